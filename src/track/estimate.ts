// An estimate is a position and a velocity, then their covariance row after row, in the kernel's Cartesian frame.
// The motion between observations is a constant velocity that wanders as a random walk.
import { copyRun } from "../core/blocks/columns.js";
import { factorInPlace, solveInPlace, whitenInPlace } from "../js/cholesky.js";

export type Estimate = Float64Array;

const factor = new Float64Array(36);
const apart = new Float64Array(6);
const solved = new Float64Array(6);
const gains = new Float64Array(36);
/** Room for a prediction, in 2-D and in 3-D. */
const predictions = [new Float64Array(20), new Float64Array(42)];

/** The squared deviations in each coordinate that a smoother's step may take, and the most by which its acceleration is raised for that. */
const [PLAUSIBLE, MOST_RAISED] = [3, 1000];

export const lengthOf = (n: number): number => 2 * n * (2 * n + 1);
export const dimensionOf = (estimate: Estimate): number => (estimate.length === lengthOf(2) ? 2 : 3);

/** The index of an entry of the covariance. */
export const entry = (n: number, i: number, j: number): number => 2 * n * (i + 1) + j;

/** Independent errors round a state, which may lack its velocity. */
export function estimateAround(n: number, state: ArrayLike<number>, ofPosition: number, ofVelocity: number): Estimate {
  const estimate = new Float64Array(lengthOf(n));
  for (let j = 0; j < 2 * n; j++) {
    estimate[j] = state[j] ?? 0;
    estimate[entry(n, j, j)] = (j < n ? ofPosition : ofVelocity) ** 2;
  }
  return estimate;
}

/** Writes the estimate `seconds` later, or earlier if they are negative, to `out` from `at`. */
export function predict(out: Float64Array, at: number, from: Estimate, seconds: number, acceleration: number): void {
  const n = dimensionOf(from);
  const down = 2 * n * n;
  const wander = acceleration * acceleration * Math.abs(seconds);
  for (let i = 0; i < n; i++) {
    out[at + i] = from[i] + seconds * from[n + i];
    out[at + n + i] = from[n + i];
    for (let j = 0, k = entry(n, i, 0); j < n; j++, k++) {
      const own = i === j ? wander : 0;
      const ofVelocity = from[k + down + n];
      const carried = seconds * (ofVelocity + own / 2);
      out[at + k] = from[k] + seconds * (from[k + n] + from[k + down] + seconds * (ofVelocity + own / 3));
      out[at + k + n] = from[k + n] + carried;
      out[at + k + down] = from[k + down] + carried;
      out[at + k + down + n] = ofVelocity + own;
    }
  }
}

export function predicted(from: Estimate, seconds: number, acceleration: number): Estimate {
  const out = new Float64Array(from.length);
  predict(out, 0, from, seconds, acceleration);
  return out;
}

/** The trace of the position's covariance. */
export function spreadOf(estimate: Estimate): number {
  const n = dimensionOf(estimate);
  let sum = 0;
  for (let j = 0; j < n; j++) sum += estimate[entry(n, j, j)];
  return sum;
}

/** The same on the map, `seconds` later. In `curved` coordinates, up is away from the Earth's centre. */
export function mapSpreadOf(estimate: Estimate, seconds: number, acceleration: number, curved: boolean): number {
  const n = dimensionOf(estimate);
  let sum = (2 * acceleration * acceleration * Math.abs(seconds * seconds * seconds)) / 3;
  for (let j = 0; j < (curved ? 3 : 2); j++) sum += covarianceAfter(estimate, n, seconds, j, j);
  if (!curved) return sum;
  let upward = 0;
  for (let i = 0; i < 3; i++)
    for (let j = 0; j < 3; j++) upward += estimate[i] * estimate[j] * covarianceAfter(estimate, n, seconds, i, j);
  return sum - upward / (estimate[0] ** 2 + estimate[1] ** 2 + estimate[2] ** 2);
}

const covarianceAfter = (estimate: Estimate, n: number, seconds: number, i: number, j: number): number =>
  estimate[entry(n, i, j)] + seconds * (2 * estimate[entry(n, i, n + j)] + seconds * estimate[entry(n, n + i, n + j)]);

