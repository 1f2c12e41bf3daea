// The sheet of an .xlsx workbook that fits, read as the CSV that would keep its every digit.
import { DAY } from "../core/time.js";
import { diagnostic, lacking, UsageError, usageError } from "../diagnostics/index.js";
import { openCsv } from "./csv/table.js";
import { type Chunk, prepend, type ReadOptions } from "./input.js";
import { namesRowsOf } from "./nested.js";
import type { Table, TableKind } from "./table.js";

const MS_IN_DAY = 1000 * DAY;
/** Spreadsheets write at least so many digits of a number, and a double holds little more. */
const [FEWEST_DIGITS, MOST_DIGITS] = [15, 16];
/** Rows are handed on so many at a time. */
const ROWS = 1024;

/** A number as the file has it. */
class Figure {
  constructor(readonly digits: string) {}
}

interface Sheet {
  sheet: string;
  data: unknown[][];
  /** The same cells, with dates as day numbers. */
  days?: unknown[][];
}

/** The library cuts a date down to a millisecond, so its day number is read from a copy that has no formats. */
async function readWorkbook(name: string, zip: Uint8Array): Promise<Sheet[]> {
  const { strFromU8, strToU8, unzipSync, zipSync } = await import("fflate").catch(lacking("a workbook"));
  const { default: readSheets } = await import("read-excel-file/universal").catch(lacking("a workbook"));
  const sheetsIn = (bytes: Uint8Array): Promise<Sheet[]> =>
    readSheets(bytes.slice().buffer, { parseNumber: (digits) => new Figure(digits) });
  try {
    const parts = unzipSync(zip, { filter: (part) => /^(xl|_rels)\/.*\.(xml|rels)$|^\[Content/.test(part.name) });
    if (!parts["xl/workbook.xml"]) throw usageError("notText", name, "archive");
    const sheets = await sheetsIn(zipSync(parts, { level: 0 }));
    if (!sheets.some(({ data }) => data.some((row) => row.some((cell) => cell instanceof Date)))) return sheets;
    for (const path of Object.keys(parts).filter((path) => /styles[^/]*\.xml$/.test(path)))
      parts[path] = strToU8(
        strFromU8(parts[path]).replace(/(<(?:\w+:)?xf\b[^>]*numFmtId=["'])\d+/g, (_, start) => `${start}0`),
      );
    const plain = await sheetsIn(zipSync(parts, { level: 0 }));
    return sheets.map((sheet, k) => ({ ...sheet, days: plain[k].data }));
  } catch (error) {
    if (error instanceof UsageError) throw error;
    throw usageError("unreadable", name, "a workbook", `it is cut short or damaged (${(error as Error).message})`);
  }
}

/** ISO 8601 with no zone, to as many decimals as a day number of so many `digits` holds. */
function dateText(date: Date, days: number, digits: number, withTime: boolean): string {
  const step = DAY * 10 ** (Math.ceil(Math.log10(Math.abs(days) + 1)) - digits);
  const decimals = Math.min(Math.floor(-Math.log10(step)), 9);
  const part = days - Math.floor(days);
  const [seconds, fraction] = (part * DAY).toFixed(decimals).split(".");
  const midnight = Math.round(date.getTime() / MS_IN_DAY - part) * MS_IN_DAY;
  const [day, time] = new Date(midnight + 1000 * Number(seconds)).toISOString().split(/[T.]/);
  const clock = `${time}.${fraction}`.replace(/\.?0*$/, "");
  return days < 1 ? clock : withTime ? `${day} ${clock}` : day;
}

function numberText({ digits }: Figure, decimal: ReadOptions["decimal"]): string {
  // A fourth decimal shows that the point of 1.234 groups no thousands.
  const text = /^-?\d+$/.test(digits) ? digits : String(Number(digits)).replace(/^-?\d{1,3}\.\d{3}$/, "$&0");
  return decimal === "comma" ? text.replace(".", ",") : text;
}

function* csvOf({ data, days }: Sheet, { decimal }: ReadOptions): Generator<string> {
  const dayAt = (row: number, k: number): string | undefined => (days?.[row][k] as Figure | undefined)?.digits;
  /** For each column of dates: the digits that they were written with, and whether any has a time of day. */
  const [digits, timed]: [number[], boolean[]] = [[], []];
  for (const [row, cells] of data.entries())
    for (const [k, cell] of cells.entries()) {
      const day = cell instanceof Date && dayAt(row, k);
      if (!day) continue;
      digits[k] = Math.min(Math.max(digits[k] ?? FEWEST_DIGITS, day.length - 1), MOST_DIGITS);
      timed[k] ||= !Number.isInteger(Number(day));
    }
  function textOf(cell: unknown, row: number, k: number): string {
    if (cell instanceof Figure) return numberText(cell, decimal);
    if (!(cell instanceof Date)) return String(cell ?? "").replace(/[\r\n]+/g, " ");
    const day = dayAt(row, k);
    return day ? dateText(cell, Number(day), digits[k], timed[k]) : cell.toISOString().slice(0, -1);
  }
  const quoted = (text: string): string => (/[,;|\t"]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  for (let first = 0; first < data.length; first += ROWS)
    yield data
      .slice(first, first + ROWS)
      .map((cells, row) => `${cells.map((cell, k) => quoted(textOf(cell, first + row, k))).join()}\n`)
      .join("");
}

/** Throws `UsageError`: if no sheet fits, that of the longest. */
export async function openWorkbook(
  chunks: AsyncIterable<Chunk>,
  name: string,
  kind: TableKind,
  options: ReadOptions,
  header?: string[],
): Promise<Table> {
  const pieces: Uint8Array<ArrayBuffer>[] = [];
  for await (const chunk of chunks) pieces.push(chunk as Uint8Array<ArrayBuffer>);
  const sheets = await readWorkbook(name, new Uint8Array(await new Blob(pieces).arrayBuffer()));
  const fitting: { sheet: string; table: Table; merit: number }[] = [];
  let fault = { rows: 0, error: usageError("emptyFile", name) };
  for (const own of sheets) {
    try {
      const table = await openCsv(prepend([], csvOf(own, options)), name, kind, options, header);
      fitting.push({ sheet: own.sheet, table, merit: table.sample.count ? namesRowsOf(own.sheet, kind) : -1 });
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      if (own.data.length > fault.rows) fault = { rows: own.data.length, error };
    }
  }
  const [best, ...others] = fitting.sort((a, b) => b.merit - a.merit);
  if (!best) throw fault.error;
  const rivals = others.filter(({ merit }) => merit === best.merit).map(({ sheet }) => sheet);
  if (rivals.length) options.warn(diagnostic("severalFit", name, "sheet", best.sheet, rivals));
  return best.table;
}
