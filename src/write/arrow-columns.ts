// Arrow columns from plain arrays. Flechette's own builders take ten times as long as the solving.
import { Batch, type DataType, float64, list, utf8 } from "@uwdata/flechette";
import type { Column } from "../arrow/flat.js";
import { copyRun } from "../core/blocks/columns.js";
import type { Fixes } from "../core/blocks/fixes.js";
import { Bytes } from "./bytes.js";

export const [DOUBLE, TEXT] = [float64(), utf8()];

type Parts = Omit<ConstructorParameters<typeof Batch>[0], "nullCount" | "validity">;

const NO_NULLS = new Uint8Array(0);

/** Which rows of a column have a value. */
export class Validity {
  private readonly bits: Uint8Array;
  private count = 0;

  constructor(private readonly length: number) {
    this.bits = new Uint8Array((length + 7) >> 3);
  }

  set(row: number): void {
    this.bits[row >> 3] |= 1 << (row & 7);
    this.count++;
  }

  column(parts: Omit<Parts, "length">): Column {
    const nullCount = this.length - this.count;
    return new Batch({ ...parts, length: this.length, nullCount, validity: nullCount ? this.bits : NO_NULLS });
  }
}

export const withoutNulls = (parts: Parts): Column => new Batch({ ...parts, nullCount: 0, validity: NO_NULLS });

/** NaN is null. It is changed to 0 in place, since its bits may differ from thread to thread. */
export function doubleColumn(values: Float64Array, type: DataType = DOUBLE): Column {
  const validity = new Validity(values.length);
  for (let row = 0; row < values.length; row++) {
    if (Number.isNaN(values[row])) values[row] = 0;
    else validity.set(row);
  }
  return validity.column({ type, values });
}

/** `add` appends a row's items, and returns how many the column then has; or nothing if the row is null. */
function runsOf(length: number, add: (row: number) => number | undefined): [Validity, Int32Array] {
  const [validity, offsets] = [new Validity(length), new Int32Array(length + 1)];
  for (let row = 0; row < length; row++) {
    const end = add(row);
    if (end !== undefined) validity.set(row);
    offsets[row + 1] = end ?? offsets[row];
  }
  return [validity, offsets];
}

const letters = new Bytes();

export function textColumn(length: number, textAt: (row: number) => string | undefined): Column {
  const [validity, offsets] = runsOf(length, (row) => {
    const text = textAt(row);
    if (text === undefined) return undefined;
    letters.text(text);
    return letters.length;
  });
  return validity.column({ type: TEXT, offsets, values: new Uint8Array(letters.take()) });
}

export function namesColumn(length: number, namesAt: (row: number) => unknown[] | undefined): Column {
  const all: unknown[] = [];
  const [validity, offsets] = runsOf(length, (row) => {
    const names = namesAt(row);
    return names && all.push(...names);
  });
  return validity.column({ type: list(TEXT), offsets, children: [textColumn(all.length, (k) => String(all[k]))] });
}

/** For each row a list of positions, each a list of numbers. */
export function alternativesColumn(fixes: Fixes): Column {
  const most = fixes.slots - fixes.count;
  const [starts, numbers] = [new Int32Array(most + 1), new Float64Array(3 * most)];
  let count = 0;
  const [validity, offsets] = runsOf(fixes.count, (row) => {
    for (let nth = 1; nth <= fixes.others[row]; nth++, count++) {
      copyRun(numbers, starts[count], fixes.solutions, fixes.stateOf(row, nth), fixes.dimension[row]);
      starts[count + 1] = starts[count] + fixes.dimension[row];
    }
    return fixes.others[row] ? count : undefined;
  });
  const children = [doubleColumn(numbers.subarray(0, starts[count]))];
  const positions = withoutNulls({
    type: list(DOUBLE),
    length: count,
    offsets: starts.subarray(0, count + 1),
    children,
  });
  return validity.column({ type: list(positions.type), offsets, children: [positions] });
}
