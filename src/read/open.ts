// Tells what an input holds, and opens it as records or as a table.
import type { Fields } from "../core/input/check.js";
import { RATE_KEYS } from "../core/input/measurements.js";
import { diagnostic, UsageError, usageError } from "../diagnostics/index.js";
import { openCsv } from "./csv/table.js";
import { isObject } from "./defaults.js";
import { type Input, prepend, type ReadOptions, type RowList, type Source, type Stream } from "./input.js";
import { type Parsed, parseRow } from "./json/parse.js";
import { JsonSplitter, recordsIn } from "./json/split.js";
import { roleOf, shapesOf } from "./nested.js";
import { openObjects } from "./objects.js";
import { kindWithKeys, withKeys } from "./partitions.js";
import { isRecord, SERVERS } from "./records.js";
import { type Content, contentOf } from "./signature.js";
import type { Table, TableKind } from "./table.js";
import { readText } from "./text.js";
import { LOG_COLUMNS } from "./vocabulary.js";

/** The keys of a network server's other events, such as joins, which may come before the first uplink. */
const SERVER_KEYS = ["deviceInfo", "end_device_ids", "devEUI", "devEui"];

/** A line other than the first counts too: a damaged first record must not turn the file into CSV. */
const JSON_LINE = /^[^\S\n]*\p{Cc}?(\{\s*("|\}|$)|\[\s*(\{|\]|$))/mu;
/** A header and a row, on a live feed, are all that there may be for a while. */
const TWO_ROWS = /^\s*[^{}\s][^{}\n]*\n\s*[^{}\s][^{}\n]*\n/;
const ENOUGH = { lines: 3, characters: 65_536 };

const tells = (start: string): boolean =>
  start.length >= ENOUGH.characters ||
  JSON_LINE.test(start) ||
  start.trim().split("\n").length >= ENOUGH.lines ||
  TWO_ROWS.test(start);

/** By the name's ending if it has a known one, else by the first lines. The text comes back whole. */
async function isCsv(
  name: string,
  texts: AsyncGenerator<string>,
  expected: boolean,
): Promise<[boolean, AsyncGenerator<string>]> {
  if (/\.(jsonl?|ndjson)(\.gz)?$/i.test(name)) return [false, texts];
  let start = "";
  for (let next; !tells(start) && !(next = await texts.next()).done;) start += next.value;
  const named = /\.[ct]sv(\.gz)?$/i.test(name);
  const likeTable = expected || named || /^[^[{\n]*[,;\t|]/m.test(start);
  const csv = likeTable && start.trim() !== "" && !JSON_LINE.test(named ? start.trim().split("\n", 1)[0] : start);
  return [csv, prepend([start], texts)];
}

async function* numbered(lists: AsyncIterable<unknown[]>): AsyncGenerator<Parsed[]> {
  let line = 0;
  for await (const values of lists) yield values.map((value) => ({ line: ++line, value }));
}

const asRecords = (lists: AsyncIterable<Parsed[]>, empty = false): Source => ({
  empty,
  async *observations(reader) {
    for await (const records of lists) yield reader.read(records);
  },
});

async function openRows(input: RowList, options: ReadOptions): Promise<Source> {
  const rest = input.rows()[Symbol.asyncIterator]();
  const first: unknown[] = (await rest.next()).value ?? [];
  const lists = numbered(prepend([first], rest));
  if (first.length === 0 || first.some(isRecord)) return asRecords(lists);
  return { openLog: (kind) => openObjects(input.name, lists, kind, options) };
}

/** Also one that is broken, or has no arrivals: its error should speak of a record. */
export function isLikeRecord(fields: Fields): boolean {
  const { sensors } = fields;
  const hasPositions = Array.isArray(sensors) && sensors.some(Array.isArray);
  return isRecord(fields) || hasPositions || [...RATE_KEYS, ...SERVER_KEYS].some((key) => key in fields);
}

/** Such as { "receiver": "H1", "arrivals": [] }, which shows nothing of what may follow. */
function holdsNothing({ value }: Parsed): boolean {
  if (!isObject(value) || isLikeRecord(value)) return false;
  const lists = Object.values(value).filter(Array.isArray);
  const isTimed = Object.entries(value).some(
    ([key, own]) => !Array.isArray(own) && roleOf(key, LOG_COLUMNS) === "time",
  );
  return !isTimed && lists.length > 0 && lists.every((list) => list.length === 0);
}

/** JSON is a log if its first objects have a log's columns or name a sensor, and none is like a record. */
async function openJson(
  name: string,
  rest: AsyncGenerator<string>,
  options: ReadOptions,
  kindOfLog: () => TableKind,
): Promise<Source> {
  const [splitter, seen] = [new JsonSplitter(), [] as string[]];
  let first: Parsed[] = [];
  let ended = false;
  while (!ended && first.every(holdsNothing)) {
    const next = await rest.next();
    if (next.done) ended = true;
    else seen.push(next.value);
    first = first.concat(next.done ? splitter.end() : splitter.push(next.value));
  }
  const texts = prepend(seen, rest);
  const objects = first.map(({ value }) => value).filter(isObject);
  if (SERVERS[options.input ?? ""] || objects.some(isLikeRecord)) return asRecords(recordsIn(texts));
  const [shape] = objects.length ? shapesOf(objects, kindOfLog(), options.column) : [];
  const empty = first.every(holdsNothing);
  if (shape?.fits || (shape?.namesSensor && !empty))
    return { openLog: (kind) => openObjects(name, recordsIn(texts, parseRow), kind, options) };
  return asRecords(recordsIn(texts), empty);
}

/** A workbook, Arrow or Parquet. `header` is for a table that has none. */
async function openPacked(input: Stream, content: Content, options: ReadOptions, header?: string[]): Promise<Source> {
  const { packing = "workbook", chunks, inflated } = content;
  if (packing === "workbook") {
    const { openWorkbook } = await import("./workbook.js");
    return { openLog: (kind) => openWorkbook(chunks, input.name, kind, options, header) };
  }
  if (!input.openColumns) throw usageError("notText", input.name, "columns");
  if (header) options.warn(diagnostic("noEffect", header === options.header ? "header" : "sensorsHeader", "ownHeader"));
  return input.openColumns(packing, chunks as AsyncGenerator<Uint8Array>, options, inflated);
}

/** `hasTable`: a table of sensors was given, so text that could be either is a log. Throws `UsageError`. */
export async function openSource(
  input: Input,
  options: ReadOptions,
  hasTable: boolean,
  kindOfLog: () => TableKind,
): Promise<Source> {
  if ("rows" in input) return openRows(input, options);
  const { name } = input;
  const content = await contentOf(input, options.input);
  if (content.packing) return openPacked(input, content, options, options.header);
  const whole = readText(input, content, options);
  const [csv, texts] = options.input
    ? [options.input === "csv", whole]
    : await isCsv(name, whole, hasTable || Boolean(options.header));
  if (csv) return { openLog: (kind) => openCsv(texts, name, kind, options, options.header) };
  return openJson(name, texts, options, () => kindWithKeys(kindOfLog(), name, options.column));
}

/** The table, or nothing if it has no row. Its sample may be empty for a start of comments, or an empty group of rows. */
async function unlessEmpty(table: Table): Promise<Table | undefined> {
  if (table.sample.count > 0) return table;
  const rest = table.batches()[Symbol.asyncIterator]();
  for (let next; !(next = await rest.next()).done;) {
    const rows = next.value;
    if (rows.count > 0) return { ...table, batches: () => prepend([rows], rest) };
  }
  return undefined;
}

/** The files of one log. One that is empty is left out with a note, unless all are. Throws `UsageError`. */
export async function openLogTables(
  files: readonly { name: string; source: Source; kind: TableKind }[],
  { column, warn }: ReadOptions,
): Promise<Table[]> {
  const [tables, empty]: [Table[], string[]] = [[], []];
  let blank: Table | undefined;
  for (const { name, source, kind } of files) {
    try {
      const own = "openLog" in source && (await source.openLog(kindWithKeys(kind, name, column)));
      const table = own && withKeys(own, kind, column);
      const filled = table && files.length > 1 ? await unlessEmpty(table) : table;
      if (filled) tables.push(filled);
      else empty.push(name);
      if (table && !filled) blank = { ...table, async *batches() {} };
    } catch (error) {
      if (!(error instanceof UsageError) || typeof error.why === "string" || error.why.code !== "emptyFile")
        throw error;
      empty.push(name);
    }
  }
  if (tables.length === 0 && !blank) throw usageError("emptyFile", empty[0]);
  if (empty.length) warn(diagnostic("emptyFiles", empty));
  return tables.length ? tables : [blank as Table];
}

/** An input that can only be a table, such as that of the sensors. `header` is for one that has none. */
export async function openTable(
  input: Input,
  kind: TableKind,
  options: ReadOptions,
  header?: string[],
): Promise<Table> {
  const { name } = input;
  if ("rows" in input) return openObjects(name, numbered(input.rows()), kind, options);
  const content = await contentOf(input);
  if (content.packing) {
    const source = await openPacked(input, content, options, header);
    if ("openLog" in source) return source.openLog(kind);
    throw usageError("notATable", name);
  }
  const [csv, texts] = await isCsv(name, readText(input, content, options), true);
  return csv
    ? openCsv(texts, name, kind, options, header)
    : openObjects(name, recordsIn(texts, parseRow), kind, options);
}
