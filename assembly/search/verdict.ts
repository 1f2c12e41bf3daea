// The verdict on what the second pass found.
import { Cause, EARTH_FLATTENING, EARTH_RADIUS, Flag } from "../abi";
import { lineOf, THIN_CONDITION } from "../closed-form/first-pass";
import {
  any,
  both,
  either,
  HUGE,
  keep,
  lane,
  Lane,
  least,
  Mask,
  most,
  NEVER,
  not,
  ONE,
  pick,
  rolled,
  square,
  TWO,
  ZERO,
} from "../lane/index";
import { dot, trace } from "../math/algebra";
import { visit } from "../model/covariance";
import { flagged } from "../model/job";
import { NO_COST, RIVAL_GAP } from "../model/limits";
import { DOPPLER, N, S } from "../model/shape";
import { assign, reach, SLOTS, Solution, solutionAt, Work } from "../model/work";
import { isLoose, separation, sortSolutions } from "./minima";
import { COVER, farPoint, followValley, UNBOUNDED } from "./valley";

/** The model is as good as linear while the deviation is under this share of the nearest range. */
const LINEAR: Lane = lane(0.05);

/**
 * The same for a thin array. With Doppler no share is small enough: close to the plane, a wild velocity across it can
 * fit the noise of the rates, and makes a narrow funnel at the end of a wide valley.
 */
const LINEAR_IF_THIN: Lane = lane(0.001);

/** A loose solution this many times the array's size away is no position. */
const ADRIFT: Lane = lane(4.0);

/**
 * How little more than the best a source at no definite range must cost to be listed as an alternative. With N+1
 * sensors one layout in ten leaves such a region, so there it is listed only if the data do not reject it at 90%.
 * One that costs more, yet is not ruled out, widens the covariance instead.
 */
function openGap(w: Work): Lane {
  return pick(w.tally.freedom > ZERO, RIVAL_GAP, lane(2.71));
}

/** Replaces loose rivals of a definite solution, if they cost more than `openGap`, by variance towards the cheapest. */
function absorbRemote(w: Work): void {
  const best = w.best;
  w.scratch.excursionVariance = ZERO;
  if (!any(best.next.cost < best.cost + RIVAL_GAP)) return;
  for (let k = rolled(SLOTS - 2); k > 0; k--) {
    const other = solutionAt(best, k);
    const weak = both(other.cost > best.cost + openGap(w), other.cost < best.cost + RIVAL_GAP);
    const remote = both(weak, both(isLoose(w, other), not(isLoose(w, best))));
    for (let j = 0; j < rolled(S); j++)
      w.scratch.excursion[j] = pick(remote, other.state[j] - best.state[j], w.scratch.excursion[j]);
    const apart = dot(w.scratch.excursion, w.scratch.excursion, N);
    const deviation = UNBOUNDED * reach(w, best.nearest);
    w.scratch.excursionVariance = pick(remote, square(deviation) / apart, w.scratch.excursionVariance);
    other.cost = pick(remote, HUGE, other.cost);
  }
  closeRanks(w);
}

/** Closes the gaps that struck-out alternatives leave. */
function closeRanks(w: Work): void {
  farPoint(w).cost = HUGE;
  sortSolutions(w);
}

/** Sensors on a line in space cannot tell where on a circle around it the source is. */
function isSlender(w: Work): Mask {
  let minors = ZERO;
  for (let i = 0; i < N; i++) {
    for (let j = i + 1; j < N; j++)
      minors += lineOf(w).layout[i * N + i] * lineOf(w).layout[j * N + j] - square(lineOf(w).layout[i * N + j]);
  }
  return N == 3
    ? both(w.prior.heightWeight == ZERO, minors < lane(1e-3) * square(trace(lineOf(w).layout, N, 0, N)))
    : NEVER;
}

/**
 * A descent can end in the best solution's own basin: against a bound, or stalled in a flat array's plane, where the
 * slope across it vanishes. The covariance already covers such a point.
 */
