// Rows of text, read as numbers, times and lists.
import { cellError, type Column, isMissingText, RowError, type Rows, UnitError } from "../table.js";
import { decimalTime, isoDate, isoTime, type Time } from "../../core/time.js";
import type { Role } from "../vocabulary.js";
import { unitOf } from "./columns.js";
import { type NumberStyle, parseAngle } from "./numbers.js";
import { type Row, unwrap } from "./rows.js";

const HEMISPHERES: Partial<Record<Role, string>> = { latitude: "NS", longitude: "EW" };
const WITH_UNIT = /^(.{0,60}\d)\s*([\p{L}/]+)$/u;
const HEXADECIMAL = /^0x[\da-f]{1,16}$/i;
const BRACKETED = /^(?:c|array)?[[({](.*)[\])}]$/s;
const QUOTED = /^(["'])(.*)\1$/s;
/** A quoted item, an inner list, or whatever stands between separators: the first of these that the list has. */
const ITEMS = [";", "|", ",", "\\s"].map((separator) => ({
  separator: new RegExp(`[${separator}]`),
  item: new RegExp(
    String.raw`\s*("[^"]*"|'[^']*'|\[[^[\]]*\]|\([^()]*\)|[^${separator}]*)\s*(?:[${separator}]|$)`,
    "gy",
  ),
}));

const powerOf = (unit: number): number => Math.round(Math.log10(unit));

/** The items of a list as JSON, Python, R or SQL print it, or of a bare one such as "a;b;c". */
export function itemsOf(cell: string): string[] {
  const text = (BRACKETED.exec(cell)?.[1] ?? cell).trim();
  const { item } = ITEMS.find(({ separator }) => separator.test(text)) ?? ITEMS[0];
  const found = [...text.matchAll(item)].filter(({ index }) => index < text.length || /[;|,]$/.test(text));
  return found.map(([, value]) => value.trim().replace(QUOTED, "$2"));
}

/** Whatever can give its cells as text. */
export abstract class CellRows implements Rows {
  /** `width` is the number of headers. */
  constructor(
    readonly count: number,
    private readonly numbers: NumberStyle,
    protected readonly width: number,
  ) {}

  abstract line(row: number): number;
  abstract problem(row: number): string | undefined;
  abstract text(row: number, column: Pick<Column, "index">): string;

  isMissing(row: number, column: Pick<Column, "index">): boolean {
    return isMissingText(this.text(row, column));
  }

  number(row: number, column: Column): number | undefined {
    const text = this.text(row, column);
    if (isMissingText(text)) return undefined;
    const hemispheres = HEMISPHERES[column.role];
    // Degrees have no thousands, so "46.681" has only one reading.
    const angle = hemispheres && parseAngle(text, hemispheres);
    const { digits, unit = 1 } =
      typeof angle === "number" ? { digits: angle, unit: column.unit } : this.quantity(row, column);
    const value = Number(digits) * unit;
    if (!Number.isFinite(value)) throw cellError(this, row, column, "must be a number");
    return value;
  }

  time(row: number, column: Column): Time | undefined {
    const text = this.text(row, column);
    const plain = column.unit !== undefined && this.numbers.isSure(text) && decimalTime(text, powerOf(column.unit));
    if (plain) return plain;
    if (isMissingText(text)) return undefined;
    const dated = text.includes(":") ? isoTime(text) : undefined;
    if (dated) return dated;
    const { digits, unit } = this.quantity(row, column);
    if (digits === undefined) {
      const time = isoTime(text) ?? isoDate(text);
      if (time) return time;
      throw cellError(this, row, column, "must be a number, or ISO 8601 as in 2026-06-12T03:22:47.123461792Z");
    }
    if (unit === undefined) throw new UnitError();
    const time = decimalTime(digits, powerOf(unit));
    if (!time) throw cellError(this, row, column, "is too large for its unit");
    return time;
  }

  unnest(columns: readonly Column[]): Rows {
    const rows = Array.from({ length: this.count }, (_, row): Row[] => {
      const own = Array.from({ length: this.width }, (_, index) => this.text(row, { index }));
      const whole = { line: this.line(row), cells: own, problem: this.problem(row) };
      const lists = columns.map((column) => (this.isMissing(row, column) ? [] : itemsOf(this.text(row, column))));
      const { length } = lists[0];
      const other = lists.findIndex((list) => list.length !== length && list.length > 0);
      if (whole.problem || length === 0) return [whole];
      if (other >= 0) {
        const problem = `${columns[0].header} has ${length} items and ${columns[other].header} ${lists[other].length}`;
        return [{ ...whole, problem }];
      }
      return lists[0].map((first, item) => {
        const cells = [...own];
        for (const [k, list] of lists.entries()) if (list.length === length) cells[columns[k].index] = list[item];
        return { line: whole.line, cells: BRACKETED.test(first) ? cells.concat(itemsOf(first)) : cells };
      });
    });
    return new TextRows(rows.flat(), this.numbers, this.width);
  }

  /** A cell's exact digits, if it is a number, and its unit: its own, as in "12 km", or else the column's. */
  private quantity(row: number, column: Column): { digits?: string; unit?: number } {
    const text = this.text(row, column);
    try {
      const digits = this.numbers.plain(text) ?? (HEXADECIMAL.test(text) ? String(BigInt(text)) : undefined);
      if (digits !== undefined) return { digits, unit: column.unit };
      const [, figure, symbol = ""] = WITH_UNIT.exec(text) ?? [];
      const unit = unitOf(symbol, column.role);
      return unit ? { digits: this.numbers.plain(figure), unit } : {};
    } catch (error) {
      throw error instanceof RowError ? cellError(this, row, column, error.message) : error;
    }
  }
}

export class TextRows extends CellRows {
  constructor(
    private readonly rows: readonly Row[],
    numbers: NumberStyle,
    width: number,
  ) {
    super(rows.length, numbers, width);
  }

  line(row: number): number {
    return this.rows[row].line;
  }

  problem(row: number): string | undefined {
    return this.rows[row].problem;
  }

  text(row: number, { index }: Pick<Column, "index">): string {
    return unwrap(this.rows[row].cells[index] ?? "");
  }
}
