// The verdict on what the search found: the cause, the best solution's covariance, and the alternatives.
import { Cause, MAX_ALTERNATIVES } from "../abi";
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
  rolled,
  square,
  TWO,
  ZERO,
} from "../lane/index";
import { copy, trace } from "../math/algebra";
import { covarianceAt, isLoose, isOpen } from "../model/covariance";
import { costThreshold, RIVAL_GAP } from "../model/limits";
import { N, S, WIDTH } from "../model/shape";
import { apart, assign, reach, Solution, solutionAt, Work } from "../model/work";
import { isOnHorizon } from "./bounds";
import { cover, faceBest, isInside } from "./cover";
import { theCurve } from "./curve";
import { descend, MAX_STEPS } from "./descent";
import { append, findCheapest } from "./list";
import { theMinima, theTrail } from "./minima";
import { exploreRegion, narrowCovariance, theRegion } from "./region";
import { findMinimum, searchFinely } from "./search";
import { bringBackRates, place } from "./velocity";

/** A covariance may be widened by this factor to cover its valley. What lies farther is an alternative. */
const WIDEST: Lane = lane(49.0);

/** A bound that holds the solution back takes the place of one unknown, which leaves one more measurement to spare. */
function fitsNoise(w: Work): Mask {
  return w.best.cost <= costThreshold(w.tally.freedom + w.best.onBound);
}

/** Where a deviation exceeds the range itself, so that the covariance says nothing. */
function isShapeless(solution: Solution): Mask {
  return not(solution.spread < square(solution.nearest));
}

/** Where a shapeless minimum near the best one is likely a descent that stalled in its valley, as in a flat array's plane. */
function isStalled(w: Work, other: Solution): Mask {
  const vague = both(isShapeless(other), other.spread > lane(4.0) * w.best.spread);
  return both(vague, apart(other, w.best) < square(HALF * reach(w, w.best.nearest)));
}

/** Where another minimum fits, outside the best one's own region. */
function hasRival(w: Work): Mask {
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

/** Explores the best solution's region, and starts again if that turns up a better one. Leaves its covariance. */
function settleBest(w: Work): void {
  const best = w.best;
  let walked: bool = false;
  covarianceAt(w, best);
  if (searchFinely(w)) covarianceAt(w, best);
  const beforeWalks = theTrail().end;
  for (let round = 0; round < rolled(3); round++) {
    best.spread = w.point.spread;
    const fits = both(fitsNoise(w), not(isAdrift(w)));
    walked = exploreRegion(w, both(fits, either(isShapeless(best), not(hasRival(w)))));
    const better = findCheapest(
      w,
      theTrail(),
      w.point,
      pick(theRegion().extent[0] > ZERO, best.cost - lane(0.2), ZERO),
      false,
    );
    if (!any(better) || round == 2) break;
    findMinimum(w, better);
    covarianceAt(w, best);
    theTrail().end = beforeWalks;
  }
  if (walked) narrowCovariance(w);
  bringBackRates(w, best);
}

/** Where the best fit is as good as a flat wavefront, on the horizon or well on the way to it. */
function isAdrift(w: Work): Mask {
  const remote = both(w.best.nearest > lane(0.25) * w.prior.horizon, w.prior.horizon < w.prior.maxRange);
  return either(isOnHorizon(w, w.best), both(remote, isOpen(w.best)));
}

/** Widens the covariance to cover the trail. Where that is too much to ask, the trail's far end joins the minima instead. */
function coverTrail(w: Work): void {
  const trail = theTrail();
  const best = w.best;
  const walked = theRegion().extent[0] > ZERO;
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
  far.cost = pick(wide, far.cost, HUGE);
  far.spread = HUGE;
}

/** Covers the minima that lie in the best one's own region, and strikes them out. */
function absorbMinima(w: Work): void {
  const minima = theMinima();
  for (let other = minima.first; other != minima.end; other = other.next) {
    const itself = apart(other, w.best) == ZERO;
    let inside = both(other.cost < w.best.cost + RIVAL_GAP, not(either(itself, isOnHorizon(w, other))));
    if (any(inside)) inside = both(inside, isInside(w, other));
    if (any(inside)) cover(w, other, inside);
    other.cost = pick(either(inside, itself), HUGE, other.cost);
  }
}

/**
 * Brings a solution whose range means nothing nearer, for as long as the cost hardly rises: by a half, or for a misfit by
 * one in units of a noise that would just make it fit. Leaves the point that it came from last in `best.next`.
 */
function drawIn(w: Work, where: Mask): void {
  const best = w.best;
  const horizon = w.prior.horizon;
  const misfit = not(fitsNoise(w));
  const goal = pick(misfit, best.cost * (ONE + ONE / w.tally.threshold), least(best.cost + HALF, w.tally.threshold));
  const onBound = best.onBound;
  assign(best.next, best, where);
  let going = both(where, best.nearest > TWO * w.size);
  while (any(going)) {
    w.prior.horizon = lane(0.4) * best.nearest;
    copy(w.point.state, best.state, N);
    place(w);
    going = both(
      descend(w, going, goal, MAX_STEPS, false),
      both(w.point.cost < goal, w.point.nearest < HALF * best.nearest),
    );
    assign(best.next, best, going);
    assign(best, w.point, going);
    going = both(going, best.nearest > TWO * w.size);
  }
  best.onBound = onBound;
  w.prior.horizon = horizon;
}

/** After `search`, completes the answer. */
export function judgeSearch(w: Work): void {
  const best = w.best;
  const far = best.next;
  far.cost = HUGE;
  settleBest(w);
  const goal = best.cost + RIVAL_GAP;
  const fits = fitsNoise(w);
  const adrift = isAdrift(w);
  const shapeless = both(theCurve().shapeless > ZERO, isLoose(best));
  const runaway = both(both(best.cost < HUGE, best.nearest > TWO * w.size), either(adrift, not(fits)));
  coverTrail(w);
  absorbMinima(w);
  if (any(runaway)) {
    const own = lanes(S * WIDTH);
    for (let i = 0; i < S; i++) for (let j = i; j < S; j++) own[i * WIDTH + j] = w.linear.covariance[i * WIDTH + j];
    drawIn(w, runaway);
    far.cost = pick(both(runaway, not(fits)), HUGE, far.cost);
    covarianceAt(w, best);
    bringBackRates(w, best);
    for (let i = 0; i < S; i++)
      for (let j = i; j < S; j++)
        w.linear.covariance[i * WIDTH + j] = pick(runaway, w.linear.covariance[i * WIDTH + j], own[i * WIDTH + j]);
  }
  if (any(far.cost < HUGE)) append(theMinima(), far, ALWAYS);

  let several = NEVER;
  let open = NEVER;
  for (let k = 1; k <= rolled(MAX_ALTERNATIVES); k++) {
    const other = solutionAt(best, k);
    const found = findCheapest(w, theMinima(), other, goal, true);
    other.cost = most(other.cost, best.cost);
    several = either(several, found);
    const distant = both(other.nearest > w.size, either(isLoose(other), isOnHorizon(w, other)));
    open = k == 1 ? both(found, distant) : both(open, either(distant, not(found)));
  }
  let cause = pick(open, lane(Cause.OpenRange), keep(several, lane(Cause.SeveralSolutions)));
  cause = pick(shapeless, lane(Cause.Degenerate), cause);
  cause = pick(fits, cause, pick(best.onBound > ZERO, lane(Cause.MisfitAtBound), lane(Cause.Misfit)));
  w.cause = pick(best.cost < HUGE, cause, lane(Cause.Degenerate));
  faceBest(w);
}
