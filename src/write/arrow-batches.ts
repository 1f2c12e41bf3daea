// Fixes as Arrow batches, with the columns of the CSV.
import {
  Column,
  type DataType,
  float64,
  int64,
  list,
  type Table,
  tableFromColumns,
  tableToIPC,
  TimeUnit,
  timestamp,
  Type,
  utf8,
} from "@uwdata/flechette";
import { COLUMNS, type Label, NUMBERS, type OutputColumn, putNumbers } from "./columns.js";
import type { Solved } from "./encoder.js";
import type { Result } from "./writer.js";
import { decimalTime, isoTime } from "../core/time.js";
import { fromDoubles, fromInput, fromValues, fromWords } from "./arrow-columns.js";
import { SLICE_ROWS } from "../read/columnar/file.js";
import type { Column as Batch } from "../arrow/flat.js";
import type { ColumnInput } from "../read/columnar/index.js";
import { type Labels, valueAt } from "../read/columnar/observations.js";
import { GrowingStream } from "./arrow-stream.js";
import { decoded } from "../arrow/values.js";

const TYPES = { number: float64(), text: utf8(), names: list(utf8()), positions: list(list(float64())) };
const EVERY_ROW = Int32Array.from({ length: SLICE_ROWS }, (_, row) => row);

/** Whole numbers, doubles and timestamps stay so. All else is text, which loses nothing. */
function keptType(packed: DataType): DataType {
  const type = decoded(packed);
  if (type.typeId === Type.Int && (type.signed || type.bitWidth < 64)) return int64();
  return type.typeId === Type.Float ? float64() : type.typeId === Type.Timestamp ? type : utf8();
}

/** Where the input has no types, its first time tells. */
function typeOfTimes(results: Solved["results"]): DataType {
  const time = String(results.find((result) => result?.fix.time !== undefined)?.fix.time ?? 0);
  if (decimalTime(time, 0)) return float64();
  return isoTime(time)?.form === "date" ? timestamp(TimeUnit.NANOSECOND, "UTC") : utf8();
}

function labelColumn(type: DataType, name: Label, { batches, start }: Labels, length: number): Batch {
  const batch = batches[name];
  const whole = batch && fromInput(type, batch, start, length);
  const values = batch && !whole ? Array.from({ length }, (_, row) => valueAt(name, batch, start + row)) : [];
  return whole ?? fromValues(type, length, EVERY_ROW, values);
}

/** Collects fixes, and gives them as an Arrow stream. */
export class FixBatches {
  private types: DataType[] | undefined;
  private readonly stream = new GrowingStream();
  private waiting: Solved["results"] = [];

  constructor(private readonly inputs: readonly ColumnInput[]) {}

  add(solved: Solved): void {
    this.schema(solved.results);
    if (solved.columns) {
      this.flush();
      return this.stream.add(this.tableOf([this.convert(solved)]));
    }
    for (const result of solved.results) if (this.waiting.push(result) === SLICE_ROWS) this.flush();
  }

  /** A schema, the batches since the last call, and the mark of the end. They hold until the next `add`. */
  take(): Uint8Array {
    this.flush();
    if (this.stream.isEmpty) this.stream.add(this.tableOf([]));
    return this.stream.take();
  }

  /** An Arrow file of so many batches with no rows. */
  blank(count: number): Uint8Array {
    return tableToIPC(this.tableOf(new Array(count).fill(this.convert({ results: [] }))), {
      format: "file",
    }) as Uint8Array;
  }

  private tableOf(batches: Batch[][]): Table {
    const columnAt = (type: DataType, k: number): Column<unknown> =>
      new Column(
        batches.map((batch) => batch[k]),
        type,
      );
    return tableFromColumns(Object.fromEntries(this.schema().map((type, k) => [COLUMNS[k].name, columnAt(type, k)])));
  }

  private schema(results: Solved["results"] = []): DataType[] {
    return (this.types ??= COLUMNS.map((column) => this.typeOf(column, results)));
  }

  private typeOf({ name, kind }: OutputColumn, results: Solved["results"]): DataType {
    if (kind !== "label") return TYPES[kind];
    const own = this.inputs.map(({ labelTypes }) => labelTypes?.[name as Label]);
    if (!own.some(Boolean)) return name === "time" ? typeOfTimes(results) : utf8();
    const [first, ...others] = own.map((type) => (type ? keptType(type) : utf8()));
    return others.every((type) => JSON.stringify(type) === JSON.stringify(first)) ? first : utf8();
  }

  private flush(): void {
    if (this.waiting.length) this.stream.add(this.tableOf([this.convert({ results: this.waiting.splice(0) })]));
  }

  private convert({ results, columns }: Solved): Batch[] {
    const { length } = results;
    const numbers = columns?.numbers ?? new Float64Array(NUMBERS.length * length).fill(NaN);
    const rows: number[] = [];
    for (let row = 0; row < length; row++) if (results[row]) rows.push(row);
    for (const row of rows) putNumbers(numbers, row, length, results[row] as Result);
    return this.schema().map((type, k) => {
      const column = COLUMNS[k];
      if (column.kind === "number")
        return fromDoubles(type, numbers.subarray(column.index * length, (column.index + 1) * length));
      if (column.kind === "label" && columns) return labelColumn(type, column.name as Label, columns.labels, length);
      const values = rows.map((row) => column.of((results[row] as Result).fix));
      return column.name === "status"
        ? fromWords(type, length, "ok", rows, values as string[])
        : fromValues(type, length, rows, values);
    });
  }
}
