// Starts hypotheses from the solutions of one sighting by itself.
import type { Fix, Solution } from "../core/types.js";
import { distanceBetween, type Estimate, estimateOf } from "./estimate.js";
import { AGILITY, type Hypothesis, UNLIKELY } from "./hypothesis.js";
import type { Sighting } from "./sighting.js";

export const solutionsOf = (fix: Fix): Solution[] =>
  fix.position ? [fix as Solution, ...(fix.alternatives ?? [])] : [];

/** An acceleration that would have brought a hypothesis to the nearest of a fix's solutions within `seconds`. */
export function accelerationTo(fix: Fix, { estimate, acceleration }: Hypothesis, seconds: number): number {
  const misses = solutionsOf(fix).map(({ position }) => distanceBetween(position.length, position, estimate));
  const needed = Math.min(...misses) / seconds ** 1.5 / AGILITY;
  return Number.isFinite(needed) ? Math.max(needed, acceleration) : acceleration;
}

/** Their scores are relative to a track's, which the sighting may have `confirmed`. `speed` is that of a velocity unknown. */
export function ownStart(
  fix: Fix,
  { spare }: Sighting,
  confirmed: boolean,
  speed: number,
  create: (estimate: Estimate) => Hypothesis,
): Hypothesis[] {
  // The more it has to spare, the less a sighting can agree with itself by chance.
  const handicap = confirmed || fix.excluded ? UNLIKELY : 1 - 2 * Math.min(spare, 4);
  return solutionsOf(fix).map((solution) => {
    // A fit that is bad is as much less sure.
    const widening = fix.status === "inconsistent" ? solution.cost : 1;
    const covariance = solution.covariance.map((row) => row.map((x) => widening * x));
    const hypothesis = create(estimateOf({ ...solution, covariance }, speed));
    hypothesis.score = hypothesis.misfit = solution.cost - (fix.cost as number) + handicap;
    hypothesis.cost = solution.cost;
    hypothesis.excluded = fix.excluded;
    return hypothesis;
  });
}
