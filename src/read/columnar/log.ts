// A table of typed columns as a log.
import { type DataType, Type } from "@uwdata/flechette";
import { quote } from "../../core/errors.js";
import { UsageError } from "../../diagnostics/index.js";
import { CellRows } from "../csv/cells.js";
import { identify, type Naming } from "../csv/columns.js";
import { settleRoles } from "../csv/header.js";
import { NumberStyle } from "../csv/numbers.js";
import { type Column, missingColumn, type Rows, type Table, type TableKind } from "../table.js";
import type { Time } from "../../core/time.js";
import { isNumeric } from "../vocabulary.js";
import type { Cells, ColumnFile } from "./file.js";
import { type Column as Batch, doublesOf } from "../../arrow/flat.js";
import {
  decimalText,
  decoded,
  instantOf,
  isBytes,
  isNumber,
  isText,
  isTime,
  itemOf,
  nameOfType,
  nanosecondsOf,
  plain,
} from "../../arrow/values.js";

const SAMPLE_ROWS = 50;
const ADVICE = ". Observations need a column of lists named rangeDiffs, timeDiffs or arrivalTimesNs";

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

class TypedRows extends CellRows {
  private readonly batches: Batch[];
  private readonly start: number;

  constructor(
    headers: string[],
    { columns, start }: Cells,
    count: number,
    private readonly first: number,
    numbers: NumberStyle,
  ) {
    super(count, numbers, headers.length);
    this.batches = headers.map((header) => columns.get(header) as Batch);
    this.start = start;
  }

  line(row: number): number {
    return this.first + row;
  }

  problem(): undefined {}

  text(row: number, { index }: Pick<Column, "index">): string {
    const batch = this.batches[index];
    return batch ? textOf(batch.type, batch.at(this.start + row)) : "";
  }

  override number(row: number, column: Column): number | undefined {
    const batch = this.batches[column.index];
    const value = batch?.type.typeId === Type.Float ? doublesOf(batch)[this.start + row] * (column.unit ?? 1) : NaN;
    return Number.isFinite(value) ? value : super.number(row, column);
  }

  override time(row: number, column: Column): Time | undefined {
    const batch = this.batches[column.index];
    const raw = batch?.type.typeId === Type.Timestamp ? batch.at(this.start + row) : null;
    if (raw === null) return super.time(row, column);
    const { seconds, nanoseconds } = instantOf(nanosecondsOf(batch.type, raw));
    return { seconds, nanoseconds, form: "date" };
  }
}

function suits(type: DataType, { role }: Column): boolean {
  const item = itemOf(type);
  if (item) return true;
  const timed = role.startsWith("time") && isTime(type);
  return !isNumeric(role) || timed || isNumber(type) || isText(type) || isBytes(type) || type.typeId === Type.Null;
}

/** Throws `UsageError`. */
export async function openTypedLog(file: ColumnFile, kind: TableKind, namings: readonly Naming[] = []): Promise<Table> {
  const { name, fields } = file;
  const headers = fields.map((field) => field.name);
  const found = identify(headers, kind.vocabulary, namings);
  const lacking = kind.lacks(found.columns, headers);
  if (lacking) throw missingColumn({ name, line: 0, headers }, lacking, (kind.advice ?? "") + ADVICE);
  const slices = file.slices(headers);
  const numbers = new NumberStyle(",", ".");
  const first = (await slices.next()).value;
  const cells: Cells = (await first?.load()) ?? { columns: new Map(), start: 0 };
  const sample = new TypedRows(headers, cells, Math.min(first?.count ?? 0, SAMPLE_ROWS), 1, numbers);
  const rows = Array.from({ length: sample.count }, (_, row) => row);
  settleRoles(found, name, (column) => rows.some((row) => !sample.isMissing(row, column)));
  for (const column of [...Object.values(found.columns), ...found.namedTimes]) {
    const { type } = fields[column.index];
    if (suits(type, column)) continue;
    const wanted = column.role === "time" ? "numbers or timestamps" : "numbers";
    throw new UsageError(`${quote(column.header)} in ${name} must hold ${wanted}; got ${nameOfType(type)}`);
  }
  async function* batches(): AsyncGenerator<Rows> {
    let line = 1;
    for (let slice = first; slice; line += slice.count, slice = (await slices.next()).value)
      yield new TypedRows(headers, slice === first ? cells : await slice.load(), slice.count, line, numbers);
  }
  return { name, line: 0, headers, columns: found.columns, namedTimes: found.namedTimes, sample, batches };
}
