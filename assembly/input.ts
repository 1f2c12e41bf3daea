// Reads one row into each lane. What all rows of a job share is read, and worked on, only once.
import { Cause, Field, Flag, MAX_SENSORS, Prior, Sigma } from "./abi";
import {
  all,
  ALWAYS,
  any,
  both,
  either,
  finite,
  gather,
  HUGE,
  keep,
  lane,
  Lane,
  least,
  magnitude,
  Mask,
  most,
  NEVER,
  NONE,
  not,
  ofParts,
  ONE,
  part,
  pick,
  root,
  square,
  ZERO,
} from "./lane/index";
import { dot } from "./math/algebra";
import { field, flagged, packed, strided } from "./model/job";
import { SETS } from "./model/memory";
import { weigh } from "./model/noise";
import { DOPPLER, N } from "./model/shape";
import { countFreedom, findLack } from "./model/tally";
import { Sensor, sensorAt, sensorIndex, Work } from "./model/work";

/** A byte for each sensor: 1 where a lane's row is to be solved without it. */
export function droppedIn(index: i32): usize {
  return SETS + index * MAX_SENSORS;
}

/** A sensor's difference against sensor 0, or NaN. It is kept in the input's order in the equations' room, until `weigh`. */
function stagedIn(s: Sensor, rates: bool): Lane {
  return rates ? s.rateRow[0] : s.rangeRow[0];
}

/** @expand */
function stageDifferences(w: Work, rates: bool): void {
  const width = field(Field.SensorCount) - 1;
  const apart: usize = (w.rowB - w.rowA) * width * 8;
  const sigmasApart = strided(Field.Sigmas, w.rowB) - strided(Field.Sigmas, w.rowA);
  let diffs = packed(rates ? Field.RateDiffs : Field.RangeDiffs, w.rowA, width) - 8;
  let sigmas = strided(Field.Sigmas, w.rowA) + (rates ? Sigma.Rate : Sigma.Range) * 8;
  let sensor = 0;
  for (let s = w.anchor; s != w.end; s = s.next) {
    let missing = DOPPLER && !rates && w.timed ? ALWAYS : gather(sigmas, sigmas + sigmasApart) == HUGE;
    if (w.dropping)
      missing = either(missing, ofParts(load<u8>(droppedIn(0) + sensor), load<u8>(droppedIn(1) + sensor)) > ZERO);
    const diff = pick(missing, NONE, sensor ? gather(diffs, diffs + apart) : ZERO);
    if (rates) s.rateRow[0] = diff;
    else s.rangeRow[0] = diff;
    diffs += 8;
    sigmas += Sigma.Count * 8;
    sensor++;
  }
}

/**
 * The anchor has both measurements if any sensor does. For the closed form it is the first such, so that rows can share
 * their work. For the search it is the nearest to the source, so that the order of the sensors changes nothing.
 * Without any range it is the first with a rate.
 */
function findAnchors(w: Work): void {
  let anchor = ZERO;
  let earliest = HUGE;
  let complete = NEVER;
  let firstRate = HUGE;
  let sensor = ZERO;
  for (let s = w.anchor; s != w.end; s = s.next) {
    const diff = stagedIn(s, false);
    const hasRate = DOPPLER ? stagedIn(s, true) == stagedIn(s, true) : ALWAYS;
    const whole = both(diff == diff, hasRate);
    const earlier = both(diff < earliest, either(not(complete), w.searched ? whole : NEVER));
    const better = either(both(whole, not(complete)), earlier);
    anchor = pick(better, sensor, anchor);
    earliest = pick(better, diff, earliest);
    complete = either(complete, whole);
    if (DOPPLER) firstRate = least(firstRate, pick(hasRate, sensor, HUGE));
    sensor += ONE;
  }
  if (DOPPLER) anchor = pick(both(earliest == HUGE, firstRate < HUGE), firstRate, anchor);
  w.anchorA = i32(part(anchor, 0));
  w.anchorB = i32(part(anchor, 1));
}

function measured(w: Work, rates: bool, slot: i32): Lane {
  return ofParts(
    part(stagedIn(sensorAt(w, sensorIndex(slot, w.anchorA)), rates), 0),
    part(stagedIn(sensorAt(w, sensorIndex(slot, w.anchorB)), rates), 1),
  );
}

