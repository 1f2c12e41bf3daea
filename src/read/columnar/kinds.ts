// Sorts rows of observations into kinds. Those of one kind differ only in their measurements, sensors and heights.
import { comparer, doublesOf, isNull, isTicks, offsetsOf } from "../../arrow/flat.js";
import { NONE } from "../../core/blocks/columns.js";
import { RANGE_KEYS, RATE_KEYS } from "../../core/input/measurements.js";
import type { Slice } from "./file.js";
import type { KeyCells } from "./observations.js";

const VECTORS = ["sensors", "sensorVelocities"];
const PER_ROW = [...RANGE_KEYS, ...RATE_KEYS, ...VECTORS, "height.value"];
/** A row is compared with so many of the latest kinds. */
const RECENT = 32;
/** In place of a row's count of numbers. */
const [ABSENT, ODD] = [-1, -2];

/** Marks the rows that need the checks of a record. Sensors must be finite, and the reference must have a time. */
function sizer({ path, batch }: KeyCells): (index: number) => number {
  if (path === "height.value") {
    const heights = doublesOf(batch);
    return (index) => (Number.isNaN(heights[index]) ? ABSENT : Number.isFinite(heights[index]) ? 1 : ODD);
  }
  const lists = offsetsOf(batch);
  if (!lists) return () => ODD;
  const [items] = batch.children;
  const length = (index: number): number => lists[index + 1] - lists[index];
  if (path === "arrivalTimesNs")
    return isTicks(items) ? (index) => (isNull(items, lists[index]) ? ODD : length(index)) : () => ODD;
  if (!VECTORS.includes(path)) return length;
  const points = offsetsOf(items);
  if (!points) return () => ODD;
  const numbers = doublesOf(items.children[0]);
  return (index) => {
    const [first, end] = [lists[index], lists[index + 1]];
    const dimension = points[first + 1] - points[first];
    for (let at = first; at < end; at++) if (points[at + 1] - points[at] !== dimension || isNull(items, at)) return ODD;
    for (let at = points[first]; at < points[end]; at++) if (!Number.isFinite(numbers[at])) return ODD;
    // Six points of two coordinates are not four of three.
    return dimension === 2 || dimension === 3 ? 4 * (end - first) + dimension : ODD;
  };
}

function sizesOf(cells: KeyCells, { start, count }: Slice): Int32Array {
  const { batch, struct } = cells;
  const [sizes, sizeOf] = [new Int32Array(count), sizer(cells)];
  for (let row = 0, at = start; row < count; row++, at++)
    sizes[row] = isNull(batch, at) || (struct && isNull(struct, at)) ? ABSENT : sizeOf(at);
  return sizes;
}

/** A number for each row's kind, or `NONE` for one that is to be read as a record. */
export function kindsOf(cells: KeyCells[], rows: Slice): Int32Array {
  const { start, count } = rows;
  const sizes = cells.filter(({ path }) => PER_ROW.includes(path)).map((own) => sizesOf(own, rows));
  const shared = cells
    // Rows that use `measuredAt` are all read as records, and the others ignore it.
    .filter(({ path }) => !PER_ROW.includes(path) && path !== "measuredAt")
    .map(({ batch, struct }) => {
      const same = comparer(batch);
      return struct ? (a: number, b: number) => isNull(struct, a) === isNull(struct, b) && same(a, b) : same;
    });
  const isOdd = (row: number): boolean => sizes.some((own) => own[row] === ODD);
  function isAlike(a: number, b: number): boolean {
    for (let k = 0; k < sizes.length; k++) if (sizes[k][a] !== sizes[k][b]) return false;
    for (let k = 0; k < shared.length; k++) if (!shared[k](start + a, start + b)) return false;
    return true;
  }
  const kinds = new Int32Array(count);
  const firsts: number[] = [];
  for (let row = 0; row < count; row++) {
    const oldest = Math.max(firsts.length - RECENT, 0);
    let kind = firsts.length - 1;
    while (kind >= oldest && !isAlike(firsts[kind], row)) kind--;
    kinds[row] = kind >= oldest ? kind : isOdd(row) ? NONE : firsts.push(row) - 1;
  }
  return kinds;
}
