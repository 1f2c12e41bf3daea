// A batch of a table's rows, whose cells are read as names, numbers, times and lists. Each kind of table can give any cell
// as text, and has a quicker way for those that are in its own usual form.
import type { Diagnostic } from "../core/blocks/labels.js";
import { decimalTime, isoTime, powerOf, type Time } from "../core/time.js";
import { diagnostic } from "../diagnostics/index.js";
import { type TextRow, unwrap } from "./csv/rows.js";
import { type DateOrder, typedTime } from "./dates.js";
import type { NameReader } from "./names.js";
import { HEMISPHERES, type NumberStyle, parseAngle } from "./numbers.js";
import { unitOf } from "./roles.js";
import { cellError, type Column, isMissingText, UnitError } from "./table.js";

const WITH_UNIT = /^(.{0,60}\d)\s*([\p{L}/]+)$/u;
const DATE_MARKS = /[:/a-z]|\d-|\..*\./i;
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

/** The items of a list as JSON, Python, R or SQL print it, or of a bare one such as "a;b;c". */
export function itemsOf(cell: string): string[] {
  const text = (BRACKETED.exec(cell)?.[1] ?? cell).trim();
  const { item } = ITEMS.find(({ separator }) => separator.test(text)) ?? ITEMS[0];
  const found = [...text.matchAll(item)].filter(({ index }) => index < text.length || /[;|,]$/.test(text));
  return found.map(([, value]) => value.trim().replace(QUOTED, "$2"));
}

export abstract class Rows {
  /** `first` is the line of row 0 in its file, and `width` the number of headers. */
  constructor(
    public count: number,
    protected first: number,
    protected readonly numbers: NumberStyle,
    protected readonly width: number,
  ) {}

  abstract text(row: number, column: Pick<Column, "index">): string;

  /** Why none of a row's cells can be trusted. */
  problem?(row: number): Diagnostic | undefined;

  line(row: number): number {
    return this.first + row;
  }

  name(row: number, column: Pick<Column, "index">, names: NameReader): number {
    return names.numberOf(this.text(row, column));
  }

  isMissing(row: number, column: Pick<Column, "index">): boolean {
    return isMissingText(this.text(row, column));
  }

  /** In SI units or degrees; nothing if it is missing. Throws `RowError`. */
  number(row: number, column: Column): number | undefined {
    const text = this.text(row, column);
    const plain = this.numbers.isPlain(text) ? Number(text) * (column.unit ?? 1) : NaN;
    if (Number.isFinite(plain)) return plain;
    if (isMissingText(text)) return undefined;
    const hemispheres = HEMISPHERES[column.role as keyof typeof HEMISPHERES];
    // Degrees have no thousands, so "46.681" has only one reading.
    const angle = hemispheres && parseAngle(text, hemispheres);
    const { digits, unit = 1 } =
      typeof angle === "number" ? { digits: angle, unit: column.unit } : this.quantity(row, column);
    const value = Number(digits) * unit;
    if (!Number.isFinite(value)) throw cellError(this, row, column, "number");
    return value;
  }

  /** The unit that `number` has multiplied by, if any. */
  unit(row: number, column: Column): number | undefined {
    return this.quantity(row, column).unit;
  }

  /** Sets `time`, unless the cell is missing. Throws `RowError`, `OpenDateError`, and `UnitError` for a number with no unit. */
  time(row: number, column: Column & { order?: DateOrder }, time: Time): boolean {
    const text = this.text(row, column);
    if (isMissingText(text)) return false;
    if (text.includes(":") && isoTime(text, time)) return true;
    // Eight digits are a date only in a column of dates.
    if ((column.role === "date" || DATE_MARKS.test(text)) && typedTime(text, column.order, time)) return true;
    const { digits, unit } = this.quantity(row, column);
    if (digits === undefined) {
      if (isoTime(text, time)) return true;
      throw cellError(this, row, column, "time");
    }
    if (unit === undefined) throw new UnitError();
    if (!decimalTime(digits, powerOf(unit), time)) throw cellError(this, row, column, "tooLarge");
    return true;
  }

  /** The same rows as text, which outlast the batch. */
  copy(): Rows {
    const rows = Array.from({ length: this.count }, (_, row) => this.textRow(row));
    return new TextRows(rows, this.numbers, this.width);
  }

  /**
   * A row for each item of the lists in these columns, on the line of the row that held them. Other cells repeat.
   * Items that are lists themselves are spread over new columns, after the table's own.
   */
  unnest(columns: readonly Column[]): Rows {
    const rows = Array.from({ length: this.count }, (_, row): TextRow[] => {
      const whole = this.textRow(row);
      const lists = columns.map((column) => (this.isMissing(row, column) ? [] : itemsOf(this.text(row, column))));
      const { length } = lists[0];
      const other = lists.findIndex((list) => list.length !== length && list.length > 0);
      if (whole.problem || length === 0) return [whole];
      if (other >= 0) {
        const problem = diagnostic(
          "listLengths",
          columns[0].header,
          length,
          columns[other].header,
          lists[other].length,
        );
        return [{ ...whole, problem }];
      }
      return lists[0].map((first, item) => {
        const cells = [...whole.cells];
        for (const [k, list] of lists.entries()) if (list.length === length) cells[columns[k].index] = list[item];
        return { line: whole.line, cells: BRACKETED.test(first) ? cells.concat(itemsOf(first)) : cells };
      });
    });
    return new TextRows(rows.flat(), this.numbers, this.width);
  }

  private textRow(row: number): TextRow {
    const cells = Array.from({ length: this.width }, (_, index) => this.text(row, { index }));
    return { line: this.line(row), cells, problem: this.problem?.(row) };
  }

  /** A cell's exact digits, if it is a number, and its unit: its own, as in "12 km", or else the column's. */
  private quantity(row: number, column: Column): { digits?: string; unit?: number } {
    const text = this.text(row, column);
    const plain = (figure: string): string | undefined => {
      const digits = this.numbers.plain(figure);
      if (digits === null) throw cellError(this, row, column, "mark");
      return digits;
    };
    const digits = plain(text) ?? (HEXADECIMAL.test(text) ? String(BigInt(text)) : undefined);
    if (digits !== undefined) return { digits, unit: column.unit };
    const [, figure, symbol = ""] = WITH_UNIT.exec(text) ?? [];
    const unit = unitOf(symbol, column.role);
    return unit ? { digits: plain(figure), unit } : {};
  }
}

export class TextRows extends Rows {
  constructor(
    private readonly rows: readonly TextRow[],
    numbers: NumberStyle,
    width: number,
  ) {
    super(rows.length, 0, numbers, width);
  }

  override line(row: number): number {
    return this.rows[row].line;
  }

  override problem(row: number): Diagnostic | undefined {
    return this.rows[row].problem;
  }

  text(row: number, { index }: Pick<Column, "index">): string {
    return unwrap(this.rows[row].cells[index] ?? "");
  }
}
