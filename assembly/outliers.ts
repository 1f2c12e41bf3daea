// Finds the fewest sensors without which a row agrees with its noise. Each lane tries another set on the same row.
// The sets are drawn from as many of the prime suspects as the work allows, which with few sensors is all of them.
import { Field, MAX_SENSORS } from "./abi";
import { droppedIn, readRows } from "./input";
import { embed, HUGE, lane, LANES, least, part } from "./lane/index";
import { field } from "./model/job";
import { RIVAL_GAP } from "./model/limits";
import { SETS } from "./model/memory";
import { DOPPLER, N } from "./model/shape";
import { apart, sensorAt, sensorIndex, Solution, Work } from "./model/work";
import { search } from "./search/search";
import { rankSuspects, suspicionOf } from "./search/suspects";

/** The work for the sets of one size, and for the whole row. A trial counts as its sensors and four more. */
const WORK_PER_SIZE = 4000;
const WORK_PER_ROW = 12000;

/** The suspicion from which a sensor is plainly off: five deviations. */
const PLAIN: f64 = 25.0;

// Sets of sensors, a byte for each, after the lanes' own; then the sensors in order of suspicion.
const TRIAL: usize = SETS + 2 * MAX_SENSORS;
const LEADER: usize = TRIAL + MAX_SENSORS;
const ORDER: usize = LEADER + MAX_SENSORS;

export enum Culprits {
  None,
  Named,
  Unclear,
}

/** The best set so far, in `LEADER`, and what speaks against it. */
@unmanaged
class Inquiry {
  leader: Solution = embed();
  leaderFits: bool;
  /** Whether the sets being tried are one larger than the leader, to see if it only happens to fit. */
  checking: bool;
  doubted: bool;
  queued: i32;
  work: i32;
  /** The cost of the best other set of the leader's size that also leaves a fit. */
  rivalCost: f64;
}

function theInquiry(): Inquiry {
  return changetype<Inquiry>(ORDER + MAX_SENSORS);
}

function weighTrial(w: Work, index: i32): void {
  const inquiry = theInquiry();
  const leader = inquiry.leader;
  const cost = part(w.best.cost, index);
  const leaderCost = part(leader.cost, 0);
  if (inquiry.checking) {
    const elsewhere = part(apart(w.best, leader) - RIVAL_GAP * leader.spread, index) > 0;
    // The more there is to spare, the more ways a larger set has to gain by chance.
    const clearly = 2.0 + 1.5 * part(w.tally.freedom, index);
    if (elsewhere && cost < leaderCost - clearly) inquiry.doubted = true;
    return;
  }
  // With nothing to spare any set fits, so the fit proves nothing.
  if (part(w.tally.freedom, index) < 1) return;
  const fits = cost <= part(w.tally.threshold, index);
  if (cost < leaderCost) {
    if (inquiry.leaderFits) inquiry.rivalCost = leaderCost;
    inquiry.leaderFits = fits;
    for (let j = 0; j < N; j++) leader.state[j] = lane(part(w.best.state[j], index));
    leader.spread = lane(part(w.best.spread, index));
    leader.cost = lane(cost);
    memory.copy(LEADER, droppedIn(index), MAX_SENSORS);
  } else if (fits) inquiry.rivalCost = min(inquiry.rivalCost, cost);
}

function tryQueued(w: Work): void {
  const inquiry = theInquiry();
  if (inquiry.queued < 2) memory.copy(droppedIn(1), droppedIn(0), MAX_SENSORS);
  readRows(w, w.rowA, w.rowA, true);
  search(w);
  // Trials can have different anchors.
  for (let j = 0; j < N; j++) w.best.state[j] += w.origin[j];
  for (let index = 0; index < inquiry.queued; index++) weighTrial(w, index);
  inquiry.work += inquiry.queued * (field(Field.SensorCount) + 4);
  inquiry.queued = 0;
}

/** Tries every way to add `more` suspects, from those ranked `first` up to `end`, to the trial set. */
function trySets(w: Work, first: i32, end: i32, more: i32): void {
  if (more == 0) {
    memory.copy(droppedIn(theInquiry().queued++), TRIAL, MAX_SENSORS);
    if (theInquiry().queued == LANES) tryQueued(w);
    return;
  }
  for (let rank = first; rank <= end - more; rank++) {
    const flag = TRIAL + load<u8>(ORDER + rank);
    store<u8>(flag, 1);
    trySets(w, rank + 1, end, more - 1);
    store<u8>(flag, 0);
  }
}

/** How many suspects the sets of a size can be drawn from. */
function poolFor(size: i32, heard: i32): i32 {
  let pool = size;
  let sets = 1;
  while (pool < heard) {
    sets = (sets * (pool + 1)) / (pool + 1 - size);
    if (sets * (field(Field.SensorCount) + 4) > WORK_PER_SIZE) break;
    pool++;
  }
  return pool;
}

function trySize(w: Work, size: i32, heard: i32): void {
  memory.fill(TRIAL, 0, MAX_SENSORS);
  trySets(w, 0, poolFor(size, heard), size);
  if (theInquiry().queued) tryQueued(w);
}

/** Lists the sensors that measured anything in `ORDER`, and returns how many they are. */
function listHeard(w: Work): i32 {
  let heard = 0;
  for (let sensor = 0; sensor < field(Field.SensorCount); sensor++) {
    const s = sensorAt(w, sensorIndex(sensor, w.anchorA));
    if (part(DOPPLER ? least(s.variance, s.rateVariance) : s.variance, 0) < Infinity)
      store<u8>(ORDER + heard++, sensor);
  }
  return heard;
}

/** Sorts `ORDER` by suspicion, and returns how many are plainly off. */
function sortSuspects(w: Work, heard: i32): i32 {
  search(w);
  rankSuspects(w);
  let plain = 0;
  for (let k = 0; k < heard; k++) {
    const sensor = load<u8>(ORDER + k);
    let at = k;
    while (at > 0 && suspicionOf(load<u8>(ORDER + at - 1)) < suspicionOf(sensor)) {
      store<u8>(ORDER + at, load<u8>(ORDER + at - 1));
      at--;
    }
    store<u8>(ORDER + at, sensor);
    if (suspicionOf(sensor) > PLAIN) plain++;
  }
  return plain;
}

/** If the culprits can be named, leaves them as the dropped sensors of both lanes. */
export function findOutliers(w: Work, row: i32): Culprits {
  const inquiry = theInquiry();
  memory.fill(changetype<usize>(inquiry), 0, offsetof<Inquiry>());
  readRows(w, row, row, true);
  const heard = listHeard(w);
  // Most sensors must be sound, or any answer could be made to fit.
  const largest = min(field(Field.MaxOutliers), (heard - 1) >> 1);
  const plain = poolFor(largest, heard) < heard ? sortSuspects(w, heard) : 0;
  w.dropping = true;
  for (let size = 1; size <= largest && inquiry.work < WORK_PER_ROW; size++) {
    if (poolFor(size, heard) < heard) size = max(size, min(plain, largest));
    inquiry.leader.cost = HUGE;
    inquiry.rivalCost = Infinity;
    trySize(w, size, heard);
    if (!inquiry.leaderFits) continue;
    if (inquiry.rivalCost < part(inquiry.leader.cost + RIVAL_GAP, 0)) return Culprits.Unclear;
    inquiry.checking = true;
    if (size < largest) trySize(w, size + 1, heard);
    if (inquiry.doubted) return Culprits.Unclear;
    for (let index = 0; index < 2; index++) memory.copy(droppedIn(index), LEADER, MAX_SENSORS);
    return Culprits.Named;
  }
  return Culprits.None;
}
