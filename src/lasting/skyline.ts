// A symmetric, positive definite matrix that keeps each row only from its first non-zero column. Its Cholesky factor
// has the same outline, so the work grows with the number of rows alone if each meets only those near it in the order.

export class Skyline {
  /** Entry (i, j), with j ≤ i, is at `start[i] + j`. */
  readonly start: Int32Array;
  readonly entries: Float64Array;

  constructor(private readonly first: Int32Array) {
    let length = 0;
    this.start = first.map((column, i) => (length += i - column + 1) - i - 1);
    this.entries = new Float64Array(length);
  }

  at(i: number, j: number): number {
    return i < j ? this.start[j] + i : this.start[i] + j;
  }

  /** Replaces the matrix by L, where it is L·Lᵀ. */
  factor(): void {
    const { first, start, entries } = this;
    for (let i = 0; i < first.length; i++) {
      const row = start[i];
      for (let j = first[i]; j <= i; j++) {
        const other = start[j];
        let rest = entries[row + j];
        for (let k = Math.max(first[i], first[j]); k < j; k++) rest -= entries[row + k] * entries[other + k];
        // Rounding can leave nothing of a pivot that the data barely determine.
        entries[row + j] = j < i ? rest / entries[other + j] : Math.sqrt(Math.max(rest, 1e-14 * entries[row + i]));
      }
    }
  }

  /** Replaces x by L⁻¹x, and returns its squared length. */
  forward(x: Float64Array): number {
    const { first, start, entries } = this;
    let square = 0;
    for (let i = 0; i < x.length; i++) {
      let rest = x[i];
      for (let k = first[i]; k < i; k++) rest -= entries[start[i] + k] * x[k];
      x[i] = rest / entries[start[i] + i];
      square += x[i] * x[i];
    }
    return square;
  }

  /** Replaces x by L⁻ᵀx. */
  backward(x: Float64Array): void {
    const { first, start, entries } = this;
    for (let i = x.length - 1; i >= 0; i--) {
      x[i] /= entries[start[i] + i];
      for (let k = first[i]; k < i; k++) x[k] -= entries[start[i] + k] * x[i];
    }
  }

  /** Writes the entries of the inverse that lie within the outline, from the factor, by Takahashi's recurrence. */
  invert(inverse: Float64Array): void {
    const { first, start, entries } = this;
    const column = new Float64Array(first.length);
    const product = new Float64Array(first.length);
    /** The rows that reach column k, falling. */
    const below = new Int32Array(first.length);
    let count = 0;
    for (let k = first.length - 1; k >= 0; k--) {
      const before = count;
      count = 0;
      for (let a = 0; a < before; a++) if (first[below[a]] <= k) below[count++] = below[a];
      const pivot = entries[start[k] + k];
      for (let a = 0; a < count; a++) column[a] = entries[start[below[a]] + k] / pivot;
      product.fill(0, 0, count);
      let diagonal = 1 / (pivot * pivot);
      for (let a = 0; a < count; a++) {
        const row = start[below[a]];
        let total = product[a] + inverse[row + below[a]] * column[a];
        for (let b = a + 1; b < count; b++) {
          total += inverse[row + below[b]] * column[b];
          product[b] += inverse[row + below[b]] * column[a];
        }
        inverse[row + k] = -total;
        diagonal += column[a] * total;
      }
      inverse[start[k] + k] = diagonal;
      below[count++] = k;
    }
  }
}
