// Solves observations given as objects, one or many at a time.
import { Field, Sigma } from "../../assembly/abi.js";
import { Job, type JobShape, Supply } from "../../bindings/job.js";
import type { Defaults } from "./defaults.js";
import { type Engine, shapeOf, writeSite } from "./engine.js";
import { InputError } from "./errors.js";
import { readFix } from "./fix.js";
import { type Fields, given, record } from "./input/check.js";
import { type Differences, readDifferences } from "./input/measurements.js";
import type { FlatSite } from "./input/site.js";
import { unsolved } from "./status.js";
import type { Fix } from "./types.js";

export interface Problem {
  /** The observation, for the keys that the fix echoes. */
  labels: Fields;
  site: FlatSite;
  differences: Differences;
}

interface Group {
  shape: JobShape;
  problems: Problem[];
  places: number[];
}

export function writeMeasurements(job: Job, { site, differences }: Problem, row: number): void {
  job.write(Field.RangeDiffs, differences.ranges, row * (site.count - 1));
  if (differences.rates) job.write(Field.RateDiffs, differences.rates, row * (site.count - 1));
  if (differences.referenceMissing) job.write(Field.Sigmas, [Infinity], row * site.count * Sigma.Count + Sigma.Range);
}

export function label(fix: Fix, { source, time }: Fields): Fix {
  if (given(source)) fix.source = source;
  if (given(time)) fix.time = time;
  return fix;
}

export class RecordSolver {
  /** The jobs for one row on the default site, without Doppler and with it. */
  private readonly standing: (Job | undefined)[] = [undefined, undefined];

  constructor(
    private readonly engine: Engine,
    private readonly defaults: Defaults,
  ) {}

  solve(observation: unknown): Fix {
    const problem = this.read(observation);
    const { site, differences } = problem;
    const stands = site === this.defaults.site && !differences.referenceMissing;
    const kind = differences.rates ? 1 : 0;
    const job = (stands && this.standing[kind]) || new Job(this.engine.kernel, this.shape(problem, Supply.Shared), 1);
    if (stands) this.standing[kind] = job;
    if (job.claim()) writeSite(job, site, 0);
    writeMeasurements(job, problem, 0);
    job.solve(1);
    return label(readFix(job, 0, site.frame, problem.labels.id), problem.labels);
  }

  solveAll(observations: readonly unknown[]): Fix[] {
    if (!Array.isArray(observations)) throw new InputError("observations", "must be an array", observations);
    const fixes = new Array<Fix>(observations.length);
    const groups = new Map<number, Group>();
    for (let place = 0; place < observations.length; place++) {
      try {
        const problem = this.read(observations[place]);
        // A job has one noise covariance for all its rows.
        const key = problem.site.noise.covariance ? -1 - place : keyOf(problem);
        let group = groups.get(key);
        if (!group) groups.set(key, (group = { shape: this.shape(problem, Supply.PerRow), problems: [], places: [] }));
        group.problems.push(problem);
        group.places.push(place);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        const labels = (observations[place] ?? {}) as Fields;
        fixes[place] = label(unsolved("invalid", error.message, labels.id), labels);
      }
    }
    for (const group of groups.values()) this.solveGroup(group, fixes);
    return fixes;
  }

  private solveGroup({ shape, problems, places }: Group, fixes: Fix[]): void {
    const { sigmas } = problems[0].site.noise;
    if (problems.every(({ site, differences }) => site.noise.sigmas === sigmas && !differences.referenceMissing))
      shape.sigmas = Supply.Shared;
    const job = new Job(this.engine.kernel, shape, problems.length);
    job.claim();
    for (let start = 0; start < problems.length; start += job.capacity) {
      const rows = Math.min(job.capacity, problems.length - start);
      for (let row = 0; row < rows; row++) {
        writeSite(job, problems[start + row].site, row);
        writeMeasurements(job, problems[start + row], row);
      }
      job.solve(rows);
      for (let row = 0; row < rows; row++) {
        const { site, labels } = problems[start + row];
        fixes[places[start + row]] = label(readFix(job, row, site.frame, labels.id), labels);
      }
    }
  }

  private read(observation: unknown): Problem {
    const call = record("observation", observation);
    const site = this.defaults.siteFor(call);
    const measurements = this.defaults.measurementsFor(call);
    return { labels: measurements, site, differences: readDifferences(measurements, site) };
  }

  private shape({ site, differences }: Problem, supply: Supply): JobShape {
    const shape = shapeOf(this.engine, site, differences.rates !== undefined, supply);
    shape.covariance = shape.alternatives = true;
    shape.excluded = shape.maxOutliers > 0;
    return shape;
  }
}

/** Problems with one key have one job shape. */
export function keyOf({ site, differences }: Problem): number {
  const layout = 4 * site.count + (site.dimension === 3 ? 2 : 0) + (site.frame === "local" ? 1 : 0);
  return 8 * layout + (differences.rates ? 4 : 0) + (site.velocities ? 2 : 0) + (site.priors ? 1 : 0);
}
