// Finds the sensors' noise from the measurements to spare: the deviation at which the fixes' costs follow χ².
import { InputError } from "../core/errors.js";
import { LocalAxes, toGeodetic } from "../core/geodesy.js";
import { given } from "../core/input/check.js";
import { hasDoppler } from "../core/input/measurements.js";
import { readGeometry } from "../core/input/site.js";
import { createSolver } from "../core/solver.js";
import type { Fix, Noise, Observation, Sigma } from "../core/types.js";
import { LEAST_NOISE, sizeOf } from "../calibrate/recording.js";
import { median, type Misfit, sum, varianceRatio, widening } from "../core/statistics.js";

export type Sample = Partial<Observation>;

export interface Estimate {
  /** Each sensor's deviation. */
  sigma: number;
  /** The measurements to spare that it rests on, and the events that had them. */
  freedom: number;
  events: number;
}

export interface FoundNoise {
  /** Metres. */
  range?: Estimate;
  /** Metres a second. */
  rangeRate?: Estimate;
  /** The usual width of the sensors' layout, m. */
  size: number;
}

const MAX_ROUNDS = 12;

/** The deviation to solve with: the fewer measurements it rests on, the larger the true one may be. */
export const widened = ({ sigma, freedom }: Estimate): number => sigma * Math.sqrt(widening(freedom));

export const lacksRangeNoise = ({ noise }: Sample): boolean =>
  !given(noise?.range ?? noise?.time ?? noise?.rangeDiff ?? noise?.covariance);

export const lacksRateNoise = (sample: Sample): boolean =>
  hasDoppler(sample) &&
  !given(sample.noise?.rangeRate ?? sample.noise?.frequency ?? sample.noise?.rangeRateDiff ?? sample.noise?.covariance);

const withNoise = (sample: Sample, noise: Noise): Sample => ({ ...sample, noise: { ...sample.noise, ...noise } });
const withoutDoppler = (sample: Sample): Sample => ({
  ...sample,
  rangeRateDiffs: undefined,
  frequencyDiffs: undefined,
});
const counted = (values: unknown): number => (Array.isArray(values) ? values.filter(given).length : 0);

/** Its differences of range and its height, less the coordinates that they must fix. It need not be well formed. */
export function spareOf({ rangeDiffs, timeDiffs, arrivalTimesNs, height, sensors }: Sample): number {
  return (
    (counted(rangeDiffs ?? timeDiffs) || counted(arrivalTimesNs) - 1) + (height ? 1 : 0) - Number(sensors?.[0]?.length)
  );
}

/** The part of a fix's misfit that belongs to a height with a deviation, and so says nothing of the sensors. */
function heightMisfit({ height, frame }: Sample, { position = [], covariance = [] }: Fix): Misfit {
  if (!height?.sigma) return { cost: 0, freedom: 0 };
  const place = frame === "ecef" ? toGeodetic([...position]) : position;
  const block = covariance.slice(0, 3).flatMap((row) => row.slice(0, 3));
  if (frame === "ecef") new LocalAxes().at(place).covarianceToLocal(block, 0, 3);
  const variance = height.sigma ** 2;
  return { cost: (place[2] - height.value) ** 2 / variance, freedom: Math.max(1 - block[8] / variance, 0) };
}

/** NaN for a fix without a position. */
function misfitOf(sample: Sample, fix: Fix): Misfit {
  if (!fix.position) return { cost: NaN, freedom: NaN };
  const rates = fix.velocity ? counted(sample.rangeRateDiffs ?? sample.frequencyDiffs) - fix.velocity.length : 0;
  const height = heightMisfit(sample, fix);
  return {
    cost: (fix.cost as number) - height.cost,
    freedom: spareOf(sample) - (fix.excluded?.length ?? 0) + rates - height.freedom,
  };
}

function misfitsOf(samples: readonly Sample[], maxOutliers: number): Misfit[] {
  const fixes = createSolver({ maxOutliers }).solveAll(samples);
  return samples.map((sample, k) => misfitOf(sample, fixes[k]));
}

