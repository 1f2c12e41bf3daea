// Fixes to bytes, in two steps. An encoder needs nothing of earlier blocks, so any thread can run one. The one writer
// then takes the blocks in order. The larger formats are loaded only when they are asked for.
import type { Fixes } from "../core/blocks/fixes.js";
import type { Labels } from "../core/blocks/labels.js";
import { lacking, type Warn } from "../diagnostics/index.js";
import type { Words } from "../diagnostics/words.js";
import type { ListedBeacon } from "../read/beacons.js";
import type { LabelTypes } from "../read/columnar/index.js";
import type { SensorTable } from "../read/sensor-table.js";
import type { LabelColumnTypes } from "./arrow-labels.js";
import type { TextFormat } from "./text.js";

/** The default first. */
export const FIX_FORMATS = ["jsonl", "csv", "geojson", "table", "svg", "html", "arrow", "parquet"] as const;
export type FixFormat = (typeof FIX_FORMATS)[number];

/** All that an encoder must know, as plain data. Arrow and Parquet have `types`. */
export interface Encoding {
  format: FixFormat;
  types?: LabelColumnTypes;
}

/** A block as bytes, which the encoder's next call writes over; or as it was, if its format needs the earlier rows. */
export type Encoded = Uint8Array | Fixes;
export type Encoder = (fixes: Fixes) => Encoded;

export type Chunks = (string | Uint8Array)[];

/** Gives what is to be written next. */
export interface Writer<Block = Encoded> {
  add(block: Block): Chunks | Promise<Chunks>;
  end(): Chunks | Promise<Chunks>;
}

export interface WriterOptions {
  /** Arrow is to be a file with an index, and no stream. */
  indexed?: boolean;
  /** The fixes of a source are joined, in a format that can show that. Those that name no source are of one. */
  tracked?: boolean;
  /** It names the sensors of records that do not. */
  table?: SensorTable;
  /** Called after the last fix, since beacons are read only when the log is opened. */
  beacons?(): readonly ListedBeacon[];
  warn?: Warn;
}

/** `labels` are those of the first block, and `inputs` has the types of each input's own. */
export async function encodingOf(
  format: FixFormat,
  labels: Labels,
  inputs: (LabelTypes | undefined)[],
): Promise<Encoding> {
  if (format !== "arrow" && format !== "parquet") return { format };
  const { labelColumnTypes } = await import("./arrow-labels.js").catch(
    lacking(format === "arrow" ? "Arrow" : "Parquet"),
  );
  return { format, types: labelColumnTypes(labels, inputs) };
}

export async function encoderFor({ format, types }: Encoding, words: Words): Promise<Encoder> {
  if (types) return (await import("./arrow-batches.js")).batchEncoder(types, words);
  if (format === "csv") return (await import("./csv.js")).csvEncoder(words);
  if (format === "jsonl") return (await import("./text.js")).jsonLinesEncoder(words);
  return (fixes) => fixes;
}

export async function writerFor(
  { format, types }: Encoding,
  words: Words,
  options: WriterOptions = {},
): Promise<Writer> {
  if (types && format === "parquet")
    return (await import("./parquet.js").catch(lacking("Parquet"))).parquetWriter(types);
  if (types) return (await import("./arrow.js")).arrowWriter(types, options.indexed);
  if (format === "table") return new (await import("./table.js")).TableWriter(words);
  if (format === "svg") return (await import("./svg.js")).pictureWriter(options);
  if (format === "html") return (await import("./page.js")).pageWriter(words, options);
  const { documentWriter, textWriter } = await import("./text.js");
  const sensors = format === "geojson" ? new (await import("./sensors.js")).Sensors(options.table) : undefined;
  return documentWriter(textWriter(format as TextFormat, words, options, sensors));
}
