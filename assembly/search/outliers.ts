// Finds the fewest sensors without which a row agrees with its noise. Each lane tries another set on the same row.
import { Field, MAX_SENSORS } from "../abi";
import { droppedIn, readRows } from "../input";
import { LANES, part } from "../lane/index";
import { field } from "../model/job";
import { RIVAL_GAP } from "../model/limits";
import { DROPPED } from "../model/memory";
import { Work } from "../model/work";
import { search } from "./search";

/** Every set of a size is tried while there are no more than this; past it, the best smaller set is extended. */
const MAX_SETS = 600;

// Sets of sensors, a byte for each sensor, after the lanes' own.
const TRIAL: usize = DROPPED + 2 * MAX_SENSORS;
const LEADER: usize = TRIAL + MAX_SENSORS;

export enum Culprits {
  None,
  Named,
  Unclear,
}

let queued = 0;
let leaderCost: f64 = 0;
let leaderFits = false;
/** The cost of the best other set that also leaves a fit. */
let rivalCost: f64 = 0;

function tryQueued(w: Work): void {
  if (queued < 2) memory.copy(droppedIn(1), droppedIn(0), MAX_SENSORS);
  readRows(w, w.rowA, w.rowA);
  search(w);
  for (let index = 0; index < queued; index++) {
    // With nothing to spare any set fits, so the fit proves nothing.
    if (part(w.faults.first, index) != 0 || part(w.tally.freedom, index) < 1) continue;
    const cost = part(w.best.cost, index);
    const fits = cost <= part(w.tally.threshold, index);
    if (cost < leaderCost) {
      if (leaderFits) rivalCost = leaderCost;
      leaderCost = cost;
      leaderFits = fits;
      memory.copy(LEADER, droppedIn(index), MAX_SENSORS);
    } else if (fits) rivalCost = min(rivalCost, cost);
  }
  queued = 0;
}

/** Tries every way to add `more` sensors, from `first` on, to the trial set. */
function trySets(w: Work, first: i32, more: i32): void {
  if (more == 0) {
    memory.copy(droppedIn(queued++), TRIAL, MAX_SENSORS);
    if (queued == LANES) tryQueued(w);
    return;
  }
  for (let sensor = first; sensor < field(Field.SensorCount); sensor++) {
    if (load<u8>(TRIAL + sensor)) continue;
    store<u8>(TRIAL + sensor, 1);
    trySets(w, sensor + 1, more - 1);
    store<u8>(TRIAL + sensor, 0);
  }
}

/** If the culprits can be named, leaves them as the dropped sensors of both lanes. */
export function findOutliers(w: Work, row: i32): Culprits {
  const count = field(Field.SensorCount);
  w.rowA = row;
  w.dropping = true;
  let sets: f64 = 1;
  // Most sensors must be sound, or any answer could be made to fit.
  for (let size = 1; size <= field(Field.MaxOutliers) && 2 * size < count; size++) {
    sets = (sets * (count - size + 1)) / size;
    const exhaustive = sets <= MAX_SETS;
    if (exhaustive) memory.fill(TRIAL, 0, MAX_SENSORS);
    else memory.copy(TRIAL, LEADER, MAX_SENSORS);
    leaderCost = Infinity;
    rivalCost = Infinity;
    leaderFits = false;
    trySets(w, 0, exhaustive ? size : 1);
    if (queued) tryQueued(w);
    if (leaderCost == Infinity) break;
    if (!leaderFits) continue;
    if (rivalCost < leaderCost + part(RIVAL_GAP, 0)) return Culprits.Unclear;
    for (let index = 0; index < 2; index++) memory.copy(droppedIn(index), LEADER, MAX_SENSORS);
    return Culprits.Named;
  }
  return Culprits.None;
}
