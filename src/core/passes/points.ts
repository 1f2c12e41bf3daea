// Puts passes into the kernel, which has room for 256 rates. A longer pass goes as normal points, as in satellite laser
// ranging: each stands for a cell of measurements, with the model's rate at their mean state plus their mean residual.
import { Field, Flag, Prior, Sigma } from "../../../assembly/abi.js";
import { Job, Supply } from "../../../bindings/job.js";
import { copyRun } from "../blocks/columns.js";
import { dimensionIn, frameIn, type Observations, State } from "../blocks/observations.js";
import { type Engine, flagsOf } from "../engine.js";
import { sum } from "../statistics.js";
import { meanOf, rateAt, stateVariance, varianceOf } from "./residuals.js";
import { allot, cellsOf, type Measurement, measurementsOf, splitPasses } from "./split.js";

export interface Pass {
  measurements: Measurement[];
  cells: Measurement[][];
}

/** Those that the kernel has room for. */
export function passesOf(measurements: Measurement[], gap: number): Pass[] {
  const passes = splitPasses(measurements, gap);
  return allot(passes).flatMap((count, k) =>
    count ? { measurements: passes[k], cells: cellsOf(passes[k], count) } : [],
  );
}

/** How many of a row's rates are left to bear on the position, once each pass has its offset and drift. */
export function ratesLeft(block: Observations, row: number): number {
  const passes = splitPasses(measurementsOf(block, row), block.passGap);
  const places = allot(passes);
  return sum(passes.map((pass, k) => places[k] && pass.length - (pass[0].time < pass[pass.length - 1].time ? 2 : 1)));
}

interface Point extends Omit<Measurement, "member"> {
  variance: number;
}

/** Without a position the model is left out, which blurs the pass's curve a little. */
function normalPoint(cell: Measurement[], weights: number[], position: ArrayLike<number> | undefined): Point {
  const variance = 1 / sum(weights);
  if (cell.length === 1) return { ...cell[0], variance };
  const mean = (valueOf: (one: Measurement) => number): number =>
    valueOf(cell[0]) +
    meanOf(
      cell.map((one) => valueOf(one) - valueOf(cell[0])),
      weights,
    );
  const model = (state: Float64Array): number => (position ? rateAt(position, state) : 0);
  const state = Float64Array.from({ length: State.Sigmas }, (_, j) => mean((one) => one.state[j]));
  return {
    time: mean(({ time }) => time),
    rate: model(state) + mean((one) => one.rate - model(one.state)),
    state,
    variance,
  };
}

function pointsOf({ measurements, cells }: Pass, position: ArrayLike<number> | undefined, inflation = 1): Point[] {
  // An error in a sensor's state lasts for its pass, so it does not average out.
  const weightOf = (one: Measurement): number =>
    1 / (inflation * varianceOf(one, position) + (measurements.length - 1) * stateVariance(one.state, position));
  return cells.map((cell) => normalPoint(cell, cell.map(weightOf), position)).sort((a, b) => a.time - b.time);
}

/**
 * A job of one row, ready to run, with the priors of the block's row. `position` is the best so far, and `inflations` are
 * what each pass's variances are multiplied by.
 */
export function jobOfPasses(
  engine: Engine,
  block: Observations,
  row: number,
  passes: Pass[],
  position: ArrayLike<number> | undefined,
  inflations: number[] = [],
): Job {
  const points = passes.flatMap((pass, k) => pointsOf(pass, position, inflations[k]));
  // A job has two sensors at least, though they need have no rates.
  while (points.length < 2) points.push({ time: 0, rate: NaN, state: new Float64Array(State.Sigmas), variance: 1 });
  const [n, shared] = [dimensionIn(block.traits[row]), Supply.Shared];
  const job = new Job(
    engine.kernel,
    {
      dimension: n,
      count: points.length,
      doppler: true,
      flags: flagsOf(engine, frameIn(block.traits[row]), false) | Flag.OverTime,
      maxOutliers: 0,
      sensors: shared,
      velocities: shared,
      sigmas: shared,
      priors: shared,
      noiseCovariance: false,
      covariance: true,
      alternatives: true,
      excluded: false,
    },
    1,
  );
  const { f64 } = job.kernel;
  job.claim();
  copyRun(f64, job.doubles(Field.Priors), block.priors, row * Prior.Count, Prior.Count);
  points.forEach(({ time, rate, state, variance }, k) => {
    if (k) f64[job.doubles(Field.RangeDiffs) + k - 1] = time - points[0].time;
    if (k) f64[job.doubles(Field.RateDiffs) + k - 1] = rate - points[0].rate;
    copyRun(f64, job.doubles(Field.Sensors) + n * k, state, State.Position, n);
    copyRun(f64, job.doubles(Field.Velocities) + n * k, state, State.Velocity, n);
    job.write(Field.Sigmas, [Infinity, Math.sqrt(variance), 0, 0], Sigma.Count * k);
  });
  return job;
}

/** A job that is ready to give the bound at this position, for a block of one row. */
export const jobForBound = (engine: Engine, block: Observations, position: number[]): Job =>
  jobOfPasses(engine, block, 0, passesOf(measurementsOf(block, 0), block.passGap), position);
