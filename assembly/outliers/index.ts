// Finds the fewest sensors without which a row agrees with its noise. Consensus over minimal fixes proposes sets to drop,
// the full search verifies them, and each fit proposes better ones in turn, as in LO-RANSAC (Chum, Matas and Kittler, 2003).
import { Field } from "../abi";
import { any, lane, ZERO } from "../lane/index";
import { field } from "../model/job";
import { SUCCESSOR } from "../model/memory";
import { S } from "../model/shape";
import { sensorAt, Work } from "../model/work";
import { queueConsensus } from "./consensus";
import { findLeader, isDisputed } from "./culprits";
import { bestInside, isHeard, measureErrors, propose, readWholeRow, worstOutside } from "./errors";
import { copySet, empty, SensorSet, toggle } from "./sets";
import { clearTrials, queueTrial, readWithout, runTrials, stateOf, Trial, trialAt, trialCount } from "./trials";

/** Four deviations, squared: a sound sensor is hardly ever further from a fit to all the sound ones. */
const FIT_GATE: f64 = 16.0;
/** With so few sensors a bad one can draw a fit to itself and hide, so each is also left out in turn. */
const FEW_SENSORS = 10;

export enum Culprits {
  None,
  Named,
  Unclear,
}

function countHeard(w: Work): i32 {
  let heard = 0;
  for (let s = w.anchor; s != w.end; s = s.next) if (isHeard(s)) heard++;
  return heard;
}

function queueEachSensor(w: Work): void {
  const set = changetype<SensorSet>(SUCCESSOR);
  for (let slot = 0; slot < field(Field.SensorCount); slot++) {
    if (!isHeard(sensorAt(w, slot))) continue;
    empty(set);
    toggle(set, slot);
    queueTrial(set);
  }
}

/** After `measureErrors` at a trial's fit, queues the set that they propose, and the trial's nearest neighbours. */
function queueSuccessors(trial: Trial, allowed: i32): void {
  const set = changetype<SensorSet>(SUCCESSOR);
  propose(set, FIT_GATE, allowed);
  queueTrial(set);
  copySet(set, trial.dropped);
  if (trial.fits || set.size == allowed) toggle(set, bestInside(set));
  if (trial.fits && set.size > 0) queueTrial(set);
  // One sensor more, or in exchange for the one just taken back.
  toggle(set, worstOutside(trial.dropped));
  queueTrial(set);
}

/** Looks at the whole row from each trial's fit, from `first` on. Once a set fits, only those that fit have successors. */
function reviewTrials(w: Work, first: i32, allowed: i32): void {
  const end = trialCount();
  const settled = findLeader(end) >= 0;
  for (let index = first; index < end; index++) {
    const trial = trialAt(index);
    if (trial.cost == Infinity) continue;
    for (let j = 0; j < S; j++) w.point.state[j] = lane(stateOf(trial, j)) - w.origin[j];
    trial.early = measureErrors(w, trial.dropped, false, trial.moving);
    if (trial.fits || !settled) queueSuccessors(trial, allowed);
  }
}

/** Runs and reviews the trials in rounds, so that the number of lanes has no bearing on what is queued. */
function tryAll(w: Work, row: i32, heard: i32, allowed: i32): void {
  const nothing = changetype<SensorSet>(SUCCESSOR);
  empty(nothing);
  clearTrials(w);
  queueTrial(nothing);
  let first = 0;
  while (first < trialCount()) {
    const end = trialCount();
    runTrials(w, row, first);
    readWholeRow(w, row);
    reviewTrials(w, first, allowed);
    if (first == 0) {
      if (!any(w.tally.rangeless > ZERO)) queueConsensus(w, allowed);
      if (heard <= FEW_SENSORS) queueEachSensor(w);
    }
    first = end;
  }
}

function decide(w: Work, row: i32): Culprits {
  const index = findLeader(trialCount());
  if (index < 0) return Culprits.None;
  const leader = trialAt(index);
  if (isDisputed(leader)) return Culprits.Unclear;
  readWithout(w, row, leader, leader);
  return Culprits.Named;
}

/** If the culprits can be named, leaves the row in both lanes without them. */
export function findOutliers(w: Work, row: i32): Culprits {
  const dense = w.dense;
  readWholeRow(w, row);
  const heard = countHeard(w);
  // Most sensors must be sound, or any answer could be made to fit.
  const allowed = min(field(Field.MaxOutliers), (heard - 1) >> 1);
  if (allowed > 0) tryAll(w, row, heard, allowed);
  w.dense = dense;
  return allowed > 0 ? decide(w, row) : Culprits.None;
}
