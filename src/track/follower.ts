// Reads a tracker's options, and takes each row to its source.
import type { Fixes } from "../core/blocks/fixes.js";
import { timeAt } from "../core/blocks/labels.js";
import { readEngine } from "../core/engine.js";
import { InputError } from "../core/errors.js";
import { given, notNegative, positive, record } from "../core/input/check.js";
import { isTrackable, sourceAt } from "./check.js";
import { Jobs } from "./jobs.js";
import { Row } from "./row.js";
import { TrackedSource } from "./source.js";
import { Sources } from "./sources.js";

const IDLE = 86_400;
const MAX_SOURCES = 100_000;
/** A stated acceleration of zero is taken as this, m/s, since 0 means that none is stated. */
const LEAST_ACCELERATION = 1e-9;

export interface TrackSettings {
  jobs: Jobs;
  /** 0 if it is not stated. */
  acceleration: number;
  idle: number;
  maxSources: number;
}

/** Throws `InputError`. */
export function readSettings(options: unknown): TrackSettings {
  const fields = record("options", options);
  const engine = readEngine(fields);
  if (!engine.kernel.exports.update) {
    if (given(fields.module)) throw new InputError("module", "must be this version's, which can track", fields.module);
    throw new InputError("backend", 'must be "simd" or "scalar" for tracking', engine.kernel.name);
  }
  const acceleration = given(fields.acceleration)
    ? Math.max(notNegative("acceleration", fields.acceleration), LEAST_ACCELERATION)
    : 0;
  const idle = fields.idle === Infinity ? Infinity : positive("idle", fields.idle ?? IDLE);
  const maxSources = positive("maxSources", fields.maxSources ?? MAX_SOURCES);
  if (!Number.isInteger(maxSources)) throw new InputError("maxSources", "must be a whole number", maxSources);
  return { jobs: new Jobs(engine), acceleration, idle, maxSources };
}

export class Follower {
  readonly sources: Sources<TrackedSource>;
  private readonly row = new Row();

  constructor({ jobs, acceleration, idle, maxSources }: TrackSettings) {
    this.sources = new Sources(maxSources, idle, () => new TrackedSource(jobs, acceleration));
  }

  /** Writes the fix of one row. For `site`, see `Row`. */
  follow(fixes: Fixes, index: number, site?: object): void {
    const block = fixes.observations;
    const time = timeAt(block.labels, index);
    const key = sourceAt(block.labels, index);
    if (isTrackable(fixes, index, time, key))
      this.sources.get(key, time).update(this.row.moveTo(block, index, time, site), fixes);
  }
}
