// Finds every minimum of the cost that could matter.
//
// Whatever fits the measurements fits the ranges, so it lies near the curve of curve.ts. The sweep leaves a start in each
// stretch of that curve which the ranges allow, on both sides of the array and out to the horizon. From each, a descent
// on the whole cost ends in the minimum that the stretch holds. Rates, heights and bounds need no starts of their own:
// they only choose among what the ranges allow.
import { Flag } from "../abi";
import { any, both, either, HALF, HUGE, lane, Lane, least, Mask, most, not, pick, rolled, ZERO } from "../lane/index";
import { covarianceAt, isRuledByRates } from "../model/covariance";
import { flagged } from "../model/job";
import { ratesSpent } from "../model/likelihood";
import { RIVAL_GAP } from "../model/limits";
import { DOPPLER, N } from "../model/shape";
import { Work } from "../model/work";
import { descend, MAX_STEPS } from "./descent";
import { clear, findCheapest } from "./list";
import { dropHidden, record, theMinima } from "./minima";
import { addRoots, findStarts, MARGIN, theStarts } from "./starts";
import { place } from "./velocity";

/** Where the wavefront's curve across the array is a small share of the noise, or is lost in rounding. */
function horizonOf(w: Work): Lane {
  const sizes = least(most((lane(4.0) * w.size) / w.anchorDeviation, lane(100.0)), lane(1e6));
  return least(w.prior.maxRange, sizes * w.size);
}

/** Descends from the current point, and keeps `best` up to date. */
export function findMinimum(w: Work, where: Mask): void {
  place(w);
  const found = descend(w, where, w.best.cost + RIVAL_GAP, MAX_STEPS, false);
  if (!any(found)) return;
  w.point.cost = pick(found, w.point.cost, HUGE);
  record(w);
  findCheapest(w, theMinima(), w.best, HUGE, false);
}

function descendFromStarts(w: Work): void {
  while (true) {
    const found = findCheapest(w, theStarts(), w.point, MARGIN * (w.best.cost + RIVAL_GAP), true);
    if (!any(found)) break;
    findMinimum(w, found);
  }
}

/** Rates that are sharper than the ranges can hold several minima within one short stretch. */
function searchFinely(w: Work): void {
  const informed = both(both(w.tally.moving > ZERO, not(ratesSpent(w))), w.best.cost < HUGE);
  if (!any(informed)) return;
  covarianceAt(w, w.best);
  const ruled = both(informed, either(isRuledByRates(w), w.best.cost > HALF * w.tally.threshold));
  if (!any(ruled)) return;
  for (let k = 0; k < rolled(4); k++) addRoots(w, lane(2.0 * f64(k) - 3.0), ruled);
  descendFromStarts(w);
}

/** Fills `theMinima`, and makes the cheapest `best`. */
export function search(w: Work): void {
  w.prior.horizon = horizonOf(w);
  w.best.cost = HUGE;
  clear(theMinima());
  findStarts(w, both(w.faults.first == ZERO, w.size > ZERO));
  descendFromStarts(w);
  if (DOPPLER) searchFinely(w);
  if (N == 3 && flagged(Flag.EarthCentred)) {
    dropHidden(w, w.best.cost + RIVAL_GAP);
    findCheapest(w, theMinima(), w.best, HUGE, false);
  }
}
