// clear-tdoa/log: logs, calibration and tracking from a program, in any runtime. docs/library.md describes it.
import type { JsonText } from "../core/blocks/labels.js";
import { InputError } from "../core/errors.js";
import { given, record } from "../core/input/check.js";
import type { Task } from "../core/task.js";
import { KEY_WORDS, usageError } from "../diagnostics/index.js";
import { Pipeline, type PipelineOptions } from "../pipeline/index.js";
import { NAMING, OPTION_VALUES, RIVALS, type ValueType } from "../pipeline/option-values.js";
import type { TrackedAnswer } from "../track/types.js";
import { reportedAt } from "../write/reported.js";
import { inputOf } from "./inputs.js";
import type { CalibrationReport } from "./report.js";
import type { LogInput, LogOptions, LogSettings, ReportedFix } from "./types.js";

export type * from "./report.js";
export type { LogInput, LogOptions, ReportedFix } from "./types.js";

/** Milliseconds of work after which the rest of the program gets a turn. */
const TURN = 50;

function valueOf<T>(name: string, { wanted, read }: ValueType<T>, given: unknown): T {
  const plain = typeof given !== "object" || Array.isArray(given);
  const value = plain ? read(String(given)) : undefined;
  if (value === undefined) throw new InputError(name, `must be ${wanted}`, given);
  return value;
}

function sourcesOf(source: unknown): string[] {
  const names = [source].flat();
  if (names.length > 0 && names.every((name) => /string|number|bigint/.test(typeof name))) return names.map(String);
  throw new InputError("source", "must be a name, or a list of one or more", source);
}

async function optionsOf({
  sensors,
  beacons,
  column,
  source,
  ...rest
}: Omit<LogOptions, "onNote" | "signal">): Promise<PipelineOptions> {
  const options: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(rest)) {
    if (!Object.hasOwn(OPTION_VALUES, name)) throw new InputError(name, "is no option of a log", value);
    // A header's names may hold commas.
    if (/header$/i.test(name) && Array.isArray(value)) options[name] = value.map(String);
    else if (given(value) && String(value) !== "")
      options[name] = valueOf<unknown>(name, OPTION_VALUES[name as keyof LogSettings], value);
  }
  for (const [name, other] of Object.entries(RIVALS))
    if (given(options[name]) && given(options[other])) throw usageError("conflict", name, other);
  const namings =
    typeof column === "object" && !Array.isArray(column)
      ? Object.entries(column ?? {}).map((pair) => pair.join("="))
      : [column ?? []].flat();
  return {
    ...options,
    column: namings.map((naming) => valueOf("column", NAMING, naming)),
    source: given(source) ? sourcesOf(source) : undefined,
    sensors: given(sensors) ? await inputOf("sensors", sensors) : undefined,
    beacons: given(beacons) ? await inputOf("beacons", beacons) : undefined,
  };
}

async function open(options: LogOptions, tracking: boolean): Promise<[Pipeline, Task]> {
  const { onNote, signal, ...rest } = record("options", options) as LogOptions;
  let due = performance.now() + TURN;
  const task: Task = {
    warn: (note) => onNote?.(KEY_WORDS.say(note)),
    async checkpoint() {
      if (performance.now() > due) {
        await new Promise((resolve) => setTimeout(resolve));
        due = performance.now() + TURN;
      }
      signal?.throwIfAborted();
    },
  };
  return [await Pipeline.open(await optionsOf(rest), task, tracking), task];
}

/** A whole number that a double would round is given as its digits. */
function idOf({ json }: JsonText): unknown {
  const id = JSON.parse(json);
  return /^-?\d+$/.test(json) && !Number.isSafeInteger(id) ? json : id;
}

async function* fixesOf(log: LogInput, options: LogOptions, tracking: boolean): AsyncGenerator<ReportedFix> {
  const [pipeline, task] = await open(options, tracking);
  const input = await inputOf("log", log);
  for await (const fixes of pipeline.fixes([input])) {
    for (let row = 0; row < fixes.count; row++) {
      const fix = reportedAt(fixes, row, KEY_WORDS);
      if ("chunks" in input && typeof fix.id === "object" && fix.id) fix.id = idOf(fix.id as JsonText);
      yield fix;
    }
    await task.checkpoint("solving");
  }
  if (options.onNote) for (const note of [...pipeline.closingNotes(), ...pipeline.advice()]) task.warn(note);
}

/** A fix for each event of a log, or each record. A log that cannot be read at all throws, as does a malformed option. */
export function solveLog(log: LogInput, options: LogOptions = {}): AsyncGenerator<ReportedFix> {
  return fixesOf(log, options, false);
}

/** The same, from a track for each source. */
export function trackLog(log: LogInput, options: LogOptions = {}): AsyncGenerator<ReportedFix & TrackedAnswer> {
  return fixesOf(log, options, true) as AsyncGenerator<ReportedFix & TrackedAnswer>;
}

/** What a log shows of its sensors: their clocks, noise and places. */
export async function calibrate(log: LogInput, options: LogOptions = {}): Promise<CalibrationReport> {
  const [pipeline] = await open(options, false);
  return (await pipeline.calibrate([await inputOf("log", log)])).report(KEY_WORDS);
}
