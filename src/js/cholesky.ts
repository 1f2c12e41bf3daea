/**
 * Replaces the lower triangle of a symmetric matrix by its Cholesky factor.
 * Returns −1, or the first row at which the matrix is not positive definite to working precision.
 */
export function factorInPlace(a: Float64Array, side: number): number {
  for (let i = 0; i < side; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = a[i * side + j];
      for (let k = 0; k < j; k++) sum -= a[i * side + k] * a[j * side + k];
      if (j < i) a[i * side + j] = sum / a[j * side + j];
      else if (sum > 1e-14 * a[i * side + i]) a[i * side + i] = Math.sqrt(sum);
      else return i;
    }
  }
  return -1;
}

/** Replaces x by L⁻¹x, where L is such a factor, and returns its squared length. */
export function whitenInPlace(factor: Float64Array, side: number, x: Float64Array): number {
  let squares = 0;
  for (let i = 0; i < side; i++) {
    for (let j = 0; j < i; j++) x[i] -= factor[i * side + j] * x[j];
    squares += (x[i] /= factor[i * side + i]) ** 2;
  }
  return squares;
}

/** Replaces x by the solution of L Lᵀ y = x. */
export function solveInPlace(factor: Float64Array, side: number, x: Float64Array): void {
  whitenInPlace(factor, side, x);
  for (let j = side - 1; j >= 0; j--) {
    for (let k = j + 1; k < side; k++) x[j] -= factor[k * side + j] * x[k];
    x[j] /= factor[j * side + j];
  }
}
