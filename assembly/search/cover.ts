// Fits the best solution's covariance to points that the data allow, so that each lies within as many deviations as its
// cost says.
import { any, both, keep, lane, Lane, lanes, Mask, most, ONE, ZERO } from "../lane/index";
import { copy, dot } from "../math/algebra";
import { deviationsApart, deviationsOf } from "../model/covariance";
import { measureAltitude } from "../model/likelihood";
import { OWN_REGION } from "../model/limits";
import { N, S, WIDTH } from "../model/shape";
import { Solution, Work } from "../model/work";
import { giveVelocity } from "./velocity";

/** The linear model would have the deviations' square equal to the rise in cost. The slack spares mild bends any widening. */
function allowance(w: Work, point: Solution): Lane {
  return lane(1.5) * most(point.cost - w.best.cost, ZERO) + lane(3.0);
}

/** Where a point lies in the best solution's own region, or no farther outside it than its cost says. */
export function isInside(w: Work, point: Solution): Mask {
  return deviationsApart(w, point, w.best) < most(OWN_REGION, lane(1.5) * allowance(w, point));
}

/** Brings the vertical back to that of the best solution, to which `covariance` belongs. */
export function faceBest(w: Work): void {
  if (N == 2 || !any(w.prior.exactHeight > ZERO)) return;
  copy(w.point.state, w.best.state, N);
  measureAltitude(w);
}

/** Widens the position's and the velocity's covariance towards a point, as little as will do. */
export function cover(w: Work, point: Solution, where: Mask): void {
  const allowed = allowance(w, point);
  giveVelocity(w, point);
  for (let block = 0; block * N < S; block++) {
    const at = block * N;
    const offset = lanes(N);
    for (let j = 0; j < N; j++) offset[j] = point.state[at + j] - w.best.state[at + j];
    if (N == 3 && at == 0 && any(w.prior.exactHeight > ZERO)) {
      // The ellipsoid falls away under a distant point, but an exact height stays exact.
      faceBest(w);
      const drop = dot(offset, w.vertical.up, N);
      for (let j = 0; j < N; j++) offset[j] -= keep(w.prior.exactHeight > ZERO, drop * w.vertical.up[j]);
    }
    const deviations = deviationsOf(w, offset, at);
    const outside = both(where, deviations > allowed);
    const share = ONE / allowed - ONE / deviations;
    for (let i = 0; i < N; i++)
      for (let j = i; j < N; j++)
        w.linear.covariance[(at + i) * WIDTH + at + j] += keep(outside, share * offset[i] * offset[j]);
  }
}
