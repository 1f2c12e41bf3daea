// The files that a command is given, as JSON records or as the tables of one log.
import { fstatSync, statSync } from "node:fs";
import { UsageError, type Warn } from "../core/usage.js";
import { detectFormat } from "../formats/detect.js";
import type { Entry } from "../formats/entry.js";
import { readJsonRecords } from "../formats/json-stream.js";
import type { LogOptions } from "../formats/log/index.js";
import { decodeText, nameOf } from "../formats/text.js";
import { flagOf } from "./flag-use.js";
import type { Pipeline } from "./pipeline.js";
import type { LogFlags, SolveFlags } from "./settings.js";
import { signalOf } from "./supply.js";

export interface InputFlags extends SolveFlags, LogFlags {
  input?: string;
}

export interface Input {
  /** "-" is standard input. */
  path: string;
  bytes: AsyncIterable<Buffer>;
}

const LOG_FLAGS: (keyof LogFlags)[] = [
  "header",
  "window",
  "timeUnit",
  "tickRate",
  "tickBits",
  "pairs",
  "openEvents",
  "idle",
];

/** A pipe or a device, whose end may never come. */
const isLive = ({ path }: Input): boolean => !(path === "-" ? fstatSync(0) : statSync(path)).isFile();

/** Batches of entries. JSON files follow one another; CSV files are parts of one log. Throws `UsageError`. */
export async function* readInputs(
  inputs: readonly Input[],
  flags: InputFlags,
  { table, projection }: Pipeline,
  warn: Warn,
): AsyncGenerator<Entry[]> {
  const files = [];
  for (const { path, bytes } of inputs) {
    const texts = decodeText(bytes, nameOf(path), { ...flags, warn });
    const found = flags.input
      ? { format: flags.input, texts }
      : await detectFormat(path, texts, Boolean(table ?? flags.header));
    files.push({ name: nameOf(path), ...found });
  }
  const logs = files.filter(({ format }) => format === "csv");
  const records = files.filter(({ format }) => format !== "csv");
  if (logs.length === 0) {
    for (const key of LOG_FLAGS) if (flags[key]) warn(`${flagOf(key)} has no effect: the input is not a CSV log`);
    for (const { texts } of records) yield* readJsonRecords(texts);
    return;
  }
  if (records.length)
    throw new UsageError(`${logs[0].name} is a CSV log and ${records[0].name} is not: solve them apart`);
  const { openLog, openTextLog, readEntries, requireNoise } = await import("../formats/log/index.js");
  const options: LogOptions = { ...flags, table, projection, signal: signalOf(flags), warn };
  const tables = [];
  for (const { name, texts } of logs) tables.push(await openTextLog(texts, name, options));
  const log = openLog(tables, options);
  requireNoise(log);
  const live = inputs.length === 1 && isLive(inputs[0]);
  if (flags.idle && !live) warn("--idle has no effect: the input is not a pipe");
  yield* readEntries(log, options, live);
}
