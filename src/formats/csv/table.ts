// A delimited file with a header, whose cells are read by their role.
import { quote } from "../../core/errors.js";
import { UsageError } from "../../core/usage.js";
import type { TextOptions } from "../text.js";
import { decimalTime, isoTime, type Time } from "../time.js";
import { type Columns, isNumeric, type Naming, nearlyNamed, type Role, unitOf } from "./columns.js";
import { findHeader, type Header, missingColumn, type TableKind } from "./header.js";
import { type DecimalMark, NumberStyle, parseAngle, RowError } from "./numbers.js";
import { readLines, type Row, RowSplitter, unwrap } from "./rows.js";

export interface TableOptions extends TextOptions {
  column?: readonly Naming[];
  decimal?: "point" | "comma";
}

/** So many rows show how the file writes its numbers. */
const SAMPLE_ROWS = 1000;
const MISSING = /^(|-|na|n\/a|#n\/a|nan|null|none|\\n)$/i;
const ESSENTIAL: Role[] = ["id", "sensor", "time"];
const HEMISPHERES: Partial<Record<Role, string>> = { latitude: "NS", longitude: "EW" };
const MARKS: Record<string, DecimalMark> = { point: ".", comma: "," };
const WITH_UNIT = /^(.{0,60}\d)\s*([\p{L}/]+)$/u;

export class Table {
  readonly columns: Columns;
  /** The headers that have no role, and may be over numbers. */
  readonly ignored: string[];
  private readonly numbers: NumberStyle;
  private sampled = 0;
  private hasDates = false;

  constructor(
    readonly name: string,
    private readonly header: Header,
    private readonly lines: AsyncIterable<string[]>,
    decimal: DecimalMark | undefined,
  ) {
    this.columns = header.columns;
    const used = Object.values(this.columns).map(({ index }) => index);
    this.ignored = header.cells.filter(
      (cell, index) => cell && !used.includes(index) && !/^\p{L}/u.test(header.sample[index] ?? ""),
    );
    this.numbers = new NumberStyle(header.delimiter, decimal);
  }

  /** The rows that hold data, as they arrive. */
  async *rows(): AsyncGenerator<Row[]> {
    const splitter = new RowSplitter(this.header.delimiter, this.header.firstRow);
    for await (const lines of this.lines) yield this.sift(splitter.push(lines));
    yield this.sift(splitter.push([], true));
  }

  async allRows(): Promise<Row[]> {
    const all: Row[][] = [];
    for await (const rows of this.rows()) all.push(rows);
    return all.flat();
  }

  /** Empty if the file has no such column. */
  text(row: Row, role: Role): string {
    const column = this.columns[role];
    return column ? unwrap(row.cells[column.index] ?? "") : "";
  }

  /** A cell's exact digits, if it is a number, and its unit: its own, as in "12 km", or else the column's. */
  private quantity(row: Row, role: Role): { digits?: string; unit?: number } {
    const text = this.text(row, role);
    try {
      const digits = this.numbers.plain(text);
      if (digits !== undefined) return { digits, unit: this.columns[role]?.unit };
      const [, figure, symbol = ""] = WITH_UNIT.exec(text) ?? [];
      const unit = unitOf(symbol, role);
      return unit ? { digits: this.numbers.plain(figure), unit } : {};
    } catch (error) {
      throw error instanceof RowError ? this.error(row, role, error.message) : error;
    }
  }

  isMissing(row: Row, role: Role): boolean {
    const text = this.text(row, role);
    return text.length <= 4 && MISSING.test(text);
  }

  /** In SI units or degrees; nothing if the cell is empty. Throws `RowError`. */
  number(row: Row, role: Role): number | undefined {
    const column = this.columns[role];
    if (!column || this.isMissing(row, role)) return undefined;
    const hemispheres = HEMISPHERES[role];
    // Degrees have no thousands, so "46.681" has only one reading.
    const angle = hemispheres && parseAngle(this.text(row, role), hemispheres);
    const { digits, unit = 1 } =
      typeof angle === "number" ? { digits: angle, unit: column.unit } : this.quantity(row, role);
    const value = Number(digits) * unit;
    if (!Number.isFinite(value)) throw this.error(row, role, "must be a number");
    return value;
  }

  /** Nothing if the cell is empty. Throws `RowError`, or `UsageError` for a number whose unit nothing states. */
  time(row: Row, defaultUnit?: number): Time | undefined {
    const column = this.columns.time;
    if (!column || this.isMissing(row, "time")) return undefined;
    const { digits, unit = defaultUnit } = this.quantity(row, "time");
    if (digits !== undefined && unit === undefined) {
      if (this.hasDates) throw this.error(row, "time", "must be ISO 8601, like the others");
      const flags = `--column ${quote(`time_ns=${column.header}`)} (or time_us, time_ms, time_s)`;
      throw new UsageError(
        `${this.name}, line ${row.line}: the unit of ${quote(column.header)} is not stated. Give it with ${flags}`,
      );
    }
    const time =
      digits === undefined
        ? isoTime(this.text(row, "time"))
        : decimalTime(digits, Math.round(Math.log10(unit as number)));
    this.hasDates ||= time !== undefined && digits === undefined;
    if (time) return time;
    throw this.error(
      row,
      "time",
      digits ? "is too large for its unit" : "must be a number, or ISO 8601 as in 2026-06-12T03:22:47.123461792Z",
    );
  }

  error(row: Row, role: Role, problem: string): RowError {
    return new RowError(`${this.columns[role]?.header ?? role} ${problem}; got ${quote(this.text(row, role))}`);
  }

  /** The error for a column that is needed and was not found. */
  missing(role: Role, advice = ""): UsageError {
    return missingColumn(this.name, this.header, role, advice);
  }

  private sift(rows: Row[]): Row[] {
    const data = rows.filter((row) => this.holdsData(row));
    const { cells, delimiter } = this.header;
    const numeric = (Object.keys(this.columns) as Role[]).filter(isNumeric);
    // Some writers leave out empty cells at the end of a row. Between spaces, an empty cell leaves no trace anywhere.
    const roles = delimiter === " " ? (Object.keys(this.columns) as Role[]) : ESSENTIAL;
    const needed = Math.max(...roles.map((role) => (this.columns[role]?.index ?? -1) + 1));
    for (const row of data) {
      const count = row.cells.length;
      if (count > cells.length ? row.cells.slice(cells.length).some(unwrap) : count < needed) {
        const cause = delimiter === "," && count > cells.length ? " (a comma within a cell needs quotes)" : "";
        row.problem ??= `the row has ${count} cells and the header ${cells.length}${cause}`;
      }
      if (!row.problem && this.sampled++ < SAMPLE_ROWS)
        for (const role of numeric) this.numbers.learn(this.text(row, role));
    }
    return data;
  }

  /** Not a blank row, a comment, or the header again where files were joined. */
  private holdsData({ cells }: Row): boolean {
    const first = unwrap(cells[0]);
    const headers = this.header.cells;
    if (first === headers[0] && headers.every((header, i) => header === unwrap(cells[i] ?? ""))) return false;
    if (first === "" || first === "\x1a") return cells.some((cell, i) => i > 0 && cell.trim() !== "");
    return !(first === "#" || first.startsWith("# ") || (first[0] === "#" && cells.length === 1));
  }
}

/** Reads as far as the header. Throws `UsageError` if there is none. */
export async function openTable(
  texts: AsyncIterable<string>,
  name: string,
  kind: TableKind,
  options: TableOptions,
): Promise<Table> {
  const { column = [], decimal, warn } = options;
  const { header, below } = await findHeader(readLines(texts), name, kind, column);
  const table = new Table(name, header, below, decimal && MARKS[decimal]);
  const unfilled = (Object.keys(kind.vocabulary) as Role[]).filter(
    (role) => !header.columns[role] && !column.some((naming) => naming.role === role),
  );
  for (const cell of table.ignored) {
    const role = nearlyNamed(cell, unfilled.filter(isNumeric));
    if (role) warn?.(`${quote(cell)} in ${name} is ignored. If it is the ${role}, name it and its unit with --column`);
  }
  return table;
}
