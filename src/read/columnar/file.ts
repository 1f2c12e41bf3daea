// What Arrow and Parquet files have in common: named columns, in slices of rows that are decoded only when wanted.
import type { Batch, Field } from "@uwdata/flechette";
import { UsageError } from "../../diagnostics/index.js";
import { Interrupted } from "../text.js";

/** The most rows that are handled at once. */
export const SLICE_ROWS = 8192;

/** The rows of each column from `start`. */
export interface Cells {
  columns: Map<string, Batch<unknown>>;
  start: number;
}

export interface Slice {
  count: number;
  /** It must be called, if at all, before a later slice is loaded. Throws `UsageError`. */
  load(): Promise<Cells>;
}

export interface ColumnFile {
  name: string;
  fields: Field[];
  /** They hold at least the columns that are named. It can be read once. Throws `UsageError`. */
  slices(names: string[]): AsyncGenerator<Slice>;
}

/** Bytes that can be read in any order. */
export interface Stored {
  size: number;
  /** A buffer of their own. */
  read(offset: number, length: number): Buffer<ArrayBuffer>;
  /** Tells how far the reading has got. Throws `Interrupted` if it is to stop. */
  reach(offset: number): Promise<void>;
}

export const damaged = (name: string, format: string, why: string): UsageError =>
  new UsageError(`cannot read ${name} as ${format}: ${why}`);

export const CUT_SHORT = "it is cut short, as by a copy or a write that did not finish";

/** Whatever a decoder throws is a fault of the file. */
export async function decoding<T>(name: string, format: string, decode: () => T | Promise<T>): Promise<T> {
  try {
    return await decode();
  } catch (error) {
    if (error instanceof UsageError || error instanceof Interrupted) throw error;
    throw damaged(name, format, `it is damaged (${(error as Error)?.message ?? error})`);
  }
}

/** Cuts a batch of any length. It is decoded once. */
export function* slicesOf(rows: number, decode: () => Promise<Cells["columns"]>): Generator<Slice> {
  let decoded: ReturnType<typeof decode> | undefined;
  for (let start = 0; start < rows; start += SLICE_ROWS) {
    const load = async (): Promise<Cells> => ({ columns: await (decoded ??= decode()), start });
    yield { count: Math.min(SLICE_ROWS, rows - start), load };
  }
}
