// Sparse least squares for many small blocks of equations. A block is one event, and has unknowns of its own (when it
// was sent, and from where), which are projected out before it joins the normal equations.
import type { Block, Terms, Unknown } from "./equations.js";
import { Skyline } from "./skyline.js";

/** A zero that is no integer to V8, so that a list of them need not be made anew when it gets fractions. */
const NONE = -0;

interface Projection {
  /** The block's unknowns, rising. */
  indices: number[];
  basis: number[][];
  /** For each column of the basis: its product with each unknown's column. */
  loads: number[][];
}

/** The block's own unknowns as columns that are orthonormal under its weights. Those that add nothing are left out. */
function ownBasis(block: Block): number[][] {
  const weights = block.map(({ weight }) => weight);
  const inner = (a: number[], b: number[]): number => a.reduce((total, x, r) => total + x * b[r] * weights[r], 0);
  const basis: number[][] = [];
  for (let k = 0; k < block[0].own.length; k++) {
    const column = block.map(({ own }) => own[k]);
    const before = inner(column, column);
    for (const other of basis) {
      const along = inner(column, other);
      for (let r = 0; r < column.length; r++) column[r] -= along * other[r];
    }
    const square = inner(column, column);
    if (square > 1e-16 * before) basis.push(column.map((x) => x / Math.sqrt(square)));
  }
  return basis;
}

/** Numbers the unknowns, and returns them in that order. */
export function order(blocks: readonly Block[]): Unknown[] {
  const all: Unknown[] = [];
  for (const block of blocks) {
    for (const row of block) {
      for (const unknown of row.unknowns) if (all[unknown.index] !== unknown) unknown.index = all.push(unknown) - 1;
    }
  }
  all.sort((a, b) => a.until - b.until || 0).forEach((unknown, k) => (unknown.index = k));
  return all;
}

export class NormalEquations {
  /** How much the step lowers the sum of squares. */
  readonly gain: number;
  private readonly matrix: Skyline;
  private readonly covariances: Float64Array;
  private readonly step: Float64Array;
  /** Each unknown's place among those of the block in hand. */
  private readonly slots: Int32Array;

  /** The unknowns are those that `order` returns. */
  constructor(
    private readonly blocks: readonly Block[],
    private readonly unknowns: readonly Unknown[],
  ) {
    const count = unknowns.length;
    const first = Int32Array.from({ length: count }, (_, i) => i);
    for (const block of blocks) {
      let least = count;
      for (const row of block) for (const { index } of row.unknowns) least = Math.min(least, index);
      for (const row of block) for (const { index } of row.unknowns) first[index] = Math.min(first[index], least);
    }
    this.matrix = new Skyline(first);
    this.step = new Float64Array(count);
    this.slots = new Int32Array(count);
    for (const block of blocks) this.add(block);
    this.matrix.factor();
    this.gain = this.matrix.forward(this.step);
    this.matrix.backward(this.step);
    this.covariances = this.matrix.inverse();
  }

  /** Of a combination whose unknowns all meet in one block. */
  variance({ unknowns, factors }: Terms): number {
    let total = 0;
    for (let i = 0; i < factors.length; i++) {
      for (let j = 0; j <= i; j++) {
        const at = this.matrix.at(unknowns[i].index, unknowns[j].index);
        total += (j < i ? 2 : 1) * factors[i] * factors[j] * this.covariances[at];
      }
    }
    return total;
  }

  /** Of any combination. It takes a pass over the whole matrix. */
  distantVariance({ unknowns, factors }: Terms): number {
    const x = new Float64Array(this.step.length);
    unknowns.forEach(({ index }, k) => (x[index] += factors[k]));
    return this.matrix.forward(x);
  }

  /** Moves the unknowns by the step, and gives each row its `residual` and `fitted`. */
  apply(): void {
    for (const block of this.blocks) this.review(block);
    for (const unknown of this.unknowns) unknown.value += this.step[unknown.index];
  }

  /** Gives the block's unknowns their `slots`, and finds how much of each its own unknowns can stand in for. */
  private project(block: Block): Projection {
    const { slots } = this;
    const found: number[] = [];
    for (const row of block) {
      for (const { index } of row.unknowns) if (found[slots[index]] !== index) slots[index] = found.push(index) - 1;
    }
    const indices = found.sort((a, b) => a - b);
    indices.forEach((index, slot) => (slots[index] = slot));
    const basis = ownBasis(block);
    const loads = basis.map((column) => {
      const load = found.map(() => NONE);
      block.forEach(({ unknowns, factors, weight }, r) => {
        for (let k = 0; k < factors.length; k++) load[slots[unknowns[k].index]] += weight * column[r] * factors[k];
      });
      return load;
    });
    return { indices, basis, loads };
  }

  private add(block: Block): void {
    const { step } = this;
    const { start, entries } = this.matrix;
    for (const { unknowns, factors, weight, misfit } of block) {
      for (let i = 0; i < factors.length; i++) {
        const { index } = unknowns[i];
        step[index] += weight * factors[i] * misfit;
        for (let j = 0; j < factors.length; j++) {
          if (unknowns[j].index <= index) entries[start[index] + unknowns[j].index] += weight * factors[i] * factors[j];
        }
      }
    }
    if (block[0].own.length === 0) return;
    const { indices, basis, loads } = this.project(block);
    loads.forEach((load, k) => {
      const explained = block.reduce((total, { weight, misfit }, r) => total + weight * basis[k][r] * misfit, 0);
      for (let i = 0; i < indices.length; i++) {
        const row = start[indices[i]];
        step[indices[i]] -= load[i] * explained;
        for (let j = 0; j <= i; j++) entries[row + indices[j]] -= load[i] * load[j];
      }
    });
  }

  /** A row's fitted value is its terms, less the loads that the own unknowns take over, plus those unknowns. */
  private review(block: Block): void {
    const { step, slots, covariances } = this;
    for (const row of block) {
      row.residual = row.unknowns.reduce((rest, { index }, k) => rest - row.factors[k] * step[index], row.misfit);
      row.fitted = this.variance(row);
    }
    if (block[0].own.length === 0) return;
    const { indices, basis, loads } = this.project(block);
    loads.forEach((load, k) => {
      const spread = load.map(() => NONE);
      for (let i = 0; i < indices.length; i++) {
        const row = this.matrix.start[indices[i]];
        let total = covariances[row + indices[i]] * load[i];
        for (let j = 0; j < i; j++) {
          total += covariances[row + indices[j]] * load[j];
          spread[j] += covariances[row + indices[j]] * load[i];
        }
        spread[i] = total;
      }
      const among = loads.map((other) => other.reduce((total, x, i) => total + x * spread[i], 0));
      const explained = block.reduce((total, { weight, residual }, r) => total + weight * basis[k][r] * residual, 0);
      block.forEach((row, r) => {
        const shared = row.unknowns.reduce((total, { index }, i) => total + row.factors[i] * spread[slots[index]], 0);
        const back = among.reduce((total, x, l) => total + x * basis[l][r], 0);
        row.residual -= basis[k][r] * explained;
        row.fitted += basis[k][r] * (basis[k][r] - 2 * shared + back);
      });
    });
  }
}
