// The statistical thresholds behind the statuses.
import { RIVAL_COST } from "../abi";
import { lane, Lane, most, ONE, root } from "../lane/index";

export const RIVAL_GAP: Lane = lane(RIVAL_COST);

/** A cost that is zero but for rounding. */
export const NO_COST: Lane = lane(1e-6);

/** How closely the cost after stage 2 must match what the linear model promised, for the step to have converged. */
export const KEPT_PROMISE: Lane = lane(0.05);

/** Another solution within this squared number of the best one's deviations is part of it, and no alternative. */
export const OWN_REGION: Lane = lane(9.0);

/** While the second-order term costs less than this, a covariance describes the whole region round a solution. */
export const SLIGHT_BEND: Lane = lane(6.0);

/**
 * The χ² value that noise alone exceeds once in a thousand fixes, by the Wilson–Hilferty formula. That errs on the
 * safe side: the true rate is between 0.08% and 0.1%. With nothing to spare, any cost is held to one degree of freedom.
 */
export function costThreshold(freedom: Lane): Lane {
  const k = most(freedom, ONE);
  const variance = lane(2.0 / 9.0) / k;
  const cubeRoot = ONE - variance + lane(3.090232) * root(variance);
  return k * cubeRoot * cubeRoot * cubeRoot;
}
