// What a track needs of a row beyond what a solver does: a time, a source, and numbers that its sums can hold.
import type { Fixes } from "../core/blocks/fixes.js";
import { type Diagnostic, labelAt, type Labels } from "../core/blocks/labels.js";
import { State, Trait } from "../core/blocks/observations.js";
import { quote } from "../core/errors.js";
import { isList } from "../core/input/check.js";
import { diagnostic } from "../diagnostics/index.js";

/** A larger number of metres would overflow a track's sums. */
const LARGEST = 1e15;

/** What tells one source from another; `null` if nothing can. */
function keyOf(source: unknown): unknown {
  if (typeof source !== "object" || source === null) return source ?? undefined;
  const keys = isList(source) ? Array.from(source, keyOf) : [null];
  return keys.includes(null) ? null : `[${keys.map(String).join()}]`;
}

export const sourceAt = ({ source }: Labels, row: number): unknown => keyOf(labelAt(source, row));

function overflowIn(field: string, values: Float64Array, start: number, length: number): Diagnostic | undefined {
  for (let at = start; at < start + length; at++)
    if (Math.abs(values[at]) > LARGEST) return diagnostic("trackOverflow", field, LARGEST, values[at]);
  return undefined;
}

/** Whether a row with this time and source can be tracked. If not, it is refused. */
export function isTrackable(fixes: Fixes, row: number, time: number, source: unknown): boolean {
  const block = fixes.observations;
  const { labels, states, offsets, traits } = block;
  if (traits[row] & Trait.Refused) return false;
  const count = block.sizeOf(row);
  let why = Number.isNaN(time) ? diagnostic("trackTime", quote(labelAt(labels.time, row))) : undefined;
  why ??= overflowIn("rangeDiffs", block.range, offsets[row], count);
  if (traits[row] & Trait.Doppler) why ??= overflowIn("rangeRateDiffs", block.rate, offsets[row], count);
  for (let k = 0; k < count; k++) {
    why ??= overflowIn("sensors", states, block.stateOf(row, k) + State.Position, 3);
    if (traits[row] & Trait.MovingSensors)
      why ??= overflowIn("sensorVelocities", states, block.stateOf(row, k) + State.Velocity, 3);
  }
  if (source === null) why ??= diagnostic("trackSource", quote(labelAt(labels.source, row)));
  if (why) fixes.refuse(row, "invalid", why);
  return !why;
}
