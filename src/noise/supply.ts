// Gives the noise to the observations that state none, as found from a sample of them.
import { Sigma } from "../../assembly/abi.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { type Observations, State, Trait } from "../core/blocks/observations.js";
import { untilInterrupted, withWaits } from "../core/live.js";
import { sum } from "../core/statistics.js";
import { diagnostic, UsageError, type Warn } from "../diagnostics/index.js";
import type { UnaskedModel } from "../lasting/unasked.js";
import {
  findNoise,
  type FoundNoise,
  isLargeAlone,
  noiseProblem,
  rateSearchFor,
  roundingOf,
  searchFor,
  spareOf,
  widened,
} from "./estimate.js";
import { Sampler, usualWidth } from "./sampler.js";

/** So many events give the noise to about 2%. */
export const ENOUGH = 1000;
/** A stream's first observations wait for those no longer than this many seconds, and no more than so many of them. */
export const [PATIENCE, MOST_HELD] = [1, 20_000];
/** A file's observations wait for its end if they fit in this, as a million events do. A longer file is read twice. */
const MOST_BYTES = 160 * 2 ** 20;
/** Tracks whose noise is stated wait only for a sample of the errors that last, which is not worth a second reading. */
const MOST_STATED_BYTES = 16 * 2 ** 20;
/** Until there are enough, the noise is found anew whenever there are this many times more. */
export const GROWTH = 4;

/** Whether a row that is to be solved has no deviations of this kind, although it has such measurements. */
function lacks(block: Observations, row: number, kind: Sigma): boolean {
  const traits = block.traits[row];
  if (traits & Trait.Refused || (kind === Sigma.Rate ? !(traits & Trait.Doppler) : traits & Trait.RatesAlone))
    return false;
  return Number.isNaN(block.sigmaOf(row, 0, kind));
}

const lacksNoise = (block: Observations, row: number): boolean =>
  lacks(block, row, Sigma.Range) || lacks(block, row, Sigma.Rate);

/** Whether a row is to be solved, with no full covariance. */
const isPlain = (block: Observations, row: number): boolean =>
  !(block.traits[row] & Trait.Refused) && !block.covariances.has(row);

function anyLacks(block: Observations, test = lacksNoise): boolean {
  // Rows share their sensors, so those are the fewer to look at.
  if (!block.states.subarray(0, block.sensorCount * State.Count).includes(NaN)) return false;
  for (let row = 0; row < block.count; row++) if (test(block, row)) return true;
  return false;
}

export const lacksRanges = (block: Observations, row: number): boolean => lacks(block, row, Sigma.Range);

function fillIn({ states, sensorCount }: Observations, kind: Sigma, sigma: number): void {
  for (let at = State.Sigmas + kind; at < sensorCount * State.Count; at += State.Count)
    if (Number.isNaN(states[at])) states[at] = sigma;
}

/** Refuses the rows that still lack a deviation. `problem` is why that of ranges could not be found, if it was tried. */
export function requireNoise(block: Observations, problem = diagnostic("noiseRequired")): void {
  for (let row = 0; row < block.count; row++) {
    if (lacksNoise(block, row))
      block.refuse(row, "invalid", lacksRanges(block, row) ? problem : diagnostic("rateNoiseRequired"));
  }
}

export class NoiseFinder {
  private readonly sampler = new Sampler(ENOUGH);
  private range: FoundNoise | undefined;
  private rate: FoundNoise | undefined;
  private lasting: UnaskedModel | undefined;
  /** The kinds of error that have had a note. */
  private readonly told = new Set<unknown>();
  /** Why the times' noise cannot be given. */
  private problem: Diagnostic | undefined;
  /** How many events it was last found from. */
  private used = -1;
  /** The seconds that the times are rounded to. */
  private step = 0;

  /** With `tracking`, what cannot be found here is left to the tracks. A `log` that has no noise at all is refused. */
  constructor(
    private readonly warn: Warn,
    private readonly is: { tracking: boolean; log: boolean },
  ) {}

  /** With `again`, which reads all the blocks once more, the sample is of them all. Throws `UsageError`. */
  async *supply(
    blocks: AsyncIterable<Observations>,
    again?: () => AsyncIterable<Observations>,
  ): AsyncGenerator<Observations> {
    if (!again) return yield* this.supplyStream(blocks);
    const held: Observations[] = [];
    let [bytes, lacking] = [0, false];
    for await (const block of blocks) {
      if (this.used >= 0 || (held.length === 0 && !anyLacks(block) && !this.is.tracking)) {
        yield this.fill(block);
        continue;
      }
      held.push(block);
      lacking ||= anyLacks(block);
      if ((bytes += block.bytes) < (lacking ? MOST_BYTES : MOST_STATED_BYTES)) continue;
      for await (const other of lacking ? again() : held) this.sample(other);
      yield* this.finish(held);
    }
    for (const block of held) this.sample(block);
    yield* this.finish(held);
  }

