// Finds a table's header below any title, and with it the delimiter and the units.
import { usageError } from "../../diagnostics/index.js";
import { prepend } from "../input.js";
import { type Identified, identify, type Naming, unitOf } from "../roles.js";
import { type Column, isMissingText, missingColumn, settleRoles, type TableKind } from "../table.js";
import { isNumeric, type Role } from "../vocabulary.js";
import { cellsOf, DELIMITERS, linesOf } from "./rows.js";

export interface Header extends Identified {
  line: number;
  /** The line at which the data start. */
  firstRow: number;
  delimiter: string;
  cells: string[];
  /** The cells of the first rows. */
  sample: string[][];
}

const MAX_LINES_ABOVE = 100;
const SAMPLE_ROWS = 50;
const NO_DATA = /^\s*(#(\s|$)|$)/;
const NO_UNIT = /^(-*|°)$/;

const score = ({ columns, cells }: Header): number => Object.keys(columns).length + (cells.length > 1 ? 0.5 : 0);

/** In "# tag = T-41, time, tag" over rows of two cells, or in "# Array 3: time, tag", a title stands before the headers. */
function withoutTitle(cells: string[], delimiter: string, below: string[]): string[] {
  if (!cells[0]?.startsWith("#")) return cells;
  const rows = below.filter((text) => !NO_DATA.test(text));
  // Above a header, it is a comment like any other.
  if (!/\d/.test(rows[0] ?? "0")) return cells;
  const split = rows.map((text) => cellsOf(text, delimiter));
  // A spreadsheet pads each row to the header's length.
  const padded = cells[0].includes("=") && split.every((row) => !row[cells.length - 1]);
  const extra = rows.length ? Math.max(cells.length - Math.max(...split.map((row) => row.length)), Number(padded)) : 0;
  const title = cells.slice(0, extra).join(" ");
  // One word may be a header, over rows that leave out their last cells.
  const isTitle = /[=:]/.test(title) || (delimiter !== " " && /^#+\s*[^\s#]+\s+[^\s([]/.test(title));
  return isTitle ? cells.slice(extra) : [cells[0].replace(/^#.*:\s+(?=\S)/, ""), ...cells.slice(1)];
}

/** The line as a header, with the delimiter that makes the most of it. */
function readHeader(lines: string[], line: number, kind: TableKind, namings: readonly Naming[]): Header {
  const readings = DELIMITERS.map((delimiter): Header => {
    const all = cellsOf(lines[line - 1], delimiter);
    while (all.at(-1) === "") all.pop();
    const cells = withoutTitle(all, delimiter, lines.slice(line, line + SAMPLE_ROWS));
    if (cells[0] === "#" && delimiter === " ") cells.shift();
    return { line, firstRow: line + 1, delimiter, cells, sample: [], ...identify(cells, kind.vocabulary, namings) };
  });
  // Spaces divide only a line that nothing else does.
  const divided = readings.filter(({ delimiter, cells }) => delimiter !== " " && cells.length > 1);
  const merit = (header: Header): number => score(header) + (kind.lacks(header.columns, header.cells) ? 0 : 100);
  return (divided.length ? divided : readings).reduce((a, b) => (merit(b) > merit(a) ? b : a));
}

/** A flag's header over a first row, with the delimiter that gives each name a cell. Further cells get no name. */
function statedHeader(
  names: string[],
  text: string,
  line: number,
  kind: TableKind,
  namings: readonly Naming[],
): Header {
  // Commas come late, because they may be decimal marks.
  const readings = [";", "\t", "|", ",", " "].map((delimiter) => ({ delimiter, row: cellsOf(text, delimiter) }));
  const { delimiter, row } =
    readings.find(({ row }) => row.length >= Math.max(names.length, 2)) ??
    readings.reduce((a, b) => (b.row.length > a.row.length ? b : a));
  const cells = [...names, ...row.slice(names.length).fill("")];
  return { line, firstRow: line, delimiter, cells, sample: [], ...identify(cells, kind.vocabulary, namings) };
}

/** "x and y of the sensors" has the right words, but no row of numbers under it. */
function isTitle({ delimiter, cells }: Header, below: string[]): boolean {
  const next = below.find((text) => text.trim());
  if (delimiter !== " " || next === undefined) return false;
  const row = cellsOf(next, delimiter);
  return row.length !== cells.length || !/\d/.test(next);
}

/** Takes the units from a row such as ",m,m,ft", if that is what the line is. */
function takeUnits(header: Header, text: string): boolean {
  const cells = cellsOf(text, header.delimiter);
  const numeric = (Object.entries(header.columns) as [Role, Column][]).filter(([role]) => isNumeric(role));
  const units = numeric.map(([role, { index }]) => unitOf(cells[index] ?? "", role));
  const isUnit = ([, { index }]: [Role, Column], i: number): boolean =>
    units[i] !== undefined || NO_UNIT.test(cells[index] ?? "");
  if (!numeric.every(isUnit) || !(units.some(Boolean) || cells.every((cell) => NO_UNIT.test(cell)))) return false;
  for (const [i, [, column]] of numeric.entries()) column.unit ??= units[i];
  return true;
}

/** Settles what the first rows can tell, and returns the lines from the first row on. */
function accept(header: Header, name: string, lines: string[]): string[] {
  const below = lines[header.firstRow - 1];
  if (header.firstRow > header.line && below !== undefined && takeUnits(header, below)) header.firstRow++;
  const rows = lines.slice(header.firstRow - 1);
  header.sample = rows
    .slice(0, SAMPLE_ROWS)
    .filter((text) => !NO_DATA.test(text))
    .map((text) => cellsOf(text, header.delimiter));
  settleRoles(header, name, header.line, ({ index }) =>
    header.sample.some((cells) => !(index in cells && isMissingText(cells[index]))),
  );
  return rows;
}

/** Throws `UsageError` if there is no header, naming what the likeliest line lacks. */
export async function findHeader(
  source: AsyncGenerator<string>,
  name: string,
  kind: TableKind,
  namings: readonly Naming[],
  stated?: string[],
): Promise<{ header: Header; below: AsyncGenerator<string> }> {
  let lines: string[] = [];
  let best: Header | undefined;
  for (let at = 0; at < MAX_LINES_ABOVE; at++) {
    // A row below is needed too.
    const hasRow = (): boolean =>
      lines.length > 2 * MAX_LINES_ABOVE || lines.slice(at + 1).some((text) => !NO_DATA.test(text));
    for (let next; !hasRow() && !(next = await source.next()).done;) lines = lines.concat(linesOf(next.value));
    if (!lines[at]?.trim() || (stated && (NO_DATA.test(lines[at]) || !/\d/.test(lines[at])))) continue;
    const header = stated
      ? statedHeader(stated, lines[at], at + 1, kind, namings)
      : readHeader(lines, at + 1, kind, namings);
    if (kind.lacks(header.columns, header.cells)) best = best && score(best) >= score(header) ? best : header;
    else if (stated || !isTitle(header, lines.slice(at + 1))) {
      const rows = accept(header, name, lines);
      return { header, below: prepend(rows.length ? [`${rows.join("\n")}\n`] : [], source) };
    }
  }
  await source.return(undefined);
  if (!best) throw usageError(lines.some((text) => text.trim()) ? "noHeader" : "emptyFile", name);
  const { line, cells, columns } = best;
  const headless = !stated && cells.some((cell) => /^[+-]?\d/.test(cell));
  throw missingColumn(
    { name, line, headers: cells },
    kind.lacks(columns, cells) as Role,
    headless ? kind.headerHint : undefined,
    kind.hint,
  );
}
