// Arrow's columns as flat arrays, with no value made for each row. What is worked out for a batch is kept with it.
import { type Batch, type DataType, Type } from "@uwdata/flechette";
import { setTime, type Time } from "../core/time.js";
import { isNumber, isTime, plain } from "./values.js";

export type Column = Batch<unknown>;

function kept<T>(make: (batch: Column) => T): (batch: Column) => T {
  const known = new WeakMap<Column, T>();
  return (batch) => (known.has(batch) ? known : known.set(batch, make(batch))).get(batch) as T;
}

export const isNull = (batch: Column, index: number): boolean =>
  batch.nullCount > 0 && (batch.type.typeId === Type.Null || !batch.isValid(index));

/** 64-bit values as 32-bit halves, low first: a bigint would be allocated. */
export const halvesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Int32Array =>
  new Int32Array(buffer, byteOffset, byteLength >> 2);

/** Where each list or text starts among its items, and where the last one ends. Nothing for views. */
export const offsetsOf = kept(({ type, offsets, length }): Int32Array | undefined => {
  if (type.typeId === Type.List || type.typeId === Type.Utf8) return offsets as Int32Array;
  const [stride, large] = [type.typeId === Type.FixedSizeList ? type.stride : -1, [Type.LargeList, Type.LargeUtf8]];
  if (stride < 0 && !(large as number[]).includes(type.typeId)) return undefined;
  const [starts, halves] = [new Int32Array(length + 1), offsets && halvesOf(offsets)];
  for (let i = 0; i <= length; i++) starts[i] = halves ? halves[2 * i] : i * stride;
  return starts;
});

/** NaN where a value is null. */
export const doublesOf = kept((batch): Float64Array => {
  const { type, values, length, nullCount } = batch;
  if (values instanceof Float64Array && !nullCount) return values;
  const doubles = new Float64Array(length);
  const direct = type.typeId === Type.Float;
  for (let i = 0; i < length; i++) doubles[i] = Number((direct ? batch.at(i) : plain(type, batch.at(i))) ?? NaN);
  return doubles;
});

/** Signed counts of 64 bits, of nanoseconds unless the type has a unit. */
export const isTicks = ({ type, values }: Column): boolean =>
  values instanceof BigInt64Array && (type.typeId === Type.Int || (isTime(type) && type.typeId !== Type.Dictionary));

/** Sets `time` from a row of a column that `isTicks`, whose unit is 10^`power` seconds. */
export function splitCount(batch: Column, index: number, power: number, time: Time): Time {
  const [count, perSecond] = [(batch.values as BigInt64Array)[index], PER_SECOND[-power]];
  return setTime(time, Number(count / perSecond), (Number(count % perSecond) * 1e9) / Number(perSecond), "number");
}

const PER_SECOND = Array.from({ length: 13 }, (_, power) => 10n ** BigInt(power));

type Same = (a: number, b: number) => boolean;

function sameRuns(offsets: Int32Array, same: Same): Same {
  return (a, b) => {
    const length = offsets[a + 1] - offsets[a];
    if (length !== offsets[b + 1] - offsets[b]) return false;
    for (let k = 0; k < length; k++) if (!same(offsets[a] + k, offsets[b] + k)) return false;
    return true;
  };
}

function sameValues(batch: Column): Same {
  const type: DataType = batch.type;
  const [offsets, values] = [offsetsOf(batch), batch.values as Uint8Array];
  const sameRaw: Same = (a, b) => values[a] === values[b];
  if (offsets) return sameRuns(offsets, batch.children ? comparer(batch.children[0]) : sameRaw);
  if (type.typeId === Type.Dictionary) return sameRaw;
  if (isNumber(type)) {
    const doubles = doublesOf(batch);
    return (a, b) => Object.is(doubles[a], doubles[b]);
  }
  return (a, b) => batch.at(a) === batch.at(b);
}

/** Tells whether two rows are certainly the same. */
export function comparer(batch: Column): Same {
  const same = sameValues(batch);
  if (!batch.nullCount) return same;
  return (a, b) => (isNull(batch, a) ? isNull(batch, b) : !isNull(batch, b) && same(a, b));
}
