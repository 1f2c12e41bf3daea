// Finds the sensors' noise from the measurements to spare: the deviation at which the fixes' costs follow χ².
import { MAX_SENSORS, Prior, Sigma } from "../../assembly/abi.js";
import { type Fixes, Summary } from "../core/blocks/fixes.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { dimensionIn, type Observations, sigmaAt, Trait } from "../core/blocks/observations.js";
import { solveBlock } from "../core/blocks/solve.js";
import { readEngine } from "../core/engine.js";
import { toGeodetic } from "../core/geodesy.js";
import { ratesLeft } from "../core/passes/points.js";
import { median, type Misfit, sum, varianceRatio, widening } from "../core/statistics.js";
import { diagnostic } from "../diagnostics/index.js";

export interface FoundNoise {
  sigma: number;
  /** The measurements to spare that it rests on, and the events that had them. */
  freedom: number;
  events: number;
}

/** Exact measurements have no noise to find, yet the solver needs some: this share of the array's width. */
export const LEAST_NOISE = 1e-7;
/** Beyond this share of the array's width, a misfit has another cause than noise. */
export const ABSURD = 0.3;
/** m/s. The search for the Doppler noise starts above that of any real receiver. */
export const FIRST_RATE = 10;
const MAX_ROUNDS = 12;
/** A deviation has settled once a round changes it by less than this share. */
const SETTLED = 0.005;
/** A row with less than this to spare says next to nothing. */
const LEAST_FREEDOM = 0.1;

/** The deviation to solve with: the fewer measurements it rests on, the larger the true one may be. */
export const widened = ({ sigma, freedom }: FoundNoise): number => sigma * Math.sqrt(widening(freedom));

/** Why fixes cannot be given this noise of range, among sensors that span `width`. */
export function noiseProblem(found: FoundNoise | undefined, width: number): Diagnostic | undefined {
  if (!found) return diagnostic("noiseUnknown");
  return found.sigma < ABSURD * width ? undefined : diagnostic("noiseAbsurd", found.sigma, width);
}

function countDifferences(block: Observations, row: number, values: Float64Array): number {
  let count = -1;
  for (let at = block.offsets[row]; at < block.offsets[row + 1]; at++) if (!Number.isNaN(values[at])) count++;
  return count;
}

/** A row's differences of range, or of rate if those stand alone, and its height, less the coordinates that they must fix. */
export function spareOf(block: Observations, row: number): number {
  const height = Number.isNaN(block.priorOf(row, Prior.Height)) ? 0 : 1;
  const traits = block.traits[row];
  const differences =
    traits & Trait.OverTime
      ? ratesLeft(block, row)
      : countDifferences(block, row, traits & Trait.RatesAlone ? block.rate : block.range);
  return differences + height - dimensionIn(traits);
}

/** NaN for a fix without a position. */
function misfitOf(fixes: Fixes, row: number): Misfit {
  const { observations: block, solutions } = fixes;
  const [n, at] = [fixes.dimension[row], fixes.stateOf(row)];
  if (n === 0) return { cost: NaN, freedom: NaN };
  const rates =
    fixes.side[row] > n && !(block.traits[row] & Trait.RatesAlone) ? countDifferences(block, row, block.rate) - n : 0;
  const misfit = {
    cost: solutions[at - 1],
    freedom: spareOf(block, row) - (fixes.excluded.get(row)?.length ?? 0) + rates,
  };
  const [height, sigma] = [block.priorOf(row, Prior.Height), block.priorOf(row, Prior.HeightSigma)];
  if (!(sigma > 0) || Number.isNaN(height)) return misfit;
  // The part that belongs to a height with a deviation says nothing of the sensors.
  const position = solutions.slice(at, at + 3);
  const [, , found] = block.traits[row] & Trait.Ecef ? toGeodetic(position) : position;
  misfit.cost -= ((found - height) / sigma) ** 2;
  misfit.freedom -= Math.max(1 - (fixes.summaries[row * Summary.Count + Summary.VerticalSigma] / sigma) ** 2, 0);
  return misfit;
}

