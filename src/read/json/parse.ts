// One record from JSON, with no digit of a timestamp or an id lost on the way.
import type { Diagnostic } from "../../core/blocks/labels.js";
import { decimalTime, isoTime, type Time, toNanosecondText } from "../../core/time.js";
import { diagnostic } from "../../diagnostics/index.js";

/** One record of an input: its value, which is not yet checked, or why it has none. */
export interface Parsed {
  line?: number;
  value?: unknown;
  problem?: Diagnostic;
}

const MAX_DEPTH = 500;
const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const TOKEN = new RegExp(String.raw`${STRING}|[[\]{},:]`, "g");
const SPACE_OUTSIDE_STRINGS = new RegExp(String.raw`(${STRING})|\s+`, "g");
const LONG_NUMBER = new RegExp(String.raw`${STRING}|-?\d[\d.]{15,}(?:[eE][+-]?\d+)?`, "g");
const FLAT_VALUE = /\s*:\s*(\[[^[\]{}]*\]|[-\d][\d.eE+-]*)/y;

/** The text of a top-level key's value. `json` is a well-formed object that has the key. */
function sourceOf(json: string, key: string): string {
  // With no escape to disguise a key, a name that occurs once is that key.
  const at = json.indexOf(`"${key}"`);
  if (!json.includes("\\") && !json.includes(`"${key}"`, at + 1)) {
    FLAT_VALUE.lastIndex = at + key.length + 2;
    const match = FLAT_VALUE.exec(json);
    if (match) return match[1];
  }
  let [depth, start, previous, source] = [0, -1, "", ""];
  for (const { 0: token, index } of json.matchAll(TOKEN)) {
    if (depth === 1 && token === ":" && JSON.parse(previous) === key) start = index + 1;
    else if (depth === 1 && start >= 0 && (token === "," || token === "}"))
      [source, start] = [json.slice(start, index), -1];
    if (token === "{" || token === "[") depth++;
    else if (token === "}" || token === "]") depth--;
    previous = token;
  }
  return source;
}

function exactId(json: string, id: number | object): unknown {
  const source = sourceOf(json, "id");
  if (typeof id === "object") return { json: source.replace(SPACE_OUTSIDE_STRINGS, "$1") };
  return source.trim() === String(id) ? id : { json: source.trim() };
}

const isRounded = (time: unknown): boolean => typeof time === "number" && !Number.isSafeInteger(time);
const isDate = (time: unknown): time is string => typeof time === "string" && time.includes(":");

function restoreTimes(json: string, times: unknown[]): void {
  const sources = sourceOf(json, "arrivalTimesNs").trim().slice(1, -1).split(",");
  if (sources.length !== times.length) return; // some entry is no timestamp, and the library will say which
  for (let i = 0; i < times.length; i++) {
    if (!isRounded(times[i])) continue;
    const source = sources[i].trim();
    const [, decimals = "", exponent] = /(?:\.(\d+))?e(.+)/i.exec(source) ?? [];
    if (exponent === undefined) times[i] = source;
    // 1.7812345671234619e18 stops short of its last digits. It stays a number, which the library refuses past 2^53.
    else if (decimals.length >= Number(exponent)) times[i] = nanosecondsOr(decimalTime(source, -9), times[i]);
  }
}

const nanosecondsOr = (time: Time | undefined, otherwise: unknown): unknown =>
  time ? toNanosecondText(time) : otherwise;

/** Arrival times, with those in ISO 8601 as nanoseconds. */
export const withoutDates = (times: unknown[]): unknown[] =>
  times.map((time) => (isDate(time) ? nanosecondsOr(isoTime(time), time) : time));

/** Parsing takes time and memory out of all proportion to a text that only opens brackets. */
function checkDepth(json: string): void {
  let [depth, inString] = [0, false];
  for (let at = 0; at < json.length; at++) {
    const char = json[at];
    if (char === '"') inString = !inString;
    else if (inString) at += char === "\\" ? 1 : 0;
    else if (char === "]" || char === "}") depth--;
    else if ((char === "[" || char === "{") && ++depth > MAX_DEPTH)
      throw new SyntaxError(`it is nested deeper than the limit of ${MAX_DEPTH} levels`);
  }
}

/**
 * `JSON.parse`, but ISO 8601 times in `arrivalTimesNs`, and numbers there that a double would round, become decimal
 * strings; and an id that would not print as it was written becomes a `JsonText`. Throws `SyntaxError`.
 */
export function parseRecord(json: string): unknown {
  if (json.length > 2 * MAX_DEPTH) checkDepth(json);
  const record = JSON.parse(json);
  if (typeof record !== "object" || record === null) return record;
  const { id, arrivalTimesNs } = record;
  if (typeof id === "number" || (typeof id === "object" && id !== null)) record.id = exactId(json, id);
  if (!Array.isArray(arrivalTimesNs)) return record;
  if (arrivalTimesNs.some(isRounded)) restoreTimes(json, arrivalTimesNs);
  record.arrivalTimesNs = withoutDates(arrivalTimesNs);
  return record;
}

/** `JSON.parse`, but a number with more digits than a double is sure to keep becomes text. Throws `SyntaxError`. */
export function parseRow(json: string): unknown {
  if (json.length > 2 * MAX_DEPTH) checkDepth(json);
  return JSON.parse(json.replace(LONG_NUMBER, (token) => (token[0] === '"' ? token : `"${token}"`)));
}

export function readRecord(json: string, line?: number, parse = parseRecord): Parsed {
  try {
    return { line, value: parse(json) };
  } catch (error) {
    const why = (error as Error).message.replace(/\s+/g, " ");
    return { line, problem: diagnostic("notJson", why, /[[,:]\s*-?(NaN|Infinity)\b/.test(json)) };
  }
}
