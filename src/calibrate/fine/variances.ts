// How large each kind of error is: a sensor's noise, a clock's wander, a path's bias. Each is scaled until its rows'
// squared residuals equal their redundancy, which is where the restricted likelihood is greatest.
import { median, sum, varianceRatio } from "../../core/statistics.js";
import { eachSlowly, type Work } from "../work.js";
import type { Row } from "./equations.js";

/** The share of a row's variance that is left to show in its residual. */
export function redundancy({ variance, fitted, excluded }: Row): number {
  return excluded ? variance / (variance + fitted) : 1 - fitted / variance;
}

/** The residual in its own deviations. NaN if the fit follows the row wherever it goes. */
export function standardised(row: Row): number {
  const variance = row.variance + (row.excluded ? row.fitted : -row.fitted);
  return variance > 1e-4 * row.variance ? row.residual / Math.sqrt(variance) : NaN;
}

export class Variance {
  /** The rows of the latest fit that it is a part of. */
  rows: Row[] = [];
  /** The degrees of freedom behind `value`. */
  freedom = 0;

  constructor(
    public value: number,
    public least = 0,
  ) {}

  /** What the rows show. Outliers do not count as noise. */
  measure(kind?: keyof typeof PULLS): number {
    let ratio: number;
    if (kind === "noise") {
      const misfits = this.rows.map((row) => ({ cost: standardised(row) ** 2, freedom: 1, row }));
      const found = varianceRatio(misfits.filter(({ cost }) => cost >= 0));
      this.freedom = found.kept.reduce((total, { row }) => total + redundancy(row), 0);
      ratio = found.ratio;
    } else {
      this.freedom = sum(this.rows.map(redundancy));
      ratio = sum(this.rows.map(({ residual, variance }) => residual ** 2 / variance)) / this.freedom;
    }
    if (kind === "wander") ratio = withoutNoise(ratio);
    if (!(this.freedom > 0.01)) this.freedom = 0;
    return this.freedom ? this.value * ratio : this.value;
  }

  /**
   * Takes the value `found`, drawn towards another with the weight of `pull` degrees of freedom. Returns the change, in
   * tenths, or in larger steps while there is little to go by.
   */
  update(found = this.measure(), towards = this.value, pull = 0.5): number {
    const { value, freedom, least } = this;
    this.value = Math.max((freedom * found + pull * towards) / (freedom + pull), least);
    return Math.abs(Math.log(this.value / value)) / Math.max(0.1, 0.2 / Math.sqrt(freedom));
  }
}

/** Each member of a pool is drawn to what they have in common with the weight of so many degrees of freedom. */
const PULLS = { noise: 8, wander: 1 };

/**
 * A cubic spline that follows pure noise still shows a quarter of the wander that it was allowed, so the plain update
 * nears a steady clock's by only that factor in a round. Taking the quarter off leaves the fixed point where it is.
 */
const withoutNoise = (ratio: number): number => (ratio < 1 ? Math.max((4 * ratio - 1) / 3, ratio / 8) : ratio);

/** Variances of one kind. Those with little data of their own take after the others. */
export class Pool {
  /** The measurements to spare in its rows, if it is a pool of noise. */
  redundancy = 0;

  constructor(
    readonly members: readonly Variance[],
    private readonly kind: keyof typeof PULLS,
    /** What they have in common. */
    public value: number,
  ) {}

  get freedom(): number {
    return sum(this.members.map(({ freedom }) => freedom));
  }

  /** Returns the largest change in a member. */
  *update(): Work<number> {
    const { members, kind } = this;
    const found: number[] = [];
    yield* eachSlowly(members, (member) => found.push(member.measure(kind)));
    if (this.freedom === 0) return 0;
    // One bad member must not set the level for the rest.
    const cap = 4 * median(found.filter((_, i) => members[i].freedom));
    this.value = sum(members.map(({ freedom }, i) => freedom * Math.min(found[i], cap))) / this.freedom;
    return Math.max(...members.map((member, i) => member.update(found[i], this.value, PULLS[kind])));
  }
}
