// Sorts rows of observations into groups that differ only in what a batch can hold for each row, and gathers that.
import { Type } from "@uwdata/flechette";
import { RANGE_KEYS, RATE_KEYS } from "../../core/input/measurements.js";
import { LABELS } from "../../write/columns.js";
import { type Column, comparer, doublesOf, halvesOf, isNull, isTicks, offsetsOf } from "../../arrow/flat.js";
import type { KeyCells, ObservationRows } from "./observations.js";
import { isTime, tickOf } from "../../arrow/values.js";

const VECTORS = ["sensors", "sensorVelocities"];
const PER_ROW = [...RANGE_KEYS, ...RATE_KEYS, ...VECTORS, "height.value"];
/** A row is compared with so many of the latest groups. */
const RECENT = 32;
/** In place of a row's count of numbers. */
const [ABSENT, ODD] = [-1, -2];

/** Marks the rows that are not as a batch needs them. Sensors must be finite, and the reference must have a time. */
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

function sizesOf(cells: KeyCells, { start, count }: ObservationRows): Int32Array {
  const { batch, struct } = cells;
  const [sizes, sizeOf] = [new Int32Array(count), sizer(cells)];
  for (let row = 0, at = start; row < count; row++, at++)
    sizes[row] = isNull(batch, at) || (struct && isNull(struct, at)) ? ABSENT : sizeOf(at);
  return sizes;
}

/** Every row is in one group, or is odd. */
export function groupRows(rows: ObservationRows): { groups: number[][]; odd: number[] } {
  const { start, count } = rows;
  const cells = rows.cells.filter(
    ({ path, batch }) => !LABELS.some((label) => label === path) && batch.type.typeId !== Type.Null,
  );
  const sizes = cells.filter(({ path }) => PER_ROW.includes(path)).map((own) => sizesOf(own, rows));
  const shared = cells
    .filter(({ path }) => !PER_ROW.includes(path))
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
  const [groups, odd]: [number[][], number[]] = [[], []];
  for (let row = 0; row < count; row++) {
    const oldest = Math.max(groups.length - RECENT, 0);
    let at = groups.length - 1;
    while (at >= oldest && !isAlike(groups[at][0], row)) at--;
    if (at >= oldest) groups[at].push(row);
    else if (isOdd(row)) odd.push(row);
    else groups.push([row]);
  }
  return { groups, odd };
}

/** Nanoseconds after each row's first time. */
function gatherTimes(batch: Column, group: number[], start: number): Float64Array {
  const [lists, items] = [offsetsOf(batch) as Int32Array, batch.children[0]];
  const [halves, tick] = [halvesOf(items.values), isTime(items.type) ? tickOf(items.type) : 1];
  const each = Math.max(lists[start + group[0] + 1] - lists[start + group[0]] - 1, 0);
  const flat = new Float64Array(group.length * each);
  for (let k = 0, to = 0; k < group.length; k++) {
    const first = lists[start + group[k]];
    for (let at = first + 1; at <= first + each; at++) {
      const low = (halves[2 * at] >>> 0) - (halves[2 * first] >>> 0);
      flat[to++] = isNull(items, at) ? NaN : ((halves[2 * at + 1] - halves[2 * first + 1]) * 2 ** 32 + low) * tick;
    }
  }
  return flat;
}

/** A key's numbers in a group's rows, one row after another. Its first row must have the key. */
export function gather({ cells, start }: ObservationRows, group: number[], path: string): Float64Array {
  const { batch } = cells.find((own) => own.path === path) as KeyCells;
  if (path === "arrivalTimesNs") return gatherTimes(batch, group, start);
  const lists = offsetsOf(batch);
  const points = lists && offsetsOf(batch.children[0]);
  const numbers = doublesOf(points ? batch.children[0].children[0] : lists ? batch.children[0] : batch);
  const firstOf = (at: number): number => (points ? points[lists[at]] : lists ? lists[at] : at);
  const each = firstOf(start + group[0] + 1) - firstOf(start + group[0]);
  const [from, end] = [firstOf(start + group[0]), firstOf(start + group[group.length - 1] + 1)];
  if (end - from === group.length * each) return numbers.subarray(from, end);
  const flat = new Float64Array(group.length * each);
  for (let k = 0; k < group.length; k++) {
    const first = firstOf(start + group[k]);
    for (let j = 0; j < each; j++) flat[k * each + j] = numbers[first + j];
  }
  return flat;
}
