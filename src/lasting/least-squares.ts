// Sparse least squares for many small blocks of equations. A block is one event, and has unknowns of its own (when it
// was sent, and from where), which are projected out before it joins the normal equations: a Schur complement.
import type { Block, Row, Unknown } from "./equations.js";
import { MOST_OWN } from "./geometry.js";
import { Skyline } from "./skyline.js";

/** Numbers the unknowns, and returns them in that order. */
function order(blocks: readonly Block[]): Unknown[] {
  const all: Unknown[] = [];
  for (const block of blocks) {
    for (const { unknowns, count } of block) {
      for (let k = 0; k < count; k++)
        if (all[unknowns[k].index] !== unknowns[k]) unknowns[k].index = all.push(unknowns[k]) - 1;
    }
  }
  all.sort((a, b) => a.rank - b.rank || 0).forEach((unknown, k) => (unknown.index = k));
  return all;
}

/** How much of each unknown a block's own unknowns can stand in for. Its memory serves one block after another. */
class Projection {
  /** The block's unknowns, rising, and each unknown's place among them. */
  size = 0;
  readonly indices: Int32Array;
  readonly slots: Int32Array;
  /** The block's own unknowns as `rank` columns that are orthonormal under its weights. */
  rank = 0;
  readonly basis: number[][] = Array.from({ length: MOST_OWN }, () => []);
  /** For each of those columns: its product with each unknown's column. */
  readonly loads: Float64Array[];

  constructor(unknowns: number) {
    this.indices = new Int32Array(unknowns);
    this.slots = new Int32Array(unknowns);
    this.loads = this.basis.map(() => new Float64Array(unknowns));
  }

  of(block: Block): this {
    const { indices, slots } = this;
    let size = 0;
    for (const { unknowns, count } of block) {
      for (let k = 0; k < count; k++) {
        const { index } = unknowns[k];
        if (slots[index] >= size || indices[slots[index]] !== index) indices[(slots[index] = size++)] = index;
      }
    }
    indices.subarray(0, (this.size = size)).sort();
    for (let slot = 0; slot < size; slot++) slots[indices[slot]] = slot;
    this.rank = 0;
    for (let k = 0; k < block[0].own.length; k++) this.addColumn(block, k);
    return this;
  }

  /** By Gram–Schmidt. A column that adds nothing is left out. */
  private addColumn(block: Block, k: number): void {
    const column = this.basis[this.rank];
    for (let r = 0; r < block.length; r++) column[r] = block[r].own[k];
    const before = inner(block, column, column);
    for (let l = 0; l < this.rank; l++) {
      const along = inner(block, column, this.basis[l]);
      for (let r = 0; r < block.length; r++) column[r] -= along * this.basis[l][r];
    }
    const square = inner(block, column, column);
    if (!(square > 1e-16 * before)) return;
    const load = this.loads[this.rank++].fill(0, 0, this.size);
    for (let r = 0; r < block.length; r++) {
      const { unknowns, factors, count, weight } = block[r];
      column[r] /= Math.sqrt(square);
      for (let i = 0; i < count; i++) load[this.slots[unknowns[i].index]] += weight * column[r] * factors[i];
    }
  }
}

function inner(block: Block, a: number[], b: number[]): number {
  let total = 0;
  for (let r = 0; r < block.length; r++) total += a[r] * b[r] * block[r].weight;
  return total;
}

export class NormalEquations {
  /** How much the step lowered the sum of squares. */
  readonly gain: number;
  readonly unknowns: readonly Unknown[];
  private readonly matrix: Skyline;
  private readonly covariances: Float64Array;
  private readonly step: Float64Array;
  private readonly projection: Projection;
  /** The covariances of a block's unknowns, times one of its loads. */
  private readonly spread: Float64Array;

  /** Solves them, moves the unknowns by the step, and gives each row its `residual` and `fitted`. */
  constructor(blocks: readonly Block[]) {
    const { length } = (this.unknowns = order(blocks));
    const first = new Int32Array(length).map((_, i) => i);
    for (const block of blocks) {
      let least = length;
      for (const row of block) for (let k = 0; k < row.count; k++) least = Math.min(least, row.unknowns[k].index);
      for (const { unknowns, count } of block)
        for (let k = 0; k < count; k++) first[unknowns[k].index] = Math.min(first[unknowns[k].index], least);
    }
    const matrix = (this.matrix = new Skyline(first));
    this.covariances = new Float64Array(matrix.entries.length);
    [this.step, this.spread] = [new Float64Array(length), new Float64Array(length)];
    this.projection = new Projection(length);
    for (const block of blocks) this.add(block);
    matrix.factor();
    this.gain = matrix.forward(this.step);
    matrix.backward(this.step);
    matrix.invert(this.covariances);
    for (const block of blocks) this.review(block);
    for (const unknown of this.unknowns) unknown.value += this.step[unknown.index];
  }

