import type { Warn } from "../diagnostics/index.js";
import { fixToJson } from "../read/json/parse.js";
import { csvWriter } from "./csv.js";
import { GeoJsonWriter } from "./geojson.js";
import { Paths } from "./paths.js";
import type { Writer } from "./writer.js";

export type OutputFormat = "jsonl" | "csv" | "geojson";

/** Fixes that are `tracked` are joined, in a format that can show that. */
export function writerFor(format: OutputFormat, warn?: Warn, tracked = false): Writer {
  if (format === "csv") return csvWriter;
  if (format === "geojson") return new GeoJsonWriter(warn, tracked ? new Paths() : undefined);
  return { head: "", write: ({ fix }) => `${fixToJson(fix)}\n`, tail: "" };
}
