// Fits the model to its events. Each round solves the equations, sets outliers aside, and learns the variances anew.
import { sum, widening } from "../../core/statistics.js";
import { each, eachSlowly, type Work } from "../work.js";
import type { Stretch } from "./curve.js";
import type { Block, Row, Unknown } from "./equations.js";
import { NormalEquations, order } from "./least-squares.js";
import type { FitEvent, Hearing, Model } from "./model.js";
import { Pool, redundancy, standardised, Variance } from "./variances.js";

const MAX_ROUNDS = 30;
/** Arrivals that are excluded or taken back in a round, for each event: a fit still bent by outliers, and a settled one. */
const [MANY_FLIPS, FEW_FLIPS] = [0.05, 0.005];
/** A change in the wander or a bias matters so many times less than in the noise: smoothing goes by a fourth root. */
const SLIGHT = 3;
/** Steps in the wander with the same knots. After more, they would be so much too close that rounding errors grow. */
const WANDER_STEPS = 4;
/** A residual of so many deviations is an outlier. */
const OUTLIER = 4;
/** With fewer measurements to spare than this, noise that is stated is better known than noise that is found. */
export const FEW = 10;
/** The most wander, in s²/s³, that a clock is suspected of without evidence: a change of 0.1 ppm in a second. */
const SUSPECTED_WANDER = 1e-14;
/** The anchors' variance over the noise's, once they are only there to keep the equations regular. */
const LOOSE = 1e6;

/** If one arrival is all that is left of an event, it may be the echo: the middle one takes its place. */
function recentre({ hearings }: FitEvent): boolean {
  if (hearings.length < 3 || hearings.filter(({ excluded }) => !excluded).length > 1) return false;
  const sorted = hearings.toSorted((a, b) => Number(a.row?.residual) - Number(b.row?.residual));
  const middle = sorted[(sorted.length - 1) >> 1];
  if (!middle.excluded) return false;
  for (const hearing of hearings) hearing.excluded = hearing !== middle;
  return true;
}

export class Adjustment {
  /** Each sensor's variance for the beacons, and for the other sources. They are one until told apart. */
  readonly beaconNoise: Pool;
  sourceNoise: Pool;
  readonly wander: Pool;
  /** The latest fit. */
  equations!: NormalEquations;
  private priors: Row[] = [];
  private unknowns: Unknown[] = [];

  /** `sigma` is a first idea of the noise, s, for the sensors that state none. */
  constructor(
    readonly model: Model,
    sigma: number,
  ) {
    this.beaconNoise = this.sourceNoise = this.noisePool(sigma);
    const members = model.stretches.map(() => new Variance(0));
    this.wander = new Pool(members, "wander", 0);
    members.forEach((member, sensor) => (member.value = this.wanderAt(sensor, 8)));
  }

  noisePool(sigma: number): Pool {
    const least = this.model.recording.leastNoise ** 2;
    const members = this.model.recording.sensors.map(
      (sensor) => new Variance(Math.max((sensor.sigma ?? sigma) ** 2, least), least),
    );
    return new Pool(members, "noise", Math.max(sigma ** 2, least));
  }

  /** What the clock's wander adds to an arrival, beyond the error of the fitted curve. */
  wanderVariance({ sensor, curve }: Stretch, time: number): number {
    return this.wander.members[sensor].value * curve.wanderVariance(time);
  }

  *run(): Work {
    const { model } = this;
    // Firm anchors hold each signal at its rough time, which aligns every clock to the one that started the timeline.
    if (!this.equations && model.recording.beacons.length > 0) yield* this.solve(1);
    for (let round = 0; ; round++) {
      yield* this.solve(LOOSE);
      const settled = this.equations.gain < 1 + 0.01 * this.unknowns.length;
      const flips = (yield* this.screen()) / model.events.length || 0;
      if (round === MAX_ROUNDS) break;
      // While outliers still bend the fit, it would overstate both the noise and the wander.
      if (flips > MANY_FLIPS && round % 3 < 2) continue;
      const steady = (yield* this.learnNoise()) < 1 && flips < MANY_FLIPS;
      const biases = [model.pathBias, ...model.beacons.flatMap(({ variances }) => variances)];
      const change = Math.max(...biases.map((bias) => bias.update()));
      const still = yield* this.learnWander(steady ? WANDER_STEPS : 1);
      if (still && change < SLIGHT && steady && settled && flips < FEW_FLIPS) break;
    }
  }

  /**
   * The equations of the clocks alone, as if all else were known, which leaves each sensor's errors its own. Where there
   * are beacons the sources are left out: their own positions take up what matters most of a clock's error.
   */
  *separate(): Work<NormalEquations> {
    const { events, beacons } = this.model;
    const blocks = this.priors.map((row) => [row]);
    yield* each(events, ({ beacon, hearings }) => {
      if (beacon === undefined && beacons.length > 0) return;
      for (const hearing of hearings) {
        const { stretch, row } = hearing;
        if (!row || row.excluded) continue;
        // The fit writes its rows anew in each round, so their terms are free to reuse.
        stretch.curve.at(stretch.own(hearing), row.clear()).own = [];
        blocks.push([row]);
      }
    });
    return yield* NormalEquations.of(blocks, this.unknowns);
  }

  /** The mean time between a sensor's beacon signals, and how many there are. */
  private cadence(sensor: number): [interval: number, count: number] {
    const stretches = this.model.stretches[sensor];
    const count = sum(stretches.map(({ times }) => times.length));
    return [sum(stretches.map(({ times }) => times[times.length - 1] - times[0])) / count || 1, count];
  }

