// Fits the errors that last to the beacons' paths and to a sample of the sources' events. Each round solves the equations,
// sets outliers aside, and learns the variances anew. Terms that nobody asked for stay only if the data plainly show them.
import { Sigma } from "../../assembly/abi.js";
import { type Observations, Trait } from "../core/blocks/observations.js";
import { chiSquare, FEW, median, RARE, widening } from "../core/statistics.js";
import type { Task } from "../core/task.js";
import { factorInPlace, whitenInPlace } from "../js/cholesky.js";
import { findNoise, FIRST_RATE, LEAST_NOISE, searchFor, usualSigma } from "../noise/estimate.js";
import { Beacons } from "./beacons.js";
import type { Block } from "./equations.js";
import { NormalEquations } from "./least-squares.js";
import { addFitted, addSized, type Setting } from "./setting.js";
import { Sources } from "./sources.js";
import { freedomOf, type Group, learned, Unknowns } from "./unknowns.js";
import { LEAST_FREEDOM, Noise } from "./variances.js";

const MAX_ROUNDS = 30;
/** The fit has settled once no kind of term changes its size by so many tenths. Ellipses depend less on those than on the noise. */
const SLIGHT = 2;
/** Events within about this share of the array's width may meet the same obstacles. */
const NEAR = 1 / 3;
/** The most weight, in degrees of freedom, of what the beacons say of how the stations' noise differs. */
const MOST_HINT = 50;

export class Fit {
  readonly unknowns = new Unknowns();
  readonly sources: Sources;
  readonly beacons: Beacons | undefined;
  ranges: Noise;
  rates: Noise;
  /** What the clocks' variances are to be multiplied by. The sources may show that the beacons overstate them. */
  scale = 1;
  /** The latest solution, and the blocks that the sources gave it. */
  equations!: NormalEquations;
  sourceBlocks: Block[] = [];
  /** By slot: what is to be taken off. */
  applied!: Float64Array;
  /** The variance of the slowness by the beacons alone. */
  slownessByBeacons = Infinity;

  constructor(
    readonly setting: Setting,
    sample: Observations,
  ) {
    const { evidence, n, width, leastNoise } = setting;
    this.sources = new Sources(sample, evidence, NEAR * width);
    this.beacons = evidence && new Beacons(evidence, n, width);
    const usual = Math.max(evidence?.noise.sigma || searchFor(width)[0], leastNoise) ** 2;
    const hints = evidence?.noises.map((own) =>
      own?.count ? { ratio: own.variance / usual, weight: Math.min(own.count, MOST_HINT) } : undefined,
    );
    this.ranges = new Noise(usual, leastNoise ** 2, hints);
    this.rates = new Noise(FIRST_RATE ** 2, (FIRST_RATE * LEAST_NOISE) ** 2);
  }

  /** The groups that only widen the ellipses, and whose size was found. */
  get sized(): Group[] {
    return this.unknowns.groups.filter((group) => !group.applied && learned([group]).length > 0);
  }

  async run(task: Pick<Task, "checkpoint">): Promise<this> {
    const { unknowns, setting, beacons } = this;
    addFitted(unknowns, setting, this.sources);
    if (beacons) await this.settle(task, false);
    const slowness = unknowns.of(unknowns.groups.filter(({ kind }) => kind === "slowness"));
    if (beacons && slowness.length > 0) [this.slownessByBeacons] = this.equations.covarianceOf(slowness);
    const needsSources = this.needsSources();
    this.findFirstNoise();
    if (needsSources && unknowns.groups.some(({ applied }) => applied)) await this.settle(task, true);
    this.applied = unknowns.applied;
    await this.sizeRest(task, false);
    return this;
  }

  /** In place of `run`, where nothing is to be taken off and the deviations are known. It stops as soon as every term is dropped. */
  async size(range: number, rate: number): Promise<void> {
    [this.ranges.usual, this.rates.usual] = [range ** 2, (rate || FIRST_RATE) ** 2];
    this.applied = this.unknowns.applied;
    await this.sizeRest({ async checkpoint() {} }, true);
  }

  /** The sample as the fit now has it. */
  weighed(): Observations {
    return this.sources.weighed(this.unknowns, this.ranges, this.rates, this.scale);
  }

  private async sizeRest(task: Pick<Task, "checkpoint">, briefly: boolean): Promise<void> {
    const { unknowns, setting, sources } = this;
    addSized(unknowns, setting, sources.periods, this.ranges.usual, this.rates.usual);
    await this.settle(task, true, briefly);
    // A size that rests on few terms may well be larger.
    for (const variance of learned(unknowns.groups)) variance.value *= widening(Math.max(variance.freedom, 2));
    if (learned(unknowns.groups).length > 0) this.solve(true);
  }

  /**
   * The sources' events repeat every error that the model lacks, such as an obstacle's, which misleads a fit. So they have a say
   * in what is taken off only where the beacons cannot show it. That includes the delay of a sensor that hears no beacon but its own.
   */
  private needsSources(): boolean {
    const { beacons, setting, ranges, slownessByBeacons } = this;
    const { fit, width } = setting;
    if (!beacons || beacons.evidence.noise.freedom < FEW || fit.some((name) => name !== "speed")) return true;
    // The speed is known if its error, over flights that differ by a quarter of the width, is under twice the noise.
    if (fit.includes("speed") && slownessByBeacons * (width / 4) ** 2 > 4 * ranges.usual) return true;
    const heard = new Set(
      beacons.models.flatMap(({ beacon, host }) => beacon.paths.flatMap((path) => (path === host ? [] : path.station))),
    );
    return beacons.models.some(({ host }) => host && !heard.has(host.station));
  }

