// Near the place where two solutions merge, a filter can slide from one to the other while sure of itself. So a mirror that
// comes near gets a hypothesis of its own, which starts behind by as much as the filter has grounds for.
import type { GeometryCheck } from "./covariance-floor.js";
import { addBlock, deviationsTo, dimensionOf } from "./estimate.js";
import type { Hypothesis } from "./hypothesis.js";

/** A mirror is taken up within this squared number of deviations, and is a hypothesis already within the second. */
const [NEAR, THERE] = [60, 9];
/** The weight of the mirror's own covariance in those deviations. */
const OWN_WEIGHT = 3;
/** A filter's errors have heavy tails here, taken as those of Student's t with about so many degrees of freedom. */
const FREEDOM = 4;
/**
 * With N+1 sensors, a mirror so few squared deviations away lies along a valley that the ranges cannot see into. There a
 * filter creeps, and the mirror's velocity means nothing, so it is never so far behind as to go unreported.
 */
const [OPEN, MOST_IF_OPEN] = [0.1, 12];

/**
 * Adds to the hypotheses, whose first is the checked one. If that is `untried` there are no grounds against any mirror.
 * Returns for how many rows none can come near.
 */
export function adoptMirrors(
  hypotheses: Hypothesis[],
  { mirrors, floor }: GeometryCheck,
  untried: boolean,
  spare: number,
): number {
  const [best] = hypotheses;
  const n = dimensionOf(best.estimate);
  let safe = Infinity;
  for (const mirror of mirrors) {
    const either = best.estimate.slice();
    if (floor) addBlock(either, floor, 0, 1);
    addBlock(either, mirror, 0, OWN_WEIGHT);
    const deviations = deviationsTo(either, mirror, n);
    safe = Math.min(safe, Math.sqrt(deviations / NEAR));
    if (!(untried || deviations < NEAR)) continue;
    const grounds = FREEDOM * Math.log(1 + deviationsTo(either, mirror, 2 * n) / (2 * FREEDOM));
    const handicap = untried ? 0 : spare === 0 && deviations < OPEN ? Math.min(grounds, MOST_IF_OPEN) : grounds;
    const isThere = (other: Hypothesis): boolean =>
      other !== best && other.deficit <= handicap && deviationsTo(other.estimate, mirror, n) < THERE;
    if (!hypotheses.some(isThere)) hypotheses.push(best.fork(mirror.subarray(0, 2 * n), handicap));
  }
  return safe;
}
