// A table whose rows are objects, with its headers for keys. Numbers and dates are taken as they are, and text as in CSV.
import type { Diagnostic } from "../core/blocks/labels.js";
import { quote } from "../core/errors.js";
import { type Fields, isFinite, isList } from "../core/input/check.js";
import { type Time, timeOfDouble } from "../core/time.js";
import { diagnostic, usageError } from "../diagnostics/index.js";
import { Rows } from "./cells.js";
import { isObject } from "./defaults.js";
import { prepend, type ReadOptions } from "./input.js";
import { NumberStyle } from "./numbers.js";
import { type Column, namedTable, type Table, type TableKind } from "./table.js";

const SAMPLE_ROWS = 50;

function textOf(value: unknown): string {
  if (value instanceof Date) return value.toJSON() ?? "";
  return isList(value) ? `[${Array.from(value, textOf).join(", ")}]` : String(value ?? "").trim();
}

class ObjectRows extends Rows {
  constructor(
    private readonly objects: readonly unknown[],
    private readonly headers: readonly string[],
    first: number,
    numbers: NumberStyle,
  ) {
    super(objects.length, first, numbers, headers.length);
  }

  override problem(row: number): Diagnostic | undefined {
    return isObject(this.objects[row]) ? undefined : diagnostic("notARow", quote(this.objects[row]));
  }

  text(row: number, { index }: Pick<Column, "index">): string {
    return textOf(this.value(row, index));
  }

  override number(row: number, column: Column): number | undefined {
    const value = this.value(row, column.index);
    return isFinite(value) ? value * (column.unit ?? 1) : super.number(row, column);
  }

  override time(row: number, column: Column, time: Time): boolean {
    const value = this.value(row, column.index);
    const known = isFinite(value) && column.power !== undefined && timeOfDouble(value, column.power, time);
    return Boolean(known) || super.time(row, column, time);
  }

  private value(row: number, index: number): unknown {
    return (this.objects[row] as Fields | undefined)?.[this.headers[index]];
  }
}

/** The keys of the first rows are the headers. Throws `UsageError`. */
export async function openObjects(
  name: string,
  source: AsyncIterable<unknown[]>,
  kind: TableKind,
  options: ReadOptions,
): Promise<Table> {
  const lists = source[Symbol.asyncIterator]();
  const first: unknown[] = (await lists.next()).value ?? [];
  if (first.length === 0) throw usageError("emptyFile", name);
  const headers = [...new Set(first.flatMap((row) => (isObject(row) ? Object.keys(row) : [])))];
  const numbers = new NumberStyle(",", options.decimal ?? "point");
  async function* batches(): AsyncGenerator<Rows> {
    let line = 1;
    for await (const objects of prepend([first], lists)) {
      yield new ObjectRows(objects, headers, line, numbers);
      line += objects.length;
    }
  }
  const sample = new ObjectRows(first.slice(0, SAMPLE_ROWS), headers, 1, numbers);
  return namedTable({ name, headers, sample, batches }, kind, options.column);
}