/** The quick way in. Returns false if anything is missing or infinite. */
function readComplete(w: Work): bool {
  const width = field(Field.SensorCount) - 1;
  const apart: usize = (w.rowB - w.rowA) * width * 8;
  let ranges = packed(Field.RangeDiffs, w.rowA, width);
  let rates = packed(Field.RateDiffs, w.rowA, width);
  let sum = ZERO;
  for (let s = w.first; s != w.end; s = s.next) {
    const diff = gather(ranges, ranges + apart);
    s.diff = diff;
    sum += diff;
    ranges += 8;
    if (DOPPLER) {
      const rateDiff = gather(rates, rates + apart);
      s.rateDiff = rateDiff;
      sum += rateDiff;
      rates += 8;
    }
  }
  return all(finite(sum));
}

function usableSigma(w: Work, variance: Lane, sigma: Lane): Mask {
  return w.dense ? variance < HUGE : both(sigma > ZERO, both(variance > ZERO, variance < HUGE));
}

/** Reads measurements and noise, whatever is missing. */
function readGeneral(w: Work): void {
  stageDifferences(w, false);
  if (DOPPLER) stageDifferences(w, true);
  findAnchors(w);
  const anchorDiff = measured(w, false, 0);
  const anchorRate = DOPPLER ? measured(w, true, 0) : NONE;
  let ranges = -ONE;
  let rates = -ONE;
  let infinite = NEVER;
  let sound = ALWAYS;
  let surveyed = NEVER;
  const sigmasA = strided(Field.Sigmas, w.rowA);
  const sigmasB = strided(Field.Sigmas, w.rowB);
  const count = field(Field.SensorCount);
  for (let slot = 0; slot < count; slot++) {
    const s = sensorAt(w, slot);
    const a = sigmasA + sensorIndex(slot, w.anchorA) * Sigma.Count * 8;
    const b = sigmasB + sensorIndex(slot, w.anchorB) * Sigma.Count * 8;
    const raw = measured(w, false, slot);
    const diff = raw - anchorDiff;
    const heard = finite(diff);
    const sigma = gather(a + Sigma.Range * 8, b + Sigma.Range * 8);
    s.surveyVariance = square(gather(a + Sigma.Position * 8, b + Sigma.Position * 8));
    const variance = (w.dense ? ZERO : square(sigma)) + s.surveyVariance;
    s.diff = keep(heard, diff);
    s.heard = keep(heard, ONE);
    s.variance = pick(heard, variance, HUGE);
    s.distrust = ZERO;
    ranges += s.heard;
    infinite = either(infinite, magnitude(raw) == HUGE);
    sound = both(sound, either(not(heard), usableSigma(w, variance, sigma)));
    if (DOPPLER) {
      const rawRate = measured(w, true, slot);
      const rateDiff = rawRate - anchorRate;
      const hasRate = finite(rateDiff);
      const rateSigma = gather(a + Sigma.Rate * 8, b + Sigma.Rate * 8);
      const ofVelocity = square(gather(a + Sigma.Velocity * 8, b + Sigma.Velocity * 8));
      const rateVariance = (w.dense ? ZERO : square(rateSigma)) + ofVelocity;
      s.rateDiff = keep(hasRate, rateDiff);
      s.rateVariance = pick(hasRate, rateVariance, HUGE);
      s.rateDistrust = ZERO;
      rates += keep(hasRate, ONE);
      infinite = either(infinite, magnitude(rawRate) == HUGE);
      sound = both(sound, either(not(hasRate), usableSigma(w, rateVariance, rateSigma)));
      surveyed = either(surveyed, s.surveyVariance > ZERO);
    }
  }
  w.tally.ranges = ranges;
  w.tally.rates = rates;
  w.surveyed = any(surveyed);
  w.faults.noise = pick(infinite, lane(Cause.BadMeasurement), pick(sound, ZERO, lane(Cause.BadNoise)));
  const full = lane(field(Field.SensorCount) - 1);
  w.reusable = !w.surveyed && !w.searched && all(DOPPLER ? both(ranges == full, rates == full) : ranges == full);
}

/** Reads each sensor's position or velocity relative to the anchor's. Returns NaN if one that matters is not finite. @expand */
function readVectors(w: Work, name: Field, velocities: bool): Lane {
  const rowA = strided(name, w.rowA);
  const rowB = strided(name, w.rowB);
  const at = velocities ? N : 0;
  let check = ZERO;
  let slot = 0;
  for (let s = w.anchor; s != w.end; s = s.next) {
    const a = rowA + sensorIndex(slot, w.anchorA) * N * 8;
    const b = rowB + sensorIndex(slot, w.anchorB) * N * 8;
    const vector = velocities ? s.velocity : s.position;
    if (slot == 0) for (let j = 0; j < N; j++) w.origin[at + j] = gather(a + j * 8, b + j * 8);
    let sum = ZERO;
    for (let j = 0; j < N; j++) {
      const x = gather(a + j * 8, b + j * 8) - w.origin[at + j];
      vector[j] = x;
      sum += x * x;
    }
    const usable = sum < HUGE;
    if (!all(usable)) {
      for (let j = 0; j < N; j++) vector[j] = keep(usable, vector[j]);
      const matters = DOPPLER ? either(s.variance < HUGE, s.rateVariance < HUGE) : s.variance < HUGE;
      check = pick(both(matters, not(usable)), NONE, check);
    }
    slot++;
  }
  return check;
}

