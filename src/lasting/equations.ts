// Linear equations in a few of many unknowns.

export class Unknown {
  index = 0;
  value = 0;

  /** Unknowns are eliminated by `rank`. The work is least if those that meet have ranks that are near. */
  constructor(readonly rank: number) {}
}

/** One equation: a step in the first `count` of its unknowns should change their sum by `misfit`. It keeps its memory when it is cleared. */
export class Row {
  count = 0;
  readonly unknowns: Unknown[] = [];
  readonly factors: number[] = [];
  misfit = 0;
  variance = 1;
  /** The factors of the block's own unknowns. */
  own: ArrayLike<number> = [];
  /** Its errors are repeated by about so many rows, itself included, and its variance has been multiplied by that. */
  repeats = 1;
  /** An excluded row has no say, but is judged like the others. */
  excluded = false;
  /** After the step: what is left of the misfit, and the variance of the fitted value. */
  residual = 0;
  fitted = 0;

  get weight(): number {
    return this.excluded ? 0 : 1 / this.variance;
  }

  /** The share of its variance that is left to show in its residual. */
  get redundancy(): number {
    return this.excluded ? this.variance / (this.variance + this.fitted) : 1 - this.fitted / this.variance;
  }

  /** The residual in its own deviations. NaN if the fit follows the row wherever it goes. */
  get standardised(): number {
    const variance = this.variance + (this.excluded ? this.fitted : -this.fitted);
    return variance > 1e-4 * this.variance ? this.residual / Math.sqrt(variance / this.repeats) : NaN;
  }

  /** Starts it anew, with no unknowns. */
  set(misfit: number, variance: number, own: ArrayLike<number> = []): this {
    [this.count, this.misfit, this.variance, this.own] = [0, misfit, variance, own];
    return this;
  }

  /** Adds an unknown, and takes what it accounts for off the misfit: with the `value` that has not been taken off yet. */
  add(unknown: Unknown | undefined, factor: number, value = unknown?.value ?? 0): this {
    if (!unknown || factor === 0) return this;
    this.unknowns[this.count] = unknown;
    this.factors[this.count++] = factor;
    this.misfit -= factor * value;
    return this;
  }
}

/** Rows that share unknowns of their own, which no other block has. */
export type Block = readonly Row[];
