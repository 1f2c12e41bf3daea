// A table of typed columns as a log.
import { type DataType, Type } from "@uwdata/flechette";
import { type Column as Batch, doublesOf, isNull, isTicks, offsetsOf, splitCount } from "../../arrow/flat.js";
import {
  decimalText,
  decoded,
  isBytes,
  isNumber,
  isText,
  isTime,
  itemOf,
  nameOfType,
  nanosecondsOf,
  plain,
  tickOf,
} from "../../arrow/values.js";
import { quote } from "../../core/errors.js";
import { MAX_SECONDS, powerOf, type Time, timeOfDouble } from "../../core/time.js";
import { usageError } from "../../diagnostics/index.js";
import { Rows } from "../cells.js";
import { prepend } from "../input.js";
import type { NameReader } from "../names.js";
import { NumberStyle } from "../numbers.js";
import type { Naming } from "../roles.js";
import { type Column, namedTable, type Table, type TableKind } from "../table.js";
import { isNumeric } from "../vocabulary.js";
import { type ColumnFile, damaged, type Slice } from "./file.js";

const SAMPLE_ROWS = 50;
const FORMS: Record<number, Time["form"]> = {
  [Type.Timestamp]: "date",
  [Type.Time]: "clock",
  [Type.Duration]: "number",
};

/** As a CSV export would have it, with every digit. */
function textOf(packed: DataType, raw: unknown, nested = false): string {
  const type = decoded(packed);
  if (raw === null) return nested ? "null" : "";
  if (type.typeId === Type.Decimal) return decimalText(raw, type.scale);
  if (type.typeId === Type.Duration) return `${nanosecondsOf(type, raw)}ns`;
  const item = itemOf(type);
  if (item) return `[${Array.from(raw as unknown[], (value) => textOf(item, value, true)).join(", ")}]`;
  if (type.typeId === Type.Struct)
    return `[${type.children.map((field) => textOf(field.type, (raw as Record<string, unknown>)[field.name], true)).join(", ")}]`;
  const text = String(plain(type, raw) ?? (nested ? "null" : ""));
  return nested && isText(type) ? `"${text}"` : text;
}

const undecodable = (file: string, header: string): Error =>
  damaged(file, "Parquet", `it is damaged (its column ${quote(header)} cannot be decoded)`);

class TypedRows extends Rows {
  private readonly batches: (Batch | undefined)[];
  private readonly start: number;

  constructor(
    private readonly file: string,
    private readonly headers: readonly string[],
    { columns, start, count }: Slice,
    first: number,
    /** Readers have seen these in the first rows, and must not take their loss for empty cells. */
    private readonly spare: readonly string[] = [],
  ) {
    super(count, first, new NumberStyle(",", "point"), headers.length);
    this.batches = headers.map((header) => columns.get(header));
    this.start = start;
  }

  text(row: number, { index }: Pick<Column, "index">): string {
    const batch = this.batches[index];
    if (!batch && this.spare.includes(this.headers[index])) throw undecodable(this.file, this.headers[index]);
    return batch ? textOf(batch.type, batch.at(this.start + row)) : "";
  }

  override name(row: number, column: Pick<Column, "index">, names: NameReader): number {
    const batch = this.batchOf(column);
    const starts = isText(batch.type) ? offsetsOf(batch) : undefined;
    if (!starts || isNull(batch, this.start + row)) return super.name(row, column, names);
    return names.read(batch.values as Uint8Array, starts[this.start + row], starts[this.start + row + 1]);
  }

  override number(row: number, column: Column): number | undefined {
    const batch = this.batchOf(column);
    const value = isNumber(batch.type) ? doublesOf(batch)[this.start + row] * (column.unit ?? 1) : NaN;
    return Number.isFinite(value) ? value : super.number(row, column);
  }

  override time(row: number, column: Column, time: Time): boolean {
    const [batch, at, { power }] = [this.batchOf(column), this.start + row, column];
    if (isNull(batch, at)) return false;
    const { type } = batch;
    if (isTicks(batch) && type.typeId !== Type.Int) {
      splitCount(batch, at, powerOf(tickOf(type) / 1e9), time).form = FORMS[type.typeId];
      if (type.typeId === Type.Time || (type.typeId === Type.Timestamp && !type.timezone)) time.zone = "";
      return true;
    }
    if (power !== undefined && isTicks(batch) && Math.abs(splitCount(batch, at, power, time).seconds) < MAX_SECONDS)
      return true;
    const exact =
      power !== undefined && (type.typeId === Type.Float || (type.typeId === Type.Int && type.bitWidth < 64));
    return (exact && timeOfDouble(doublesOf(batch)[at], power, time) !== undefined) || super.time(row, column, time);
  }

  /** Throws `UsageError`. */
  private batchOf({ index }: Pick<Column, "index">): Batch {
    const batch = this.batches[index];
    if (!batch) throw undecodable(this.file, this.headers[index]);
    return batch;
  }
}

function suits(type: DataType, { role }: Column): boolean {
  const item = itemOf(type);
  if (item) return true;
  const timed = /^(time|sent|from|until)/.test(role) && isTime(type);
  return !isNumeric(role) || timed || isNumber(type) || isText(type) || isBytes(type) || type.typeId === Type.Null;
}

/**
 * The headers that have a role, and those of the `first` rows that may yet be read: as a sensor's own column, or as the
 * unit or hemisphere of a neighbour. A log of only names and times has none of these.
 */
function headersInUse({ headers, columns, namedTimes }: Table, first: Slice): [used: string[], spare: string[]] {
  const used = [...Object.values(columns), ...namedTimes];
  const isBare = columns.sensor && columns.time && used.every(({ role }) => /^(id|source|sensor|time)$/.test(role));
  const hasRole = (index: number): boolean => used.some((column) => column.index === index);
  return [
    headers.filter((_, index) => hasRole(index)),
    headers.filter((header, index) => !isBare && !hasRole(index) && first.columns.has(header)),
  ];
}

/** Throws `UsageError`. */
export async function openTypedLog(file: ColumnFile, kind: TableKind, namings: readonly Naming[] = []): Promise<Table> {
  const { name, fields } = file;
  const headers = fields.map((field) => field.name);
  const whole = file.peek ? undefined : file.slices(headers);
  const first: Slice = (await file.peek?.(SAMPLE_ROWS)) ??
    (await whole?.next())?.value ?? { columns: new Map(), start: 0, count: 0 };
  async function* batches(): AsyncGenerator<Rows> {
    let line = 1;
    const [used, spare] = headersInUse(table, first);
    for await (const slice of whole ? prepend([first], whole) : file.slices(used, spare)) {
      yield new TypedRows(name, headers, slice, line, spare);
      line += slice.count;
    }
  }
  const sample = new TypedRows(name, headers, { ...first, count: Math.min(first.count, SAMPLE_ROWS) }, 1);
  const table: Table = namedTable({ name, headers, sample, batches }, kind, namings);
  for (const column of [...Object.values(table.columns), ...table.namedTimes]) {
    const { type, name: header } = fields[column.index];
    if (first.count && !first.columns.has(header)) throw undecodable(name, header);
    const wanted = column.role === "time" ? "numbers or timestamps" : "numbers";
    if (!suits(type, column)) throw usageError("columnType", column.header, name, wanted, nameOfType(type));
  }
  return table;
}
