// Arrow columns from the values of fixes. Flechette's own builders take ten times as long as the solving.
import { Batch, type DataType, type ListType, Type } from "@uwdata/flechette";
import { idToJson } from "../read/json/parse.js";
import { decimalTime, isoTime, secondsOf, type Time } from "../core/time.js";
import { type Column, offsetsOf } from "../arrow/flat.js";
import { tickOf } from "../arrow/values.js";

type Parts = ConstructorParameters<typeof Batch>[0];

const NO_NULLS = new Uint8Array(0);

const batchOf = (parts: Parts): Column =>
  new Batch({ ...parts, validity: parts.nullCount ? parts.validity : NO_NULLS });

/** NaN is null. */
export function fromDoubles(type: DataType, values: Float64Array): Column {
  const { length } = values;
  const validity = new Uint8Array((length + 7) >> 3);
  let nullCount = 0;
  for (let row = 0; row < length; row++) {
    if (Number.isNaN(values[row])) nullCount++;
    else validity[row >> 3] |= 1 << (row & 7);
  }
  return batchOf({ type, length, nullCount, validity, values });
}

const timeOf = (value: unknown): Time | undefined => isoTime(String(value)) ?? decimalTime(String(value), 0);

/** A value in the form that a type stores, or nothing if it has none. */
function stored(type: DataType, value: unknown): unknown {
  if (type.typeId === Type.Utf8) return typeof value === "string" ? value : idToJson(value);
  if (type.typeId === Type.Int) return BigInt(String(value));
  if (type.typeId === Type.List) return value;
  if (type.typeId === Type.Float && (typeof value === "number" || Number(value))) return Number(value);
  const time = timeOf(value);
  if (type.typeId === Type.Float) return time && secondsOf(time);
  const nanoseconds = time && BigInt(time.seconds) * 1_000_000_000n + BigInt(Math.round(time.nanoseconds));
  const ticks = nanoseconds === undefined ? undefined : nanoseconds / BigInt(tickOf(type));
  return ticks !== undefined && ticks === BigInt.asIntN(64, ticks) ? ticks : undefined;
}

/** Text that is `usual` but in the `rows`, which ascend. It is all ASCII. */
export function fromWords(type: DataType, length: number, usual: string, rows: number[], words: string[]): Column {
  const offsets = new Int32Array(length + 1);
  for (let row = 0, k = 0; row < length; row++)
    offsets[row + 1] = offsets[row] + (k < rows.length && row === rows[k] ? words[k++] : usual).length;
  const runs = words.map((word, k) => usual.repeat(rows[k] - (k ? rows[k - 1] + 1 : 0)) + word);
  const values = Buffer.from(runs.join("") + usual.repeat(length - 1 - (rows.at(-1) ?? -1)), "latin1");
  return batchOf({ type, length, nullCount: 0, offsets, values });
}

/** `length` rows, of which only those in `rows`, which ascend, have a value. */
export function fromValues(type: DataType, length: number, rows: ArrayLike<number>, all: unknown[]): Column {
  const validity = new Uint8Array((length + 7) >> 3);
  const [present, items]: [number[], unknown[]] = [[], []];
  for (let k = 0; k < all.length; k++) {
    const item = all[k] === undefined || all[k] === null ? undefined : stored(type, all[k]);
    if (item === undefined) continue;
    validity[rows[k] >> 3] |= 1 << (rows[k] & 7);
    present.push(rows[k]);
    items.push(item);
  }
  const parts = { type, length, nullCount: length - items.length, validity };
  if (type.typeId !== Type.Utf8 && type.typeId !== Type.List) {
    const values = type.typeId === Type.Float ? new Float64Array(length) : new BigInt64Array(length);
    for (let k = 0; k < items.length; k++) values[present[k]] = items[k] as never;
    return batchOf({ ...parts, values });
  }
  const offsetsFor = (runs: { length: number }[]): Int32Array => {
    const offsets = new Int32Array(length + 1);
    for (let k = 0; k < runs.length; k++) offsets[present[k] + 1] = runs[k].length;
    for (let row = 0; runs.length && row < length; row++) offsets[row + 1] += offsets[row];
    return offsets;
  };
  if (type.typeId === Type.List) {
    const inner = items.flat();
    const child = fromValues((type as ListType).children[0].type, inner.length, [...inner.keys()], inner);
    return batchOf({ ...parts, offsets: offsetsFor(items as unknown[][]), children: [child] });
  }
  const text = items.join("");
  const ascii = Buffer.from(text);
  if (ascii.length === text.length) return batchOf({ ...parts, offsets: offsetsFor(items as string[]), values: ascii });
  const runs = items.map((item) => Buffer.from(item as string));
  return batchOf({ ...parts, offsets: offsetsFor(runs), values: Buffer.concat(runs) });
}

/** Some rows of an input's column as they lie, if they have this type already and no nulls. */
export function fromInput(type: DataType, batch: Column, start: number, length: number): Column | undefined {
  const { values, nullCount, type: own } = batch;
  const starts = offsetsOf(batch);
  const parts = { type, length, nullCount: 0 };
  if (nullCount) return undefined;
  if (type.typeId === Type.Utf8 && starts && !batch.children) {
    const offsets = starts.subarray(start, start + length + 1).map((offset) => offset - starts[start]);
    return batchOf({ ...parts, offsets, values: values.subarray(starts[start], starts[start + length]) });
  }
  if (type.typeId !== own.typeId || values.BYTES_PER_ELEMENT !== 8) return undefined;
  const rows = values.subarray(start, start + length);
  return rows instanceof Float64Array ? fromDoubles(type, rows) : batchOf({ ...parts, values: rows });
}
