// Tells what an input holds, and opens it as records or as a table.
import { diagnostic, usageError } from "../diagnostics/index.js";
import { openCsv } from "./csv/table.js";
import { type Input, type Packing, prepend, type ReadOptions, type RowList, type Source } from "./input.js";
import { JsonSplitter } from "./json/split.js";
import { openObjects } from "./objects.js";
import { isRecord } from "./records.js";
import type { Table, TableKind } from "./table.js";
import { readText, withSignature } from "./text.js";

const PACKINGS: [RegExp, Packing][] = [
  [/^4152524f57310000/, "arrow"],
  [/^ffffffff/, "stream"],
  [/^50415231(?!0[9ad])[01]/, "parquet"],
];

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

/** Throws `UsageError` if the name or the `stated` format promises a packing that the input lacks. */
function packingOf(name: string, signature: string, stated: string | undefined): Packing | undefined {
  const packing = PACKINGS.find(([pattern]) => pattern.test(signature))?.[1];
  const promised = stated ?? /\.(arrow|feather|parquet)s?$/i.exec(name)?.[1].toLowerCase().replace("feather", "arrow");
  if (packing || (promised !== "arrow" && promised !== "parquet")) return packing;
  const why = signature.length < 16 ? "it is empty, or cut short" : "it does not start like such a file";
  throw usageError("unreadable", name, promised === "arrow" ? "Arrow" : "Parquet", why);
}

/** By the name's ending if it has a known one, else by the first lines. The text comes back whole. */
async function isCsv(
  name: string,
  texts: AsyncGenerator<string>,
  expected: boolean,
): Promise<[boolean, AsyncGenerator<string>]> {
  if (/\.(jsonl?|ndjson)$/i.test(name)) return [false, texts];
  let start = "";
  for (let next; !tells(start) && !(next = await texts.next()).done;) start += next.value;
  const named = /\.[ct]sv$/i.test(name);
  const likeTable = expected || named || /^[^[{\n]*[,;\t|]/m.test(start);
  const csv = likeTable && start.trim() !== "" && !JSON_LINE.test(named ? start.trim().split("\n", 1)[0] : start);
  return [csv, prepend([start], texts)];
}

async function openRows(input: RowList, options: ReadOptions): Promise<Source> {
  const rest = input.rows()[Symbol.asyncIterator]();
  const first: unknown[] = (await rest.next()).value ?? [];
  const lists = prepend([first], rest);
  if (first.length > 0 && !first.some(isRecord))
    return { openLog: (kind) => openObjects(input.name, lists, kind, options) };
  return {
    async *observations(reader) {
      let line = 0;
      for await (const values of lists) yield reader.read(values.map((value) => ({ line: ++line, value })));
    },
  };
}

/** `hasTable`: a table of sensors was given, so text that could be either is a log. Throws `UsageError`. */
export async function openSource(input: Input, options: ReadOptions, hasTable: boolean): Promise<Source> {
  if ("rows" in input) return openRows(input, options);
  const { name } = input;
  const [signature, chunks] = await withSignature(input.chunks());
  const packing = packingOf(name, signature, options.input);
  if (packing) {
    if (!input.openColumns) throw usageError("notText", name, "columns");
    if (options.header) options.warn(diagnostic("noEffect", "header", "ownHeader"));
    return input.openColumns(packing, chunks as AsyncGenerator<Uint8Array>, options);
  }
  const whole = readText(input, options, chunks);
  const [csv, texts] = options.input
    ? [options.input === "csv", whole]
    : await isCsv(name, whole, hasTable || Boolean(options.header));
  if (csv) return { openLog: (kind) => openCsv(texts, name, kind, options, options.header) };
  return {
    async *observations(reader) {
      const splitter = new JsonSplitter();
      for await (const text of texts) yield reader.read(splitter.push(text));
      yield reader.read(splitter.end());
    },
  };
}

/** An input that can only be a table, such as that of the sensors. `header` is for one that has none. */
export function openTable(input: Input, kind: TableKind, options: ReadOptions, header?: string[]): Promise<Table> {
  if ("rows" in input) return openObjects(input.name, input.rows(), kind, options);
  return openCsv(readText(input, options), input.name, kind, options, header);
}
