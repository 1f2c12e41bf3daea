// Small dense algebra. A matrix is stored row after row with a given width; a symmetric one fills its upper triangle.
import { Lane, lanes, Lanes, least, most, ONE, pick, root, ZERO } from "../lane/index";

/** @expand */
export function dot(a: Lanes, b: Lanes, size: i32): Lane {
  let sum = a[0] * b[0];
  for (let j = 1; j < size; j++) sum += a[j] * b[j];
  return sum;
}

/** @expand */
export function copy(to: Lanes, from: Lanes, size: i32): void {
  for (let j = 0; j < size; j++) to[j] = from[j];
}

/** Makes x a unit vector, and returns the length that it had. @expand */
export function normalise(x: Lanes, size: i32): Lane {
  const length = root(dot(x, x, size));
  const scale = ONE / length;
  for (let j = 0; j < size; j++) x[j] *= scale;
  return length;
}

/** The sum of the diagonal from `first` up to `end`. @expand */
export function trace(a: Lanes, width: i32, first: i32, end: i32): Lane {
  let sum = a[first * width + first];
  for (let j = first + 1; j < end; j++) sum += a[j * width + j];
  return sum;
}

/** product = a·x, for the first `rows` rows of a symmetric matrix and an x of `size` entries. @expand */
export function multiply(product: Lanes, a: Lanes, width: i32, rows: i32, x: Lanes, size: i32): void {
  for (let i = 0; i < rows; i++) {
    let sum = a[i] * x[0];
    for (let j = 1; j < size; j++) sum += a[i < j ? i * width + j : j * width + i] * x[j];
    product[i] = sum;
  }
}

/** xᵀ·a·x for a symmetric matrix. @expand */
export function quadratic(a: Lanes, width: i32, x: Lanes, size: i32): Lane {
  let sum = ZERO;
  for (let i = 0; i < size; i++) {
    let row = a[i * width + i] * x[i];
    for (let j = i + 1; j < size; j++) row += (a[i * width + j] + a[i * width + j]) * x[j];
    sum += row * x[i];
  }
  return sum;
}

/**
 * Factors a symmetric positive matrix as U·D·Uᵀ in place, with U above the diagonal and 1/D on it, and carries the
 * right-hand sides in columns `size` up to `end` along. The last unknown goes first, so that a leading block of the
 * factor is the factor of those unknowns' marginal. Returns the least 1/D: not positive if the matrix is singular.
 * @expand
 */
export function eliminate(a: Lanes, width: i32, size: i32, end: i32): Lane {
  let lowest = ONE;
  for (let k = size - 1; k >= 0; k--) {
    const inverse = ONE / a[k * width + k];
    for (let i = 0; i < k; i++) {
      const factor = a[i * width + k] * inverse;
      for (let j = i; j < k; j++) a[i * width + j] -= factor * a[j * width + k];
      for (let c = size; c < end; c++) a[i * width + c] -= factor * a[k * width + c];
      a[i * width + k] = factor;
    }
    a[k * width + k] = inverse;
    lowest = least(inverse, lowest);
  }
  return lowest;
}

/** After `eliminate`, the solution for one right-hand side. @expand */
export function substitute(x: Lanes, a: Lanes, width: i32, size: i32, column: i32): void {
  for (let k = 0; k < size; k++) {
    let sum = a[k * width + column] * a[k * width + k];
    for (let i = 0; i < k; i++) sum -= a[i * width + k] * x[i];
    x[k] = sum;
  }
}

/** After `eliminate`, the leading `size` rows and columns of the inverse, with the same width. @expand */
export function invert(inverse: Lanes, a: Lanes, width: i32, size: i32): void {
  for (let k = 0; k < size; k++) {
    let diagonal = a[k * width + k];
    for (let j = 0; j < k; j++) {
      let sum = a[k] * inverse[j];
      for (let i = 1; i < k; i++) sum += a[i * width + k] * inverse[i < j ? i * width + j : j * width + i];
      inverse[j * width + k] = -sum;
      diagonal += a[j * width + k] * sum;
    }
    inverse[k * width + k] = diagonal;
  }
}

/** The unit eigenvector of a covariance's largest eigenvalue, by power iteration from its largest column. @expand */
export function majorAxis(axis: Lanes, a: Lanes, width: i32, size: i32): void {
  const x = lanes(size);
  const next = lanes(size);
  let largest = ZERO;
  for (let k = 0; k < size; k++) {
    const larger = a[k * width + k] > largest;
    for (let j = 0; j < size; j++) x[j] = pick(larger, a[j < k ? j * width + k : k * width + j], x[j]);
    largest = most(largest, a[k * width + k]);
  }
  const scale = ONE / largest;
  for (let round = 0; round < 3; round++) {
    multiply(next, a, width, size, x, size);
    for (let j = 0; j < size; j++) x[j] = next[j] * scale;
  }
  normalise(x, size);
  copy(axis, x, size);
}
