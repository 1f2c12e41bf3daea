// The verdict on what the search found: the cause, the best solution's covariance, and the alternatives.
import { Cause, MAX_ALTERNATIVES } from "../abi";
import {
  any,
  both,
  either,
  HALF,
  HUGE,
  keep,
  lane,
  Lane,
  least,
  Mask,
  most,
  not,
  ONE,
  pick,
  rolled,
  TWO,
  ZERO,
} from "../lane/index";
import { copy } from "../math/algebra";
import { covarianceAt, isLoose, isOpen, isShapeless } from "../model/covariance";
import { costThreshold, RIVAL_GAP } from "../model/limits";
import { N } from "../model/shape";
import { assign, solutionAt, Work } from "../model/work";
import { isOnHorizon } from "./bounds";
import { absorbMinima, coverTrail, faceBest, hasRival } from "./cover";
import { theCurve } from "./curve";
import { descend, MAX_STEPS } from "./descent";
import { findCheapest } from "./list";
import { theMinima, theTrail } from "./minima";
import { exploreRegion, narrowCovariance, wasWalked } from "./region";
import { findMinimum, searchFinely } from "./search";
import { bringBackRates, place } from "./velocity";

/** A bound that holds the solution back takes the place of one unknown, which leaves one more measurement to spare. */
function fitsNoise(w: Work): Mask {
  return w.best.cost <= costThreshold(w.tally.freedom + w.best.onBound);
}

/** Where the best fit is as good as a flat wavefront, on the horizon or well on the way to it. */
function isAdrift(w: Work): Mask {
  const remote = both(w.best.nearest > lane(0.25) * w.prior.horizon, w.prior.horizon < w.prior.maxRange);
  return either(isOnHorizon(w, w.best), both(remote, isOpen(w.best)));
}

/** Explores the best solution's region, and starts again if that turns up a better one. Returns whether it walked. */
function settleBest(w: Work): bool {
  const best = w.best;
  let walked: bool = false;
  covarianceAt(w, best);
  if (searchFinely(w)) covarianceAt(w, best);
  const beforeWalks = theTrail().end;
  for (let round = 0; round < rolled(3); round++) {
    best.spread = w.point.spread;
    const fits = both(fitsNoise(w), not(isAdrift(w)));
    walked = exploreRegion(w, both(fits, either(isShapeless(best), not(hasRival(w)))));
    const better = findCheapest(w, theTrail(), w.point, keep(wasWalked(), best.cost - lane(0.2)), false);
    if (!any(better) || round == 2) break;
    findMinimum(w, better);
    covarianceAt(w, best);
    theTrail().end = beforeWalks;
  }
  return walked;
}

/**
 * Brings a solution whose range means nothing nearer, for as long as the cost hardly rises: by a half, or for a misfit by
 * one in units of a noise that would just make it fit. One that fits leaves its old place as an alternative.
 */
function drawIn(w: Work, fits: Mask, where: Mask): void {
  const best = w.best;
  const horizon = w.prior.horizon;
  const goal = pick(fits, least(best.cost + HALF, w.tally.threshold), best.cost * (ONE + ONE / w.tally.threshold));
  let going = where;
  while (any(going)) {
    w.prior.horizon = lane(0.4) * best.nearest;
    copy(w.point.state, best.state, N);
    place(w);
    going = descend(w, going, goal, MAX_STEPS, false);
    going = both(going, both(w.point.cost < goal, w.point.nearest < HALF * best.nearest));
    assign(best, w.point, going);
    going = both(going, best.nearest > TWO * w.size);
  }
  w.prior.horizon = horizon;
  for (let other = theMinima().first; other != theMinima().end; other = other.next)
    other.cost = pick(both(both(where, not(fits)), other.cost < best.cost), HUGE, other.cost);
}

/** Lists the minima that are left under `goal` after the best one. Returns the cause that they give. */
function listAlternatives(w: Work, goal: Lane): Lane {
  let cause = ZERO;
  for (let k = 1; k <= rolled(MAX_ALTERNATIVES); k++) {
    const other = solutionAt(w.best, k);
    const found = findCheapest(w, theMinima(), other, goal, true);
    other.cost = most(other.cost, w.best.cost);
    const distant = both(other.nearest > w.size, either(isLoose(other), isOnHorizon(w, other)));
    const open = both(distant, not(cause == lane(Cause.SeveralSolutions)));
    cause = pick(found, pick(open, lane(Cause.OpenRange), lane(Cause.SeveralSolutions)), cause);
  }
  return cause;
}

/** After `search`, completes the answer. */
export function judgeSearch(w: Work): void {
  const best = w.best;
  const walked = settleBest(w);
  const goal = best.cost + RIVAL_GAP;
  const fits = fitsNoise(w);
  const misfit = pick(best.onBound > ZERO, lane(Cause.MisfitAtBound), lane(Cause.Misfit));
  const degenerate = either(best.cost == HUGE, both(fits, both(theCurve().shapeless > ZERO, isLoose(best))));
  const runaway = both(both(best.cost < HUGE, best.nearest > TWO * w.size), either(isAdrift(w), not(fits)));
  if (any(runaway)) drawIn(w, fits, runaway);
  if (walked || any(runaway)) narrowCovariance(w);
  bringBackRates(w, best);
  coverTrail(w);
  absorbMinima(w, not(both(runaway, fits)));
  faceBest(w);
  const rivalry = listAlternatives(w, goal);
  w.cause = pick(degenerate, lane(Cause.Degenerate), pick(fits, rivalry, misfit));
}
