// Updates predictions with measurements: the most likely state given both, which is the iterated Kalman filter's.
import { Cause, Field, Fit } from "../abi";
import { readRows } from "../input";
import {
  all,
  any,
  bits,
  both,
  either,
  gather,
  HUGE,
  keep,
  lane,
  Lane,
  lanes,
  LANES,
  least,
  Mask,
  most,
  NEVER,
  NONE,
  not,
  ONE,
  part,
  pick,
  rolled,
  square,
  TWO,
  ZERO,
} from "../lane/index";
import { copy, dot, eliminate, quadratic, trace } from "../math/algebra";
import { findCovariance } from "../model/covariance";
import { field, hasSameSetup, packed } from "../model/job";
import { look, measureAltitude } from "../model/likelihood";
import { costThreshold } from "../model/limits";
import { REGION } from "../model/memory";
import { turning, weigh } from "../model/noise";
import { thePrediction } from "../model/prediction";
import { flattenCovariance } from "../model/priors";
import { commonResidual, distrustErrors, distrustOutliers, residualOf } from "../model/robust";
import { DOPPLER, N, S, WIDTH } from "../model/shape";
import { invertSystem } from "../model/step";
import { Sensor, sensorAt, sensorIndex, Work } from "../model/work";
import { writeCause } from "../output";
import { confine } from "../search/bounds";
import { descend } from "../search/descent";
import { clear } from "../search/list";
import { theMinima } from "../search/minima";
import { firstWork, openWork } from "../workspace";
import { addressOf, FIT, putEntry, readPrediction, writeEstimate } from "./row";

/** Each round shrinks the distrust that all sensors share about eightfold. */
const ROBUST_ROUNDS = 9;
const MAX_UPDATE_STEPS = 20;
/** How many times the variance of the model's second-order term is added: the same bend returns in every update. */
const BEND_WEIGHT: Lane = lane(2.0);
/** The least and the most of that, as shares of a measurement's own variance. */
const SLIGHT: Lane = lane(0.1);
const MOST_BEND: Lane = lane(25.0);

/** How far the prediction is from a known height: its part of the cost, and of the volume. */
@unmanaged
class Surprise {
  cost: Lane;
  volume: Lane;
}

function theSurprise(): Surprise {
  return changetype<Surprise>(REGION);
}

function systemDeterminant(w: Work): Lane {
  const a = lanes(S * WIDTH);
  for (let i = 0; i < S; i++) for (let j = i; j < S; j++) a[i * WIDTH + j] = w.linear.system[i * WIDTH + j];
  eliminate(a, WIDTH, S, S);
  let product = ONE;
  for (let j = 0; j < S; j++) product *= a[j * WIDTH + j];
  return ONE / product;
}

/** A known height is not news about the motion, so the fit is judged given the height. */
function openPrediction(w: Work): void {
  const surprise = theSurprise();
  readPrediction(w);
  surprise.cost = ZERO;
  surprise.volume = systemDeterminant(w);
  if (N == 3 && w.constrained) {
    copy(w.point.state, thePrediction().mean, N);
    measureAltitude(w);
    const known = w.prior.heightWeight > ZERO;
    const own = keep(w.prior.exactHeight == ZERO, ONE / w.prior.heightWeight);
    const variance = quadratic(w.linear.system, WIDTH, w.vertical.up, N) + own;
    surprise.cost = keep(known, square(w.prior.height - w.vertical.altitude) / variance);
    surprise.volume /= pick(known, variance * w.prior.heightWeight, ONE);
  }
  invertSystem(w);
  for (let i = 0; i < S; i++)
    for (let j = i; j < S; j++) thePrediction().information[i * S + j] = w.linear.covariance[i * WIDTH + j];
}

/** Goes to the row's starting position, with the predicted velocity, and looks. */
function goToStart(w: Work): void {
  const a = packed(Field.Position, w.rowA, N);
  const b = packed(Field.Position, w.rowB, N);
  for (let j = 0; j < S; j++)
    w.point.state[j] = j < N ? gather(a + j * 8, b + j * 8) - w.origin[j] : thePrediction().mean[j];
  confine(w, NONE);
  look(w);
}

/** Weighs down the sensors that disagree with the prediction and with the others. */
function descendRobustly(w: Work, where: Mask): void {
  goToStart(w);
  for (let round = 0; round <= rolled(ROBUST_ROUNDS); round++) {
    const last = round == ROBUST_ROUNDS;
    for (let kind = 0; kind < rolled(DOPPLER ? 2 : 1); kind++) {
      if (last) distrustOutliers(w, kind == 1);
      else distrustErrors(w, kind == 1);
    }
    weigh(w, false);
    look(w);
    descend(w, where, HUGE, last ? MAX_UPDATE_STEPS : 1, false);
    look(w);
  }
}

/** What the measurements have to spare once the estimate has taken its share, and each sensor's errors. */
function writeErrors(w: Work, a: usize, b: usize, where: Mask): void {
  const count = field(Field.SensorCount);
  let ranges = w.tally.ranges;
  let rates = w.tally.rates;
  for (let s = w.first; s != w.end; s = s.next) {
    ranges -= quadratic(w.linear.covariance, WIDTH, s.rangeRow, N);
    if (DOPPLER) rates -= quadratic(w.linear.covariance, WIDTH, s.rateRow, S);
  }
  putEntry(a, b, FIT + Fit.SpareRanges, ranges, where);
  putEntry(a, b, FIT + Fit.SpareRates, DOPPLER ? rates : ZERO, where);
  for (let kind = 0; kind < rolled(DOPPLER ? 2 : 1); kind++) {
    const common = commonResidual(w, kind == 1);
    for (let slot = 0; slot < count; slot++) {
      const s = sensorAt(w, slot);
      const error = pick((kind ? s.rateVariance : s.variance) < HUGE, residualOf(w, s, kind == 1) - common, NONE);
      const ofA = a + sensorIndex(slot, w.anchorA) * 8;
      const ofB = b + sensorIndex(slot, w.anchorB) * 8;
      putEntry(ofA, ofB, FIT + Fit.Count + kind * count, error, where);
    }
  }
}

