// Finds every minimum of the cost that could matter.
//
// Whatever fits the measurements fits the ranges, so it lies near the curve of curve.ts. The sweep leaves a start in each
// stretch of that curve which the ranges allow, on both sides of the array and out to the horizon. From each, a descent
// on the whole cost ends in the minimum that the stretch holds. Rates, heights and bounds need no starts of their own:
// they only choose among what the ranges allow. Where the ranges give no such curve, the starts are those of rings.ts.
import { Flag } from "../abi";
import {
  all,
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
  NEVER,
  not,
  ONE,
  pick,
  rolled,
  root,
  ZERO,
} from "../lane/index";
import { isLoose, isRuledByRates } from "../model/covariance";
import { flagged } from "../model/job";
import { followsSurface, ratesInform, ratesSpent } from "../model/likelihood";
import { RIVAL_GAP } from "../model/limits";
import { DOPPLER, N } from "../model/shape";
import { topSensorSpeed } from "../model/tally";
import { Work } from "../model/work";
import { theCurve } from "./curve";
import { descend, MAX_STEPS } from "./descent";
import { append, clear, findCheapest } from "./list";
import { dropHidden, record, strikeAnswered, theMinima, theTrail } from "./minima";
import { addImages, addRings, theRings } from "./rings";
import { addOpposite, addRoots, addRoundAnchor, findRoots, MARGIN, theStarts } from "./starts";
import { addStations } from "./stations";
import { place } from "./velocity";

/** Where the wavefront's curve across the array is a small share of the noise, or is lost in rounding. */
function horizonOf(w: Work): Lane {
  // On a closed surface it curves again on the far side.
  if (followsSurface()) return w.prior.maxRange;
  let sharpness = w.size / w.anchorDeviation;
  if (DOPPLER && any(w.tally.rangeless > ZERO))
    sharpness = pick(w.tally.rangeless > ZERO, topSensorSpeed(w) / root(w.anchor.rateVariance), sharpness);
  const sizes = least(most(lane(4.0) * sharpness, lane(100.0)), lane(1e6));
  return least(w.prior.maxRange, sizes * w.size);
}

/** Descends from the current point, and keeps `best` up to date. */
export function findMinimum(w: Work, where: Mask): void {
  place(w);
  // Rates can dig a narrow funnel in a wide floor, and a walk from within it may not find the way out.
  const allowed = both(both(where, ratesInform(w)), w.point.cost < w.best.cost + RIVAL_GAP);
  if (any(allowed)) append(theTrail(), w.point, allowed);
  const found = descend(w, where, w.best.cost + RIVAL_GAP, MAX_STEPS, false);
  if (!any(found)) return;
  w.point.cost = pick(found, w.point.cost, HUGE);
  record(w);
  findCheapest(w, theMinima(), w.best, HUGE, false);
}

/** Descends from each start, the cheapest first, unless it costs too much or its stretch is known to hold a minimum. */
function descendFromStarts(w: Work): void {
  const starts = theStarts();
  const known = theMinima().end;
  while (true) {
    strikeAnswered(starts);
    const found = findCheapest(w, starts, w.point, MARGIN * (w.best.cost + RIVAL_GAP), true);
    if (!any(found)) break;
    findMinimum(w, found);
  }
  clear(starts);
  if (N == 3 && flagged(Flag.EarthCentred) && theMinima().end != known) dropHidden(w);
}

function searchRings(w: Work, flat: bool, other: bool, where: Mask): void {
  if (!any(where)) return;
  addRings(w, flat, other, where);
  descendFromStarts(w);
  addImages(w, where);
  descendFromStarts(w);
}

/** With more rates than this the cost is smooth enough for the rings' dips to lead to its minima. */
const FEW_RATES: Lane = lane(16.0);

/** Starts from the rings' dips, and from all their points where few rates leave next to none to spare, or no fit. */
function searchOffCurve(w: Work, where: Mask): void {
  const rangeless = w.tally.rangeless > ZERO;
  const anyHeight = N == 3 ? both(where, w.prior.heightWeight == ZERO) : NEVER;
  searchRings(w, true, false, where);
  searchRings(w, false, false, anyHeight);
  theCurve().shapeless = pick(rangeless, keep(both(anyHeight, theRings().onLine), ONE), theCurve().shapeless);
  const doubtful = either(w.tally.freedom <= ONE, w.best.cost > w.tally.threshold);
  const thorough = both(both(where, rangeless), both(doubtful, w.tally.rates <= FEW_RATES));
  searchRings(w, true, true, thorough);
  searchRings(w, false, true, both(thorough, anyHeight));
}

/** Fills `theMinima`, and makes the cheapest `best`. */
export function search(w: Work): void {
  const solvable = both(w.faults.first == ZERO, w.size > ZERO);
  w.aside = DOPPLER && all(ratesSpent(w));
  w.prior.horizon = horizonOf(w);
  w.best.cost = HUGE;
  clear(theMinima());
  clear(theStarts());
  clear(theTrail());
  findRoots(w);
  const onCurve = both(solvable, w.tally.rangeless == ZERO);
  addRoots(w, ZERO, onCurve);
  descendFromStarts(w);
  addOpposite(w);
  addStations(w, NEVER, onCurve);
  descendFromStarts(w);
  // The curve is made of chords, which on the surface are a rough guide only.
  const offCurve = flagged(Flag.Surface) ? solvable : both(solvable, not(onCurve));
  if ((DOPPLER || N == 3) && any(offCurve)) searchOffCurve(w, offCurve);
  // If the whole curve is out of bounds, the least bad point is on them.
  const lost = both(solvable, w.best.cost == HUGE);
  if (!any(lost)) return;
  for (let j = 0; j < N; j++) w.point.state[j] = HALF * w.first.position[j] + lane(0.1) * w.size * theCurve().axis[j];
  findMinimum(w, lost);
}

/**
 * After `covarianceAt` for the best minimum. The cost along the curve is no guide where the rates are sharper than the ranges
 * or spoil the fit, nor beside a sensor, so there every stretch gets starts. Returns whether there were any.
 */
export function searchFinely(w: Work): bool {
  const best = w.best;
  const poor = best.cost > lane(0.7) * w.tally.threshold;
  const found = both(best.cost < HUGE, w.tally.rangeless == ZERO);
  const unsure = both(found, either(isRuledByRates(w), both(ratesInform(w), poor)));
  if (any(unsure)) {
    for (let k = 0; k < rolled(4); k++) addRoots(w, lane(2.0 * f64(k) - 3.0), unsure);
    addStations(w, unsure, unsure);
  }
  const spare = both(found, either(w.tally.freedom > ZERO, ratesInform(w)));
  addRoundAnchor(w, both(spare, either(unsure, both(isLoose(best), either(poor, ratesInform(w))))));
  if (theStarts().first == theStarts().end) return false;
  descendFromStarts(w);
  return true;
}
