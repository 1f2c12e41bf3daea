// Linear equations in a few of many unknowns.

export class Unknown {
  index = 0;

  /** `until` is the last time that it has an effect on. Unknowns are eliminated in that order. */
  constructor(
    public value = 0,
    public until = Infinity,
  ) {}
}

/** A linear combination of the first `count` of its unknowns. It keeps its memory when it is cleared. */
export class Terms {
  count = 0;
  readonly unknowns: Unknown[] = [];
  readonly factors: number[] = [];

  clear(): this {
    this.count = 0;
    return this;
  }

  add(unknown: Unknown | undefined, factor: number): this {
    if (!unknown || factor === 0) return this;
    this.unknowns[this.count] = unknown;
    this.factors[this.count++] = factor;
    return this;
  }

  get value(): number {
    let total = 0;
    for (let k = 0; k < this.count; k++) total += this.unknowns[k].value * this.factors[k];
    return total;
  }
}

/** One equation: a step in the unknowns should change these terms by `misfit`. */
export class Row extends Terms {
  misfit = 0;
  variance = 1;
  /** The factors of the block's own unknowns. */
  own: readonly number[] = [];
  /** An excluded row has no say, but is judged like the others. */
  excluded = false;
  /** After the step: what is left of the misfit, and the variance of the fitted value. */
  residual = 0;
  fitted = 0;

  get weight(): number {
    return this.excluded ? 0 : 1 / this.variance;
  }
}

/** Makes a row say that its terms come to zero. */
export function expectZero(row: Row, variance: number): Row {
  row.misfit = -row.value;
  row.variance = variance;
  return row;
}

/** The row that keeps an unknown small, if there is one. */
export const nearZero = (unknown: Unknown | undefined, variance: number): Row[] =>
  unknown ? [expectZero(new Row().add(unknown, 1), variance)] : [];

/** Rows that share unknowns of their own, which no other block has. */
export type Block = readonly Row[];
