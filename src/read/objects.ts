// A table whose rows are objects, with their keys for headers. Numbers and dates are taken as they are, and text as in CSV.
import type { Diagnostic } from "../core/blocks/labels.js";
import { quote } from "../core/errors.js";
import { isFinite, isList } from "../core/input/check.js";
import { type Time, timeOfDouble } from "../core/time.js";
import { diagnostic, usageError } from "../diagnostics/index.js";
import { Rows } from "./cells.js";
import { isObject } from "./defaults.js";
import { prepend, type ReadOptions } from "./input.js";
import type { Parsed } from "./json/parse.js";
import { type Field, keyedRows, rowsIn, type Shape, shapesOf, valueAt } from "./nested.js";
import { NumberStyle } from "./numbers.js";
import { identify } from "./roles.js";
import { type Column, namedTable, type Table, type TableKind } from "./table.js";

const SAMPLE_ROWS = 50;

export function textOf(value: unknown): string {
  if (value instanceof Date) return value.toJSON() ?? "";
  return isList(value) ? `[${Array.from(value, textOf).join(", ")}]` : String(value ?? "").trim();
}

interface ObjectRow {
  line: number;
  /** The objects that hold it, and then itself. */
  chain: unknown[];
  problem: Diagnostic | undefined;
}

const keysOf = ({ chain }: ObjectRow): string[] => chain.filter(isObject).flatMap(Object.keys);

class ObjectRows extends Rows {
  constructor(
    private readonly rows: readonly ObjectRow[],
    private readonly fields: readonly Field[],
    numbers: NumberStyle,
  ) {
    super(rows.length, 0, numbers, fields.length);
  }

  override line(row: number): number {
    return this.rows[row].line;
  }

  override problem(row: number): Diagnostic | undefined {
    const { chain, problem } = this.rows[row];
    return problem ?? (isObject(chain.at(-1)) ? undefined : diagnostic("notARow", quote(chain.at(-1))));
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
    const field = this.fields[index];
    return field && valueAt(this.rows[row].chain[field.level], field.path);
  }
}

/** The keys of the first rows are the headers. Throws `UsageError`. */
export async function openObjects(
  name: string,
  source: AsyncIterable<Parsed[]>,
  kind: TableKind,
  options: ReadOptions,
): Promise<Table> {
  const lists = source[Symbol.asyncIterator]();
  let first: Parsed[] = [];
  for (let next; first.every(({ problem }) => problem) && !(next = await lists.next()).done;)
    first = first.concat(next.value);
  if (first.length === 0) throw usageError("emptyFile", name);
  const [{ line: start = 1, problem }] = first;
  if (problem && first.every((record) => record.problem)) throw usageError("at", name, start, problem);
  if (first.length === 1 && !kind.vocabulary.time) first = keyedRows(first[0].value).map((value) => ({ value }));
  const [shape, ...others] = shapesOf(
    first.map(({ value }) => value),
    kind,
    options.column,
  );
  const listOf = ({ lists }: Shape): string => lists.flat().join(".");
  const rivals = others.filter(({ fits, merit }) => fits && merit > 0 && merit === shape.merit).map(listOf);
  if (rivals.length) options.warn(diagnostic("severalFit", name, "list", listOf(shape), rivals));
  const { fields } = shape;
  for (const { header, role } of fields) {
    const paths = fields.filter((field) => field.header === header).map(({ whole }) => whole);
    if (role && paths.length > 1 && !options.column?.some((naming) => naming.role === role))
      throw usageError("at", name, 0, diagnostic("rivalColumns", paths, role));
  }

  // Rows that share a line get the following numbers, since the rows of one line count as one event.
  let last = 0;
  const rowsOf = (records: Parsed[]): ObjectRow[] =>
    records.flatMap(({ line = 0, value, problem }) =>
      rowsIn([value], shape.lists).map((chain) => ({ line: (last = Math.max(last + 1, line)), chain, problem })),
    );
  const numbers = new NumberStyle(",", options.decimal ?? "point");
  const firstRows = rowsOf(first);
  async function* batches(): AsyncGenerator<Rows> {
    yield new ObjectRows(firstRows, fields, numbers);
    const known = new Set(firstRows.flatMap(keysOf));
    for await (const records of prepend([], lists)) {
      const rows = rowsOf(records);
      for (const key of new Set(rows.flatMap(keysOf))) {
        if (known.has(key) || Object.keys(identify([key], kind.vocabulary, options.column ?? []).columns).length === 0)
          continue;
        known.add(key);
        options.warn(diagnostic("lateKey", key, name));
      }
      yield new ObjectRows(rows, fields, numbers);
    }
  }
  const sample = new ObjectRows(firstRows.slice(0, SAMPLE_ROWS), fields, numbers);
  return namedTable({ name, headers: fields.map(({ header }) => header), sample, batches }, kind, options.column);
}
