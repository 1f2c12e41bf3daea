// The id, source and time of fixes as Arrow columns, which keep the types of the input's where they can.
import { type DataType, int64, timestamp, type TimestampType, TimeUnit, Type } from "@uwdata/flechette";
import type { Column } from "../arrow/flat.js";
import { decoded, tickOf } from "../arrow/values.js";
import { isTimes, type JsonText, type Label, type LabelName, type Labels, type Times } from "../core/blocks/labels.js";
import { decimalTime, type Instant, isoTime, secondsOf } from "../core/time.js";
import type { LabelTypes } from "../read/columnar/index.js";
import { bitsFor, columnOf, doubleColumn, textColumn } from "./arrow-columns.js";
import { labelTextAt } from "./labels.js";

/** Plain data, which Flechette's types are not, so that it can go to another thread. An object is a timestamp. */
type LabelColumnType = "text" | "double" | "integer" | Pick<TimestampType, "unit" | "timezone">;
export type LabelColumnTypes = Record<LabelName, LabelColumnType>;

const DATE = { unit: TimeUnit.NANOSECOND, timezone: "UTC" };

/** Whole numbers, doubles and timestamps stay so. All else is text, which loses nothing. */
function keptType(packed: DataType): LabelColumnType {
  const type = decoded(packed);
  if (type.typeId === Type.Int && (type.signed || type.bitWidth < 64)) return "integer";
  if (type.typeId === Type.Timestamp) return { unit: type.unit, timezone: type.timezone };
  return type.typeId === Type.Float ? "double" : "text";
}

/** Where the input has no types, its first time tells. */
function typeOfTimes(time: Label): LabelColumnType {
  if (isTimes(time)) return time.dated ? DATE : "double";
  const first = Array.isArray(time) ? (time.find((value) => value !== undefined && value !== null) ?? 0) : 0;
  if (typeof first !== "string") return typeof first === "number" ? "double" : "text";
  return decimalTime(first, 0) ? "double" : isoTime(first)?.form === "date" ? DATE : "text";
}

/** Inputs that disagree give text. */
export function labelColumnTypes(labels: Labels, inputs: (LabelTypes | undefined)[]): LabelColumnTypes {
  function typeOf(name: LabelName): LabelColumnType {
    const own = inputs.map((types) => types?.[name]);
    if (!own.some(Boolean)) return name === "time" ? typeOfTimes(labels.time) : "text";
    const [first, ...others] = own.map((type) => (type ? keptType(type) : "text"));
    return others.every((type) => JSON.stringify(type) === JSON.stringify(first)) ? first : "text";
  }
  return { id: typeOf("id"), source: typeOf("source"), time: typeOf("time") };
}

/** What a row holds, with an exact id as its digits. */
function valueAt(label: Exclude<Label, Times>, row: number): unknown {
  const value = label[row];
  return (value as JsonText | undefined)?.json ?? value;
}

function instantAt(label: Label, row: number): Instant | undefined {
  if (isTimes(label)) return { seconds: label.seconds[row], nanoseconds: label.nanoseconds[row] };
  const value = valueAt(label, row);
  if (typeof value === "string") return isoTime(value) ?? decimalTime(value, 0);
  return typeof value === "number" ? { seconds: Math.trunc(value), nanoseconds: (value % 1) * 1e9 } : undefined;
}

function doubleAt(label: Label, row: number): number {
  const value = isTimes(label) ? undefined : valueAt(label, row);
  if (typeof value === "number" || typeof value === "bigint" || (typeof value === "string" && Number(value)))
    return Number(value);
  const instant = instantAt(label, row);
  return instant ? secondsOf(instant) : NaN;
}

/** In the unit of a timestamp. */
function ticksAt(label: Label, row: number, tick: bigint): bigint | undefined {
  const instant = instantAt(label, row);
  if (!instant || !Number.isFinite(secondsOf(instant))) return undefined;
  return (BigInt(instant.seconds) * 1_000_000_000n + BigInt(Math.round(instant.nanoseconds))) / tick;
}

function integerAt(label: Label, row: number): bigint | undefined {
  const value = isTimes(label) ? undefined : valueAt(label, row);
  return value === undefined || value === null || Number.isNaN(value) ? undefined : BigInt(value as string);
}

/** A value that the type cannot hold is null. */
export function labelColumn(kind: LabelColumnType, labels: Labels, name: LabelName, length: number): Column {
  const label = labels[name];
  if (kind === "text") return textColumn({ length }, (row) => labelTextAt(labels, name, row));
  if (kind === "double") {
    const values = new Float64Array(length);
    for (let row = 0; row < length; row++) values[row] = doubleAt(label, row);
    return doubleColumn(values);
  }
  const type = kind === "integer" ? int64() : timestamp(kind.unit, kind.timezone);
  if (kind === "integer" && label instanceof BigInt64Array)
    return columnOf({ type, length, values: label.subarray(0, length) });
  const tick = kind === "integer" ? undefined : BigInt(tickOf(type));
  const [values, validity] = [new BigInt64Array(length), bitsFor(length)];
  let count = 0;
  for (let row = 0; row < length; row++) {
    const value = tick ? ticksAt(label, row, tick) : integerAt(label, row);
    if (value === undefined || value !== BigInt.asIntN(64, value)) continue;
    values[row] = value;
    validity[row >> 3] |= 1 << (row & 7);
    count++;
  }
  return columnOf({ type, length, values }, validity, count);
}