  /** Finds the noise for good, and gives up the blocks that have waited for it. */
  private async *finish(held: Observations[]): AsyncGenerator<Observations> {
    if (held.length > 0) await this.find(held, true);
    for (let block; (block = held.shift());) yield this.fill(block);
  }

  private async *supplyStream(blocks: AsyncIterable<Observations>): AsyncGenerator<Observations> {
    const { sampler } = this;
    const held: Observations[] = [];
    let since = 0;
    for await (const { block, waited } of untilInterrupted(withWaits(blocks, () => held.length > 0))) {
      if (held.length === 0) since = waited;
      if (block && held.length === 0 && !anyLacks(block) && !this.is.tracking) yield block;
      else if (block) held.push(block);
      if (this.used < ENOUGH && held.length > 0) {
        if (block) this.sample(block);
        const full = sampler.count >= ENOUGH || sum(held.map(({ count }) => count)) >= MOST_HELD;
        if (this.used < 0 && !full && waited < since + PATIENCE && held.some((one) => anyLacks(one))) continue;
        if (sampler.count >= Math.min(Math.max(GROWTH * this.used, this.used + 1), ENOUGH)) await this.find(held, full);
      }
      for (const ready of held.splice(0)) yield this.fill(ready);
    }
    yield* this.finish(held);
  }

  private sample(block: Observations): void {
    for (let row = 0; row < block.count; row++)
      if ((this.is.tracking ? isPlain(block, row) : lacksNoise(block, row)) && spareOf(block, row) > 0)
        this.sampler.offer(block, row);
    this.step = block.step;
  }

  /** With `final`, no more is to be learned, and a log that is `waiting` in vain is refused. */
  private async find(waiting: Observations[], final: boolean): Promise<void> {
    const { sampler } = this;
    const all = sampler.block();
    const [width, speed] = [usualWidth(all), all.speed[0]];
    const range = findNoise(sampler.block(lacksRanges), Sigma.Range, searchFor(width), (sigma) => sigma);
    const moving = sampler.block((block, row) => lacks(block, row, Sigma.Rate));
    if (range) fillIn(moving, Sigma.Range, range.sigma);
    this.rate = findNoise(moving, Sigma.Rate, rateSearchFor(moving), (sigma) => sigma);
    // Times that are rounded can agree better than they are known.
    if (range) range.sigma = Math.max(range.sigma, speed * roundingOf(this.step));
    this.range = range;
    this.used = sampler.count;
    const problem = (this.problem = range || !this.is.tracking ? noiseProblem(range, width) : undefined);
    if (problem && final && this.is.log && waiting.some((block) => anyLacks(block, lacksRanges)))
      throw new UsageError(problem);
    if (range) fillIn(all, Sigma.Range, range.sigma);
    if (this.rate) fillIn(all, Sigma.Rate, this.rate.sigma);
    const usable = all.pick(
      [...Array(all.count).keys()].filter((row) => !lacksNoise(all, row) && !(all.traits[row] & Trait.RatesAlone)),
    );
    this.lasting = problem
      ? undefined
      : await (await import("../lasting/unasked.js")).UnaskedModel.of(usable, width, this.is.tracking);
    // The errors that last show in the residuals too, and are no part of the noise.
    const fresh = this.lasting?.model.errors.size ? this.lasting.model : undefined;
    if (range && !problem)
      this.warn(diagnostic("noiseFound", fresh?.range ?? range, speed, width, fresh?.range && range.sigma));
    if (this.rate) this.warn(diagnostic("rateNoiseFound", fresh?.rate ?? this.rate));
    if (this.rate && isLargeAlone(this.rate, moving)) this.warn(diagnostic("rateNoiseLarge"));
    for (const note of this.lasting?.notes ?? []) {
      const kind = note.code === "errorLasts" ? note.args[0] : note.code;
      if (!this.told.has(kind)) this.warn(note);
      this.told.add(kind);
    }
  }

  private fill(block: Observations): Observations {
    if (anyLacks(block)) this.fillNoise(block);
    this.lasting?.attach(block);
    return block;
  }

  private fillNoise(block: Observations): void {
    const { range, rate, problem } = this;
    for (let row = 0; row < block.count; row++) if (lacksNoise(block, row)) block.traits[row] |= Trait.NoiseFound;
    if (range && !problem) fillIn(block, Sigma.Range, widened(range));
    if (rate) fillIn(block, Sigma.Rate, widened(rate));
    if (range) for (const loops of block.labels.misclosures.values()) loops.cost += loops.squares / widened(range) ** 2;
    if (!this.is.tracking) requireNoise(block, problem);
  }
}
