// How large each kind of error is. Each variance is scaled until its rows' squared residuals equal their redundancy,
// which is where the restricted likelihood is greatest.
import { median, sum, varianceRatio } from "../core/statistics.js";
import type { Row } from "./equations.js";

/** With fewer degrees of freedom than this, nothing is known of a noise. */
export const LEAST_FREEDOM = 0.5;
/** A variance keeps its value with the weight of so many degrees of freedom, which holds it where nothing shows it. */
const INERTIA = 0.1;
/** No station counts for more than so many times the median variance. */
const CAP = 4;

/** In tenths, or in larger steps while there are fewer than four degrees of freedom to go by. */
const changeOf = (after: number, before: number, freedom: number): number =>
  Math.abs(Math.log(after / before)) / Math.max(0.1, 0.2 / Math.sqrt(freedom));

/** That of some terms, or of some paths. */
export class Variance {
  /** The rows of the latest fit that it is a part of. */
  rows: Row[] = [];

  constructor(
    public value: number,
    private readonly least: number,
    private readonly most = Infinity,
  ) {}

  get freedom(): number {
    return sum(this.rows.map((row) => (row.excluded ? 0 : row.redundancy)));
  }

  /** Returns the change. With next to nothing to go by, it stays as it is. */
  learn(): number {
    const { value, freedom } = this;
    const squares = sum(this.rows.map(({ residual, weight }) => weight * residual ** 2));
    this.value = Math.min(Math.max((value * (squares + INERTIA)) / (freedom + INERTIA), this.least), this.most);
    return changeOf(this.value, value, freedom);
  }
}

/** Each station's noise is drawn to the usual one with the weight of so many degrees of freedom. */
export const PULL = 8;

/** The variances that the stations found for themselves, drawn together. One bad station does not set the level for the rest. */
export function pooled(found: readonly { variance: number; freedom: number }[]): number {
  const shown = found.filter(({ freedom }) => freedom > 0);
  const cap = CAP * median(shown.map(({ variance }) => variance));
  return (
    sum(shown.map(({ variance, freedom }) => freedom * Math.min(variance, cap))) /
    sum(shown.map(({ freedom }) => freedom))
  );
}

/** The noise that is fresh in each event: of each station's ranges, or of its rates. */
export class Noise {
  /** By station: its rows in the latest fit, its variance, and the degrees of freedom behind that. */
  rows: Row[][] = [];
  readonly own: { variance: number; freedom: number }[] = [];

  /** `hints` tell how the stations differ: each one's variance over the usual, and the weight of that. */
  constructor(
    public usual: number,
    readonly least: number,
    private readonly hints: ({ ratio: number; weight: number } | undefined)[] = [],
  ) {}

  get freedom(): number {
    return sum(this.own.map(({ freedom }) => freedom));
  }

  /** The degrees of freedom behind one station's variance. */
  freedomOf(station: number): number {
    return (this.own[station]?.freedom ?? 0) + (this.hints[station]?.weight ?? 0);
  }

  of(station: number): number {
    return this.own[station]?.variance ?? this.usual * (this.hints[station]?.ratio ?? 1);
  }

  /** Outliers do not count as noise. It needs `fewest` degrees of freedom. Returns the largest change. */
  learn(fewest: number): number {
    const found = Array.from(this.rows, (rows = [], station) => {
      const misfits = rows
        .map((row) => ({ cost: row.standardised ** 2, freedom: 1, row }))
        .filter(({ cost }) => cost >= 0);
      const { ratio, kept } = varianceRatio(misfits);
      const freedom = ratio >= 0 ? sum(kept.map(({ row }) => row.redundancy)) : 0;
      return { variance: freedom && (this.of(station) * ratio) / (this.hints[station]?.ratio ?? 1), freedom };
    });
    if (!(sum(found.map(({ freedom }) => freedom)) >= fewest)) return 0;
    const before = found.map((_, station) => this.of(station));
    this.usual = Math.max(pooled(found), this.least);
    const changes = found.map(({ variance, freedom }, station) => {
      const { ratio = 1, weight = 0 } = this.hints[station] ?? {};
      const drawn = (freedom * variance + (PULL + weight) * this.usual) / (freedom + PULL + weight);
      this.own[station] = { variance: Math.max(ratio * drawn, this.least), freedom };
      return changeOf(this.of(station), before[station], freedom);
    });
    return Math.max(...changes);
  }
}
