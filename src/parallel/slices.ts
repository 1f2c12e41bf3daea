// Cuts a batch into slices of rows, and stages those for workers, which can reach only shared memory.
import { types } from "node:util";
import { RANGE_KEYS, RATE_KEYS } from "../core/input/measurements.js";
import { SITE_KEYS } from "../core/input/site.js";
import type { BatchInput, BatchOutput } from "../core/types.js";

export interface Slice {
  input: BatchInput;
  out: BatchOutput;
}

type Rows = Float64Array | Uint8Array | BigInt64Array;
type Holder = Record<string, unknown>;

/** One of a batch's arrays, with the number of entries that it has for each row. */
interface Column {
  holder: "input" | "out" | "alternatives";
  key: string;
  array: Rows;
  width: number;
}

const INPUT_KEYS = [...RANGE_KEYS, ...RATE_KEYS, ...SITE_KEYS, "heights"];

/** The bytes of a worker's largest slice, inputs and outputs together: enough work to make a message's cost small. */
export const SLICE_BYTES = 2 * 1024 * 1024;
/** Each array in a staging buffer starts at a multiple of this. */
const ALIGNMENT = 8;
const MAX_COLUMNS = 32;

export const isShared = (array: ArrayBufferView): boolean => types.isSharedArrayBuffer(array.buffer);

export const createStaging = (): SharedArrayBuffer => new SharedArrayBuffer(SLICE_BYTES + MAX_COLUMNS * ALIGNMENT);

const bytesOf = (rows: Rows): Uint8Array => new Uint8Array(rows.buffer, rows.byteOffset, rows.byteLength);

export class Slicer {
  /** The bytes of one row, in all arrays. */
  readonly rowBytes: number = 0;
  private readonly columns: Column[] = [];
  /** The call's keys that hold for every row. */
  private readonly common: Holder = {};

  /** The batch has been checked, and has `rows` > 0 rows. `oneRow` is an output of its kind with one row. */
  constructor({ input, out }: Slice, rows: number, oneRow: BatchOutput) {
    for (const key of INPUT_KEYS) {
      const value = (input as Holder)[key];
      if (!ArrayBuffer.isView(value)) this.common[key] = value;
      else this.columns.push({ holder: "input", key, array: value as Rows, width: (value as Rows).length / rows });
    }
    this.addOutputs("out", out, oneRow);
    if (oneRow.alternatives) this.addOutputs("alternatives", out.alternatives!, oneRow.alternatives);
    for (const { array, width } of this.columns) this.rowBytes += width * array.BYTES_PER_ELEMENT;
  }

  /** Views of the caller's own arrays. */
  inPlace(start: number, end: number): Slice {
    return this.assemble(start, end, (part) => part);
  }

  /**
   * The slice with ordinary arrays replaced by parts of `staging`, the inputs copied there. Once it is solved, `collect`
   * copies the outputs back.
   */
  staged(start: number, end: number, staging: SharedArrayBuffer): { slice: Slice; collect(): void } {
    const results: [to: Rows, from: Rows][] = [];
    let free = 0;
    const slice = this.assemble(start, end, (part, { holder }) => {
      if (isShared(part)) return part;
      // By name, because the caller's array may be of a subclass such as Buffer.
      const Type = globalThis[part[Symbol.toStringTag]] as new (b: SharedArrayBuffer, at: number, n: number) => Rows;
      const copy = new Type(staging, free, part.length);
      free += Math.ceil(part.byteLength / ALIGNMENT) * ALIGNMENT;
      if (holder === "input") bytesOf(copy).set(bytesOf(part));
      else results.push([part, copy]);
      return copy;
    });
    return { slice, collect: () => results.forEach(([to, from]) => bytesOf(to).set(bytesOf(from))) };
  }

  private addOutputs(holder: Column["holder"], arrays: object, oneRow: object): void {
    for (const [key, row] of Object.entries(oneRow)) {
      if (!ArrayBuffer.isView(row)) continue;
      this.columns.push({ holder, key, array: (arrays as Holder)[key] as Rows, width: (row as Rows).length });
    }
  }

  private assemble(start: number, end: number, place: (part: Rows, column: Column) => Rows): Slice {
    const holders: Record<Column["holder"], Holder> = { input: { ...this.common }, out: {}, alternatives: {} };
    for (const column of this.columns) {
      const { holder, key, array, width } = column;
      holders[holder][key] = place(array.subarray(start * width, end * width), column);
    }
    if (holders.alternatives.count) holders.out.alternatives = holders.alternatives;
    return { input: holders.input, out: holders.out as unknown as BatchOutput };
  }
}
