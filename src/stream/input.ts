// The files that a command is given, as records or as the tables of one log.
import { existsSync, fstatSync, statSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { UsageError, type Warn } from "../diagnostics/index.js";
import { detectPacking } from "../read/columnar/detect.js";
import type { ColumnInput } from "../read/columnar/index.js";
import { detectFormat } from "../read/detect.js";
import type { InputBatch, Source } from "../read/entry.js";
import { readJsonRecords } from "../read/json/split.js";
import type { Log, LogOptions } from "../group/index.js";
import { decodeText, Interrupted, nameOf, readBytes } from "../read/text.js";
import type { CalibratedLog } from "../calibrate/log.js";
import { CONVERSIONS, MAY_BE_UPLINK } from "./conversions.js";
import { flagOf } from "./flag-words.js";
import type { Pipeline } from "./pipeline.js";
import type { CalibrationFlags, LogFlags, SolveFlags } from "./settings.js";
import { signalOf } from "../read/defaults.js";

export interface InputFlags extends SolveFlags, LogFlags, CalibrationFlags {
  input?: string;
}

export interface Input extends ColumnInput {
  bytes: AsyncIterable<Buffer>;
  /** How many of them have been read. */
  done?: number;
}

/** Its reading throws `Interrupted` once `stop` is signalled. */
export function inputAt(path: string, stop?: AbortSignal): Input {
  const input: Input = { path, bytes: counted(), done: 0, reach };
  async function* counted(): AsyncGenerator<Buffer> {
    for await (const chunk of readBytes(path, stop)) {
      input.done = (input.done ?? 0) + chunk.length;
      yield chunk;
    }
  }
  async function reach(offset: number): Promise<void> {
    input.done = offset;
    // Such reading never waits, and a signal is only noticed during a wait.
    await setImmediate();
    if (stop?.aborted) throw new Interrupted();
  }
  return input;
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
export const isLive = ({ path }: { path: string }): boolean =>
  (path === "-" ? fstatSync(0) : existsSync(path) ? statSync(path) : undefined)?.isFile() === false;

export const canBeReadAgain = (input: { path: string }): boolean => input.path !== "-" && !isLive(input);

export const wantsCalibration = ({ beacons, fit }: CalibrationFlags): boolean => Boolean(beacons ?? fit);

export function checkStandardInput(paths: string[], { sensors, beacons }: InputFlags): void {
  if ([...paths, sensors, beacons].filter((path) => path === "-").length > 1)
    throw new UsageError("only one of the inputs, --sensors and --beacons can be standard input");
}

async function openSource(input: Input, flags: InputFlags, hasTable: boolean, warn: Warn): Promise<Source> {
  const { path } = input;
  const options = { ...flags, warn };
  const { packing, bytes } = await detectPacking(path, input.bytes, flags.input);
  if (packing) {
    if (flags.header) warn(`--header has no effect: ${nameOf(path)} names its own columns`);
    return (await import("../read/columnar/index.js")).openColumns(input, packing, bytes, options);
  }
  const whole = decodeText(bytes, nameOf(path), options);
  const { format, texts } = flags.input
    ? { format: flags.input, texts: whole }
    : await detectFormat(path, whole, hasTable || Boolean(flags.header));
  if (format === "csv") {
    const { openTable } = await import("../read/csv/table.js");
    return { openLog: (kind) => openTable(texts, nameOf(path), kind, options, flags.header) };
  }
  const divisible = canBeReadAgain(input) && !CONVERSIONS[format];
  return { records: readJsonRecords(texts, divisible ? (lines) => !MAY_BE_UPLINK.test(lines) : undefined) };
}

type Opened =
  { records: AsyncIterable<InputBatch>[] } | { log: Log; options: LogOptions & CalibrationFlags & { warn: Warn } };

/** Files of records follow one another; those of a log are its parts. */
async function open(
  inputs: readonly Input[],
  flags: InputFlags,
  { table, projection }: Pipeline,
  warn: Warn,
): Promise<Opened> {
  const freeClocks = Boolean(flags.beacons ?? flags.fit?.includes("offsets"));
  if (flags.keeper !== undefined && !freeClocks) warn("--keeper has no effect without --beacons or --fit offsets");
  const files: Source[] = [];
  for (const input of inputs) files.push(await openSource(input, flags, Boolean(table), warn));
  const records = files.flatMap((file) => ("records" in file ? [file.records] : []));
  if (records.length === files.length) return { records };
  if (records.length) {
    const [log, other] = ["openLog", "records"].map((key) =>
      nameOf(inputs[files.findIndex((file) => key in file)].path),
    );
    throw new UsageError(`${log} is a log and ${other} is not: solve them apart`);
  }
  const { logKind, openLog } = await import("../group/index.js");
  const options = { ...flags, table, projection, freeClocks, signal: signalOf(flags), warn };
  const tables = [];
  for (const [k, file] of files.entries())
    if ("openLog" in file) tables.push(await file.openLog(logKind(nameOf(inputs[k].path), options)));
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
    if ("records" in opened)
      throw new UsageError("calibration needs a log of arrivals, and this input holds observations");
    const { calibrateLog } = await import("../calibrate/log.js");
    return await calibrateLog(opened.log, opened.options, pipeline);
  } finally {
    clearTimeout(timer);
  }
}

/** Throws `UsageError`. */
export async function* readInputs(
  inputs: readonly Input[],
  flags: InputFlags,
  pipeline: Pipeline,
  warn: Warn,
): AsyncGenerator<InputBatch> {
  if (wantsCalibration(flags)) {
    pipeline.flagUse.take("speed", "rangeSigma", "timeSigma");
    return yield* (await readCalibrated(inputs, flags, pipeline, warn)).entries();
  }
  const opened = await open(inputs, flags, pipeline, warn);
  if ("records" in opened) {
    for (const key of LOG_FLAGS) if (flags[key]) warn(`${flagOf(key)} has no effect: the input is not a log`);
    for (const records of opened.records) yield* records;
    return;
  }
  const live = inputs.length === 1 && isLive(inputs[0]);
  if (flags.idle && !live) warn("--idle has no effect: the input is not a pipe");
  const { readEntries } = await import("../group/index.js");
  yield* readEntries(opened.log, opened.options, live);
}
