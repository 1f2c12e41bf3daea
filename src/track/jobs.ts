// A tracker's use of the kernel: updates of predictions, and solutions of single observations to start from.
import { Cause, Field, Fit, Flag, Sigma, Status } from "../../assembly/abi.js";
import { Job, type JobShape, Supply } from "../../bindings/job.js";
import { copyRun } from "../core/blocks/columns.js";
import { Fixes } from "../core/blocks/fixes.js";
import { followsSurface, frameIn, Observations, Trait } from "../core/blocks/observations.js";
import { SHAPE, writeRow } from "../core/blocks/solve.js";
import { type Engine, flagsOf } from "../core/engine.js";
import { type Estimate, lengthOf, predict } from "./estimate.js";
import { Row } from "./row.js";

/** How many sensors a track's start may drop as outliers, unless the options allow more. */
const START_OUTLIERS = 3;
/** The squared number of deviations from which the kernel weighs an error down, and from which its sensor is named. */
const [WEIGHED_DOWN, NAMED] = [4, 16];
/** How steeply the odds of an outlier fall with its size: as those of Student's t with two degrees of freedom. */
const TAIL = 3;
/** The measurements to spare that the other sensors must leave, for outliers to be believed. */
const CONFIRMING = 0.7;

/** How a row fitted a prediction. */
export class Outcome {
  /** The χ² of the measurements and the prediction together, as weighted. */
  cost = 0;
  /** The same with the price of its outliers; and with the price of a wide prediction too: −2 × the log of the likelihood. */
  misfit = 0;
  score = 0;
  /** Whether enough sensors agreed with the prediction to confirm it. */
  agreed = true;
  excluded: number[] | undefined;

  constructor(readonly lane: number) {}
}

/** A row's solutions by itself, in the kernel's frame and the best first. Without a velocity, that part of each is zero. */
export interface Solved {
  solutions: { estimate: Estimate; cost: number }[];
  hasVelocity: boolean;
  fits: boolean;
  excluded: number[] | undefined;
}

const single = new Fixes(new Observations());

export class Jobs {
  /** A cursor for rows that were saved or made up. */
  readonly spareRow = new Row();
  /** The open row and its job, which has a lane for each of two predictions. */
  row = this.spareRow;
  job!: Job;
  private readonly jobs = new Map<number, Job>();
  /** The site that is written in the arena. */
  private written: object | undefined;

  constructor(private readonly engine: Engine) {}

  solve(row: Row, outliers = true): Solved {
    const job = this.load(row, this.claim(row, false, outliers));
    job.solve(1);
    single.reset(1, job.states);
    single.read(0, job, 0, "local");
    const [n, side] = [single.dimension[0], single.side[0]];
    const solutions: Solved["solutions"] = [];
    for (let nth = 0; n > 0 && nth <= single.others[0]; nth++) {
      const [estimate, at] = [new Float64Array(lengthOf(n)), single.stateOf(0, nth)];
      for (let i = 0; i <= side; i++) copyRun(estimate, 2 * n * i, single.solutions, at + i * side, side);
      solutions.push({ estimate, cost: single.solutions[at - 1] });
    }
    const fits = single.status[0] !== Status.Inconsistent;
    return { solutions, hasVelocity: side > n, fits, excluded: single.excluded.get(0) };
  }

  /** Makes a row the one that `update` works with, in both lanes. */
  open(row: Row): void {
    this.row = row;
    this.job = this.load(row, this.claim(row));
    writeRow(this.job, 1, row.block, row.index, false);
  }

  /** Gives the arena to the job for a row's shape. */
  claim({ block, index, traits, count, dimension }: Row, tracked = true, outliers = true): Job {
    const noiseCovariance = block.covariances.size > 0 && block.covariances.has(index);
    const key =
      8 * (count * (SHAPE + 1) + (traits & SHAPE)) + (tracked ? 4 : 0) + (outliers ? 2 : 0) + Number(noiseCovariance);
    let job = this.jobs.get(key);
    if (!job) {
      const doppler = (traits & Trait.Doppler) !== 0;
      const shape: JobShape = {
        dimension,
        count,
        doppler,
        noiseCovariance,
        tracked,
        sensors: Supply.Shared,
        sigmas: Supply.Shared,
        covariance: true,
        alternatives: true,
        excluded: !tracked,
        flags: flagsOf(this.engine, frameIn(traits), followsSurface(traits)) & ~Flag.ClosedForm,
        maxOutliers: outliers ? Math.max(this.engine.maxOutliers, START_OUTLIERS) : 0,
        velocities: doppler && traits & Trait.MovingSensors ? Supply.Shared : Supply.None,
        priors: traits & Trait.Priors ? Supply.Shared : Supply.None,
      };
      this.jobs.set(key, (job = new Job(this.engine.kernel, shape, 2)));
    }
    if (job.claim()) this.written = undefined;
    return job;
  }

