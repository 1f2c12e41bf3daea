// Solves observations given as objects: one straight through the kernel, or many as blocks.
import { Field, Sigma } from "../../assembly/abi.js";
import { Job } from "../../bindings/job.js";
import { Fixes, LONGEST_STATE } from "./blocks/fixes.js";
import { Observations, type Setup } from "./blocks/observations.js";
import { solveBlock } from "./blocks/solve.js";
import type { Defaults } from "./defaults.js";
import { checkBackend, type Engine, shapeOf, writeSite } from "./engine.js";
import { InputError } from "./errors.js";
import { answerAt, refusalOf } from "./fix.js";
import { type Fields, record } from "./input/check.js";
import { readDifferences } from "./input/measurements.js";
import type { FlatSite } from "./input/site.js";
import type { Fix } from "./types.js";

/** Few enough that a block stays in the cache. */
const BLOCK_ROWS = 256;

// Nothing of the caller's runs while the single fix is in use, so one serves every solver.
const single = new Fixes(new Observations());

export class RecordSolver {
  /** The jobs for one row on the default site, without Doppler and with it. */
  private readonly standing: (Job | undefined)[] = [undefined, undefined];
  private fixes: Fixes | undefined;

  constructor(
    private readonly engine: Engine,
    private readonly defaults: Defaults,
  ) {}

  solve(observation: unknown): Fix {
    const call = record("observation", observation);
    const site = this.defaults.siteFor(call);
    const measurements = this.defaults.measurementsFor(call);
    const differences = readDifferences(measurements, site);
    const { ranges, rates, referenceMissing } = differences;
    if (differences.measuredAt) {
      checkBackend(this.engine, site);
      return answerAt(solveBlock(this.engine, Observations.of(site, differences)), 0, measurements);
    }
    const stands = site === this.defaults.site && !referenceMissing;
    const kind = rates ? 1 : 0;
    const job = (stands && this.standing[kind]) || this.jobFor(site, rates !== undefined);
    if (stands) this.standing[kind] = job;
    if (job.claim()) writeSite(job, site);
    job.write(Field.RangeDiffs, ranges);
    if (rates) job.write(Field.RateDiffs, rates);
    if (referenceMissing) job.write(Field.Sigmas, [Infinity], Sigma.Range);
    job.solve(1);
    single.reset(1, job.states);
    single.read(0, job, 0, site.frame);
    return answerAt(single, 0, measurements);
  }

  solveAll(observations: readonly unknown[]): Fix[] {
    if (!Array.isArray(observations)) throw new InputError("observations", "must be an array", observations);
    const answers = new Array<Fix>(observations.length);
    for (let start = 0; start < observations.length; start += BLOCK_ROWS)
      this.solveSome(observations, start, Math.min(start + BLOCK_ROWS, observations.length), answers);
    return answers;
  }

  private solveSome(observations: readonly unknown[], start: number, end: number, answers: Fix[]): void {
    const fixes = (this.fixes ??= new Fixes(new Observations()));
    const block = fixes.observations;
    const labels: Fields[] = [];
    let last: { site: FlatSite; setup: Setup } | undefined;
    block.clear();
    for (let place = start; place < end; place++) {
      try {
        const call = record("observation", observations[place]);
        const site = this.defaults.siteFor(call);
        const measurements = this.defaults.measurementsFor(call);
        const differences = readDifferences(measurements, site);
        checkBackend(this.engine, site);
        if (site !== last?.site) last = { site, setup: block.addSite(site) };
        labels[block.add(last.setup, differences)] = measurements;
      } catch (error) {
        answers[place] = refusalOf(observations[place], error);
      }
    }
    fixes.reset(block.count, LONGEST_STATE);
    solveBlock(this.engine, block, fixes);
    for (let place = start, row = 0; place < end; place++) answers[place] ??= answerAt(fixes, row, labels[row++]);
  }

  private jobFor(site: FlatSite, doppler: boolean): Job {
    const shape = shapeOf(this.engine, site, doppler);
    shape.covariance = shape.alternatives = true;
    shape.excluded = shape.maxOutliers > 0;
    return new Job(this.engine.kernel, shape, 1);
  }
}
