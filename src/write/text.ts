// The formats whose document is a head, some text for each fix, and a tail.
import type { Fixes } from "../core/blocks/fixes.js";
import { FLAG_WORDS } from "../diagnostics/index.js";
import type { Words } from "../diagnostics/words.js";
import { Bytes } from "./bytes.js";
import { CSV_HEAD, csvRow } from "./csv.js";
import { GeoJsonWriter } from "./geojson.js";
import type { Encoder, Writer, WriterOptions } from "./index.js";
import { fixToJson } from "./json.js";
import { Paths } from "./paths.js";
import { reportedAt } from "./reported.js";
import type { Sensors } from "./sensors.js";

export type TextFormat = "jsonl" | "csv" | "geojson";

export interface TextWriter {
  readonly head: string;
  /** Throws `UsageError` if the format cannot hold the fix. */
  row(fixes: Fixes, row: number): string;
  /** To be read once, after the last fix. */
  readonly tail: string;
}

export function textWriter(
  format: TextFormat,
  words: Words,
  { warn, tracked }: WriterOptions = {},
  sensors?: Sensors,
): TextWriter {
  if (format === "geojson") return new GeoJsonWriter(words, warn, tracked ? new Paths() : undefined, sensors);
  if (format === "csv") return { head: CSV_HEAD, row: (fixes, row) => csvRow(fixes, row, words), tail: "" };
  return { head: "", row: (fixes, row) => `${fixToJson(reportedAt(fixes, row, words))}\n`, tail: "" };
}

/** A whole document with this one fix, less its last newline. Throws `UsageError`. */
export function documentAt(format: TextFormat, fixes: Fixes, row: number): string {
  const writer = textWriter(format, FLAG_WORDS);
  return (writer.head + writer.row(fixes, row) + writer.tail).slice(0, -1);
}

function rowsOf(fixes: Fixes, writer: TextWriter, out: Bytes): Uint8Array {
  for (let row = 0; row < fixes.count; row++) out.text(writer.row(fixes, row));
  return out.take();
}

export function jsonLinesEncoder(words: Words): Encoder {
  const [writer, out] = [textWriter("jsonl", words), new Bytes()];
  return (fixes) => rowsOf(fixes, writer, out);
}

/** The head waits for the first rows, so that an input which is refused leaves no output. */
export function documentWriter(writer: TextWriter): Writer {
  const [head, out] = [[writer.head], new Bytes()];
  return {
    add: (block) => [...head.splice(0), block instanceof Uint8Array ? block : rowsOf(block, writer, out)],
    end: () => [...head, writer.tail],
  };
}
