// A track's row: the prediction on the way in, the estimate on the way out. It always holds a velocity. Without Doppler
// the measurements bear on the position alone, and the velocity follows through its covariance with it.
import { Field, Fit } from "../abi";
import { gather, lane, Lane, lanes, Mask, pick, rolled, scatter } from "../lane/index";
import { dot, multiply, trace } from "../math/algebra";
import { field, trackRows } from "../model/job";
import { thePrediction } from "../model/prediction";
import { DOPPLER, N, S, WIDTH } from "../model/shape";
import { Work } from "../model/work";

const STATES = 2 * N;
/** Where a row's `Fit` starts, after the state and its covariance. */
export const FIT = STATES + STATES * STATES;

/** An exact height leaves a covariance singular. This share of each block's trace is added to its diagonal. */
const FLOOR: Lane = lane(1e-11);

export function addressOf(row: i32): usize {
  return trackRows() + row * (FIT + Fit.Count + 2 * field(Field.SensorCount)) * 8;
}

/** Sets the prediction's mean, and leaves its covariance in `system`. */
export function readPrediction(w: Work): void {
  const a = addressOf(w.rowA);
  const b = addressOf(w.rowB);
  for (let j = 0; j < S; j++) thePrediction().mean[j] = gather(a + j * 8, b + j * 8) - w.origin[j];
  for (let i = 0; i < rolled(S); i++) {
    for (let j = i; j < S; j++) w.linear.system[i * WIDTH + j] = entryOf(a, b, STATES + i * STATES + j);
  }
  for (let block = 0; block * N < S; block++) {
    const floor = FLOOR * trace(w.linear.system, WIDTH, block * N, block * N + N) + lane(1e-18);
    for (let j = block * N; j < block * N + N; j++) w.linear.system[j * WIDTH + j] += floor;
  }
}

function entryOf(a: usize, b: usize, index: i32): Lane {
  return gather(a + index * 8, b + index * 8);
}

/** Writes a number of the rows at `a` and `b`, in the given lanes. */
export function putEntry(a: usize, b: usize, index: i32, x: Lane, where: Mask): void {
  scatter(a + index * 8, b + index * 8, pick(where, x, entryOf(a, b, index)));
}

function putCovariance(a: usize, b: usize, i: i32, j: i32, x: Lane, where: Mask): void {
  putEntry(a, b, STATES + i * STATES + j, x, where);
  putEntry(a, b, STATES + j * STATES + i, x, where);
}

/** With G = Pᵥₚ·Λ and the position's new covariance C: the velocity moves by G times the position's move, Pᵥₚ becomes G·C, and Pᵥᵥ gains (G·C − Pᵥₚ)·Gᵀ. */
function followWithVelocity(w: Work, a: usize, b: usize, where: Mask): void {
  const prediction = thePrediction();
  const gains = w.linear.system;
  const move = lanes(N);
  for (let j = 0; j < N; j++) move[j] = w.point.state[j] - prediction.mean[j];
  for (let i = 0; i < rolled(N); i++) {
    const before = lanes(N);
    const gain = lanes(N);
    const after = lanes(N);
    for (let j = 0; j < N; j++) before[j] = entryOf(a, b, STATES + (N + i) * STATES + j);
    multiply(gain, prediction.information, S, N, before, N);
    multiply(after, w.linear.covariance, WIDTH, N, gain, N);
    putEntry(a, b, N + i, entryOf(a, b, N + i) + dot(gain, move, N), where);
    for (let j = 0; j < N; j++) {
      gains[i * N + j] = gain[j];
      putCovariance(a, b, N + i, j, after[j], where);
    }
    for (let k = 0; k <= i; k++) {
      let sum = entryOf(a, b, STATES + (N + i) * STATES + N + k);
      for (let j = 0; j < N; j++) sum += (after[j] - before[j]) * gains[k * N + j];
      putCovariance(a, b, N + i, N + k, sum, where);
    }
  }
}

/** Writes the current point and `covariance`. */
export function writeEstimate(w: Work, where: Mask): void {
  const a = addressOf(w.rowA);
  const b = addressOf(w.rowB);
  if (!DOPPLER) followWithVelocity(w, a, b, where);
  for (let i = 0; i < rolled(S); i++) {
    putEntry(a, b, i, w.point.state[i] + w.origin[i], where);
    for (let j = i; j < S; j++) putCovariance(a, b, i, j, w.linear.covariance[i * WIDTH + j], where);
  }
}
