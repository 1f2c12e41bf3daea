// Cuts text into numbered lines, and lines into cells. A stray quote spoils one row, not the rest of the file.
import { parse } from "csv-parse/sync";
import { MAX_RECORD_LENGTH, TOO_LONG } from "../entry.js";

export interface Row {
  line: number;
  cells: string[];
  /** Why the cells cannot be trusted. */
  problem?: string;
}

/** " " stands for any run of spaces and tabs. */
export const DELIMITERS = [",", ";", "\t", "|", " "];
/** A quote that is still open after so many lines was never meant to open a cell. */
const MAX_LINES_IN_CELL = 100;

/** So much of a line shows what kind it is. */
const GLANCE = 20_000;

/** The whole lines in each piece of text. One that is past the limit is cut short, though still past it. */
export async function* readLines(texts: AsyncIterable<string>): AsyncGenerator<string[]> {
  let rest = "";
  for await (const text of texts) {
    const lines = text.split("\n");
    lines[0] = rest.length > MAX_RECORD_LENGTH ? rest : rest + lines[0];
    rest = lines.pop() as string;
    if (lines.length) yield lines;
  }
  if (rest) yield [rest];
}

/** The cells of each row, or nothing if the quotes of any are malformed. */
function parseQuoted(rows: string[], delimiter: string): string[][] | undefined {
  const texts =
    delimiter === " " ? rows.map((row) => row.trim().replace(/("[^"]*")|\s+/g, (_, cell) => cell ?? " ")) : rows;
  try {
    const options = { delimiter, record_delimiter: "\n", relax_column_count: true, relax_quotes: true };
    const parsed = parse(texts.join("\n"), { ...options, trim: delimiter !== "\t" && delimiter !== " " });
    return parsed.length === rows.length ? parsed : undefined;
  } catch {
    return undefined;
  }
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
  return ((text.includes('"') && parseQuoted([text], delimiter)?.[0]) || splitPlain(text, delimiter)).map(unwrap);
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

  /** Lets `read` take lines, from the number of the first, in place of `push`. It gives nothing if it does not. */
  bypass<T>(count: number, read: (line: number) => T | undefined): T | undefined {
    const rows = this.waiting.length ? undefined : read(this.line);
    if (rows) this.line += count;
    return rows;
  }

  push(more: string[], last = false): Row[] {
    const lines = this.waiting.length ? this.waiting.concat(more) : more;
    const rows: Row[] = [];
    const quoted = new Map<Row, string>();
    let at = 0;
    while (at < lines.length) {
      if (lines[at].length > MAX_RECORD_LENGTH) {
        rows.push({ line: this.line + at, cells: cellsOf(lines[at++], this.delimiter), problem: TOO_LONG });
        continue;
      }
      const hasQuote = lines[at].includes('"');
      const span = hasQuote ? this.spanOf(lines, at) : 1;
      if (span === undefined && !last) break;
      const row: Row = { line: this.line + at, cells: hasQuote && span ? [] : splitPlain(lines[at], this.delimiter) };
      if (!span) row.problem = "a quote is not closed";
      else if (hasQuote) quoted.set(row, lines.slice(at, at + span).join("\n"));
      rows.push(row);
      at += span || 1;
    }
    this.waiting = lines.slice(at);
    this.line += at;
    if (quoted.size) this.unquote(quoted);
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

  /** All at once if they are sound, because the parser is slow to start. */
  private unquote(quoted: Map<Row, string>): void {
    const all = parseQuoted([...quoted.values()], this.delimiter);
    let index = 0;
    for (const [row, text] of quoted) {
      const cells = all?.[index++] ?? parseQuoted([text], this.delimiter)?.[0];
      row.cells = cells ?? splitPlain(text, this.delimiter);
      if (!cells) row.problem = "a quoted cell is followed by other text";
    }
  }
}