/** The variance of the position (`at` = 0) or the velocity (`at` = N) across a sensor's line of sight. @expand */
function varianceAcross(w: Work, s: Sensor, at: i32): Lane {
  const block = lanes(N * N);
  for (let i = 0; i < N; i++)
    for (let j = i; j < N; j++) block[i * N + j] = w.linear.covariance[(at + i) * WIDTH + at + j];
  return trace(block, N, 0, N) - quadratic(block, N, s.unit, N);
}

/**
 * Where the model bends within the covariance, the linear one would take the bend for information, again and again.
 * So its second-order term counts as noise, up to a point. Returns where that is more than slight.
 */
function allowForBend(w: Work): Mask {
  let bent = NEVER;
  for (let s = w.anchor; s != w.end; s = s.next) {
    const across = varianceAcross(w, s, 0) * square(s.closeness);
    const noise = w.dense ? square(w.anchorDeviation) : s.variance;
    const bend = BEND_WEIGHT * square(across / s.closeness);
    const much = bend > SLIGHT * noise;
    s.variance += keep(much, least(bend, MOST_BEND * noise));
    bent = either(bent, much);
    if (DOPPLER) {
      const turn = lanes(N);
      turning(turn, w, s);
      const ofRate =
        TWO * BEND_WEIGHT * across * (varianceAcross(w, s, N) + (across * dot(turn, turn, N)) / square(s.closeness));
      const muchRate = both(ofRate > SLIGHT * s.rateVariance, w.tally.rates > ZERO);
      s.rateVariance += keep(muchRate, least(ofRate, MOST_BEND * s.rateVariance));
      bent = either(bent, muchRate);
    }
  }
  return bent;
}

/** Finds the covariance, and writes how well the measurements were predicted. */
function writeLikelihood(w: Work, where: Mask): void {
  const a = addressOf(w.rowA);
  const b = addressOf(w.rowB);
  findCovariance(w);
  let volume = theSurprise().volume * systemDeterminant(w);
  if (N == 3 && w.constrained)
    volume *= pick(w.prior.exactHeight > ZERO, quadratic(w.linear.covariance, WIDTH, w.vertical.up, N), ONE);
  putEntry(a, b, FIT + Fit.Cost, most(w.point.cost - theSurprise().cost, ZERO), where);
  putEntry(a, b, FIT + Fit.Volume, volume, where);
}

/** After `findCovariance`. */
function writeUpdate(w: Work, cause: Cause, where: Mask): void {
  if (!any(where)) return;
  flattenCovariance(w);
  writeErrors(w, addressOf(w.rowA), addressOf(w.rowB), where);
  writeEstimate(w, where);
  if (bits(where) & 1) writeCause(w.rowA, cause);
  if (bits(where) & 2) writeCause(w.rowB, cause);
}

function fitsPrediction(w: Work): Mask {
  return w.point.cost - theSurprise().cost <= costThreshold(w.tally.ranges + w.tally.rates);
}

function updateLanes(w: Work): void {
  const fault = pick(w.faults.noise > ZERO, w.faults.noise, w.faults.layout);
  for (let index = 0; index < LANES; index++) writeCause(index ? w.rowB : w.rowA, i32(part(fault, index)));
  const sound = fault == ZERO;
  // Sensors too few to fix a position need not include the nearest one.
  w.prior.horizon = pick(w.tally.freedom < ZERO, HUGE, w.prior.maxRange);
  // A full covariance gives the sensors no variances of their own to weigh their errors by.
  if (w.dense) for (let s = w.anchor; s != w.end; s = s.next) s.distrust = s.rateDistrust = lane(1e-100);
  openPrediction(w);
  goToStart(w);
  // Each lane is written after its own last stage, so that its neighbour's further ones cannot change it.
  descend(w, sound, HUGE, MAX_UPDATE_STEPS, false);
  writeLikelihood(w, sound);
  const bent = both(sound, allowForBend(w));
  let done = both(both(sound, not(bent)), fitsPrediction(w));
  writeUpdate(w, Cause.None, done);
  if (all(done)) return;
  // From here on the weights are this row's own.
  w.reusable = false;
  if (any(bent)) {
    weigh(w, false);
    look(w);
    descend(w, bent, HUGE, MAX_UPDATE_STEPS, false);
    findCovariance(w);
    const fits = both(bent, fitsPrediction(w));
    writeUpdate(w, Cause.None, fits);
    done = either(done, fits);
  }
  const misfit = both(sound, not(done));
  if (!any(misfit)) return;
  descendRobustly(w, misfit);
  writeLikelihood(w, misfit);
  writeUpdate(w, Cause.Misfit, misfit);
}

export function updateRows(): void {
  const prepared = hasSameSetup() && firstWork().reusable;
  const w = openWork(firstWork());
  w.reusable = prepared;
  const rows = field(Field.Rows);
  w.predicted = true;
  clear(theMinima());
  for (let row = 0; row < rows; row += LANES) {
    readRows(w, row, min(row + LANES - 1, rows - 1), false);
    updateLanes(w);
  }
}
