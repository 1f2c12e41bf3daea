// Puts passes into the kernel, which has room for 256 rates. A longer pass goes as normal points, as in satellite laser
// ranging: each stands for a cell of measurements, with the model's rate at their mean state plus their mean residual.
import { Field, Flag, Prior, Sigma } from "../../../assembly/abi.js";
import { Job, Supply } from "../../../bindings/job.js";
import { copyRun } from "../blocks/columns.js";
import { dimensionIn, frameIn, type Observations, State } from "../blocks/observations.js";
import { type Engine, flagsOf } from "../engine.js";
import { sum } from "../statistics.js";
import { meanOf, rateAt, stateVariance, varianceOf } from "./residuals.js";
import type { Measurement } from "./split.js";

export interface Pass {
  measurements: Measurement[];
  cells: Measurement[][];
  /** What its variances are multiplied by. */
  inflation: number;
}

interface Point extends Omit<Measurement, "member"> {
  variance: number;
}

/** Without a position the model is left out, which blurs the pass's curve a little. */
function normalPoint(cell: Measurement[], pass: Pass, position: ArrayLike<number> | undefined): Point {
  // An error in a sensor's state lasts for its pass, so it does not average out.
  const weights = cell.map(
    (one) =>
      1 /
      (pass.inflation * varianceOf(one, position) +
        (pass.measurements.length - 1) * stateVariance(one.state, position)),
  );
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

/** A job of one row, ready to run, with the priors of the block's row. `position` is the best so far. */
export function jobOfPasses(
  engine: Engine,
  block: Observations,
  row: number,
  passes: Pass[],
  position?: ArrayLike<number>,
): Job {
  const points = passes.flatMap((pass) =>
    pass.cells.map((cell) => normalPoint(cell, pass, position)).sort((a, b) => a.time - b.time),
  );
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
