// A table as its readers see it, whatever stores it: columns with roles, and batches of rows with typed cells.
import type { Diagnostic } from "../core/blocks/labels.js";
import { diagnostic, UsageError, usageError } from "../diagnostics/index.js";
import type { CellFault, ColumnHint } from "../diagnostics/reading.js";
import type { Rows } from "./cells.js";
import type { ReadOptions } from "./input.js";
import type { Qualifiers } from "./qualifiers.js";
import { type Identified, identify, type Naming, nearlyNamed } from "./roles.js";
import { isNumeric, type Role, type Vocabulary } from "./vocabulary.js";

export interface Column extends Qualifiers {
  index: number;
  header: string;
  role: Role;
  /** The size of its unit, if the header or a flag names one. */
  unit: number | undefined;
  /** For times: that size as a power of ten. */
  power?: number;
  /** For angles: the columns that hold their minutes and seconds. */
  parts?: number[];
}

export type Columns = Partial<Record<Role, Column>>;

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
  /** What to suggest if the file may have no header, and if it lacks a column. */
  headerHint?: ColumnHint;
  hint?: ColumnHint;
}

/** Malformed content in one row. It spoils that row's event, record or sensor, and nothing else. */
export class RowError extends UsageError {
  declare readonly why: Diagnostic;
}

/** What `read` gives, or nothing if it throws `RowError`. */
export function unlessFaulty<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof RowError) return undefined;
    throw error;
  }
}

/** A time that is a number, in a column whose unit nothing states. */
export class UnitError extends Error {}

const MISSING = /^(|-|na|n\/a|#n\/a|nan|nat|null|none|\\n)$/i;

export const isMissingText = (text: string): boolean => text.length <= 4 && MISSING.test(text);

export function cellError(rows: Rows, row: number, column: Column, fault: CellFault): RowError {
  return new RowError(diagnostic("badCell", column.header, fault, rows.text(row, column)));
}

export function missingColumn(
  { name, line, headers }: Pick<Table, "name" | "line" | "headers">,
  role: Role,
  ...hints: (ColumnHint | undefined)[]
): UsageError {
  return usageError(
    "missingColumn",
    name,
    line,
    role,
    headers,
    hints.filter((hint) => hint !== undefined),
  );
}

/** Gives a role that several columns fit to the one that is not empty. Throws `UsageError` if that does not tell. */
export function settleRoles(
  found: Identified,
  name: string,
  line: number,
  isFilled: (column: Column) => boolean,
): void {
  for (const [role, columns] of found.rivals) {
    const filled = columns.filter(isFilled);
    found.columns[role] = filled[0];
    const headers = columns.map(({ header }) => header);
    if (filled.length !== 1) throw usageError("at", name, line, diagnostic("rivalColumns", headers, role));
  }
  for (const naming of found.namings) naming.found = true;
}

/** A table whose columns have names of their own, so that there is no header to find. Throws `UsageError`. */
export function namedTable(
  parts: Pick<Table, "name" | "headers" | "sample" | "batches">,
  kind: TableKind,
  namings: readonly Naming[] = [],
): Table {
  const found = identify(parts.headers, kind.vocabulary, namings);
  const table = { ...parts, line: 0, columns: found.columns, namedTimes: found.namedTimes };
  const lacking = kind.lacks(found.columns, parts.headers);
  if (lacking) throw missingColumn(table, lacking, kind.hint, kind.hint && "observations");
  settleRoles(found, parts.name, 0, (column) => firstCells(table, column).length > 0);
  return table;
}

/** Notes each header that would have one of these roles but for its ending. */
export function noteNearMisses(table: Table, roles: Role[], { column = [], warn }: ReadOptions): void {
  const unfilled = roles.filter(
    (role) => isNumeric(role) && !table.columns[role] && !column.some((naming) => naming.role === role),
  );
  for (const header of ignoredIn(table)) {
    const role = nearlyNamed(header, unfilled);
    if (role) warn(diagnostic("nearlyNamed", header, table.name, role));
  }
}

/** A column's first cells, without the missing ones. */
export function firstCells({ sample }: Table, column: Pick<Column, "index">): string[] {
  const rows = Array.from({ length: sample.count }, (_, row) => row);
  return rows.filter((row) => !sample.isMissing(row, column)).map((row) => sample.text(row, column));
}

/** Whether more than half pass the test. A column is judged so, since a few of its cells may be faulty. */
export const mostly = <T>(values: readonly T[], test: (value: T) => boolean | undefined): boolean =>
  2 * values.filter(test).length > values.length;

/** The headers that have no role, and may be over numbers. */
export function ignoredIn(table: Table): string[] {
  const used = [...Object.values(table.columns), ...table.namedTimes].flatMap(({ index, parts = [] }) => [
    index,
    ...parts,
  ]);
  return table.headers.filter(
    (header, index) => header && !used.includes(index) && /^\P{L}/u.test(firstCells(table, { index })[0] ?? ""),
  );
}
