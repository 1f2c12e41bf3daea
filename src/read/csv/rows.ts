// Cuts text into numbered lines, and lines into cells. A stray quote spoils one row, not the rest of the file.
import type { Diagnostic } from "../../core/blocks/labels.js";
import { diagnostic } from "../../diagnostics/index.js";
import { MAX_RECORD_LENGTH } from "../input.js";
import type { PlainRows } from "./plain.js";

export interface TextRow {
  line: number;
  cells: string[];
  /** Why the cells cannot be trusted. */
  problem?: Diagnostic;
}

/** " " stands for any run of spaces and tabs. */
export const DELIMITERS = [",", ";", "\t", "|", " "];
/** A quote that is still open after so many lines was never meant to open a cell. */
const MAX_LINES_IN_CELL = 100;

/** For each delimiter that has been used: a cell, and what ends it. */
const CELLS: Record<string, RegExp> = {};
/** So much of a line shows what kind it is. */
const GLANCE = 20_000;

/** The whole lines in each piece of text, as one text. A line that is past the limit is cut short, though still past it. */
export async function* wholeLines(texts: AsyncIterable<string>): AsyncGenerator<string> {
  let rest = "";
  for await (const text of texts) {
    const end = text.lastIndexOf("\n") + 1;
    const start = rest.length <= MAX_RECORD_LENGTH ? 0 : end ? text.indexOf("\n") : text.length;
    if (end) yield rest + text.slice(start, end);
    rest = end ? text.slice(end) : rest + text.slice(start);
  }
  if (rest) yield `${rest}\n`;
}

export const linesOf = (whole: string): string[] => whole.slice(0, -1).split("\n");

/** The cells of a row that has quotes. Quotes count only round a whole cell; others are text, such as a mark for inches. */
function splitQuoted(row: string, delimiter: string): string[] {
  const [edge, pad] = delimiter === " " ? ["\\s", ""] : [delimiter, delimiter === "\t" ? "" : "[ \t]*"];
  const end = `(${delimiter === " " ? "\\s+" : `[${edge}]`}|$)`;
  const cell = (CELLS[delimiter] ??= new RegExp(`${pad}"([^"]*(?:""[^"]*)*)"${pad}${end}|([^${edge}]*)${end}`, "y"));
  const text = delimiter === " " ? row.trim() : row;
  const cells: string[] = [];
  cell.lastIndex = 0;
  for (let more = true; more;) {
    const [, quoted, afterQuoted, bare, afterBare] = cell.exec(text) as RegExpExecArray;

    cells.push(bare ?? quoted.replaceAll('""', '"'));
    more = Boolean(afterQuoted ?? afterBare);
  }
  return cells;
}

function splitPlain(text: string, delimiter: string): string[] {
  if (delimiter === " ") return text.trim().split(/\s+/);
  // On short lines this is faster than `split`, which leaves compiled code.
  const cells: string[] = [];
  let start = 0;
  for (let end; (end = text.indexOf(delimiter, start)) >= 0; start = end + 1) cells.push(text.slice(start, end));
  cells.push(text.slice(start));
  return cells;
}

/** A cell without padding, or the wrapping that keeps it as text in a spreadsheet: ="007", or '007. */
export function unwrap(cell: string): string {
  const [first, last] = [cell.charCodeAt(0), cell.charCodeAt(cell.length - 1)];
  if (first > 0x27 && first < 0x7f && last > 0x27 && last < 0x7f) return cell;
  const text = (cell.endsWith("\0") ? cell.replaceAll("\0", "") : cell).trim();
  if (text[0] === "'") return text.slice(1, text.length > 2 && text.endsWith("'") ? -1 : undefined);
  return text.startsWith('="') && text.endsWith('"') ? text.slice(2, -1).replaceAll('""', '"') : text;
}

/** A look at one line, before the file's form is known. */
export function cellsOf(line: string, delimiter: string): string[] {
  const text = line.slice(0, GLANCE);
  return (text.includes('"') ? splitQuoted : splitPlain)(text, delimiter).map(unwrap);
}

export class RowSplitter {
  /** The lines from one whose quote has not closed yet. */
  private waiting: string[] = [];
  private readonly quotedCell: RegExp;
  private readonly openingQuote: RegExp;

  /** `line` is the number of the first line that will be pushed. */
  constructor(
    private readonly delimiter: string,
    private line: number,
  ) {
    const edge = delimiter === " " ? "\\s" : `[${delimiter}]`;
    const pad = delimiter === " " ? "" : " *";
    this.quotedCell = new RegExp(`(?:^|${edge})${pad}"[^"]*(?:""[^"]*)*"${pad}(?=${edge}|$)`, "g");
    this.openingQuote = new RegExp(`(?:^|${edge})${pad}"[^"]*(?:""[^"]*)*$`);
  }

  /** Lets `rows` take whole lines in place of `push`. Returns whether they did. */
  bypass(lines: string, rows: PlainRows): boolean {
    const taken = this.waiting.length === 0 && rows.take(lines, this.line);
    if (taken) this.line += rows.count;
    return taken;
  }

  push(more: string[], last = false): TextRow[] {
    const lines = this.waiting.length ? this.waiting.concat(more) : more;
    const rows: TextRow[] = [];

    let at = 0;
    while (at < lines.length) {
      if (lines[at].length > MAX_RECORD_LENGTH) {
        const problem = diagnostic("tooLong", MAX_RECORD_LENGTH);
        rows.push({ line: this.line + at, cells: cellsOf(lines[at++], this.delimiter), problem });
        continue;
      }
      const hasQuote = lines[at].includes('"');
      const span = hasQuote ? this.spanOf(lines, at) : 1;
      if (span === undefined && !last) break;
      const quoted = hasQuote && span ? splitQuoted(lines.slice(at, at + span).join("\n"), this.delimiter) : undefined;
      const problem = span ? undefined : diagnostic("openQuote");
      rows.push({ line: this.line + at, cells: quoted ?? splitPlain(lines[at], this.delimiter), problem });
      at += span || 1;
    }
    this.waiting = lines.slice(at);
    this.line += at;

    return rows;
  }

  /** How many lines the row takes: 0 if its quote never closes as it should, nothing if more lines must tell. */
  private spanOf(lines: string[], at: number): number | undefined {
    let rest = lines[at].replace(this.quotedCell, this.delimiter);
    for (let span = 1; span <= MAX_LINES_IN_CELL; span++) {
      if (!this.openingQuote.test(rest)) return span === 1 || !rest.includes('"') ? span : 0;
      if (at + span === lines.length) return undefined;
      rest = `${rest}\n${lines[at + span]}`.replace(this.quotedCell, this.delimiter);
    }
    return 0;
  }
}
