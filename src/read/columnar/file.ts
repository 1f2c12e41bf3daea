// What Arrow and Parquet files have in common: named columns, in slices of rows.
import type { Batch, Field } from "@uwdata/flechette";
import { Interrupted } from "../../core/task.js";
import { UsageError, usageError } from "../../diagnostics/index.js";

/** The most rows that are handled at once. */
export const SLICE_ROWS = 8192;

/** `count` rows of each column, from `start`. */
export interface Slice {
  columns: Map<string, Batch<unknown>>;
  start: number;
  count: number;
}

export interface ColumnFile {
  name: string;
  fields: Field[];
  /** They hold at least the columns that are named, and the `spare` ones that can be decoded. It can be read once. Throws `UsageError`. */
  slices(names: string[], spare?: string[]): AsyncGenerator<Slice>;
  /** Where columns are decoded one by one: the first rows of those that can be. It leaves `slices` unread. */
  peek?(rows: number): Promise<Slice | undefined>;
}

/** Bytes that can be read in any order. */
export interface Stored {
  size: number;
  /** A buffer of their own. */
  read(offset: number, length: number): Buffer<ArrayBuffer>;
  /** Hears how far the reading has got. */
  reach(offset: number): void;
}

export const damaged = (name: string, format: string, why: string): UsageError =>
  usageError("unreadable", name, format, why);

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
