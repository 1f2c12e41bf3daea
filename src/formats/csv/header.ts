// Finds a table's header below any title, and with it the delimiter and the units.
import { quote } from "../../core/errors.js";
import { UsageError } from "../../core/usage.js";
import { prepend } from "../text.js";
import {
  type Column,
  type Columns,
  type Identified,
  identify,
  isNumeric,
  type Naming,
  type Role,
  unitOf,
  type Vocabulary,
} from "./columns.js";
import { cellsOf, DELIMITERS } from "./rows.js";

/** What a kind of file may hold, and the first thing that a header lacks to be of that kind. */
export interface TableKind {
  vocabulary: Vocabulary;
  lacks(columns: Columns): Role | undefined;
}

export interface Header extends Identified {
  line: number;
  /** The line at which the data start. */
  firstRow: number;
  delimiter: string;
  cells: string[];
  /** The cells of the first row. */
  sample: string[];
}

const MAX_LINES_ABOVE = 100;
const NO_UNIT = /^(-*|°)$/;

export function missingColumn(name: string, { line, cells }: Header, role: Role, advice = ""): UsageError {
  const flag = `--column ${role === "time" ? "time_ns" : role}=HEADER`;
  const what = role === "x" ? "x or latitude" : role;
  return new UsageError(
    `${name}, line ${line}: no ${what} column among ${quote(cells)}. Name it with ${flag}${advice}`,
  );
}

const score = ({ columns, cells }: Header): number => Object.keys(columns).length + (cells.length > 1 ? 0.5 : 0);

/** The line as a header, with the delimiter that makes the most of it. */
function readHeader(text: string, line: number, kind: TableKind, namings: readonly Naming[]): Header {
  const readings = DELIMITERS.map((delimiter): Header => {
    const cells = cellsOf(text, delimiter);
    if (cells[0] === "#" && delimiter === " ") cells.shift();
    while (cells.at(-1) === "") cells.pop();
    return { line, firstRow: line + 1, delimiter, cells, sample: [], ...identify(cells, kind.vocabulary, namings) };
  });
  // Spaces divide only a line that nothing else does.
  const divided = readings.filter(({ delimiter, cells }) => delimiter !== " " && cells.length > 1);
  return (divided.length ? divided : readings).reduce((a, b) => (score(b) > score(a) ? b : a));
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

function accept(header: Header, name: string, below: string[]): string[] {
  for (const [role, columns] of header.rivals) {
    const headers = columns.map((column) => quote(column.header)).join(" and ");
    throw new UsageError(
      `${name}, line ${header.line}: ${headers} could each be the ${role}. Choose with --column ${role}=HEADER`,
    );
  }
  for (const naming of header.namings) naming.found = true;
  if (below.length > 0 && takeUnits(header, below[0])) header.firstRow++;
  const rows = below.slice(header.firstRow - header.line - 1);
  header.sample = cellsOf(rows[0] ?? "", header.delimiter);
  return rows;
}

/** Throws `UsageError` if there is no header, naming what the likeliest line lacks. */
export async function findHeader(
  source: AsyncGenerator<string[]>,
  name: string,
  kind: TableKind,
  namings: readonly Naming[],
): Promise<{ header: Header; below: AsyncGenerator<string[]> }> {
  let lines: string[] = [];
  let best: Header | undefined;
  for (let at = 0; at < MAX_LINES_ABOVE; at++) {
    // The line below is needed too.
    for (let next; lines.length < at + 2 && !(next = await source.next()).done;) lines = lines.concat(next.value);
    if (!lines[at]?.trim()) continue;
    const header = readHeader(lines[at], at + 1, kind, namings);
    const below = lines.slice(at + 1);
    if (kind.lacks(header.columns)) best = best && score(best) >= score(header) ? best : header;
    else if (!isTitle(header, below)) return { header, below: prepend(accept(header, name, below), source) };
  }
  await source.return(undefined);
  if (!best)
    throw new UsageError(
      `${name} ${lines.some((text) => text.trim()) ? "has no header that fits its rows" : "is empty"}`,
    );
  throw missingColumn(name, best, kind.lacks(best.columns) as Role);
}
