// Arrow columns from plain arrays. Flechette's own builders take ten times as long as the solving.
import { Batch, float64, list, utf8 } from "@uwdata/flechette";
import type { Column } from "../arrow/flat.js";
import type { Fixes } from "../core/blocks/fixes.js";
import { Bytes } from "./bytes.js";

const [DOUBLE, TEXT] = [float64(), utf8()];

type Parts = Omit<ConstructorParameters<typeof Batch>[0], "nullCount" | "validity">;

const NO_NULLS = new Uint8Array(0);

/** `validity` has a bit for each of the `count` rows that have a value. */
export function columnOf(parts: Parts, validity = NO_NULLS, count = parts.length): Column {
  const nullCount = parts.length - count;
  return new Batch({ ...parts, nullCount, validity: nullCount ? validity : NO_NULLS });
}

export const bitsFor = (length: number): Uint8Array<ArrayBuffer> => new Uint8Array((length + 7) >> 3);

/** NaN is null. It is changed to 0 in place, since its bits may differ from thread to thread. */
export function doubleColumn(values: Float64Array): Column {
  const { length } = values;
  let count = 0;
  // Most columns are full or empty throughout.
  while (count < length && !Number.isNaN(values[count])) count++;
  const validity = bitsFor(length).fill(0xff, 0, count >> 3);
  count -= count & 7;
  for (let row = count; row < length; row++) {
    if (Number.isNaN(values[row])) values[row] = 0;
    else {
      validity[row >> 3] |= 1 << (row & 7);
      count++;
    }
  }
  return columnOf({ type: DOUBLE, length, values }, validity, count);
}

/** Which of a column's `length` rows may have a value, in ascending order. Without `among`, all may. */
export interface SparseRows {
  length: number;
  among?: number[];
}

/**
 * A column of texts or lists. `add` appends a row's items, and returns how many the column then has, or nothing if the
 * row is null. `finish` gives them all.
 */
function runColumn(
  { length, among }: SparseRows,
  add: (row: number) => number | undefined,
  finish: () => Pick<Parts, "type" | "values" | "children">,
): Column {
  const [validity, offsets] = [bitsFor(length), new Int32Array(length + 1)];
  let [count, next] = [0, 0];
  for (let k = 0; k < (among?.length ?? length); k++) {
    const row = among ? among[k] : k;
    const end = add(row);
    if (end === undefined) continue;
    for (; next < row; next++) offsets[next + 1] = offsets[next];
    offsets[++next] = end;
    validity[row >> 3] |= 1 << (row & 7);
    count++;
  }
  return columnOf({ ...finish(), length, offsets: offsets.fill(offsets[next], next) }, validity, count);
}

const letters = new Bytes();

export function textColumn(rows: SparseRows, textAt: (row: number) => string | undefined): Column {
  function add(row: number): number | undefined {
    const text = textAt(row);
    if (text === undefined) return undefined;
    letters.text(text);
    return letters.length;
  }
  return runColumn(rows, add, () => ({ type: TEXT, values: new Uint8Array(letters.take()) }));
}

export function namesColumn(rows: SparseRows, namesAt: (row: number) => unknown[] | undefined): Column {
  const all: unknown[] = [];
  function add(row: number): number | undefined {
    const names = namesAt(row);
    return names && all.push(...names);
  }
  return runColumn(rows, add, () => ({ type: list(TEXT), children: [textColumn(all, (k) => String(all[k]))] }));
}

/** For each row a list of positions, each a list of numbers. */
export function alternativesColumn(rows: SparseRows, fixes: Fixes): Column {
  const [starts, numbers]: number[][] = [[0], []];
  function add(row: number): number | undefined {
    for (let nth = 1; nth <= fixes.others[row]; nth++) {
      for (let k = 0; k < fixes.dimension[row]; k++) numbers.push(fixes.solutions[fixes.stateOf(row, nth) + k]);
      starts.push(numbers.length);
    }
    return fixes.others[row] ? starts.length - 1 : undefined;
  }
  return runColumn(rows, add, () => {
    const [offsets, children] = [Int32Array.from(starts), [doubleColumn(Float64Array.from(numbers))]];
    const positions = columnOf({ type: list(DOUBLE), length: starts.length - 1, offsets, children });
    return { type: list(positions.type), children: [positions] };
  });
}
