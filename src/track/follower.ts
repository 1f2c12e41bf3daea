// Reads a tracker's options, and takes each observation to its source.
import { readEngine } from "../core/engine.js";
import { InputError } from "../core/errors.js";
import { type Fields, given, notNegative, positive, record } from "../core/input/check.js";
import { label } from "../core/records.js";
import { unsolved } from "../core/status.js";
import type { Fix } from "../core/types.js";
import { Jobs } from "./jobs.js";
import { keyOfSource, SightingReader } from "./sighting.js";
import { Source } from "./source.js";
import { Sources } from "./sources.js";

const IDLE = 86_400;
const MAX_SOURCES = 100_000;
/** An acceleration of zero is taken as this, m/s, so that a track can still find that it was wrong. */
const LEAST_ACCELERATION = 1e-9;

/** The fix for an observation that was refused with this error, which is thrown again unless it is an `InputError`. */
export function refusal(observation: unknown, error: unknown): Fix {
  if (!(error instanceof InputError)) throw error;
  const labels = (observation ?? {}) as Fields;
  return label(unsolved("invalid", error.message, labels.id), labels);
}

export class Follower {
  readonly reader: SightingReader;
  readonly jobs: Jobs;
  readonly sources: Sources<Source>;
  readonly acceleration: number | undefined;

  constructor(options: unknown) {
    const fields = record("options", options);
    const engine = readEngine(fields);
    if (!engine.kernel.exports.update) {
      if (given(fields.module))
        throw new InputError("module", "must be this version's, which can track", fields.module);
      throw new InputError("backend", 'must be "simd" or "scalar" for tracking', engine.kernel.name);
    }
    if (given(fields.acceleration))
      this.acceleration = Math.max(notNegative("acceleration", fields.acceleration), LEAST_ACCELERATION);
    const idle = fields.idle === Infinity ? Infinity : positive("idle", fields.idle ?? IDLE);
    const most = positive("maxSources", fields.maxSources ?? MAX_SOURCES);
    if (!Number.isInteger(most)) throw new InputError("maxSources", "must be a whole number", most);
    this.reader = new SightingReader(fields);
    this.jobs = new Jobs(engine);
    this.sources = new Sources(most, idle, () => new Source(this.jobs, this.acceleration));
  }

  update(observation: unknown): Fix {
    try {
      const sighting = this.reader.read(observation);
      const source = this.sources.get(keyOfSource(sighting.labels.source), sighting.time);
      return label(source.update(sighting), sighting.labels);
    } catch (error) {
      return refusal(observation, error);
    }
  }
}