/** Sets each sensor's squared distance from the anchor, and the array's size. */
export function measureLayout(w: Work): void {
  let size = ZERO;
  for (let s = w.first; s != w.end; s = s.next) {
    s.norm = dot(s.position, s.position, N);
    size = most(size, s.norm * s.heard);
  }
  w.size = root(size);
}

function readLayout(w: Work): void {
  let check = readVectors(w, Field.Sensors, false);
  if (DOPPLER) {
    if (field(Field.Velocities)) check += readVectors(w, Field.Velocities, true);
    else {
      for (let s = w.anchor; s != w.end; s = s.next) for (let j = 0; j < N; j++) s.velocity[j] = ZERO;
      for (let j = 0; j < N; j++) w.origin[N + j] = ZERO;
    }
  }
  w.faults.layout = pick(check == ZERO, ZERO, lane(Cause.BadSensor));
  measureLayout(w);
}

function prior(w: Work, name: Prior, absent: Lane): Lane {
  if (!field(Field.Priors)) return absent;
  const x = gather(strided(Field.Priors, w.rowA) + name * 8, strided(Field.Priors, w.rowB) + name * 8);
  return pick(x == x, x, absent);
}

/** Returns where they make sense. */
function readPriors(w: Work): Mask {
  const height = N == 3 ? prior(w, Prior.Height, NONE) : NONE;
  const sigma = prior(w, Prior.HeightSigma, ZERO);
  const known = height == height;
  // Beside the ranges' weights, a far greater one would only cost digits.
  const exact = both(known, square(sigma) <= lane(1e-10) * pick(w.anchor.variance < HUGE, w.anchor.variance, ONE));
  w.prior.height = keep(known, height);
  w.prior.exactHeight = keep(exact, ONE);
  w.prior.heightWeight = keep(known, pick(exact, ONE, ONE / square(sigma)));
  w.prior.minHeight = N == 3 ? prior(w, Prior.MinHeight, -HUGE) : -HUGE;
  w.prior.maxHeight = N == 3 ? prior(w, Prior.MaxHeight, HUGE) : HUGE;
  w.prior.maxRange = prior(w, Prior.MaxRange, HUGE);
  w.prior.maxSpeed = prior(w, Prior.MaxSpeed, HUGE);
  w.constrained = field(Field.Priors) != 0;
  const ordered = both(w.prior.minHeight <= w.prior.maxHeight, both(w.prior.maxRange > ZERO, w.prior.maxSpeed >= ZERO));
  const allowed = either(not(exact), both(height >= w.prior.minHeight, height <= w.prior.maxHeight));
  if (flagged(Flag.Surface) && (DOPPLER || !flagged(Flag.EarthCentred))) return NEVER;
  const placed = flagged(Flag.Surface) ? known : ALWAYS;
  return both(both(both(ordered, placed), allowed), both(finite(w.prior.height), sigma >= ZERO));
}

/** Returns whether the layout or the weights are new. */
export function readRows(w: Work, rowA: i32, rowB: i32, searched: bool): bool {
  w.rowA = rowA;
  w.rowB = rowB;
  w.searched = searched;
  w.hasCovariance = searched;
  w.aside = false;
  w.looked = false;
  const sharedNoise = field(Field.SigmaStride) == 0 && field(Field.PriorStride) == 0;
  if (w.reusable && sharedNoise && !searched && readComplete(w)) {
    if (field(Field.SensorStride) == 0 && field(Field.VelocityStride) == 0) return false;
  } else {
    readGeneral(w);
    w.faults.noise = pick(readPriors(w), w.faults.noise, lane(Cause.BadPrior));
    countFreedom(w);
    weigh(w, false);
  }
  readLayout(w);
  w.faults.first = pick(
    w.faults.noise > ZERO,
    w.faults.noise,
    pick(w.faults.layout > ZERO, w.faults.layout, findLack(w)),
  );
  return true;
}