export function misfitsOf(sample: Observations, doppler: boolean, maxOutliers: number): Misfit[] {
  const { traits } = sample;
  if (!doppler) sample.traits = traits.map((bits) => (bits & Trait.RatesAlone ? Trait.Refused : bits & ~Trait.Doppler));
  const fixes = solveBlock(readEngine({ maxOutliers }), sample);
  sample.traits = traits;
  return Array.from({ length: sample.count }, (_, row) =>
    !doppler && traits[row] & Trait.RatesAlone ? { cost: 0, freedom: 0 } : misfitOf(fixes, row),
  );
}

/**
 * The value of one unknown at which a sample fits, searched from `start` down to `least`. `sigmaOf` gives a sensor's
 * deviation of this `kind` for a trial value, and the sample is left with those of the last. Known errors, such as a
 * survey's, take a part of the cost, so it is found by repeated scaling. Nothing if there is nothing to spare.
 * With many sensors most events have an echo, so the solver may drop one, or the `maxOutliers` that the fixes may.
 */
export function findNoise(
  sample: Observations,
  kind: Sigma.Range | Sigma.Rate,
  [start, least]: [number, number],
  sigmaOf: (trial: number, sensor: number) => number,
  maxOutliers = 0,
): FoundNoise | undefined {
  // What Doppler adds to the cost of the times alone shows its own noise.
  const ofTimes = kind === Sigma.Rate ? misfitsOf(sample, false, 0) : undefined;
  // A long pass may have many wild values.
  const outliers = sample.measuredAt.length > 0 ? MAX_SENSORS : ofTimes ? 0 : Math.max(maxOutliers, 1);
  let found: FoundNoise | undefined;
  for (let round = 0, sigma = start; round < MAX_ROUNDS; round++) {
    for (let i = 0; i < sample.sensorCount; i++) sample.states[sigmaAt(i, kind)] = sigmaOf(sigma, i);
    const misfits = misfitsOf(sample, ofTimes !== undefined, outliers)
      .map(({ cost, freedom }, row) => ({
        cost: cost - (ofTimes?.[row].cost ?? 0),
        freedom: freedom - (ofTimes?.[row].freedom ?? 0),
      }))
      .filter(({ freedom }) => freedom > LEAST_FREEDOM)
      // A part of one measurement to spare is distributed as that part of a whole one.
      .map(({ cost, freedom }) => ({ cost: Math.max(cost, 0) / Math.min(freedom, 1), freedom: Math.max(freedom, 1) }));
    // A noise as large as the array leaves no fix to go by.
    if (misfits.length === 0) break;
    const { ratio, kept } = varianceRatio(misfits);
    const before = sigma;
    sigma = Math.max(sigma * Math.sqrt(ratio), least);
    found = { sigma, freedom: Math.round(sum(kept.map(({ freedom }) => freedom))), events: misfits.length };
    if (Math.abs(sigma / before - 1) < SETTLED) break;
  }
  return found;
}

/** The median of the deviations of one kind that a sample has. */
export const usualSigma = ({ states, sensorCount }: Observations, kind: Sigma): number =>
  median(Array.from({ length: sensorCount }, (_, sensor) => states[sigmaAt(sensor, kind)]).filter(Number.isFinite));

/** Times that are rounded to a step have at least the deviation of a uniform error. */
export const roundingOf = (step: number): number => step / Math.sqrt(12);

/** The median size of a sample's differences of rate, where they stand alone; or else NaN. */
function usualRate({ traits, rate, offsets, count }: Observations): number {
  const sizes = traits[0] & Trait.RatesAlone ? Array.from(rate.subarray(0, offsets[count]), Math.abs) : [];
  return median(sizes.filter((size) => size > 0));
}

/** A noise over this share of the rates themselves is more likely a fault, such as a wrong sign. */
const LARGE_ALONE = 0.1;

export const isLargeAlone = ({ sigma }: FoundNoise, sample: Observations): boolean =>
  sigma > LARGE_ALONE * usualRate(sample);

/** Where to search for the noise of rates. If they stand alone, a noise as large as they are would leave no fix to go by. */
export function rateSearchFor(sample: Observations): [start: number, least: number] {
  const start = Math.min(usualRate(sample) / 100 || Infinity, FIRST_RATE);
  return [start, start * LEAST_NOISE];
}

/** Where to search for the noise of ranges, in metres, among sensors that span `width`. */
export const searchFor = (width: number): [start: number, least: number] => [width / 100, width * LEAST_NOISE];