/** Known errors, such as a survey's, take a part of the cost, so the deviation is found by repeated scaling. */
function findSigma(start: number, least: number, misfitsAt: (sigma: number) => Misfit[]): Estimate | undefined {
  let estimate: Estimate | undefined;
  for (let round = 0, sigma = start; round < MAX_ROUNDS; round++) {
    // A part of one measurement to spare is distributed as that part of a whole one.
    const misfits = misfitsAt(sigma)
      .filter(({ freedom }) => freedom > 0.1)
      .map(({ cost, freedom }) => ({ cost: Math.max(cost, 0) / Math.min(freedom, 1), freedom: Math.max(freedom, 1) }));
    // A noise as large as the layout leaves no fix to go by.
    if (misfits.length === 0) break;
    const { ratio, kept } = varianceRatio(misfits);
    const before = sigma;
    sigma = Math.max(sigma * Math.sqrt(ratio), least);
    estimate = { sigma, freedom: Math.round(sum(kept.map(({ freedom }) => freedom))), events: misfits.length };
    if (Math.abs(sigma / before - 1) < 0.005) break;
  }
  return estimate;
}

/** `observe` states the noise of some events in terms of one deviation, m. Nothing if they have none to spare. */
export function findRangeNoise(size: number, observe: (sigma: number) => Sample[]): Estimate | undefined {
  // With many sensors most events have an echo, so the solver may drop one.
  return findSigma(size / 100, size * LEAST_NOISE, (sigma) => misfitsOf(observe(sigma), 1));
}

/** What Doppler adds to the cost of the times alone shows its own noise. */
function findRateNoise(start: number, observe: (sigma: number) => Sample[]): Estimate | undefined {
  const alone = misfitsOf(observe(start).map(withoutDoppler), 0);
  return findSigma(start, start * LEAST_NOISE, (sigma) =>
    misfitsOf(observe(sigma), 0).map(({ cost, freedom }, k) => ({
      cost: cost - alone[k].cost,
      freedom: freedom - alone[k].freedom,
    })),
  );
}

function widthOf(sample: Sample): number[] {
  try {
    const { sensors, dimension, count } = readGeometry(sample);
    return [sizeOf(Array.from({ length: count }, (_, i) => sensors.slice(i * dimension, (i + 1) * dimension)))];
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return [];
  }
}

/** The deviations that these observations leave unstated, pooled over them all. Malformed ones are passed over. */
export function estimateNoise(samples: readonly Sample[]): FoundNoise {
  const size = median(samples.flatMap(widthOf));
  const lacking = samples.filter(lacksRangeNoise).map(withoutDoppler);
  const range = findRangeNoise(size, (sigma) => lacking.map((sample) => withNoise(sample, { range: sigma })));
  const moving = samples
    .filter(lacksRateNoise)
    .map((sample) => (lacksRangeNoise(sample) ? withNoise(sample, { range: range?.sigma }) : sample));
  const rangeRate = findRateNoise(10, (sigma) => moving.map((sample) => withNoise(sample, { rangeRate: sigma })));
  return { range, rangeRate, size };
}

function scaled(sample: Sample, keys: readonly (keyof Noise)[], factor: number): Sample {
  const noise = { ...sample.noise } as Record<string, Sigma | undefined>;
  for (const key of keys) {
    const sigma = noise[key];
    if (sigma) noise[key] = typeof sigma === "number" ? sigma * factor : Array.from(sigma, (x) => x * factor);
  }
  return { ...sample, noise };
}

/** By what the deviations that these sound observations state must be multiplied to fit: each `sigma` is that factor. */
export function checkNoise(samples: readonly Sample[]): FoundNoise {
  const ranged = (sample: Sample, factor: number): Sample => scaled(sample, ["range", "time", "rangeDiff"], factor);
  const still = samples.map(withoutDoppler);
  const range = findSigma(1, LEAST_NOISE, (factor) =>
    misfitsOf(
      still.map((sample) => ranged(sample, factor)),
      1,
    ),
  );
  const moving = samples.filter(hasDoppler).map((sample) => ranged(sample, range?.sigma ?? 1));
  const rangeRate = findRateNoise(1, (factor) =>
    moving.map((sample) => scaled(sample, ["rangeRate", "frequency", "rangeRateDiff"], factor)),
  );
  return { range, rangeRate, size: median(samples.flatMap(widthOf)) };
}
