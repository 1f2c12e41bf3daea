// Starts hypotheses from the solutions of one row by itself.
import { dimensionOf, distanceBetween, entry, type Estimate } from "./estimate.js";
import { AGILITY, type Hypothesis, UNLIKELY } from "./hypothesis.js";
import type { Solved } from "./jobs.js";
import type { Row } from "./row.js";

/** An acceleration that would have brought a hypothesis to the nearest of the solutions within `seconds`. */
export function accelerationTo({ solutions }: Solved, { estimate, acceleration }: Hypothesis, seconds: number): number {
  const misses = solutions.map((solution) => distanceBetween(dimensionOf(estimate), solution.estimate, estimate));
  const needed = Math.min(...misses) / seconds ** 1.5 / AGILITY;
  return Number.isFinite(needed) ? Math.max(needed, acceleration) : acceleration;
}

/** Their scores are relative to a track's, which the row may have `confirmed`. `speed` is that of a velocity unknown. */
export function ownStart(
  { solutions, fits, hasVelocity, excluded }: Solved,
  { spare, dimension: n }: Row,
  confirmed: boolean,
  speed: number,
  create: (estimate: Estimate) => Hypothesis,
): Hypothesis[] {
  // The more it has to spare, the less a row can agree with itself by chance.
  const handicap = confirmed || excluded ? UNLIKELY : 1 - 2 * Math.min(spare, 4);
  return solutions.map(({ estimate, cost }) => {
    // A fit that is bad is as much less sure.
    for (let k = 2 * n; !fits && k < estimate.length; k++) estimate[k] *= cost;
    for (let j = n; !hasVelocity && j < 2 * n; j++) estimate[entry(n, j, j)] = speed ** 2;
    const hypothesis = create(estimate);
    hypothesis.score = hypothesis.misfit = cost - solutions[0].cost + handicap;
    hypothesis.cost = cost;
    hypothesis.excluded = excluded;
    return hypothesis;
  });
}
