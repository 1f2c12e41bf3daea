// A command's inputs as entries that are ready to solve: read, calibrated, completed by the flags, and with their noise.
import type { Warn } from "../diagnostics/index.js";
import type { Entry, InputBatch, Piece } from "../read/entry.js";
import { canBeReadAgain, type Input, inputAt, type InputFlags, readInputs, wantsCalibration } from "./input.js";
import { NoiseCheck } from "../noise/check.js";
import { NoiseFinder } from "../noise/supply.js";
import type { Pipeline } from "./pipeline.js";

/** It serves one reading of the inputs. */
export class Entries {
  private readonly check = new NoiseCheck();
  private readonly finder: NoiseFinder;
  private again: (() => AsyncIterable<Entry[]>) | undefined;

  constructor(
    private readonly flags: InputFlags,
    private readonly pipeline: Pipeline,
    private readonly warn: Warn,
  ) {
    this.finder = new NoiseFinder(pipeline.plausibility, warn, flags.tracking);
  }

  /** Batches for `Pipeline.solve`. `stop` ends a second reading of the files. Throws `UsageError`. */
  async *read(inputs: readonly Input[], stop?: AbortSignal): AsyncGenerator<Entry[]> {
    for await (const batch of this.batches(inputs, stop))
      yield Array.isArray(batch) ? batch : await this.ready(await batch.entries());
  }

  /** The same, with the pieces left unread. */
  async *batches(inputs: readonly Input[], stop?: AbortSignal): AsyncGenerator<InputBatch> {
    const { flags, pipeline } = this;
    if (!wantsCalibration(flags) && inputs.every(canBeReadAgain)) this.again = () => this.reread(inputs, stop);
    const source = readInputs(inputs, flags, pipeline, this.warn);
    let piece: Piece | undefined;
    async function* untilPiece(): AsyncGenerator<Entry[]> {
      piece = undefined;
      for (let next; !piece && !(next = await source.next()).done;) {
        if (Array.isArray(next.value)) yield pipeline.prepare(next.value);
        else piece = next.value;
      }
    }
    do {
      yield* this.withNoise(untilPiece());
      if (piece) yield piece;
    } while (piece);
  }

  /** Makes entries from a piece ready for `Pipeline.solve`. Those that were `picked` out are no fair sample of the noise. */
  async ready(entries: Entry[], picked = false): Promise<Entry[]> {
    const prepared = this.preparedApart(entries);
    async function* once(): AsyncGenerator<Entry[]> {
      yield prepared;
    }
    const batches = [];
    for await (const batch of picked ? this.finder.supply(once(), this.again) : this.withNoise(once()))
      batches.push(batch);
    return batches.flat();
  }

  /** For the closing summary. */
  advice(): string[] {
    return this.check.advice();
  }

  private preparedApart(entries: Entry[]): Entry[] {
    return this.pipeline.plausibility.apart(() => this.pipeline.prepare(entries));
  }

  private async *withNoise(batches: AsyncIterable<Entry[]>): AsyncGenerator<Entry[]> {
    for await (const entries of this.finder.supply(batches, this.again)) {
      this.check.add(entries);
      yield entries;
    }
  }

  private async *reread(inputs: readonly Input[], stop?: AbortSignal): AsyncGenerator<Entry[]> {
    const afresh = inputs.map(({ path }) => inputAt(path, stop));
    for await (const batch of readInputs(afresh, this.flags, this.pipeline, () => {}))
      yield Array.isArray(batch) ? this.pipeline.prepare(batch) : this.preparedApart(await batch.entries());
  }
}
