// Gives the noise to the observations that state none, as found from a sample of them.
import {
  estimateNoise,
  type FoundNoise,
  lacksRangeNoise,
  lacksRateNoise,
  type Sample,
  spareOf,
  widened,
} from "./estimate.js";
import { given } from "../core/input/check.js";
import { SPEED_OF_LIGHT } from "../core/input/site.js";
import { UsageError, type Warn } from "../diagnostics/index.js";
import type { Entry, ReportedFix } from "../read/entry.js";
import { withWaits } from "../core/live.js";
import { Interrupted } from "../read/text.js";
import { describeNoise, noiseProblem } from "../stream/noise-words.js";
import { Sampler } from "./sampler.js";
import { isDraft } from "../read/defaults.js";

/** So many events give the noise to about 2%. */
const ENOUGH = 1000;
/** A stream's first entries wait for those no longer than this many seconds, and no more than so many of them. */
const [PATIENCE, MOST_HELD] = [1, 20_000];
/** Until there are enough, the noise is found anew whenever there are this many times more. */
const GROWTH = 4;

function isLacking({ observation, fix }: Entry): boolean {
  if (fix || !isDraft(observation) || (given(observation.noise) && !isDraft(observation.noise))) return false;
  return lacksRangeNoise(observation) || lacksRateNoise(observation);
}

export class NoiseFinder {
  private readonly sampler = new Sampler<Entry>(ENOUGH);
  private found: FoundNoise = { size: NaN };
  /** Why the times' noise cannot be given. */
  private problem: string | undefined;
  /** How many events it was last found from. */
  private used = -1;

  /** `records` knows what the times of JSON records are rounded to. An `optional` noise may be left unstated. */
  constructor(
    private readonly records: { step: number },
    private readonly warn: Warn,
    private readonly optional = false,
  ) {}

  /** The entries are prepared ones. `again` reads them all once more, where that can be done. Throws `UsageError`. */
  async *supply(batches: AsyncIterable<Entry[]>, again?: () => AsyncIterable<Entry[]>): AsyncGenerator<Entry[]> {
    if (!again) return yield* this.supplyStream(batches);
    for await (const batch of batches) {
      if (this.used < 0 && batch.some(isLacking)) {
        for await (const entries of again()) this.sample(entries);
        this.find(batch, true);
      }
      yield this.fill(batch);
    }
  }

  private async *supplyStream(batches: AsyncIterable<Entry[]>): AsyncGenerator<Entry[]> {
    const { sampler } = this;
    let held: Entry[] = [];
    let since = 0;
    try {
      for await (const { batch, waited } of withWaits(batches, () => held.length > 0)) {
        if (held.length === 0) since = waited;
        held = held.concat(batch);
        if (this.used < ENOUGH && held.some(isLacking)) {
          this.sample(batch);
          const full = sampler.count >= ENOUGH || held.length >= MOST_HELD;
          if (this.used < 0 && !full && waited < since + PATIENCE) continue;
          if (sampler.count >= Math.min(Math.max(GROWTH * this.used, this.used + 1), ENOUGH)) this.find(held, full);
        }
        yield this.fill(held.splice(0));
      }
    } catch (error) {
      if (!(error instanceof Interrupted)) throw error;
    }
    if (held.length > 0) this.find(held, true);
    yield this.fill(held);
  }

  private sample(entries: Entry[]): void {
    for (const entry of entries) {
      // A copy, since the entry will be given its noise.
      const observation = isLacking(entry) && { ...(entry.observation as Sample) };
      if (observation && spareOf(observation) > 0) this.sampler.add({ ...entry, observation });
    }
  }

  /** With `final`, no more is to be learned, and a log that is `waiting` in vain is refused. */
  private find(waiting: Entry[], final: boolean): void {
    const { items, count } = this.sampler;
    const samples = items.map(({ observation }) => observation as Sample);
    const { range, rangeRate, size } = (this.found = estimateNoise(samples));
    const speed = samples[0]?.propagationSpeed ?? SPEED_OF_LIGHT;
    const { step } = items.at(-1)?.heard ?? this.records;
    // Times that are rounded can agree better than they are known.
    if (range) range.sigma = Math.max(range.sigma, (step * speed) / Math.sqrt(12));
    this.used = count;
    this.problem = range || !this.optional ? noiseProblem(range, size) : undefined;
    const isStuck = (entry: Entry): boolean =>
      Boolean(entry.heard) && isLacking(entry) && lacksRangeNoise(entry.observation as Sample);
    if (this.problem && final && waiting.some(isStuck)) throw new UsageError(this.problem);
    if (range && !this.problem) this.warn(describeNoise(range, speed, size));
    if (rangeRate) this.warn(describeNoise(rangeRate));
  }

  private fill(entries: Entry[]): Entry[] {
    const { range, rangeRate } = this.found;
    for (const entry of this.used < 0 ? [] : entries.filter(isLacking)) {
      const observation = entry.observation as Sample;
      const noise = { ...observation.noise };
      if (lacksRangeNoise(observation) && range && !this.problem) noise.range = widened(range);
      if (lacksRateNoise(observation) && rangeRate) noise.rangeRate = widened(rangeRate);
      observation.noise = noise;
      entry.noiseFound = true;
      const loops = entry.heard?.misclosure;
      if (loops && range) loops.cost += loops.squares / widened(range) ** 2;
      if (this.problem && lacksRangeNoise(observation)) entry.annotate = this.ask(this.problem);
    }
    return entries;
  }

  /** The solver has the first word, since the record may have a worse fault. */
  private ask(problem: string): (fix: ReportedFix) => void {
    return (fix) => {
      if (fix.message?.startsWith("noise.range is required")) fix.message = problem;
    };
  }
}
