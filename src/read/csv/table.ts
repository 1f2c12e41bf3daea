// A delimited file as a table.
import { diagnostic, type Warn } from "../../diagnostics/index.js";
import { type Rows, TextRows } from "../cells.js";
import type { ReadOptions } from "../input.js";
import { NumberStyle } from "../numbers.js";
import type { Column, Columns, Table, TableKind } from "../table.js";
import { isNumeric, type Role } from "../vocabulary.js";
import { findHeader, type Header } from "./header.js";
import { PlainRows } from "./plain.js";
import { linesOf, RowSplitter, type TextRow, unwrap, wholeLines } from "./rows.js";

/** So many rows show how the file writes its numbers. */
const SAMPLE_ROWS = 1000;
const ESSENTIAL: Role[] = ["id", "sensor", "time"];

class TextTable implements Table {
  readonly line: number;
  readonly headers: string[];
  readonly columns: Columns;
  readonly namedTimes: Column[];
  readonly sample: Rows;
  private readonly numbers: NumberStyle;
  private sampled = 0;
  private warn: Warn | undefined;

  constructor(
    readonly name: string,
    private readonly header: Header,
    private readonly lines: AsyncIterable<string>,
    { decimal, warn }: ReadOptions,
  ) {
    ({ line: this.line, cells: this.headers, columns: this.columns, namedTimes: this.namedTimes } = header);
    this.numbers = new NumberStyle(header.delimiter, decimal);
    this.warn = warn;
    const rows = header.sample.map((cells) => ({ line: header.firstRow, cells }));
    this.sample = new TextRows(rows, this.numbers, this.headers.length);
  }

  /** The rows that hold data, as they arrive. Each batch holds until the next. */
  async *batches(): AsyncGenerator<Rows> {
    const splitter = new RowSplitter(this.header.delimiter, this.header.firstRow);
    const plain = new PlainRows(this.header, this.numbers);
    for await (const lines of this.lines)
      yield this.sampled >= SAMPLE_ROWS && splitter.bypass(lines, plain)
        ? plain
        : this.sift(splitter.push(linesOf(lines)));
    yield this.sift(splitter.push([], true));
  }

  private sift(rows: TextRow[]): Rows {
    const data = rows.filter((row) => this.holdsData(row));
    const { cells, delimiter } = this.header;
    const numeric = Object.values(this.columns).filter(({ role }) => isNumeric(role));
    // Some writers leave out empty cells at the end of a row. Between spaces, an empty cell leaves no trace anywhere.
    const roles = delimiter === " " ? (Object.keys(this.columns) as Role[]) : ESSENTIAL;
    const needed = Math.max(...roles.map((role) => (this.columns[role]?.index ?? -1) + 1));
    for (const row of data) {
      const count = row.cells.length;
      if (count > cells.length ? row.cells.slice(cells.length).some(unwrap) : count < needed)
        row.problem ??= diagnostic("cellCount", count, cells.length, delimiter);
      if (!row.problem && this.sampled++ < SAMPLE_ROWS)
        for (const { index } of numeric) this.numbers.learn(unwrap(row.cells[index] ?? ""));
    }
    return new TextRows(data, this.numbers, cells.length);
  }

  /** Not a blank row, a comment, or the header again where files were joined. */
  private holdsData({ cells, line }: TextRow): boolean {
    const first = unwrap(cells[0]);
    const { headers } = this;
    if (first === headers[0] && headers.every((header, i) => header === unwrap(cells[i] ?? ""))) return false;
    if (first === "" || first === "\x1a") return cells.some((cell, i) => i > 0 && cell.trim() !== "");
    if (first[0] !== "#" || !(first === "#" || first[1] === " " || cells.length === 1)) return true;
    if (cells.length >= headers.length && cells.length > 1 && /\d/.test(cells.slice(1).join())) {
      this.warn?.(diagnostic("at", this.name, line, diagnostic("commentedRow")));
      this.warn = undefined;
    }
    return false;
  }
}

/** Reads as far as the header, unless that is `stated`. Throws `UsageError` if there is none. */
export async function openCsv(
  texts: AsyncIterable<string>,
  name: string,
  kind: TableKind,
  options: ReadOptions,
  stated?: string[],
): Promise<Table> {
  const { header, below } = await findHeader(wholeLines(texts), name, kind, options.column ?? [], stated);
  return new TextTable(name, header, below, options);
}