  /** The covariance of some of the unknowns, row after row. */
  covarianceOf(unknowns: readonly Unknown[]): Float64Array {
    const covariance = new Float64Array(unknowns.length ** 2);
    const column = new Float64Array(this.step.length);
    for (const [i, { index }] of unknowns.entries()) {
      column.fill(0)[index] = 1;
      this.matrix.forward(column);
      this.matrix.backward(column);
      for (const [j, other] of unknowns.entries()) covariance[i * unknowns.length + j] = column[other.index];
    }
    return covariance;
  }

  /** Of a combination whose unknowns all meet in one block. */
  private variance({ unknowns, factors, count }: Row): number {
    const { matrix, covariances } = this;
    let total = 0;
    for (let i = 0; i < count; i++) {
      const { index } = unknowns[i];
      let across = 0;
      for (let j = 0; j < i; j++) across += factors[j] * covariances[matrix.at(index, unknowns[j].index)];
      total += factors[i] * (2 * across + factors[i] * covariances[matrix.at(index, index)]);
    }
    return total;
  }

  private add(block: Block): void {
    const { step } = this;
    const { start, entries } = this.matrix;
    for (const { unknowns, factors, count, weight, misfit } of block) {
      for (let i = 0; i < count; i++) {
        const { index } = unknowns[i];
        const weighted = weight * factors[i];
        step[index] += weighted * misfit;
        for (let j = 0; j < count; j++)
          if (unknowns[j].index <= index) entries[start[index] + unknowns[j].index] += weighted * factors[j];
      }
    }
    if (block[0].own.length === 0) return;
    const { size, indices, rank, basis, loads } = this.projection.of(block);
    for (let k = 0; k < rank; k++) {
      const load = loads[k];
      let explained = 0;
      for (let r = 0; r < block.length; r++) explained += block[r].weight * basis[k][r] * block[r].misfit;
      for (let i = 0; i < size; i++) {
        const row = start[indices[i]];
        const own = load[i];
        step[indices[i]] -= own * explained;
        for (let j = 0; j <= i; j++) entries[row + indices[j]] -= own * load[j];
      }
    }
  }

  /** A row's fitted value is its terms, less the loads that the own unknowns take over, plus those unknowns. */
  private review(block: Block): void {
    const { step, spread } = this;
    for (const row of block) {
      let residual = row.misfit;
      for (let k = 0; k < row.count; k++) residual -= row.factors[k] * step[row.unknowns[k].index];
      row.residual = residual;
      row.fitted = this.variance(row);
    }
    if (block[0].own.length === 0) return;
    const { size, slots, rank, basis, loads } = this.projection.of(block);
    for (let k = 0; k < rank; k++) {
      const column = basis[k];
      this.spreadOut(loads[k]);
      let explained = 0;
      for (let r = 0; r < block.length; r++) explained += block[r].weight * column[r] * block[r].residual;
      for (let r = 0; r < block.length; r++) {
        const row = block[r];
        let shared = 0;
        for (let i = 0; i < row.count; i++) shared += row.factors[i] * spread[slots[row.unknowns[i].index]];
        row.residual -= column[r] * explained;
        row.fitted += column[r] * (column[r] - 2 * shared);
      }
      for (let l = 0; l < rank; l++) {
        let among = 0;
        for (let i = 0; i < size; i++) among += loads[l][i] * spread[i];
        for (let r = 0; r < block.length; r++) block[r].fitted += column[r] * among * basis[l][r];
      }
    }
  }

  private spreadOut(load: Float64Array): void {
    const { spread, covariances } = this;
    const { size, indices } = this.projection;
    for (let i = 0; i < size; i++) {
      const row = this.matrix.start[indices[i]];
      const own = load[i];
      let total = covariances[row + indices[i]] * own;
      for (let j = 0; j < i; j++) {
        const covariance = covariances[row + indices[j]];
        total += covariance * load[j];
        spread[j] += covariance * own;
      }
      spread[i] = total;
    }
  }
}
