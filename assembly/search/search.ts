// The second pass: descends from each start that no minimum found so far accounts for,
// with further starts where the outcome gives reason for doubt.
import { FLAT_CONDITION, lineOf, THIN_CONDITION } from "../closed-form/first-pass";
import { conicsOf } from "../closed-form/stage-one";
import {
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
  magnitude,
  Mask,
  most,
  not,
  ONE,
  pick,
  rolled,
  root,
  square,
  TWO,
  ZERO,
} from "../lane/index";
import { copy, trace } from "../math/algebra";
import { findNearest } from "../model/constraints";
import { RIVAL_GAP } from "../model/limits";
import { DOPPLER, N } from "../model/shape";
import { assign, SLOTS, solutionAt, Work } from "../model/work";
import { refine } from "./descent";
import { isLoose, isSharp, neighbours, record, separation } from "./minima";
import {
  addClosedFormStarts,
  addLineRoots,
  addPosition,
  clearStarts,
  firstStart,
  goAlongLine,
  startsEnd,
} from "./starts";

/** A start whose ranges alone cost this many times what a rival may cost in all next to never leads to one. */
const REMOTE: Lane = lane(6.0);

/**
 * Strikes out the starts that would lead back to the current minimum: those whose cost its linear model predicts and,
 * if it is sharp, those that miss the ranges by far.
 */
function strikeStarts(w: Work): void {
  const limit = pick(isSharp(w, w.point), REMOTE * (w.point.cost + RIVAL_GAP), HUGE);
  for (let start = firstStart(); start != startsEnd(); start = start.next) {
    const open = both(start.cost < HUGE, w.point.cost < HUGE);
    if (!any(open)) continue;
    const remote = both(open, start.spread > limit);
    start.cost = pick(remote, HUGE, start.cost);
    const near = both(both(open, not(remote)), neighbours(w, start));
    if (!any(near)) continue;
    const rise = separation(w, start);
    const explained =
      magnitude(start.cost - w.point.cost - rise) <=
      lane(0.25) * rise + lane(0.01) * least(ONE, w.point.cost) + lane(1e-12);
    start.cost = pick(both(near, explained), HUGE, start.cost);
  }
}

/** Makes the cheapest start the current state and strikes it out. Returns where there was one. */
function takeStart(w: Work): Mask {
  let lowest = HUGE;
  for (let start = firstStart(); start != startsEnd(); start = start.next) lowest = least(lowest, start.cost);
  const found = lowest < HUGE;
  let wanted = found;
  for (let start = firstStart(); any(wanted); start = start.next) {
    const taken = both(wanted, start.cost == lowest);
    if (!any(taken)) continue;
    assign(w.point, start, taken);
    start.cost = pick(taken, HUGE, start.cost);
    wanted = both(wanted, not(taken));
  }
  return found;
}

function descendFromStarts(w: Work): void {
  for (let found = takeStart(w); any(found); found = takeStart(w)) {
    refine(w, found, w.best.cost + RIVAL_GAP, false);
    if (!any(w.point.cost < HUGE)) continue;
    strikeStarts(w);
    record(w);
  }
  clearStarts();
}

/** Descends from starts on either side of the current position along each axis, or with `diagonal`, between the axes. */
function searchAround(w: Work, radius: Lane, diagonal: bool, where: Mask): void {
  const centre = lanes(N);
  copy(centre, w.point.state, N);
  for (let k = 0; k < rolled(2 * N); k++) {
    for (let j = 0; j < N; j++) {
      // Slightly askew, so that none lies in a plane of symmetry, where the slope across it is zero.
      const across = diagonal ? (k >> 1 < j ? 0.9 : -0.9) : 0.11 + 0.07 * j;
      w.point.state[j] = centre[j] + radius * lane((k >> 1 == j ? 1.0 : across) * (k & 1 ? -1.0 : 1.0));
    }
    addPosition(w, where);
  }
  descendFromStarts(w);
  copy(w.point.state, centre, N);
}

function goToCentre(w: Work): void {
  const sum = lanes(N);
  for (let s = w.first; s != w.end; s = s.next) for (let j = 0; j < N; j++) sum[j] += s.heard * s.position[j];
  for (let j = 0; j < N; j++) w.point.state[j] = sum[j] / (w.tally.ranges + ONE);
}

/** Where the cost is higher than in some 97 fixes out of 100, so that a better minimum may have been missed. */
function fitsPoorly(w: Work): Mask {
  return w.best.cost > lane(0.65) * w.tally.threshold;
}

