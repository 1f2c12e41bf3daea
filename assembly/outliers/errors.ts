// How far each sensor of a row is from one solution, and which sensors that proposes to drop.
// The workspace holds the whole row in every lane, with independent noise.
import { Field } from "../abi";
import { readRows } from "../input";
import { part } from "../lane/index";
import { assumeIndependent } from "../model/dense-noise";
import { field } from "../model/job";
import { look } from "../model/likelihood";
import { ERRORS } from "../model/memory";
import { weigh } from "../model/noise";
import { residualOf } from "../model/robust";
import { DOPPLER } from "../model/shape";
import { Sensor, sensorAt, Work } from "../model/work";
import { empty, has, SensorSet, toggle } from "./sets";

/** Three deviations, squared. A range that is early by less is noise: its sensor may be dropped for its rate alone. */
const PLAINLY_EARLY: f64 = 9.0;

/** The error of a sensor that measured nothing. */
const SILENT: f64 = -1.0;

/** Ranking sensors takes only their own variances, so a full covariance is set aside. */
export function readWholeRow(w: Work, row: i32): void {
  w.dropping = false;
  w.dense = field(Field.NoiseCovariance) != 0;
  readRows(w, row, row, true);
  if (!w.dense) return;
  assumeIndependent(w);
  weigh(w, false);
}

function varianceOf(s: Sensor, rates: bool): f64 {
  return part(rates ? s.rateVariance : s.variance, 0);
}

export function isHeard(s: Sensor): bool {
  return varianceOf(s, false) < Infinity || (DOPPLER && varianceOf(s, true) < Infinity);
}

/** A sensor's squared residuals of range and rate, in deviations. */
function errorOf(slot: i32): f64 {
  return load<f64>(ERRORS + slot * 8);
}

/** The constant that all residuals of a kind share: their weighted mean over the sensors inside a set, or outside it. */
function offsetFrom(w: Work, set: SensorSet, inside: bool, rates: bool): f64 {
  let sum = 0.0;
  let total = 0.0;
  for (let slot = 0; slot < field(Field.SensorCount); slot++) {
    if (has(set, slot) != inside) continue;
    const s = sensorAt(w, slot);
    const weight = 1.0 / varianceOf(s, rates);
    sum += weight * part(residualOf(w, s, rates), 0);
    total += weight;
  }
  return total > 0.0 ? sum / total : 0.0;
}

/**
 * Sets the errors at the current point, which was fitted to the sensors `inside` a set, or to those outside it.
 * Returns how many of the other sensors are early.
 */
export function measureErrors(w: Work, set: SensorSet, inside: bool, rates: bool): i32 {
  look(w);
  const offset = offsetFrom(w, set, inside, false);
  const rateOffset = DOPPLER && rates ? offsetFrom(w, set, inside, true) : 0.0;
  let early = 0;
  for (let slot = 0; slot < field(Field.SensorCount); slot++) {
    const s = sensorAt(w, slot);
    const delay = part(residualOf(w, s, false), 0) - offset;
    let error = (delay * delay) / varianceOf(s, false);
    if (delay < 0 && error > PLAINLY_EARLY && has(set, slot) != inside) early++;
    if (DOPPLER && rates) {
      const shift = part(residualOf(w, s, true), 0) - rateOffset;
      error += (shift * shift) / varianceOf(s, true);
    }
    store<f64>(ERRORS + slot * 8, isHeard(s) ? (isNaN(error) ? Infinity : error) : SILENT);
  }
  return early;
}

/** The score of MSAC (Torr and Zisserman, 2000): the sum of the errors, each cut off at the gate. */
export function truncatedCost(gate: f64): f64 {
  let sum = 0.0;
  for (let slot = 0; slot < field(Field.SensorCount); slot++) sum += min(max(errorOf(slot), 0.0), gate);
  return sum;
}

/** The sensor outside a set with the largest error. */
export function worstOutside(set: SensorSet): i32 {
  let worst = -1;
  for (let slot = 0; slot < field(Field.SensorCount); slot++)
    if (!has(set, slot) && (worst < 0 || errorOf(slot) > errorOf(worst))) worst = slot;
  return worst;
}

/** The sensor of a set with the smallest error. */
export function bestInside(set: SensorSet): i32 {
  let best = -1;
  for (let slot = 0; slot < field(Field.SensorCount); slot++)
    if (has(set, slot) && (best < 0 || errorOf(slot) < errorOf(best))) best = slot;
  return best;
}

/** Makes a set of the sensors beyond the gate: at least the worst one, and at most the `allowed` worst. */
export function propose(set: SensorSet, gate: f64, allowed: i32): void {
  empty(set);
  for (let slot = 0; slot < field(Field.SensorCount); slot++) if (errorOf(slot) > gate) toggle(set, slot);
  if (set.size == 0) toggle(set, worstOutside(set));
  while (set.size > allowed) toggle(set, bestInside(set));
}
