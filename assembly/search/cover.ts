// Fits the best solution's covariance to points that the data allow, so that each lies within as many deviations as its
// cost says.
import {
  ALWAYS,
  any,
  both,
  either,
  HALF,
  HUGE,
  keep,
  lane,
  Lane,
  lanes,
  least,
  Mask,
  most,
  NEVER,
  not,
  ONE,
  pick,
  square,
  ZERO,
} from "../lane/index";
import { copy, dot, trace } from "../math/algebra";
import { deviationsApart, deviationsOf, isShapeless } from "../model/covariance";
import { measureAltitude } from "../model/likelihood";
import { OWN_REGION, RIVAL_GAP } from "../model/limits";
import { N, S, WIDTH } from "../model/shape";
import { apart, assign, reach, Solution, Work } from "../model/work";
import { isOnHorizon } from "./bounds";
import { append } from "./list";
import { theMinima, theTrail } from "./minima";
import { theRegion, wasWalked } from "./region";
import { giveVelocity } from "./velocity";

/** A covariance may be widened by this factor to cover its valley. What lies farther is an alternative. */
const WIDEST: Lane = lane(49.0);

/** The linear model would have the deviations' square equal to the rise in cost. The slack spares mild bends any widening. */
function allowance(w: Work, point: Solution): Lane {
  return lane(1.5) * most(point.cost - w.best.cost, ZERO) + lane(3.0);
}

/** Where a point lies in the best solution's own region, or no farther outside it than its cost says. */
function isInside(w: Work, point: Solution): Mask {
  return deviationsApart(w, point, w.best) < most(OWN_REGION, lane(1.5) * allowance(w, point));
}

/** Brings the vertical back to that of the best solution, to which `covariance` belongs. */
export function faceBest(w: Work): void {
  if (N == 2 || !any(w.prior.exactHeight > ZERO)) return;
  copy(w.point.state, w.best.state, N);
  measureAltitude(w);
}

/** Widens the position's and the velocity's covariance towards a point, as little as will do. */
function cover(w: Work, point: Solution, where: Mask): void {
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

/** Where a shapeless minimum near the best one is likely a descent that stalled in its valley, as in a flat array's plane. */
function isStalled(w: Work, other: Solution): Mask {
  const vague = both(isShapeless(other), other.spread > lane(4.0) * w.best.spread);
  return both(vague, apart(other, w.best) < square(HALF * reach(w, w.best.nearest)));
}

/** Where another minimum fits, outside the best one's own region. */
export function hasRival(w: Work): Mask {
  const minima = theMinima();
  let found = NEVER;
  for (let other = minima.first; other != minima.end; other = other.next) {
    const fits = both(
      both(other.cost < w.best.cost + RIVAL_GAP, apart(other, w.best) > ZERO),
      not(isStalled(w, other)),
    );
    if (any(fits)) found = either(found, both(fits, not(isInside(w, other))));
  }
  return found;
}

/** Widens the covariance to cover the trail. Where that is too much to ask, the trail's far end joins the minima instead. */
export function coverTrail(w: Work): void {
  const trail = theTrail();
  const best = w.best;
  const walked = wasWalked();
  for (let other = theMinima().first; other != theMinima().end; other = other.next) {
    const stalled = both(both(walked, other.cost < best.cost + RIVAL_GAP), isStalled(w, other));
    if (any(stalled)) append(trail, other, stalled);
    other.cost = pick(stalled, HUGE, other.cost);
  }
  if (!any(walked)) return;
  const own = lanes(S * WIDTH);
  for (let i = 0; i < S; i++) for (let j = i; j < S; j++) own[i * WIDTH + j] = w.linear.covariance[i * WIDTH + j];
  const far = best.next;
  assign(far, best, ALWAYS);
  for (let point = trail.first; point != trail.end; point = point.next) {
    const near = both(walked, point.cost < best.cost + lane(4.0) * RIVAL_GAP);
    if (any(near)) cover(w, point, near);
    assign(far, point, both(both(near, point.cost < best.cost + RIVAL_GAP), apart(point, best) > apart(far, best)));
  }
  const spread = trace(w.linear.covariance, WIDTH, 0, N);
  const widest = least(WIDEST * trace(own, WIDTH, 0, N), square(reach(w, best.nearest)));
  const wide = both(either(theRegion().endless > ZERO, spread > widest), apart(far, best) > ZERO);
  for (let i = 0; i < S; i++)
    for (let j = i; j < S; j++)
      w.linear.covariance[i * WIDTH + j] = pick(wide, own[i * WIDTH + j], w.linear.covariance[i * WIDTH + j]);
  far.spread = HUGE;
  if (any(wide)) append(theMinima(), far, wide);
}

/** Covers the minima that lie in the best one's own region, and strikes them out. A valley's far end stays. */
export function absorbMinima(w: Work, where: Mask): void {
  const minima = theMinima();
  for (let other = minima.first; other != minima.end; other = other.next) {
    const itself = both(where, apart(other, w.best) == ZERO);
    let inside = both(
      both(where, other.cost < w.best.cost + RIVAL_GAP),
      not(either(itself, either(isOnHorizon(w, other), other.spread == HUGE))),
    );
    if (any(inside)) inside = both(inside, isInside(w, other));
    if (any(inside)) cover(w, other, inside);
    other.cost = pick(either(inside, itself), HUGE, other.cost);
  }
}
