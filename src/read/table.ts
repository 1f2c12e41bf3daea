// A table as its readers see it, whatever stores it: columns with roles, and batches of rows with typed cells.
import { quote } from "../core/errors.js";
import { UsageError } from "../diagnostics/index.js";
import type { Time } from "../core/time.js";
import type { Role, Vocabulary } from "./vocabulary.js";

export interface Column {
  index: number;
  header: string;
  role: Role;
  /** The size of its unit, if the header or a flag names one. */
  unit: number | undefined;
}

export type Columns = Partial<Record<Role, Column>>;

/** A batch of rows, numbered from 0. */
export interface Rows {
  readonly count: number;
  /** Where the row is in its file. */
  line(row: number): number;
  /** Why none of the row's cells can be trusted. */
  problem(row: number): string | undefined;
  isMissing(row: number, column: Pick<Column, "index">): boolean;
  text(row: number, column: Pick<Column, "index">): string;
  /** In SI units or degrees; nothing if it is missing. Throws `RowError`. */
  number(row: number, column: Column): number | undefined;
  /** Nothing if it is missing. Throws `RowError`, which is a `UnitError` for a number with no unit. */
  time(row: number, column: Column): Time | undefined;
  /**
   * A row for each item of the lists in these columns, on the line of the row that held them. Other cells repeat.
   * Items that are lists themselves are spread over new columns, after the table's own.
   */
  unnest(columns: readonly Column[]): Rows;
}

export interface Table {
  readonly name: string;
  /** That of the header; 0 where it is no line. */
  readonly line: number;
  readonly headers: readonly string[];
  readonly columns: Columns;
  /** The columns that flags name as the time. They add up. */
  readonly namedTimes: readonly Column[];
  /** A look at the first rows, which `batches` gives too. */
  readonly sample: Rows;
  batches(): AsyncIterable<Rows>;
}

/** What a kind of file may hold, and the first thing that a header lacks to be of that kind. */
export interface TableKind {
  vocabulary: Vocabulary;
  lacks(columns: Columns, headers: readonly string[]): Role | undefined;
  /** The flag that gives such a file a header, with a value. */
  headerExample?: string;
  /** What else to try if it lacks a column. */
  advice?: string;
}

/** Malformed content in one row. It spoils that row's event or sensor, and nothing else. */
export class RowError extends Error {}

/** A time that is a number, in a column whose unit nothing states. */
export class UnitError extends RowError {}

const MISSING = /^(|-|na|n\/a|#n\/a|nan|nat|null|none|\\n)$/i;

export const isMissingText = (text: string): boolean => text.length <= 4 && MISSING.test(text);

export function cellError(rows: Rows, row: number, column: Column, problem: string): RowError {
  return new RowError(`${column.header} ${problem}; got ${quote(rows.text(row, column))}`);
}

export function missingColumn(table: Pick<Table, "name" | "line" | "headers">, role: Role, advice = ""): UsageError {
  const flag = `--column ${role === "time" ? "time_ns" : role}=HEADER`;
  const what = role === "x" ? "x or latitude" : role;
  return new UsageError(
    `${table.name}${table.line ? `, line ${table.line}` : ""}: no ${what} column among ${quote(table.headers)}. Name it with ${flag}${advice}`,
  );
}

/** A column's first cells, without the missing ones. */
export function firstCells({ sample }: Table, column: Pick<Column, "index">): string[] {
  const rows = Array.from({ length: sample.count }, (_, row) => row);
  return rows.filter((row) => !sample.isMissing(row, column)).map((row) => sample.text(row, column));
}

/** The headers that have no role, and may be over numbers. */
export function ignoredIn(table: Table): string[] {
  const used = [...Object.values(table.columns), ...table.namedTimes].map(({ index }) => index);
  return table.headers.filter(
    (header, index) => header && !used.includes(index) && /^\P{L}/u.test(firstCells(table, { index })[0] ?? ""),
  );
}

/** V8 keeps a whole piece of the file alive for as long as a slice of it lives. */
export const detach = (text: string): string =>
  text.length < 13 ? text : Buffer.from(text, "utf16le").toString("utf16le");
