// The loop over a job's rows: the closed form for all, then the search for those that need it, gathered so that they
// too fill the lanes.
import { Cause, Field, Flag, Prior } from "./abi";
import { isMinimal, lineOf, prepareLayout, solveRanges, solveRates } from "./closed-form/first-pass";
import { conicsOf, finishRoots, formNormal, formQuartic, quarticOf, solveNormal } from "./closed-form/stage-one";
import { chooseRoot, judgeClosedForm, planStep, solveMinimal, takeStep, weighRival } from "./closed-form/stage-two";
import { readRows } from "./input";
import { all, ALWAYS, any, bits, both, either, HUGE, lane, LANES, Mask, not, pick, square, ZERO } from "./lane/index";
import { formResolvent, solveResolvent, splitQuartic } from "./math/quartic";
import { field, flagged, hasSameSetup, strided } from "./model/job";
import { lookAt, ratesSpent } from "./model/likelihood";
import { WORKSPACES } from "./model/memory";
import { isOutside } from "./model/priors";
import { DOPPLER, N } from "./model/shape";
import { solveStep } from "./model/step";
import { Solution, Work } from "./model/work";
import { Culprits, findOutliers } from "./outliers/index";
import { writeCause, writeRows } from "./output";
import { enqueue, queuedRow, roomInQueue, sortQueue } from "./queue";
import { HOPELESS, settle, sharpnessAcross } from "./search/certainty";
import { search } from "./search/search";
import { judgeSearch } from "./search/verdict";
import { firstWork, openWork } from "./workspace";

/**
 * Most steps are one long chain of dependent divisions and roots. Running each step over several workspaces in turn
 * lets the processor overlap their chains. They are kept few enough to stay in the first-level cache.
 */
const BLOCK_BYTES: usize = 28 * 1024;

function searchRows(w: Work): void {
  search(w);
  judgeSearch(w);
  writeRows(w);
}

function dropOutliers(w: Work, row: i32): void {
  const culprits = findOutliers(w, row);
  if (culprits == Culprits.Named) searchRows(w);
  if (culprits == Culprits.Unclear) writeCause(row, Cause.OutlierUnclear);
  w.dropping = false;
}

function misfit(w: Work): Mask {
  return both(w.faults.first == ZERO, either(w.cause == lane(Cause.Misfit), w.cause == lane(Cause.MisfitAtBound)));
}

function drainQueue(w: Work): void {
  const waiting = sortQueue();
  let next = 0;
  while (next < waiting) {
    const rowA = queuedRow(next);
    let rowB = queuedRow(min(next + LANES - 1, waiting - 1));
    readRows(w, rowA, rowB, true);
    // The rates are set aside in both lanes or in neither, and no row's result may depend on its neighbour.
    if (any(ratesSpent(w)) && !all(ratesSpent(w))) {
      rowB = rowA;
      readRows(w, rowA, rowB, true);
    }
    next += rowB == rowA ? 1 : 2;
    searchRows(w);
    const suspect = field(Field.MaxOutliers) > 0 && !w.timed ? bits(misfit(w)) : 0;
    if (suspect & 1) dropOutliers(w, rowA);
    if (suspect & 2 && rowB != rowA) dropOutliers(w, rowB);
  }
}

function hasHeight(row: i32): bool {
  return N == 3 && field(Field.Priors) != 0 && !isNaN(load<f64>(strided(Field.Priors, row) + Prior.Height * 8));
}

function breaksBounds(w: Work, solution: Solution): Mask {
  lookAt(w, solution);
  return both(solution.cost < HUGE, isOutside(w));
}

/** Runs the first pass, and marks the rows that the closed form has no place for, or cannot settle. */
function screen(w: Work, closedForm: bool): void {
  w.hard = either(w.prior.heightWeight > ZERO, w.tally.resting > ZERO);
  w.sharpness = ZERO;
  if (all(w.hard)) return;
  solveRanges(w);
  if (closedForm) return;
  // With none to spare and no root, only the search can say how near the miss is.
  w.sharpness = isMinimal() ? pick(lineOf(w).exact > ZERO, HUGE, ZERO) : sharpnessAcross(w);
  w.hard = either(w.hard, not(w.sharpness > HOPELESS));
}

