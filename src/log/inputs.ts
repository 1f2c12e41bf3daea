// What a program may give as a log or a table, as the pipeline's inputs.
import { InputError } from "../core/errors.js";
import { withWaits } from "../core/live.js";
import { type Chunk, type Input, prepend } from "../read/input.js";

/** Text and bytes are read in pieces of this length, and objects so many at a time, so that no block grows with the log. */
const [PIECE, ROWS] = [2 ** 16, 2048];

const isChunk = (value: unknown): value is Chunk => typeof value === "string" || value instanceof Uint8Array;
const asBytes = (value: unknown): unknown => (value instanceof ArrayBuffer ? new Uint8Array(value) : value);

async function* inPieces(chunks: AsyncIterable<unknown> | Iterable<unknown>, field: string): AsyncGenerator<Chunk> {
  for await (const item of chunks) {
    const chunk = asBytes(item);
    if (!isChunk(chunk)) throw new InputError(field, "must go on as it began, with text or bytes", chunk);
    // Bytes are copied, since the readers hold some back and the caller may fill its buffer again.
    for (let at = 0; at < chunk.length; at += PIECE)
      yield typeof chunk === "string" ? chunk.slice(at, at + PIECE) : new Uint8Array(chunk.subarray(at, at + PIECE));
  }
}

async function* inLists(rows: Iterable<unknown>): AsyncGenerator<unknown[]> {
  const list: unknown[] = [];
  for (const row of rows) if (list.push(row) === ROWS) yield list.splice(0);
  if (list.length) yield list;
}

/** Rows that are ready go together, and none waits for a feed that has paused. */
async function* asTheyCome(rows: AsyncIterable<unknown>): AsyncGenerator<unknown[]> {
  const list: unknown[] = [];
  for await (const { block: row, paused } of withWaits(rows, () => list.length > 0))
    if (paused || list.push(row) === ROWS) yield list.splice(0);
  if (list.length) yield list;
}

/** Not every browser's streams can be iterated. */
async function* chunksOf(stream: ReadableStream): AsyncGenerator<unknown> {
  const reader = stream.getReader();
  try {
    for (let next; !(next = await reader.read()).done;) yield next.value;
  } finally {
    await reader.cancel();
  }
}

/** `field` is what the caller knows it as. Throws `InputError`. */
export async function inputOf(field: string, given: unknown): Promise<Input> {
  const value = isChunk(asBytes(given))
    ? [given]
    : (given as ReadableStream)?.getReader
      ? chunksOf(given as ReadableStream)
      : given;
  const name = field === "log" ? "the log" : `the table of ${field}`;
  if (Array.isArray(value)) {
    const traits = { name, live: false, repeatable: true };
    return isChunk(asBytes(value[0]))
      ? { ...traits, chunks: () => inPieces(value, field) }
      : { ...traits, rows: () => inLists(value) };
  }
  const live = Symbol.asyncIterator in Object(value);
  if (!live && !(Symbol.iterator in Object(value)))
    throw new InputError(field, "must be text, bytes, a stream of either, or an iterable of rows", value);
  // Its first item shows what it holds.
  const rest = live
    ? (value as AsyncIterable<unknown>)[Symbol.asyncIterator]()
    : (value as Iterable<unknown>)[Symbol.iterator]();
  const first = await rest.next();
  const items = prepend(first.done ? [] : [first.value], rest);
  const traits = { name, live, repeatable: false };
  return isChunk(asBytes(first.value))
    ? { ...traits, chunks: () => inPieces(items, field) }
    : { ...traits, rows: () => asTheyCome(items) };
}