export function distanceBetween(n: number, a: ArrayLike<number>, b: ArrayLike<number>, at = 0): number {
  let sum = 0;
  for (let j = 0; j < n; j++) sum += (a[j] - b[at + j]) ** 2;
  return Math.sqrt(sum);
}

/** Adds a multiple of the covariance of the position (`at` = 0) or the velocity (`at` = n). */
export function addBlock(to: Estimate, from: Estimate, at: number, times: number): void {
  const n = dimensionOf(to);
  for (let i = at; i < at + n; i++) for (let k = entry(n, i, at), end = k + n; k < end; k++) to[k] += times * from[k];
}

/** Writes to `one` the mixture of `a` and `b` in which `b` has the share `inOne`, and likewise to `other`. Either may be `a` or `b`. */
export function mix(a: Estimate, b: Estimate, one: Estimate, inOne: number, other = one, inOther = inOne): void {
  const side = 2 * dimensionOf(a);
  for (let i = 0; i < side; i++) apart[i] = b[i] - a[i];
  for (let i = 0; i < side; i++) {
    for (let j = 0, k = side * (i + 1), mirror = side + i; j <= i; j++, k++, mirror += side) {
      const from = a[k];
      const change = b[k] - from;
      const square = apart[i] * apart[j];
      one[k] = one[mirror] = from + inOne * (change + (1 - inOne) * square);
      if (other !== one) other[k] = other[mirror] = from + inOther * (change + (1 - inOther) * square);
    }
    other[i] = a[i] + inOther * apart[i];
    one[i] = other[i] + (inOne - inOther) * apart[i];
  }
}

/** Factors the first `side` rows of a covariance. A floor on the diagonal allows for an exact height, and a source at rest. */
function factorise(estimate: Estimate, side: number): void {
  const n = dimensionOf(estimate);
  for (let i = 0; i < side; i++) {
    for (let j = 0; j <= i; j++) factor[i * side + j] = estimate[entry(n, i, j)];
    for (let j = i < n ? 0 : n, end = j + n; j < end; j++) factor[i * side + i] += 1e-10 * estimate[entry(n, j, j)];
    factor[i * side + i] += 1e-16;
  }
  if (factorInPlace(factor, side) >= 0) factor.fill(NaN);
}

/** The squared number of an estimate's deviations to a state, in its first `side` coordinates. */
export function deviationsTo(estimate: Estimate, state: ArrayLike<number>, side: number): number {
  factorise(estimate, side);
  for (let j = 0; j < side; j++) solved[j] = state[j] - estimate[j];
  return whitenInPlace(factor, side, solved);
}

/**
 * Improves an estimate, and with `whole` its covariance, by the smoothed one `seconds` later: a step of the
 * Rauch–Tung–Striebel smoother. The acceleration is raised from `least` until the step is plausible.
 */
export function smoothBack(estimate: Estimate, later: Estimate, seconds: number, least: number, whole: boolean): void {
  const n = dimensionOf(estimate);
  const side = 2 * n;
  const expected = predictions[n - 2];
  for (let acceleration = least; ; acceleration *= 2) {
    predict(expected, 0, estimate, seconds, acceleration);
    // This also leaves the prediction's factor, for the gains.
    if (!(deviationsTo(expected, later, side) > PLAUSIBLE * side && acceleration < MOST_RAISED * least)) break;
  }
  for (let i = 0; i < side; i++) {
    for (let j = 0, k = entry(n, i, 0); j < side; j++, k++)
      solved[j] = estimate[k] + (j < n ? seconds * estimate[k + n] : 0);
    solveInPlace(factor, side, solved);
    copyRun(gains, i * side, solved, 0, side);
  }
  for (let k = 0; k < later.length; k++) expected[k] = later[k] - expected[k];
  for (let i = 0; i < side; i++) {
    for (let k = 0; k < side; k++) {
      estimate[i] += gains[i * side + k] * expected[k];
      if (!whole) continue;
      let sum = 0;
      for (let j = 0; j < side; j++) sum += gains[i * side + j] * expected[entry(n, j, k)];
      for (let j = 0; j <= i; j++) estimate[entry(n, j, i)] = estimate[entry(n, i, j)] += sum * gains[j * side + k];
    }
  }
}
