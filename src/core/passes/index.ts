// Locates a source at rest from rates that were measured over time.
//
// The kernel takes errors as independent, yet along a real pass they run together: an oscillator wanders, or an orbit is
// off. Such errors may have any shape, even the one that moves the fix or favours its mirror image, so they do not average
// out. Each pass's variances therefore grow by all the cost that runs together in it, and the kernel judges again.
import { Cause, Field, Prior, RIVAL_COST, Sigma, Status } from "../../../assembly/abi.js";
import type { Job } from "../../../bindings/job.js";
import { type Observations, State, Trait } from "../blocks/observations.js";
import type { Engine } from "../engine.js";
import { chiSquare, CONVINCING, FEW, median, type Misfit, RARE, sum, widening } from "../statistics.js";
import { PassCause } from "../status.js";
import { jobOfPasses, type Pass, passesOf } from "./points.js";
import { Residuals } from "./residuals.js";
import { type Measurement, measurementsOf } from "./split.js";

const REWORDED: Partial<Record<Cause, PassCause>> = {
  [Cause.SeveralSolutions]: PassCause.SeveralSolutions,
  [Cause.Misfit]: PassCause.Misfit,
};

/** Whether the points depend on the position. */
const needsPosition = ({ measurements, cells }: Pass): boolean =>
  cells.length < measurements.length || measurements.some(({ state }) => state[State.Sigmas + Sigma.Position] > 0);

const totalOf = (misfits: Misfit[]): Misfit => ({
  cost: sum(misfits.map(({ cost }) => cost)),
  freedom: sum(misfits.map(({ freedom }) => freedom)),
});

/** The measurements that are too far off for the stated noise and for the others' scatter, the worst first. */
function outliersIn(residuals: Residuals[]): Measurement[] {
  const all = residuals.flatMap(({ pass, errors }) => pass.map((one, i) => ({ one, cost: errors[i] ** 2 })));
  const scatter = Math.max(median(all.map(({ cost }) => cost)) / chiSquare(1, 0), 1);
  // Noise alone passes this in under one fix of a thousand, however many measurements it has.
  const chance = scatter * (CONVINCING + 2 * Math.log(all.length));
  // The worst draws the fit away from its neighbours, so what is not half as far off waits for the next fit.
  const gate = all.reduce((highest, { cost }) => Math.max(highest, cost / 4), chance);
  return all
    .filter(({ cost }) => cost > gate)
    .sort((a, b) => b.cost - a.cost)
    .map(({ one }) => one);
}

class PassFit {
  job!: Job;
  /** Nothing if the kernel found none. */
  position: Float64Array | undefined;
  private cause = Cause.None;
  private readonly passes: Pass[];

  /** Fits them as if their errors were independent. */
  constructor(
    private readonly engine: Engine,
    private readonly block: Observations,
    private readonly row: number,
    measurements: Measurement[],
  ) {
    this.passes = passesOf(measurements, block.passGap);
    this.solve([]);
    if (this.position && this.passes.some(needsPosition)) this.solve([]);
  }

  residualsAt(position: ArrayLike<number>): Residuals[] {
    const { block, row, passes } = this;
    const unknowns = position.length - (Number.isNaN(block.priorOf(row, Prior.Height)) ? 0 : 1);
    const count = sum(passes.map(({ measurements }) => measurements.length));
    return passes.map(
      ({ measurements }) => new Residuals(measurements, position, (unknowns * measurements.length) / count),
    );
  }

  /** Solves again, with the errors that run together in these residuals. */
  judge(residuals: Residuals[]): void {
    const { cost, freedom } = totalOf(residuals);
    // A noise that was found from other fixes may be too small for this one.
    const ownNoise = this.block.traits[this.row] & Trait.NoiseFound && freedom >= FEW;
    const scale = ownNoise ? Math.max((cost / freedom) * widening(freedom), 1) : 1;
    const seen = residuals.map((own) => scale + own.lastingCost());
    // An error that has just the mirror image's shape leaves no residual there. So to be ruled out, another solution
    // must differ by more than the noise of one measurement, however many there are.
    const unseen = residuals.map(({ pass }, k) => Math.max(seen[k], (scale * pass.length) / RIVAL_COST));
    if (Math.max(...unseen) === 1 && !this.passes.some(needsPosition)) return;
    const hasRival = this.cause !== Cause.SeveralSolutions && this.solve(unseen) === Cause.SeveralSolutions;
    if (this.solve(seen) === Cause.None && hasRival) this.solve(unseen);
    if (this.position) this.restoreCosts(scale, chiSquare(Math.max(freedom, 1), RARE));
  }

  /** Leaves the cause in the job, in the words for passes. */
  explain(): Job {
    const { job, cause } = this;
    job.kernel.u8[job.bytes(Field.Cause)] = REWORDED[cause] ?? cause;
    return job;
  }

  /** Costs, and the test of the fit, keep to the single measurements and their noise. */
  private restoreCosts(scale: number, threshold: number): void {
    const { job } = this;
    const { f64, u8 } = job.kernel;
    const costAt = (at: number): number =>
      totalOf(this.residualsAt(f64.subarray(at, at + job.shape.dimension))).cost / scale;
    const best = (f64[job.doubles(Field.Cost)] = costAt(job.doubles(Field.Position)));
    for (let k = 0; k < u8[job.bytes(Field.AlternativeCount)]; k++)
      f64[job.alternative(0, k) + job.states] = Math.max(costAt(job.alternative(0, k)), best);
    if (best <= threshold || u8[job.bytes(Field.Status)] === Status.Inconsistent) return;
    u8[job.bytes(Field.Status)] = Status.Inconsistent;
    this.cause = Cause.Misfit;
  }

  private solve(inflations: number[]): Cause {
    const job = (this.job = jobOfPasses(this.engine, this.block, this.row, this.passes, this.position, inflations));
    job.solve(1);
    const { f64, u8 } = job.kernel;
    const at = job.doubles(Field.Position);
    this.position = Number.isNaN(f64[at]) ? undefined : f64.slice(at, at + job.shape.dimension);
    return (this.cause = u8[job.bytes(Field.Cause)]);
  }
}

/** Returns a job whose one row holds the fix, with covariances and alternatives, and the members that were dropped. */
export function solvePasses(engine: Engine, block: Observations, row: number): { job: Job; excluded: number[] } {
  let measurements = measurementsOf(block, row);
  const excluded: number[] = [];
  for (;;) {
    const fit = new PassFit(engine, block, row, measurements);
    if (!fit.position) return { job: fit.job, excluded };
    const residuals = fit.residualsAt(fit.position);
    // Something must be left to confirm the fit.
    const allowed = Math.min(engine.maxOutliers - excluded.length, Math.round(totalOf(residuals).freedom) - 1);
    const outliers = new Set(allowed > 0 ? outliersIn(residuals).slice(0, allowed) : []);
    if (outliers.size === 0) {
      fit.judge(residuals);
      return { job: fit.explain(), excluded: excluded.sort((a, b) => a - b) };
    }
    for (const { member } of outliers) excluded.push(member);
    measurements = measurements.filter((one) => !outliers.has(one));
  }
}
