// Blocks on their way between threads. Their columns are moved, and the rest is cloned, which loses its classes.
import { Fixes } from "../core/blocks/fixes.js";
import { Observations } from "../core/blocks/observations.js";
import { solverFor, type SolveSettings } from "../pipeline/solve.js";
import type { Encoded, Encoder } from "../write/index.js";
import { type Counts, Tally } from "./tally.js";

/** A block of fixes that is ready for the writer. */
export interface EncodedBlock {
  content: Encoded;
  tally: Counts;
}

export function encodeBlock(fixes: Fixes, encode: Encoder): EncodedBlock {
  const tally = new Tally();
  tally.add(fixes);
  return { content: encode(fixes), tally };
}

/** What each thread does with a block. Bytes hold until the next call. */
export async function blockWorker(
  settings: SolveSettings,
  encode: Encoder,
): Promise<(block: Observations) => EncodedBlock> {
  const solve = await solverFor(settings);
  let spare: Fixes | undefined;
  return (block) => {
    const fixes = solve(block, spare);
    const encoded = encodeBlock(fixes, encode);
    spare = encoded.content === fixes ? undefined : fixes;
    return encoded;
  };
}

/** With bytes of its own, which outlast the encoder's next call. */
export const withOwnBytes = ({ content, tally }: EncodedBlock): EncodedBlock => ({
  content: content instanceof Uint8Array ? new Uint8Array(content) : content,
  tally,
});

/** The memory of all the columns within an object. A column that is part of a larger buffer is replaced by a copy. */
export function buffersOf(holder: object, buffers = new Set<ArrayBuffer>()): Set<ArrayBuffer> {
  for (const [key, value] of Object.entries(holder)) {
    // Other blocks have it too.
    if (key === "lasting") continue;
    if (ArrayBuffer.isView(value)) {
      const own = value.byteLength === value.buffer.byteLength ? value : (value as Uint8Array).slice();
      if (own.byteLength) buffers.add(own.buffer as ArrayBuffer);
      Reflect.set(holder, key, own);
    } else if (typeof value === "object" && value !== null && !Array.isArray(value)) buffersOf(value, buffers);
  }
  return buffers;
}

export const asObservations = (clone: Observations): Observations => Object.assign(new Observations(), clone);

export function asEncodedBlock({ content, tally }: EncodedBlock): EncodedBlock {
  if (content instanceof Uint8Array) return { content, tally };
  const observations = asObservations(content.observations);
  return { content: Object.assign(new Fixes(new Observations()), content, { observations }), tally };
}