  /** The wander at which a clock is smoothed over so many beacon signals, or over a third of them all. */
  private wanderAt(sensor: number, signals: number): number {
    const [interval, count] = this.cadence(sensor);
    const length = interval * Math.min(signals, count / 3);
    return Math.min((this.beaconNoise.members[sensor].value * interval) / length ** 4, SUSPECTED_WANDER);
  }

  /** Knots closer than the time that a clock is smoothed over would add nothing but work and rounding error. */
  private smoothness(sensor: number): Row[] {
    const stretches = this.model.stretches[sensor].filter(({ times }) => times.length);
    const wander = this.wander.members[sensor];
    const [interval] = this.cadence(sensor);
    const length = ((this.beaconNoise.members[sensor].value * interval) / wander.value) ** 0.25;
    const spacing = interval * 2 ** Math.round(Math.log2(Math.max((1.5 * length) / interval, 0.25)));
    stretches.forEach(({ curve, times }, k) => curve.place(times, spacing, k === stretches.length - 1));
    return (wander.rows = stretches.flatMap(({ curve }) => curve.smoothness(wander.value)));
  }

  private noiseOf({ beacon }: FitEvent): Pool {
    return beacon === undefined ? this.sourceNoise : this.beaconNoise;
  }

  private *solve(looseness: number): Work {
    const { model, beaconNoise, sourceNoise } = this;
    for (const variance of this.pools.flatMap(({ members }) => members)) variance.rows = [];
    beaconNoise.redundancy = sourceNoise.redundancy = 0;
    const smoothness: Row[][] = [];
    yield* eachSlowly(model.stretches, (_, sensor) => smoothness.push(this.smoothness(sensor)));
    this.priors = smoothness.flat().concat(model.priors(beaconNoise.value));
    const varianceOf = ({ members }: Pool, hearing: Hearing): number =>
      members[hearing.sensor].value + this.wanderVariance(hearing.stretch, hearing.stretch.own(hearing));
    const ofBeacon = (hearing: Hearing): number => varianceOf(beaconNoise, hearing);
    const ofSource = (hearing: Hearing): number =>
      varianceOf(sourceNoise, hearing) + model.surveyVariance(hearing.sensor);
    const blocks: Block[] = this.priors.map((row) => [row]);
    yield* each(model.events, (event) => {
      if (event.beacon !== undefined) blocks.push(model.beaconBlock(event, ofBeacon, looseness * beaconNoise.value));
    });
    blocks.push(...model.sourceBlocks(ofSource));
    this.unknowns = yield* order(blocks);
    this.equations = yield* NormalEquations.of(blocks, this.unknowns);
    // With firm anchors only the step is wanted, and no residual.
    yield* this.equations.apply(looseness > 1 ? blocks : []);
    yield* each(model.events, (event) => {
      event.fraction -= event.anchor?.residual ?? 0;
      const pool = this.noiseOf(event);
      for (const { sensor, row } of event.hearings) {
        if (!row) continue;
        pool.members[sensor].rows.push(row);
        pool.redundancy += redundancy(row);
      }
    });
  }

  /** In each event, excludes the worst outlier, which skews the others, and takes back the best. Counts both. */
  private *screen(): Work<number> {
    let flips = 0;
    const limits = new Map(this.pools.map((pool) => [pool, OUTLIER * Math.sqrt(widening(pool.redundancy))]));
    yield* each(this.model.events, (event) => {
      if (event.beacon !== undefined && recentre(event)) return void flips++;
      const limit = limits.get(this.noiseOf(event)) as number;
      let worst: Hearing | undefined, best: Hearing | undefined;
      let [most, least] = [limit, limit];
      for (const hearing of event.hearings) {
        const z = hearing.row ? standardised(hearing.row) : NaN;
        // Between equals, the late one is the echo.
        const badness = Math.max(z, -0.95 * z);
        if (hearing.excluded && badness < least) [best, least] = [hearing, badness];
        if (!hearing.excluded && badness > most) [worst, most] = [hearing, badness];
      }
      for (const hearing of [worst, best]) if (hearing) [hearing.excluded, flips] = [!hearing.excluded, flips + 1];
    });
    return flips;
  }

  private get pools(): Pool[] {
    return [...new Set([this.beaconNoise, this.sourceNoise])];
  }

  /** Returns the largest change, which is below 1 once it has settled. */
  private *learnNoise(): Work<number> {
    const stated = this.model.recording.sensors.every(({ sigma }) => sigma);
    const changes: number[] = [];
    for (const pool of this.pools) if (pool.redundancy >= (stated ? FEW : 0.5)) changes.push(yield* pool.update());
    return Math.max(...changes);
  }

  /** It may start far off, but a step in it alone needs no pass over the events. Returns whether it was settled. */
  private *learnWander(steps: number): Work<boolean> {
    const { members } = this.wander;
    members.forEach((member, sensor) => (member.least = this.wanderAt(sensor, Infinity)));
    for (let step = 1; ; step++) {
      const before = members.map(({ value }) => value);
      const settled = (yield* this.wander.update()) < SLIGHT;
      if (settled || step === steps) return settled && step === 1;
      const rows = members.flatMap(({ rows }) => rows);
      const variances = members.flatMap(({ rows, value }, i) => rows.map((row) => (row.variance * value) / before[i]));
      yield* this.equations.reweigh(rows, variances);
    }
  }
}
