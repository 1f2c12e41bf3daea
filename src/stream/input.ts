// The files that a command is given, as JSON records or as the tables of one log.
import { existsSync, fstatSync, statSync } from "node:fs";
import { UsageError, type Warn } from "../core/usage.js";
import { detectFormat } from "../formats/detect.js";
import type { Entry } from "../formats/entry.js";
import { readJsonRecords } from "../formats/json-stream.js";
import type { Log, LogOptions } from "../formats/log/index.js";
import { decodeText, nameOf } from "../formats/text.js";
import type { CalibratedLog } from "./calibration/index.js";
import { flagOf } from "./flag-use.js";
import type { Pipeline } from "./pipeline.js";
import type { CalibrationFlags, LogFlags, SolveFlags } from "./settings.js";
import { signalOf } from "./supply.js";

export interface InputFlags extends SolveFlags, LogFlags, CalibrationFlags {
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

/** Milliseconds. */
const PIPE_PATIENCE = 500;

/** A pipe or a device, whose end may never come. */
export const isLive = ({ path }: Input): boolean =>
  (path === "-" ? fstatSync(0) : existsSync(path) ? statSync(path) : undefined)?.isFile() === false;

export const wantsCalibration = ({ beacons, fit }: CalibrationFlags): boolean => Boolean(beacons ?? fit);

export function checkStandardInput(paths: string[], { sensors, beacons }: InputFlags): void {
  if ([...paths, sensors, beacons].filter((path) => path === "-").length > 1)
    throw new UsageError("only one of the inputs, --sensors and --beacons can be standard input");
}

type Opened =
  { records: AsyncIterable<string>[] } | { log: Log; options: LogOptions & CalibrationFlags & { warn: Warn } };

/** JSON files follow one another; CSV files are parts of one log. */
async function open(
  inputs: readonly Input[],
  flags: InputFlags,
  { table, projection }: Pipeline,
  warn: Warn,
): Promise<Opened> {
  const freeClocks = Boolean(flags.beacons ?? flags.fit?.includes("offsets"));
  if (flags.keeper !== undefined && !freeClocks) warn("--keeper has no effect without --beacons or --fit offsets");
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
  if (logs.length === 0) return { records: records.map(({ texts }) => texts) };
  if (records.length)
    throw new UsageError(`${logs[0].name} is a CSV log and ${records[0].name} is not: solve them apart`);
  const { openLog, openTextLog } = await import("../formats/log/index.js");
  const options = { ...flags, table, projection, freeClocks, signal: signalOf(flags), warn };
  const tables = [];
  for (const { name, texts } of logs) tables.push(await openTextLog(texts, name, options));
  return { log: openLog(tables, options), options };
}

/** Reads a log to its end, and calibrates it. Throws `UsageError`. */
export async function readCalibrated(
  inputs: readonly Input[],
  flags: InputFlags,
  pipeline: Pipeline,
  warn: Warn,
): Promise<CalibratedLog> {
  const endless =
    inputs.some(isLive) && "calibration reads the whole log before it answers; on a live feed, Ctrl+C ends the reading";
  // A pipe that ends at once needs no word.
  const timer = endless ? setTimeout(warn, PIPE_PATIENCE, endless) : undefined;
  try {
    const opened = await open(inputs, flags, pipeline, warn);
    if ("records" in opened) throw new UsageError("calibration needs a CSV log of arrivals, and this input is JSON");
    const { calibrateLog } = await import("./calibration/index.js");
    return await calibrateLog(opened.log, opened.options, pipeline);
  } finally {
    clearTimeout(timer);
  }
}

/** Batches of entries. Throws `UsageError`. */
export async function* readInputs(
  inputs: readonly Input[],
  flags: InputFlags,
  pipeline: Pipeline,
  warn: Warn,
): AsyncGenerator<Entry[]> {
  if (wantsCalibration(flags)) {
    pipeline.flagUse.take("speed", "rangeSigma", "timeSigma");
    return yield* (await readCalibrated(inputs, flags, pipeline, warn)).entries();
  }
  const opened = await open(inputs, flags, pipeline, warn);
  if ("records" in opened) {
    for (const key of LOG_FLAGS) if (flags[key]) warn(`${flagOf(key)} has no effect: the input is not a CSV log`);
    for (const texts of opened.records) yield* readJsonRecords(texts);
    return;
  }
  const live = inputs.length === 1 && isLive(inputs[0]);
  if (flags.idle && !live) warn("--idle has no effect: the input is not a pipe");
  const { readEntries } = await import("../formats/log/index.js");
  yield* readEntries(opened.log, opened.options, live);
}
