// Scores the solutions of minimal samples on the whole row, and shortlists the sets of sensors that the best would drop.
import { lane, LANES, part } from "../lane/index";
import { SHORTLIST } from "../model/memory";
import { N, S } from "../model/shape";
import { Work } from "../model/work";
import { theStarts } from "../search/starts";
import { measureErrors, propose, truncatedCost } from "./errors";
import { openSample, solveSamples } from "./minimal";
import { drawSample, planSamples } from "./samples";
import { copySet, empty, isSame, SensorSet, SET_BYTES, toggle } from "./sets";
import { queueTrial } from "./trials";

/** Six deviations, squared. A minimal fix passes its members' noise on to the other sensors, so the gate is wide. */
const SAMPLE_GATE: f64 = 36.0;
/** Room for the best set, for its variants from noisy samples, and for its rivals. */
const PLACES = 16;

// Two sets to work in, each lane's sample, then the shortlist's scores and sets.
const MEMBERS: usize = SHORTLIST;
const PROPOSAL: usize = MEMBERS + SET_BYTES;
const SLOTS: usize = PROPOSAL + SET_BYTES;
/** A byte for each member of the largest sample, N+1 in space. */
const SLOT_BYTES = 4;
const SCORES: usize = SLOTS + 2 * SLOT_BYTES;
const LISTED: usize = SCORES + PLACES * 8;

let listed = 0;

function scoreAt(place: i32): f64 {
  return load<f64>(SCORES + place * 8);
}

function setAt(place: i32): SensorSet {
  return changetype<SensorSet>(LISTED + place * SET_BYTES);
}

/** Lists the set that the errors propose, in order of score. Each set is listed once, with its best score. */
function shortlist(allowed: i32): void {
  const score = truncatedCost(SAMPLE_GATE);
  if (listed == PLACES && score >= scoreAt(PLACES - 1)) return;
  const set = changetype<SensorSet>(PROPOSAL);
  propose(set, SAMPLE_GATE, allowed);
  let place = 0;
  while (place < listed && !isSame(setAt(place), set)) place++;
  if (place < listed && score >= scoreAt(place)) return;
  if (place == PLACES) place--;
  else if (place == listed) listed++;
  while (place > 0 && score < scoreAt(place - 1)) {
    store<f64>(SCORES + place * 8, scoreAt(place - 1));
    copySet(setAt(place), setAt(place - 1));
    place--;
  }
  store<f64>(SCORES + place * 8, score);
  copySet(setAt(place), set);
}

/** One lane at a time, so that ties fall the same way in a build with one lane. */
function scoreSolutions(w: Work, sample: Work, index: i32, size: i32, allowed: i32): void {
  const members = changetype<SensorSet>(MEMBERS);
  empty(members);
  for (let k = 0; k < size; k++) toggle(members, load<u8>(SLOTS + index * SLOT_BYTES + k));
  // A velocity that rests on the assumption of level motion would put every rate of a climbing source off.
  const rates = part(sample.tally.moving, index) > 0 && part(sample.tally.level, index) == 0;
  const starts = theStarts();
  for (let start = starts.first; start != starts.end; start = start.next) {
    if (part(start.cost, index) == Infinity) continue;
    for (let j = 0; j < S; j++) w.point.state[j] = lane(part(start.state[j], index));
    measureErrors(w, members, true, rates);
    shortlist(allowed);
  }
}

/** A height stands in for one range, but not for one rate: a velocity that is to test other rates takes N+1 sensors. */
function sampleSize(w: Work): i32 {
  const testsRates = part(w.tally.rates, 0) > N && part(w.tally.ranges, 0) > N;
  return part(w.prior.heightWeight, 0) > 0 && !testsRates ? N : N + 1;
}

/** With the whole row in the workspace, queues the shortlisted sets for trial. */
export function queueConsensus(w: Work, allowed: i32): void {
  const size = sampleSize(w);
  const sample = openSample(w, size);
  listed = 0;
  for (let left = planSamples(w, size, allowed); left > 0; left -= LANES) {
    const count = min(left, LANES);
    for (let index = 0; index < count; index++) drawSample(SLOTS + index * SLOT_BYTES);
    solveSamples(sample, w, SLOTS, SLOTS + (count - 1) * SLOT_BYTES);
    for (let index = 0; index < count; index++) scoreSolutions(w, sample, index, size, allowed);
  }
  for (let place = 0; place < listed; place++) queueTrial(setAt(place));
}