  /** From the solver's costs, which outliers do not spoil. It holds the errors that last too, and so is too large if anything. */
  private findFirstNoise(): void {
    const { sources, setting, ranges, rates } = this;
    const sample = sources.corrected(this.unknowns);
    const stated = [usualSigma(sample, Sigma.Range), usualSigma(sample, Sigma.Rate)];
    const range = findNoise(sample, Sigma.Range, searchFor(setting.width), (sigma) => sigma);
    const known = setting.evidence && setting.evidence.noise.freedom >= FEW ? Math.sqrt(ranges.usual) : stated[0];
    const sigma = range && !(known && range.freedom < FEW) ? range.sigma : known;
    if (sigma) ranges.usual = Math.max(sigma ** 2, ranges.least);
    // The clocks start with no more than half of it.
    const ofClocks = median(Array.from({ length: sample.sensorCount }, (_, member) => sources.clockVariance(member)));
    this.scale = Math.min(ranges.usual / ofClocks / 2 || 1, 1);
    if (rates.freedom > 0 || !sample.traits.some((traits) => traits & Trait.Doppler)) return;
    const rate = findNoise(sample, Sigma.Rate, [FIRST_RATE, Math.sqrt(rates.least)], (sigma) => sigma);
    rates.usual = (rate?.sigma ?? (stated[1] || FIRST_RATE)) ** 2;
  }

  private solve(withSources: boolean): void {
    const { unknowns, beacons, sources, ranges, rates, setting } = this;
    [ranges.rows, rates.rows] = [[], []];
    // Where the beacons could not show their own noise, it is taken to be the sources'.
    const guessed = setting.evidence && setting.evidence.noise.freedom < FEW;
    if (guessed) this.scale = ranges.usual / (setting.evidence as NonNullable<Setting["evidence"]>).noise.sigma ** 2;
    this.sourceBlocks = withSources ? sources.blocks(this.weighed(), unknowns, ranges, rates) : [];
    const ofBeacons = beacons?.blocks(unknowns, ranges, rates, guessed ? this.scale : 1) ?? [];
    this.equations = new NormalEquations([...unknowns.priors(), ...ofBeacons, ...this.sourceBlocks]);
  }

  private async settle(task: Pick<Task, "checkpoint">, withSources: boolean, briefly = false): Promise<void> {
    const { unknowns, beacons, sources, ranges, rates, setting } = this;
    for (let round = 0; round < MAX_ROUNDS; round++) {
      await task.checkpoint("calibrating");
      this.solve(withSources);
      const settled = this.equations.gain < 1 + this.equations.unknowns.length;
      const flipped = beacons?.screen();
      const fewest = setting.isStated || (setting.evidence?.noise.freedom ?? 0) >= FEW ? FEW : LEAST_FREEDOM;
      const noiseChange = Math.max(
        ranges.learn(fewest),
        rates.learn(LEAST_FREEDOM),
        settled ? this.learnScale() : 0,
        settled ? sources.learnCorrelation() : 0,
      );
      const dropped = settled && this.dropUnseen();
      const change = Math.max(
        0,
        ...[...learned(unknowns.groups), ...(beacons?.variances ?? [])].map((variance) => variance.learn()),
      );
      if (briefly && unknowns.groups.length === 0) return;
      if (settled && !dropped && noiseChange < 1 && change < SLIGHT && !flipped) return;
    }
    this.solve(withSources);
  }

  /** The rows in which the clock has a large share of the variance tell of that share. Returns the change, in tenths. */
  private learnScale(): number {
    const { sources, scale, setting } = this;
    if (!setting.evidence || setting.evidence.noise.freedom < FEW) return 0;
    let [squares, expected] = [FEW, FEW];
    for (const row of sources.events.flatMap(({ ranges }) => ranges)) {
      if (row.excluded || Number.isNaN(row.standardised)) continue;
      const share = ((scale * row.clockVariance * row.repeats) / row.variance) ** 2 * row.redundancy;
      squares += share * row.standardised ** 2;
      expected += share;
    }
    this.scale = Math.min((scale * squares) / expected, 1);
    return 10 * Math.abs(Math.log(this.scale / scale));
  }

  /** Wald's statistic of these terms, over the value that chance passes one time in a thousand. */
  private significance(groups: Group[]): number {
    const unknowns = this.unknowns.of(groups);
    const covariance = this.equations.covarianceOf(unknowns);
    if (factorInPlace(covariance, unknowns.length) >= 0) return Infinity;
    const squares = whitenInPlace(
      covariance,
      unknowns.length,
      Float64Array.from(unknowns, ({ value }) => value),
    );
    return squares / chiSquare(Math.max(freedomOf(groups), 1), RARE);
  }

  /** Drops the sized terms that the data do not show: all, or else the least likely, since one kind can stand in for another. */
  private dropUnseen(): boolean {
    const { sized, unknowns } = this;
    if (sized.length === 0) return false;
    const scores = this.significance(sized) < 1 ? undefined : sized.map((group) => this.significance([group]));
    const least = Math.min(...(scores ?? [0]));
    if (least >= 1) return false;
    for (const group of scores ? [sized[scores.indexOf(least)]] : sized) unknowns.remove(group);
    return true;
  }
}
