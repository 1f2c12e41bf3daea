// A table whose rows are observations, under the keys that JSON has. The first of the rows that are alike is read as a
// record, with all its checks, and the numbers of the others go straight from their columns into the block.
import { type Batch, type DataType, Type } from "@uwdata/flechette";
import { doublesOf, isNull, isTicks, offsetsOf, splitCount } from "../../arrow/flat.js";
import { decimalText, decoded, isTime, itemOf, nanosecondsOf, plain, tickOf } from "../../arrow/values.js";
import { NONE } from "../../core/blocks/columns.js";
import { type Label, LABELS } from "../../core/blocks/labels.js";
import { Observations, Trait } from "../../core/blocks/observations.js";
import { type Fields, given } from "../../core/input/check.js";
import { RANGE_KEYS, type RangeKey } from "../../core/input/measurements.js";
import { sum } from "../../core/statistics.js";
import { blankTime, powerOf } from "../../core/time.js";
import { isObject } from "../defaults.js";
import { withoutDates } from "../json/parse.js";
import type { RecordReader } from "../records.js";
import { RowCopier } from "./copy.js";
import type { ColumnFile, Slice } from "./file.js";
import type { Key } from "./keys.js";
import { kindsOf } from "./kinds.js";

/** So many first rows of a file are all read as records. They show how its times are rounded. */
export const HEAD = 1024;

/** A key's values in a batch. `struct` is the column that holds them, where some of its rows are null. */
export interface KeyCells {
  path: string;
  batch: Batch<unknown>;
  struct: Batch<unknown> | undefined;
}

function nanosecondValue(type: DataType, raw: unknown): unknown {
  if (raw !== null && isTime(type)) return nanosecondsOf(type, raw);
  return raw !== null && type.typeId === Type.Decimal ? decimalText(raw, type.scale) : plain(type, raw);
}

/** The value of a key, as `parseRecord` would give it. */
function valueAt({ path, batch, struct }: KeyCells, index: number): unknown {
  const raw = struct && isNull(struct, index) ? null : batch.at(index);
  const { type } = batch;
  if (path === "arrivalTimesNs" && raw)
    return withoutDates(Array.from(raw as unknown[], (time) => nanosecondValue(itemOf(type) as DataType, time)));
  const value = plain(type, raw);
  if (path !== "id" || value === null) return value;
  const own = decoded(type);
  if (own.typeId === Type.Decimal) return { json: decimalText(raw, own.scale) };
  if (typeof value === "object") return { json: JSON.stringify(value) };
  return own.typeId === Type.Int && typeof value === "string" ? { json: value } : value;
}

/** The names that are `ignored` become empty keys, so that a misspelt one gets its note. */
function recordAt(cells: KeyCells[], index: number, ignored: string[]): Fields {
  const record: Record<string, unknown> = {};
  const set = (path: string, value: unknown): void => {
    const [outer, inner] = path.split(".");
    if (!inner) record[outer] ??= value ?? undefined;
    else if (value !== null || isObject(record[outer]))
      ((record[outer] ??= {}) as Record<string, unknown>)[inner] = value;
  };
  for (const own of cells) set(own.path, valueAt(own, index));
  // A column of sigmas says nothing of a row that has no height.
  if (cells.some(({ path }) => path === "height.value") && !given((record.height as Fields)?.value))
    record.height = undefined;
  for (const name of ignored) set(name, null);
  return record;
}

/** A column of labels as it lies, where its type allows. */
function labelOf(cells: KeyCells | undefined, { start, count }: Slice): Label {
  if (!cells) return [];
  const { batch, path } = cells;
  const { type, nullCount, values } = batch;
  if (type.typeId === Type.Float) return doublesOf(batch).slice(start, start + count);
  if (type.typeId === Type.Int && isTicks(batch) && !nullCount)
    return (values as BigInt64Array).slice(start, start + count);
  if (type.typeId !== Type.Timestamp || path !== "time")
    return Array.from({ length: count }, (_, row) => valueAt(cells, start + row) ?? undefined);
  const times = { seconds: new Float64Array(count).fill(NaN), nanoseconds: new Float64Array(count), dated: true };
  for (let row = 0, time = blankTime(), power = powerOf(tickOf(type) / 1e9); row < count; row++) {
    if (isNull(batch, start + row)) continue;
    times.seconds[row] = splitCount(batch, start + row, power, time).seconds;
    times.nanoseconds[row] = time.nanoseconds;
  }
  return times;
}

function blockOf(keys: Key[], slice: Slice, line: number, ignored: string[], reader: RecordReader): Observations {
  const { start, count, columns } = slice;
  const all = keys.map(({ column, field, path }): KeyCells => {
    const whole = columns.get(column) as Batch<unknown>;
    return field === undefined
      ? { path, batch: whole, struct: undefined }
      : { path, batch: whole.children[field], struct: whole.nullCount ? whole : undefined };
  });
  const cells = all.filter(
    ({ path, batch }) => !LABELS.some((label) => label === path) && batch.type.typeId !== Type.Null,
  );
  // A list of differences has one entry fewer than its row has sensors.
  const lists = cells.flatMap(({ path, batch }) => (RANGE_KEYS.includes(path as RangeKey) && offsetsOf(batch)) || []);
  const block = new Observations(count, sum(lists.map((starts) => starts[start + count] - starts[start] + count)));
  const kinds = kindsOf(cells, slice);
  const copiers: (RowCopier | undefined)[] = [];
  for (let row = 0; row < count; row++) {
    if (line + row > HEAD && copiers[kinds[row]]?.add(start + row)) {
      block.labels.line[row] = line + row;
      continue;
    }
    const value = recordAt(cells, start + row, line + row === 1 ? ignored : []);
    const pattern = reader.add(block, { line: line + row, value });
    if (pattern && kinds[row] !== NONE && !(block.traits[row] & Trait.RatesAlone))
      copiers[kinds[row]] ??= new RowCopier(block, pattern, cells, start + row);
  }
  for (const name of ["id", "source", "time"] as const)
    block.labels[name] = labelOf(
      all.find(({ path }) => path === name),
      slice,
    );
  block.step = reader.step;
  return block;
}

export async function* readObservations(
  file: ColumnFile,
  keys: Key[],
  ignored: string[],
  reader: RecordReader,
): AsyncGenerator<Observations> {
  let line = 1;
  for await (const slice of file.slices([...new Set(keys.map(({ column }) => column))])) {
    yield blockOf(keys, slice, line, ignored, reader);
    line += slice.count;
  }
}
