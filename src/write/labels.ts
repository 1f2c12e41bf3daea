// A row's id, source and time, which a record may give as any JSON value, as text or as seconds.
import { isTimes, labelAt, type LabelName, type Labels } from "../core/blocks/labels.js";
import { isoTime, secondsOf } from "../core/time.js";
import { idToJson } from "./json.js";

/** Text as it is, and any other value as JSON. */
export function labelText(name: LabelName, value: unknown): string | undefined {
  if (value === undefined || typeof value === "string") return value;
  return name === "id" ? idToJson(value) : JSON.stringify(value);
}

export const labelTextAt = (labels: Labels, name: LabelName, row: number): string | undefined =>
  labelText(name, labelAt(labels[name], row));

/** For putting fixes in order. NaN if the row has no time that can be read. */
export function secondsAt({ time }: Labels, row: number): number {
  if (isTimes(time)) return time.seconds[row] + time.nanoseconds[row] / 1e9;
  return secondsIn(time[row]);
}

/** An ISO date with no zone is UTC, where `Date.parse` alone would take the machine's zone. */
export function secondsIn(time: unknown): number {
  const value = time ?? NaN;
  if (typeof value !== "string" || !Number.isNaN(Number(value))) return Number(value);
  const date = isoTime(value);
  return date ? secondsOf(date) : Date.parse(value) / 1000;
}
