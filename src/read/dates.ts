// Dates and times as spreadsheets and people write them: 5/21/2026 10:00:11.052 AM, 21.05.2026, 21-May-26, May 21, 2026.
import { isoTime, type Time } from "../core/time.js";

export type DateOrder = "dmy" | "mdy";

/** A date that reads both ways, where nothing says which. */
export class OpenDateError extends Error {}

const MONTHS = "january february march april may june july august september october november december".split(" ");
const WEEKDAY = String.raw`(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?`;
const PART = String.raw`(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?`;
const DATE = String.raw`${WEEKDAY}${PART}([-/., ]{1,2})${PART}[-/., ]{1,2}(\d{1,4})\.?`;
const CLOCK = String.raw`(\d\d?):(\d\d)(?::(\d\d)([.,]\d{1,30})?)?\s*(?:([ap])\.?m\b\.?)?\s*([a-z+\-−][\w/+\-−:]*)?`;
const TYPED = new RegExp(String.raw`^(?:${DATE}(?:$|,?\s+(?:at )?|[T_:]))?(?:${CLOCK})?$`, "i");
const COMPACT = /^(\d{4})(\d\d)(\d\d)$/;
/** Years of two digits from this one on are of the 1900s, as in POSIX. */
const PIVOT = 69;

const isName = (part: string): boolean => part[0] > "9";
const monthOf = (part: string): number =>
  isName(part) ? MONTHS.findIndex((name) => name.startsWith(part.toLowerCase())) + 1 : Number(part);
const padded = (part: string | number): string => String(part).padStart(2, "0");

/**
 * The order of day and month that a date shows: "open" if it reads both ways, and "same" if both ways agree.
 * Nothing for any other text, such as a date that starts with its year.
 */
export function orderShownBy(text: string): DateOrder | "open" | "same" | undefined {
  const [, first, mark, second, last] = TYPED.exec(text) ?? [];
  if (!first || first.length > 2 || isName(second)) return undefined;
  // 26-05-21 may start with its year.
  if (mark === "-" && last.length === 2) return "open";
  const [a, b] = [Number(first), Number(second)];
  if (a === b) return "same";
  return a > 12 ? "dmy" : b > 12 ? "mdy" : "open";
}

/** Year, month and day. */
function partsOf(first: string, second: string, last: string, order: DateOrder | undefined): string[] {
  if (isName(first)) return [last, first, second];
  if (first.length > 2) return [first, second, last];
  return order === "mdy" && !isName(second) ? [last, first, second] : [last, second, first];
}

/** From a date, a time of day, or both. A zone after them is left in `into.zone`. Throws `OpenDateError`. */
export function typedTime(text: string, order: DateOrder | undefined, into: Time): Time | undefined {
  const match = TYPED.exec(text.replace(COMPACT, "$1-$2-$3"));
  if (!match?.[0]) return undefined;
  const [, first, , second, last, hours = "0", minutes = "00", seconds, fraction = "", half, zone] = match;
  // 10:11.5, as a spreadsheet shows minutes and seconds, does not match; and 10:11 alone may be just that.
  if ((!first && !seconds && !half) || (half && Number(hours) > 12)) return undefined;
  let date = "";
  if (first) {
    const shown = order ?? orderShownBy(text);
    if (shown === "open") throw new OpenDateError();
    const [year, month, day] = partsOf(first, second, last, shown === "same" ? undefined : shown);
    const century = year.length !== 2 ? "" : Number(year) < PIVOT ? "20" : "19";
    date = `${century}${year}-${padded(monthOf(month))}-${padded(day)}T`;
  }
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : hours;
  if (!isoTime(`${date}${padded(hour)}:${minutes}:${seconds ?? "00"}${fraction}`, into)) return undefined;
  into.zone = zone ?? "";
  return into;
}

/** A spreadsheet counts days from 30 December 1899. This is 1 January 1970. */
export const EPOCH_DAY = 25_569;
/** Within the years 1990 to 2099. */
export const isLikelyDay = (day: number): boolean => day >= 32_874 && day < 73_051;

export const isDayNumber = (text: string): boolean => /^\d{5}([.,]\d+)?$/.test(text) && isLikelyDay(parseInt(text));
