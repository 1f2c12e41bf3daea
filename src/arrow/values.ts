// Arrow's types, and one value of each as JSON would give it, with every digit kept.
import { isUtf8 } from "node:buffer";
import { type DataType, Type } from "@uwdata/flechette";
import { type Instant, toIsoText } from "../core/time.js";
import { asBuffer } from "./ipc.js";

const among =
  (...typeIds: number[]) =>
  (type: DataType): boolean =>
    typeIds.includes(decoded(type).typeId);

/** The type of the values, whatever way they are packed. */
export function decoded(type: DataType): DataType {
  if (type.typeId === Type.Dictionary) return type.dictionary;
  return type.typeId === Type.RunEndEncoded ? type.children[1].type : type;
}

export const isNumber = among(Type.Int, Type.Float, Type.Decimal);
export const isText = among(Type.Utf8, Type.LargeUtf8, Type.Utf8View);
export const isBytes = among(Type.Binary, Type.LargeBinary, Type.BinaryView, Type.FixedSizeBinary);
export const isTime = among(Type.Timestamp, Type.Duration, Type.Time);
const isList = among(Type.List, Type.LargeList, Type.FixedSizeList, Type.ListView, Type.LargeListView);

/** The type of a list's items. */
export const itemOf = (type: DataType): DataType | undefined =>
  isList(type) ? (decoded(type) as { children: { type: DataType }[] }).children[0].type : undefined;

export function nameOfType(type: DataType): string {
  const item = itemOf(type);
  if (item) return `lists of ${nameOfType(item)}`;
  const name = Object.entries(Type).find(([, typeId]) => typeId === decoded(type).typeId)?.[0];
  return isText(type) ? "text" : isNumber(type) ? "numbers" : `${name?.toLowerCase()} values`;
}

/** Nanoseconds in the unit of a timestamp, a duration or a time of day. */
export const tickOf = (type: DataType): number => 1000 ** (3 - (decoded(type) as { unit: number }).unit);

const BILLION = 1_000_000_000n;

const instantOf = (nanoseconds: bigint): Instant => ({
  seconds: Number(nanoseconds / BILLION),
  nanoseconds: Number(nanoseconds % BILLION),
});

export const nanosecondsOf = (type: DataType, raw: unknown): bigint => BigInt(raw as number) * BigInt(tickOf(type));

export function decimalText(raw: unknown, scale: number): string {
  if (scale <= 0) return `${raw}${"0".repeat(-scale)}`;
  const digits = String(raw)
    .replace("-", "")
    .padStart(scale + 1, "0");
  return `${(raw as number) < 0 ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** A UUID, or else text, or else hexadecimal. */
function bytesText(type: DataType, bytes: Buffer): string {
  if (type.typeId !== Type.FixedSizeBinary && isUtf8(bytes)) return bytes.toString();
  return bytes.toString("hex").replace(/^(.{8})(.{4})(.{4})(.{4})(.{12})$/, "$1-$2-$3-$4-$5");
}

/** From what Flechette gives. NaN is null, as in pandas; a whole number past 2^53 is a string; dates are ISO 8601. */
export function plain(packed: DataType, raw: unknown): unknown {
  if (raw === null || raw === undefined || Number.isNaN(raw)) return null;
  const type = decoded(packed);
  switch (type.typeId) {
    case Type.Float:
    case Type.Bool:
      return raw;
    case Type.Int:
      return Number.isSafeInteger(Number(raw)) ? Number(raw) : String(raw);
    case Type.Decimal:
      return Number(decimalText(raw, type.scale));
    case Type.Duration:
      return Number(decimalText(nanosecondsOf(type, raw), 9));
    case Type.Timestamp:
      return toIsoText(instantOf(nanosecondsOf(type, raw))) ?? null;
    case Type.Time:
      return toIsoText(instantOf(nanosecondsOf(type, raw)))?.slice("1970-01-01T".length, -1) ?? null;
    case Type.Date:
      return new Date(raw as number).toJSON()?.split("T")[0] ?? null;
    case Type.Struct:
      return Object.fromEntries(
        type.children.map((field) => [field.name, plain(field.type, (raw as Record<string, unknown>)[field.name])]),
      );
  }
  if (typeof raw === "string") return raw;
  const item = itemOf(type);
  if (item) return Array.from(raw as unknown[], (value) => plain(item, value));
  return isBytes(type) ? bytesText(type, asBuffer(raw as Uint8Array)) : String(raw);
}
