// Estimates of scale that echoes do not spoil, and what few measurements do to them.
import { CHI2_95 } from "./ellipse.js";

export const sum = (values: readonly number[]): number => values.reduce((total, x) => total + x, 0);

/** NaN for no values. */
export function quantile(values: readonly number[], share: number): number {
  const sorted = new Float64Array(values).sort();
  const at = share * (sorted.length - 1);
  return (sorted[Math.floor(at)] + sorted[Math.ceil(at)]) / 2;
}

export const median = (values: readonly number[]): number => quantile(values, 0.5);

/** The value of χ² at `z` normal deviations, by the Wilson–Hilferty formula. */
export function chiSquare(freedom: number, z: number): number {
  const variance = 2 / (9 * freedom);
  const root = 1 - variance + z * Math.sqrt(variance);
  return freedom * root * root * root;
}

/**
 * What a variance must be multiplied by for a 95% ellipse to hold 95%, when it was estimated with so many degrees of
 * freedom: the F distribution's quantile over that of χ².
 */
export function widening(freedom: number): number {
  const count = Math.max(freedom, 1);
  return (count * Math.expm1(CHI2_95 / count)) / CHI2_95;
}

/** A sum of squared residuals, which follows χ² if their variance was stated rightly. */
export interface Misfit {
  cost: number;
  freedom: number;
}

/** The normal deviate that is passed once in a hundred times, and the density there. */
export const UNUSUAL = 2.326;
const DENSITY = 0.0267;

/** The mean of χ² without its top hundredth. Its density at the cut comes from the same formula as the cut. */
function trimmedMean(freedom: number): number {
  const deviation = Math.sqrt(2 / (9 * freedom));
  return freedom - (2 * DENSITY * (1 / deviation - deviation + UNUSUAL)) / 3 / 0.99;
}

/** The true variance over the stated one, from the misfits that agree with the majority; and those misfits. */
export function varianceRatio<T extends Misfit>(misfits: readonly T[]): { ratio: number; kept: T[] } {
  let ratio = median(misfits.map(({ cost, freedom }) => cost / chiSquare(freedom, 0)));
  // A median is worth about a third of its values.
  const allowance = widening(misfits.reduce((total, { freedom }) => total + freedom, 0) / 3);
  let kept: T[] = [];
  for (let round = 0; round < 20; round++) {
    const before = kept.length;
    kept = misfits.filter(({ cost, freedom }) => cost <= ratio * allowance * chiSquare(freedom, UNUSUAL));
    const expected = kept.reduce((total, { freedom }) => total + trimmedMean(freedom), 0);
    ratio = kept.reduce((total, { cost }) => total + cost, 0) / expected;
    if (kept.length === before) break;
  }
  return { ratio, kept };
}

/** How many of `count` rising values come before `value`, by bisection. */
export function countBefore(count: number, value: number, valueAt: (k: number) => number): number {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (valueAt(middle) < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** At most `most` of the items, evenly spread. */
export function thinned<T>(items: readonly T[], most: number): T[] {
  const count = Math.min(items.length, most);
  return Array.from({ length: count }, (_, k) => items[Math.floor((k * items.length) / count)]);
}

/** The normal deviate that is passed once in a thousand times. */
export const RARE = 3.09;

/** With fewer degrees of freedom than this, a noise that is stated is better known than one that is found. */
export const FEW = 10;

/** A residual of so many deviations is an outlier. Noise gives one in 16,000. */
export const OUTLIER = 4;

/** An explanation is believed once it is a thousand times as likely as any other. This is that lead as a cost in χ². */
export const CONVINCING = 2 * Math.log(1000);