/** Writes the closed form's results, and queues the rows that they do not settle. */
function conclude(w: Work, closedForm: bool): void {
  let hard = w.hard;
  if (!all(hard)) {
    if (closedForm) {
      judgeClosedForm(w);
      if (field(Field.MaxOutliers) > 0) hard = either(hard, misfit(w));
    } else hard = either(hard, not(settle(w)));
    if (w.constrained) {
      hard = either(hard, breaksBounds(w, w.best));
      const several = w.cause == lane(Cause.SeveralSolutions);
      if (any(several)) hard = either(hard, both(several, breaksBounds(w, w.best.next)));
    }
  }
  hard = both(hard, w.faults.first == ZERO);
  if (!all(hard)) writeRows(w);
  if (any(hard)) enqueue(w.rowA, w.rowB, hard, pick(w.hard, w.sharpness, square(w.best.nearest) / w.best.spread));
}

function hasQuartic(w: Work): bool {
  return DOPPLER && !all(either(w.hard, conicsOf(w).decoupled > ZERO));
}

/** The closed form for the rows in the workspaces from `first` up to `end`. */
function solveBlock(first: Work, end: Work, closedForm: bool): void {
  for (let w = first; w != end; w = w.next) screen(w, closedForm);
  for (let w = first; w != end; w = w.next) if (!all(w.hard)) solveRates(w);
  if (isMinimal()) {
    for (let w = first; w != end; w = w.next) if (!all(w.hard)) solveMinimal(w);
    return;
  }
  for (let w = first; w != end; w = w.next) if (!all(w.hard)) formNormal(w);
  for (let w = first; w != end; w = w.next) if (!all(w.hard)) solveNormal(w);
  for (let w = first; w != end; w = w.next) if (!all(w.hard)) formQuartic(w);
  for (let w = first; w != end; w = w.next) if (hasQuartic(w)) formResolvent(quarticOf(w));
  for (let w = first; w != end; w = w.next) if (hasQuartic(w)) solveResolvent(quarticOf(w));
  for (let w = first; w != end; w = w.next) if (hasQuartic(w)) splitQuartic(quarticOf(w));
  for (let w = first; w != end; w = w.next) {
    if (all(w.hard)) continue;
    finishRoots(w);
    chooseRoot(w, closedForm);
    planStep(w, w.best);
  }
  for (let w = first; w != end; w = w.next) if (!all(w.hard)) solveStep(w);
  for (let w = first; w != end; w = w.next) {
    if (all(w.hard)) continue;
    const firstCost = w.best.cost;
    takeStep(w, w.best, firstCost < HUGE);
    if (closedForm) weighRival(w, firstCost);
  }
}

export function solveRows(): void {
  const rows = field(Field.Rows);
  const closedForm = flagged(Flag.ClosedForm);
  const prepared = hasSameSetup() && firstWork().reusable;
  const first = openWork(firstWork());
  first.reusable = prepared;
  // A full covariance has one factor, so its rows go one workspace at a time.
  let limit = first.next;
  let capacity = LANES;
  while (!first.dense && capacity < rows && changetype<usize>(limit) < WORKSPACES + BLOCK_BYTES) {
    limit = openWork(limit).next;
    capacity += LANES;
  }
  let row = 0;
  while (row < rows) {
    let end = first;
    while (end != limit && row < rows && roomInQueue() >= capacity + LANES) {
      const last = min(row + LANES - 1, rows - 1);
      if (hasHeight(row) && hasHeight(last)) enqueue(row, last, ALWAYS, ZERO);
      else {
        if (readRows(end, row, last, false)) prepareLayout(end);
        end = end.next;
      }
      row += LANES;
    }
    solveBlock(first, end, closedForm);
    for (let w = first; w != end; w = w.next) conclude(w, closedForm);
    if (roomInQueue() < capacity + LANES) drainQueue(first);
  }
  drainQueue(first);
}
