// The queue of sets to verify. A trial is the full search of the row without a set's sensors, one to a lane.
import { Field } from "../abi";
import { droppedIn, readRows } from "../input";
import { all, any, LANES, part } from "../lane/index";
import { field } from "../model/job";
import { ratesSpent } from "../model/likelihood";
import { TRIALS } from "../model/memory";
import { S } from "../model/shape";
import { sensorIndex, Work } from "../model/work";
import { search } from "../search/search";
import { giveVelocity } from "../search/velocity";
import { copySet, has, isSame, SensorSet, SET_BYTES } from "./sets";

/**
 * Bounds a row's work, and with it how often a full covariance is factored. A row that has an answer seldom needs half
 * as many. They must fit between `TRIALS` and `FACTOR`, at up to 118 bytes each.
 */
const MAX_TRIALS = 80;

/** The outcome of a trial. Its state, in the input's coordinates, and its set follow it in memory. */
@unmanaged
export class Trial {
  cost: f64;
  spread: f64;
  freedom: f64;
  /** How many of the dropped sensors are early. */
  early: i32;
  /** Whether the rest agree with their noise. With nothing to spare any set would, so that does not count. */
  fits: bool;
  moving: bool;

  @inline get dropped(): SensorSet {
    return changetype<SensorSet>(stateAddress(this, S));
  }
}

let queued = 0;
/** The whole row's anchor, which says what sensor a slot is. */
let anchor = 0;

export function trialCount(): i32 {
  return queued;
}

export function trialAt(index: i32): Trial {
  return changetype<Trial>(TRIALS + index * (offsetof<Trial>() + S * 8 + SET_BYTES));
}

function stateAddress(trial: Trial, j: i32): usize {
  return changetype<usize>(trial) + offsetof<Trial>() + j * 8;
}

export function stateOf(trial: Trial, j: i32): f64 {
  return load<f64>(stateAddress(trial, j));
}

/** With the whole row in the workspace. */
export function clearTrials(w: Work): void {
  queued = 0;
  anchor = w.anchorA;
}

/** Does nothing if the set has been queued before, or the queue is full. */
export function queueTrial(set: SensorSet): void {
  if (queued == MAX_TRIALS) return;
  for (let index = 0; index < queued; index++) if (isSame(trialAt(index).dropped, set)) return;
  copySet(trialAt(queued++).dropped, set);
}

/** Reads the row into the lanes, each without the sensors of a trial. */
export function readWithout(w: Work, row: i32, a: Trial, b: Trial): void {
  for (let slot = 0; slot < field(Field.SensorCount); slot++) {
    store<u8>(droppedIn(0) + sensorIndex(slot, anchor), i32(has(a.dropped, slot)));
    store<u8>(droppedIn(1) + sensorIndex(slot, anchor), i32(has(b.dropped, slot)));
  }
  w.dropping = true;
  w.dense = field(Field.NoiseCovariance) != 0;
  readRows(w, row, row, true);
}

function keepOutcome(w: Work, index: i32, trial: Trial): void {
  trial.cost = part(w.best.cost, index);
  trial.spread = part(w.best.spread, index);
  trial.freedom = part(w.tally.freedom, index);
  trial.early = 0;
  trial.fits = trial.dropped.size > 0 && trial.freedom >= 1 && trial.cost <= part(w.tally.threshold, index);
  trial.moving = part(w.tally.moving, index) > 0;
  for (let j = 0; j < S; j++) store<f64>(stateAddress(trial, j), part(w.best.state[j] + w.origin[j], index));
}

/** Runs the queued trials from `first` on. */
export function runTrials(w: Work, row: i32, first: i32): void {
  while (first < queued) {
    let last = min(first + LANES, queued) - 1;
    readWithout(w, row, trialAt(first), trialAt(last));
    // The rates are set aside in both lanes or in neither.
    if (any(ratesSpent(w)) && !all(ratesSpent(w))) {
      last = first;
      readWithout(w, row, trialAt(first), trialAt(last));
    }
    search(w);
    giveVelocity(w, w.best);
    for (let index = first; index <= last; index++) keepOutcome(w, index - first, trialAt(index));
    first = last + 1;
  }
}
