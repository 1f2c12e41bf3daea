// A tracker's use of the kernel: updates of predictions, and solutions of single observations to start from.
import { Cause, Field, Fit, Flag } from "../../assembly/abi.js";
import { Job, Supply } from "../../bindings/job.js";
import { type Engine, shapeOf, writeSite } from "../core/engine.js";
import { readFix } from "../core/fix.js";
import type { FlatSite } from "../core/input/site.js";
import { keyOf, type Problem, writeMeasurements } from "../core/records.js";
import type { Fix } from "../core/types.js";
import { type Estimate, lengthOf, predict } from "./estimate.js";
import { type Sighting, topSpeedOf, varianceOf } from "./sighting.js";

/** How many sensors a track's start may drop as outliers, unless the options allow more. */
const START_OUTLIERS = 3;
/** The squared number of deviations from which the kernel weighs an error down, and from which its sensor is named. */
const [WEIGHED_DOWN, NAMED] = [4, 16];
/** How steeply the odds of an outlier fall with its size: as those of Student's t with two degrees of freedom. */
const TAIL = 3;
/** The measurements to spare that the other sensors must leave, for outliers to be believed. */
const CONFIRMING = 0.7;

/** How a sighting fitted a prediction. */
export class Outcome {
  /** The χ² of the measurements and the prediction together, as weighted. */
  cost = 0;
  /** The same with the price of its outliers; and with the price of a wide prediction too: −2 × the log of the likelihood. */
  misfit = 0;
  score = 0;
  /** Whether enough sensors agreed with the prediction to confirm it. */
  agreed = true;
  excluded: number[] | undefined;
}

export class Jobs {
  private readonly jobs = new Map<number, Job>();
  /** The job of the open sighting, and the site that is written in the arena. */
  job!: Job;
  sighting!: Sighting;
  private written: FlatSite | undefined;

  constructor(private readonly engine: Engine) {}

  /** The sighting's solutions by itself, in the kernel's frame. */
  solve(problem: Problem, outliers = true): Fix {
    const job = this.load(problem, false, outliers);
    job.solve(1);
    return readFix(job, 0, "local", undefined);
  }

  /** Makes a sighting the one that `update` works with, in both rows. */
  open(sighting: Sighting): Job {
    const { ranges, rates, referenceMissing } = sighting.differences;
    const standing = sighting.site === this.written && this.engine.kernel.tenant === this.job && !referenceMissing;
    if (standing && sighting === this.sighting) return this.job;
    if (standing && this.job.shape.doppler === (rates !== undefined)) writeMeasurements(this.job, sighting, 0);
    else this.job = this.load(sighting, true, true);
    this.sighting = sighting;
    this.job.write(Field.RangeDiffs, ranges, ranges.length);
    if (rates) this.job.write(Field.RateDiffs, rates, rates.length);
    return this.job;
  }

  /** Puts a prediction in a row. The descent starts from it, unless there is a `start`. */
  predict(row: number, from: Estimate, seconds: number, acceleration: number, start?: readonly number[]): void {
    const { job } = this;
    const { f64 } = job.kernel;
    const n = job.shape.dimension;
    const at = job.track(row);
    predict(f64, at, from, seconds, acceleration);
    for (let j = 0, to = job.doubles(Field.Position) + row * n; j < n; j++)
      f64[to + j] = start ? start[j] : f64[at + j];
  }

  /** After the job's `update`, a number of a row's `Fit`. */
  fit(row: number, name: Fit): number {
    return this.job.kernel.f64[this.job.track(row) + lengthOf(this.job.shape.dimension) + name];
  }

  /** The same for a sensor's error, in its deviations. NaN if it measured nothing. */
  error(row: number, sensor: number, rates: boolean): number {
    const { site } = this.sighting;
    return this.fit(row, Fit.Count + (rates ? site.count : 0) + sensor) / Math.sqrt(varianceOf(site, sensor, rates));
  }

  /** After the job's `update`, reads a row's estimate and how it fitted. */
  read(row: number, into: Estimate, outcome: Outcome): void {
    const { job, sighting } = this;
    const { f64 } = job.kernel;
    for (let k = 0, at = job.track(row); k < into.length; k++) into[k] = f64[at + k];
    limitSpeed(into, sighting.site);
    outcome.misfit = outcome.cost = this.fit(row, Fit.Cost);
    outcome.agreed = true;
    outcome.excluded = undefined;
    if (job.kernel.u8[job.bytes(Field.Cause) + row] === Cause.Misfit) {
      this.judgeErrors(row, false, outcome);
      if (sighting.rates) this.judgeErrors(row, true, outcome);
    }
    outcome.score = outcome.misfit + Math.log(this.fit(row, Fit.Volume));
  }

  private judgeErrors(row: number, rates: boolean, outcome: Outcome): void {
    const { sighting } = this;
    const differences = rates ? sighting.rates : sighting.ranges;
    // What all sensors have in common takes up a share of each one's error.
    const share = differences / (differences + 1);
    let named = 0;
    for (let sensor = 0; sensor < sighting.site.count; sensor++) {
      const squared = this.error(row, sensor, rates) ** 2 / share;
      if (squared > WEIGHED_DOWN) outcome.misfit += TAIL * share * Math.log(1 + squared - WEIGHED_DOWN);
      if (!(squared > NAMED)) continue;
      named++;
      if (!outcome.excluded?.includes(sensor)) (outcome.excluded ??= []).push(sensor);
    }
    const spare = this.fit(row, rates ? Fit.SpareRates : Fit.SpareRanges);
    if (named > 0 && (2 * named > differences || spare - named < CONFIRMING)) outcome.agreed = false;
  }

  private load(problem: Problem, tracked: boolean, outliers: boolean): Job {
    const { site, differences } = problem;
    const key = 8 * keyOf(problem) + (tracked ? 4 : 0) + (outliers ? 2 : 0) + (site.noise.covariance ? 1 : 0);
    let job = this.jobs.get(key);
    if (!job) {
      const shape = shapeOf(this.engine, site, differences.rates !== undefined, Supply.Shared);
      shape.flags &= ~Flag.ClosedForm;
      shape.maxOutliers = outliers ? Math.max(shape.maxOutliers, START_OUTLIERS) : 0;
      const outputs = { covariance: true, alternatives: true, excluded: !tracked };
      this.jobs.set(key, (job = new Job(this.engine.kernel, { ...shape, ...outputs, tracked }, 2)));
    }
    // A solve is told that its site is the same for as long as its job holds the arena.
    if (site !== this.written || differences.referenceMissing) job.kernel.tenant = undefined;
    if (job.claim()) writeSite(job, site, 0);
    this.written = differences.referenceMissing ? undefined : site;
    writeMeasurements(job, problem, 0);
    return job;
  }
}

/** The kernel holds the velocity to its bound only where there is Doppler. */
function limitSpeed(estimate: Estimate, site: FlatSite): void {
  const n = site.dimension;
  const top = topSpeedOf(site);
  if (top === Infinity) return;
  const speed = Math.hypot(estimate[n], estimate[n + 1], n === 3 ? estimate[n + 2] : 0);
  for (let j = n; speed > top && j < 2 * n; j++) estimate[j] *= top / speed;
}
