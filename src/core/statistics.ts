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
const [RARE, DENSITY] = [2.326, 0.0267];

/** The mean of χ² without its top hundredth. Its density at the cut comes from the same formula as the cut. */
function trimmedMean(freedom: number): number {
  const deviation = Math.sqrt(2 / (9 * freedom));
  return freedom - (2 * DENSITY * (1 / deviation - deviation + RARE)) / 3 / 0.99;
}

/** The true variance over the stated one, from the misfits that agree with the majority; and those misfits. */
export function varianceRatio<T extends Misfit>(misfits: readonly T[]): { ratio: number; kept: T[] } {
  let ratio = median(misfits.map(({ cost, freedom }) => cost / chiSquare(freedom, 0)));
  // A median is worth about a third of its values.
  const allowance = widening(misfits.reduce((total, { freedom }) => total + freedom, 0) / 3);
  let kept: T[] = [];
  for (let round = 0; round < 20; round++) {
    const before = kept.length;
    kept = misfits.filter(({ cost, freedom }) => cost <= ratio * allowance * chiSquare(freedom, RARE));
    const expected = kept.reduce((total, { freedom }) => total + trimmedMean(freedom), 0);
    ratio = kept.reduce((total, { cost }) => total + cost, 0) / expected;
    if (kept.length === before) break;
  }
  return { ratio, kept };
}