function dropCovered(w: Work): void {
  const best = w.best;
  let suspect = NEVER;
  for (let k = 1; k < rolled(SLOTS - 1); k++) {
    const other = solutionAt(best, k);
    const stalled = both(
      either(other.spread > lane(4.0) * best.spread, w.prior.maxSpeed < HUGE),
      other.cost > best.cost + lane(0.01),
    );
    other.onBound = keep(both(other.cost < best.cost + RIVAL_GAP, either(other.onBound > ZERO, stalled)), ONE);
    suspect = either(suspect, other.onBound > ZERO);
  }
  if (!any(suspect)) return;
  visit(w, best);
  for (let k = 1; k < rolled(SLOTS - 1); k++) {
    const other = solutionAt(best, k);
    const covered = both(not(isLoose(w, best)), separation(w, other) < COVER * COVER);
    other.cost = pick(both(other.onBound > ZERO, covered), HUGE, other.cost);
  }
  closeRanks(w);
}

/** Where the straight path from the anchor to a solution runs more than 100 km deep through the Earth. */
function isHidden(w: Work, solution: Solution): Mask {
  const along = dot(w.origin, solution.state, N);
  const length = dot(solution.state, solution.state, N);
  const share = least(most(-along / length, ZERO), ONE);
  const lowest = dot(w.origin, w.origin, N) + share * (TWO * along + share * length);
  return lowest < square(lane(EARTH_RADIUS * (1.0 - EARTH_FLATTENING) - 100e3));
}

/** Three sensors and a height often fit the far side of the Earth too. Such a solution yields to one that could be heard. */
function dropHidden(w: Work): void {
  const goal = w.best.cost + RIVAL_GAP;
  let visible = NEVER;
  for (let k = 0; k < rolled(2 * (SLOTS - 1)); k++) {
    const solution = solutionAt(w.best, k % (SLOTS - 1));
    const hidden = isHidden(w, solution);
    if (k < SLOTS - 1) visible = either(visible, both(solution.cost < least(goal, w.tally.threshold), not(hidden)));
    else solution.cost = pick(both(visible, hidden), HUGE, solution.cost);
  }
  closeRanks(w);
}

/** Sets `cause` and `stretch`, after `search`. */
export function judgeSearch(w: Work): void {
  const best = w.best;
  const found = best.cost < HUGE;
  if (N == 3 && flagged(Flag.EarthCentred)) dropHidden(w);
  const goal = best.cost + RIVAL_GAP;
  dropCovered(w);
  absorbRemote(w);
  const several = best.next.cost < goal;
  const fits = best.cost <= w.tally.threshold;
  const loose = isLoose(w, best);
  const share = pick(lineOf(w).condition < THIN_CONDITION, LINEAR, DOPPLER ? ZERO : LINEAR_IF_THIN);
  const linear = best.spread < square(share * best.nearest);
  followValley(w, both(both(found, fits), either(loose, not(either(several, linear)))));
  const far = farPoint(w);
  const endless = far.cost < best.cost + openGap(w);

  let anchored = not(loose);
  for (let k = 1; k < rolled(SLOTS - 1); k++) {
    const other = solutionAt(best, k);
    anchored = either(anchored, both(other.cost < goal, not(isLoose(w, other))));
  }
  const open = both(either(endless, both(loose, far.cost < HUGE)), not(several));
  assign(best.next, far, open);
  best.next.cost = pick(open, most(far.cost, best.cost), best.next.cost);
  let cause = pick(open, lane(Cause.OpenRange), keep(several, lane(Cause.SeveralSolutions)));
  // Among the sensors a loose solution is still the near end of what fits. Far out, only its direction means anything.
  const vague = both(cause == ZERO, best.spread * w.scratch.stretch > square(reach(w, best.nearest)));
  // Loose solutions that all fit exactly, with measurements to spare, are points of one continuous set.
  const continuum = both(w.tally.freedom > ZERO, best.next.cost < NO_COST);
  const adrift = either(either(best.nearest > ADRIFT * w.size, continuum), either(vague, isSlender(w)));
  cause = pick(both(not(anchored), adrift), lane(Cause.Degenerate), cause);
  cause = pick(fits, cause, pick(best.onBound > ZERO, lane(Cause.MisfitAtBound), lane(Cause.Misfit)));
  w.cause = pick(both(found, w.size > ZERO), cause, lane(Cause.Degenerate));
}
