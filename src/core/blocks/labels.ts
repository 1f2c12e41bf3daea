// What a block of observations knows beside its numbers, for its fixes to repeat. It is plain data.
import { isoTime, secondsOf, toIsoText } from "../time.js";

/** A code with arguments. src/diagnostics/ puts it into words. */
export interface Diagnostic {
  code: string;
  args: readonly unknown[];
}

/** Times with every digit. `seconds` is NaN where a row has none. */
export interface Times {
  seconds: Float64Array;
  nanoseconds: Float64Array;
  /** They count from 1970, and are written as dates. */
  dated: boolean;
}

/** The input's own values, which a fix only repeats. */
export const LABELS = ["id", "source", "time"] as const;
export type LabelName = (typeof LABELS)[number];

/** A value for each row: anything from JSON or a log, or a column of an Arrow input as it lies. NaN is no value. */
export type Label = unknown[] | Float64Array | BigInt64Array | Times;

/** An id in the JSON that it came as, because a double would change its digits. Any object that a file gives as an id is one. */
export interface JsonText {
  json: string;
}

/** A sensor that heard the signal, but could not be used. */
export interface Skip {
  sensor: string;
  reason: Diagnostic;
}

/** By how much the pairs of an event disagree among themselves: a χ² value, and its degrees of freedom. */
export interface Misclosure {
  cost: number;
  loops: number;
  /** Where no noise is stated: what the cost would be with 1 m at each sensor. */
  squares: number;
}

export class Labels {
  id: Label = [];
  source: Label = [];
  time: Label = [];
  /** Where each row is in its file; 0 if it has no such place. */
  line = new Float64Array(0);
  /** Only for a log's arrivals: seconds from `time`, the event's earliest, to the first sensor's arrival. */
  lead: Float64Array | undefined;
  /** For each sensor of the block, where the input names them. */
  readonly names: string[] = [];
  /** For each entry of the block's `layouts` that has a name: what `excluded` calls it, such as its row in the event. */
  places = new Int32Array(0);
  // The rest is by row, for the few rows that have any.
  readonly refusals = new Map<number, { status: "invalid" | "unobservable"; why: Diagnostic }>();
  readonly skipped = new Map<number, Skip[]>();
  readonly misclosures = new Map<number, Misclosure>();
  /** Further keys for the fix. */
  readonly extras = new Map<number, object>();
}

export const isTimes = (label: Label): label is Times => "seconds" in label;

/** A row's value, as JSON would give it. */
export function labelAt(label: Label, row: number): unknown {
  if (isTimes(label)) {
    const time = { seconds: label.seconds[row], nanoseconds: label.nanoseconds[row] };
    return Number.isNaN(time.seconds) ? undefined : (label.dated && toIsoText(time)) || secondsOf(time);
  }
  const value = label[row];
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  return Number.isNaN(value) ? undefined : (value ?? undefined);
}

/** Past this many seconds a time is in another unit. */
const LATEST = 1e11;

/** Seconds; NaN if the row has no usable time. */
export function timeAt({ time }: Labels, row: number): number {
  const value = isTimes(time) ? time.seconds[row] + time.nanoseconds[row] / 1e9 : labelAt(time, row);
  const date = typeof value === "string" ? isoTime(value) : undefined;
  const seconds = date ? secondsOf(date) : value instanceof Date ? value.getTime() / 1000 : value;
  return typeof seconds === "number" && Math.abs(seconds) < LATEST ? seconds : NaN;
}

/** Those of some rows, in rising order. */
export function selectLabels(from: Labels, rows: readonly number[]): Labels {
  const doubles = (column: Float64Array): Float64Array<ArrayBuffer> => Float64Array.from(rows, (row) => column[row]);
  function select(label: Label): Label {
    if (isTimes(label)) return { ...label, seconds: doubles(label.seconds), nanoseconds: doubles(label.nanoseconds) };
    if (label instanceof BigInt64Array) return BigInt64Array.from(rows, (row) => label[row]);
    return Array.isArray(label) ? rows.map((row) => label[row]) : doubles(label);
  }
  const labels = Object.assign(new Labels(), { names: from.names, places: from.places });
  [labels.line, labels.lead] = [doubles(from.line), from.lead && doubles(from.lead)];
  for (const name of LABELS) labels[name] = select(from[name]);
  for (const name of ["refusals", "skipped", "misclosures", "extras"] as const)
    rows.forEach((row, k) => from[name].has(row) && labels[name].set(k, from[name].get(row) as never));
  return labels;
}
