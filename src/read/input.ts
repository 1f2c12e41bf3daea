// What the pipeline reads from, and with. Whoever runs it supplies the inputs, so nothing here knows of files.
import type { Observations } from "../core/blocks/observations.js";
import type { Warn } from "../diagnostics/index.js";
import type { LogSettings } from "../log/types.js";
import type { Projection } from "./projection.js";
import type { RecordReader } from "./records.js";
import type { Naming } from "./roles.js";
import type { Table, TableKind } from "./table.js";

/** The most characters in one record or row. 256 sensors with a full noise covariance take about 6 million. */
export const MAX_RECORD_LENGTH = 16 * 2 ** 20;

export type Chunk = Uint8Array | string;

export interface Decoder {
  write(bytes: Uint8Array): string;
  end(): string | undefined;
}

export type Packing = "arrow" | "stream" | "parquet";

interface Named {
  /** For messages. Its ending may tell its format, and its stem its sensor. */
  name: string;
  /** Its end may never come. */
  live: boolean;
  /** It can be read a second time. */
  repeatable: boolean;
}

export interface Stream extends Named {
  /** From the start. The reading may end in `Interrupted`. */
  chunks(): AsyncIterable<Chunk>;
  /** In place of the standard decoders, which lack some encodings. Nothing if it knows no such. */
  decoderFor?(encoding: string): Promise<Decoder | undefined>;
  /** For those who can read Arrow and Parquet. `inflated` bytes are not those that are stored. */
  openColumns?(
    packing: Packing,
    bytes: AsyncGenerator<Uint8Array>,
    options: ReadOptions,
    inflated?: boolean,
  ): Promise<Source>;
}

/** A table or a list of records whose rows are objects. */
export interface RowList extends Named {
  rows(): AsyncIterable<unknown[]>;
}

export type Input = Stream | RowList;

export interface ReadOptions extends LogSettings {
  column?: readonly Naming[];
  /** The format, where it is not to be told from the content. */
  input?: string;
  /** That of x and y, which are then read as latitude and longitude. */
  projection?: Projection;
  /** The sensors' clocks need not agree, so each comes round by itself. */
  freeClocks?: boolean;
  warn: Warn;
}

/** An input that has shown what it holds. Either can be read once. One that is `empty` may as well be a log. */
export type Source =
  | { observations(reader: RecordReader): AsyncIterable<Observations>; empty?: boolean }
  | { openLog(kind: TableKind): Promise<Table> };

/** Puts back what was read in order to look ahead. */
export async function* prepend<T>(first: readonly T[], rest: AsyncIterator<T> | Iterator<T>): AsyncGenerator<T> {
  try {
    yield* first;
    for (let next; !(next = await rest.next()).done;) yield next.value;
  } finally {
    await rest.return?.();
  }
}
