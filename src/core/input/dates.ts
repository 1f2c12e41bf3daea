// Reads ISO 8601, with every digit kept.

/** Whole seconds, and nanoseconds to add to them. Both fit a double, which epoch nanoseconds alone do not. */
export interface Instant {
  seconds: number;
  nanoseconds: number;
}

export interface Time extends Instant {
  /** How it was written: as a number, with a date, or as a time of day. */
  form: "number" | "date" | "clock";
}

const DATE = String.raw`(\d{4})[-/]?(\d\d)[-/]?(\d\d)`;
const CLOCK = String.raw`(\d\d?):?(\d\d):?(\d\d)(?:[.,](\d{1,30}))?`;
const ZONE = String.raw`Z|UTC|GMT|([+-])(\d\d)(?::?(\d\d))?`;
const ISO = new RegExp(String.raw`^(?:${DATE}[T ]|(?=\d\d?:))${CLOCK} ?(?:${ZONE})?$`, "i");
const ISO_DATE = new RegExp(`^${DATE}$`);

function nanosecondsOf(fraction: string): number {
  return Number(fraction.length > 9 ? `${fraction.slice(0, 9)}.${fraction.slice(9)}` : fraction.padEnd(9, "0"));
}

/** From a date and time, or a time of day. Without a zone it is taken as UTC, which changes no difference. */
export function isoTime(text: string): Time | undefined {
  const match = ISO.exec(text);
  if (!match) return undefined;
  const [year, month, day] = match[1] ? match.slice(1, 4).map(Number) : [1970, 1, 1];
  const [hour, minute, second] = match.slice(4, 7).map(Number);
  const [fraction = "", sign, zoneHours = 0, zoneMinutes = 0] = match.slice(7);
  const date = new Date(Date.UTC(year, month - 1, day));
  if (date.getUTCMonth() !== month - 1 || hour > 23 || minute > 59 || second > 60) return undefined;
  const zone = (sign === "-" ? -60 : 60) * (60 * Number(zoneHours) + Number(zoneMinutes));
  const seconds = date.getTime() / 1000 + 3600 * hour + 60 * minute + second - zone;
  return { seconds, nanoseconds: nanosecondsOf(fraction), form: match[1] ? "date" : "clock" };
}

/** The midnight that starts a date. */
export const isoDate = (text: string): Time | undefined =>
  ISO_DATE.test(text) ? isoTime(`${text}T00:00:00`) : undefined;

export const secondsOf = ({ seconds, nanoseconds }: Instant): number => seconds + nanoseconds / 1e9;
