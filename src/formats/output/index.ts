import type { Warn } from "../../core/usage.js";
import { fixToJson } from "../json.js";
import { csvWriter } from "./csv.js";
import { GeoJsonWriter } from "./geojson.js";
import type { Writer } from "./writer.js";

export type OutputFormat = "jsonl" | "csv" | "geojson";

export function writerFor(format: OutputFormat, warn?: Warn): Writer {
  if (format === "csv") return csvWriter;
  if (format === "geojson") return new GeoJsonWriter(warn);
  return { head: "", write: ({ fix }) => `${fixToJson(fix)}\n`, tail: "" };
}