/**
 * Sharp rates can pull every root of stage 1 into a wrong valley. Near a sensor they can also hold several minima
 * within the region that the ranges allow.
 */
function tryRangesAlone(w: Work, where: Mask): void {
  const best = w.best;
  const ofRanges = square(lineOf(w).roughRange + lineOf(w).highestDiff) * trace(lineOf(w).layoutInverse, N, 0, N);
  const ruledByRates = both(best.spread < lane(0.1) * ofRanges, best.spread < lane(4.0) * square(w.anchorDeviation));
  const unsure = both(both(where, not(isSharp(w, best))), fitsPoorly(w));
  if (any(unsure)) {
    addLineRoots(w, unsure);
    descendFromStarts(w);
  }
  const near = best.nearest < lane(30.0) * w.anchorDeviation;
  const crowded = both(where, either(both(ruledByRates, either(near, fitsPoorly(w))), best.cost > w.tally.threshold));
  if (!any(crowded)) return;
  goAlongLine(w, lineOf(w).roughRange);
  searchAround(w, HALF * root(ofRanges), false, crowded);
  const still = both(crowded, fitsPoorly(w));
  if (any(still)) searchAround(w, TWO * root(ofRanges), true, still);
}

/** The roots can miss the mirror image in a thin array. */
function tryMirror(w: Work, where: Mask): void {
  const best = w.best;
  const single = both(best.cost < HUGE, not(best.next.cost < best.cost + RIVAL_GAP));
  const thin = both(both(where, single), lineOf(w).condition > THIN_CONDITION);
  if (!any(thin)) return;
  goToCentre(w);
  let above = ZERO;
  for (let j = 0; j < N; j++) above += (best.state[j] - w.point.state[j]) * conicsOf(w).thinAxis[j];
  for (let j = 0; j < N; j++) w.point.state[j] = best.state[j] - TWO * above * conicsOf(w).thinAxis[j];
  addPosition(w, thin);
  descendFromStarts(w);
}

/** Beside a sensor its direction swings round within the noise, and each side may hold a minimum of its own. */
function tryBesideSensor(w: Work, where: Mask, hasLine: Mask): void {
  const best = w.best;
  const blur = most(lane(4.0) * root(least(best.spread, square(lane(0.05) * w.size))), lane(6.0) * w.anchorDeviation);
  const poor = both(hasLine, fitsPoorly(w));
  const suspect = both(both(where, best.cost < HUGE), either(poor, best.nearest < blur));
  if (!any(suspect)) return;
  // Where the fit is poor, the ranges alone are the better guide to which sensor that might be.
  goAlongLine(w, lineOf(w).roughRange);
  for (let j = 0; j < N; j++) w.point.state[j] = pick(poor, w.point.state[j], best.state[j]);
  const nearest = findNearest(w);
  const beside = both(suspect, nearest < most(blur, keep(poor, lane(16.0) * w.anchorDeviation)));
  if (!any(beside)) return;
  for (let j = 0; j < N; j++) w.point.state[j] -= nearest * w.scratch.outward[j];
  const radius = most(nearest, w.anchorDeviation);
  searchAround(w, radius, false, beside);
  const still = both(beside, fitsPoorly(w));
  if (any(still)) searchAround(w, HALF * radius, true, still);
}

/** Fills the workspace's solutions, best first. */
export function search(w: Work): void {
  const best = w.best;
  const solvable = w.faults.first == ZERO;
  const spare = both(solvable, w.tally.freedom > ZERO);
  const solid = lineOf(w).condition < FLAT_CONDITION;
  for (let k = 0; k < SLOTS; k++) solutionAt(best, k).cost = HUGE;
  w.searched = true;
  clearStarts();
  addClosedFormStarts(w, solvable);
  descendFromStarts(w);

  const hasLine = both(solid, lineOf(w).exact > ZERO);
  if (DOPPLER) tryRangesAlone(w, both(spare, solid));
  tryMirror(w, spare);

  // Nothing fits, or nothing is pinned down: no root was near the answer, so look around the middle of the array.
  const unpinned = both(isLoose(w, best), either(spare, not(solid)));
  const lost = both(solvable, either(unpinned, both(fitsPoorly(w), not(isSharp(w, best)))));
  if (any(lost)) {
    goToCentre(w);
    searchAround(w, HALF * w.size, false, lost);
    tryMirror(w, lost);
  }
  tryBesideSensor(w, spare, hasLine);
}