  /** Puts a prediction in a lane. The descent starts from it, unless there is a `start`. */
  predict(lane: number, from: Estimate, seconds: number, acceleration: number, start?: Estimate): void {
    const { job } = this;
    const { f64 } = job.kernel;
    const n = job.shape.dimension;
    const at = job.track(lane);
    predict(f64, at, from, seconds, acceleration);
    for (let j = 0, to = job.doubles(Field.Position) + lane * n; j < n; j++)
      f64[to + j] = start ? start[j] : f64[at + j];
  }

  /** After the job's `update`, a number of a lane's `Fit`. */
  fit(lane: number, name: Fit): number {
    return this.job.kernel.f64[this.job.track(lane) + lengthOf(this.job.shape.dimension) + name];
  }

  /** The same for a sensor's error, in metres or metres a second. NaN if it measured nothing. */
  residual(lane: number, sensor: number, rates: boolean): number {
    return this.fit(lane, Fit.Count + (rates ? this.row.count : 0) + sensor);
  }

  /** After the job's `update`, reads a lane's estimate and how it fitted. */
  read(into: Estimate, outcome: Outcome): void {
    const { job, row } = this;
    const { lane } = outcome;
    const { f64 } = job.kernel;
    for (let k = 0, at = job.track(lane); k < into.length; k++) into[k] = f64[at + k];
    if (row.topSpeed < Infinity) limitSpeed(into, row);
    outcome.misfit = outcome.cost = this.fit(lane, Fit.Cost);
    outcome.agreed = true;
    outcome.excluded = undefined;
    if (job.kernel.u8[job.bytes(Field.Cause) + lane] === Cause.Misfit) {
      this.judgeErrors(lane, false, outcome);
      if (row.rates) this.judgeErrors(lane, true, outcome);
    }
    outcome.score = outcome.misfit + Math.log(this.fit(lane, Fit.Volume));
  }

  private judgeErrors(lane: number, rates: boolean, outcome: Outcome): void {
    const { row } = this;
    const differences = rates ? row.rates : row.ranges;
    // What all sensors have in common takes up a share of each one's error.
    const share = differences / (differences + 1);
    let named = 0;
    for (let sensor = 0; sensor < row.count; sensor++) {
      const squared = this.residual(lane, sensor, rates) ** 2 / row.variance(sensor, rates) / share;
      if (squared > WEIGHED_DOWN) outcome.misfit += TAIL * share * Math.log(1 + squared - WEIGHED_DOWN);
      if (!(squared > NAMED)) continue;
      named++;
      if (!outcome.excluded?.includes(sensor)) (outcome.excluded ??= []).push(sensor);
    }
    const spare = this.fit(lane, rates ? Fit.SpareRates : Fit.SpareRanges);
    if (named > 0 && (2 * named > differences || spare - named < CONFIRMING)) outcome.agreed = false;
  }

  private load(row: Row, job: Job): Job {
    const { block, index } = row;
    // A first sensor with no time is marked among the site's deviations.
    const site = block.range[block.offsets[index]] === 0 ? row.site : undefined;
    const fresh = !site || site !== this.written;
    this.written = site;
    if (fresh) job.renewSetup();
    writeRow(job, 0, block, index, fresh);
    const { f64 } = job.kernel;
    for (let k = 0, at = job.doubles(Field.Sigmas); row.lacksNoise && k < row.count * Sigma.Count; k++)
      if (Number.isNaN(f64[at + k])) f64[at + k] = row.found[k % Sigma.Count];
    return job;
  }
}

/** The kernel holds the velocity to its bound only where there is Doppler. */
function limitSpeed(estimate: Estimate, { dimension: n, topSpeed: top }: Row): void {
  const speed = Math.hypot(estimate[n], estimate[n + 1], n === 3 ? estimate[n + 2] : 0);
  for (let j = n; speed > top && j < 2 * n; j++) estimate[j] *= top / speed;
}
