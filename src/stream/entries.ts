// A command's inputs as entries that are ready to solve: read, calibrated, completed by the flags, and with their noise.
import type { Warn } from "../core/usage.js";
import type { Entry } from "../formats/entry.js";
import { readBytes } from "../formats/text.js";
import { type Input, type InputFlags, isLive, readInputs, wantsCalibration } from "./input.js";
import { NoiseCheck } from "./noise-check.js";
import { NoiseFinder } from "./noise.js";
import type { Pipeline } from "./pipeline.js";

export class Entries {
  private readonly check = new NoiseCheck();

  constructor(
    private readonly flags: InputFlags,
    private readonly pipeline: Pipeline,
    private readonly warn: Warn,
  ) {}

  /** Batches for `Pipeline.solve`. `stop` ends a second reading of the files. Throws `UsageError`. */
  async *read(inputs: readonly Input[], stop?: AbortSignal): AsyncGenerator<Entry[]> {
    const repeatable = !wantsCalibration(this.flags) && inputs.every((input) => input.path !== "-" && !isLive(input));
    const again = (): AsyncIterable<Entry[]> =>
      this.prepared(
        inputs.map(({ path }) => ({ path, bytes: readBytes(path, stop) })),
        () => {},
      );
    const finder = new NoiseFinder(this.pipeline.plausibility, this.warn);
    for await (const entries of finder.supply(this.prepared(inputs, this.warn), repeatable ? again : undefined)) {
      this.check.add(entries);
      yield entries;
    }
  }

  /** For the closing summary. */
  advice(): string[] {
    return this.check.advice();
  }

  private async *prepared(inputs: readonly Input[], warn: Warn): AsyncGenerator<Entry[]> {
    for await (const entries of readInputs(inputs, this.flags, this.pipeline, warn))
      yield this.pipeline.prepare(entries);
  }
}
