// Times from text and back, with every digit kept: ISO 8601, and decimal numbers in any unit.
import { withRoom } from "./blocks/columns.js";

/** Whole seconds, and nanoseconds to add to them. Both fit a double, which epoch nanoseconds alone do not. */
export interface Instant {
  seconds: number;
  nanoseconds: number;
}

export interface Time extends Instant {
  /** How it was written: as a number, with a date, or as a time of day. */
  form: "number" | "date" | "clock";
  /** Of a date or a time of day: the zone that is still to be applied, or "" if it states none. */
  zone?: string;
  /** It lies in a leap second, and has the count of the second after. */
  leap?: boolean;
}

export const DAY = 86_400;

const DATE = String.raw`(\d{4})[-/]?(\d\d)[-/]?(\d\d)`;
const CLOCK = String.raw`(\d\d?):?(\d\d):?(\d\d)(?:[.,](\d{1,30}))?`;
const ZONE = String.raw`Z|UTC|GMT|([+-])(\d\d)(?::?(\d\d))?`;
const ISO = new RegExp(String.raw`^(?:${DATE}[T ]|(?=\d\d?:))${CLOCK} ?(${ZONE})?$`, "i");

function nanosecondsOf(fraction: string): number {
  return Number(fraction.length > 9 ? `${fraction.slice(0, 9)}.${fraction.slice(9)}` : fraction.padEnd(9, "0"));
}

export const blankTime = (): Time => ({ seconds: NaN, nanoseconds: NaN, form: "number" });

export function setTime(time: Time, seconds: number, nanoseconds: number, form: Time["form"]): Time {
  time.seconds = seconds;
  time.nanoseconds = nanoseconds;
  time.form = form;
  return time;
}

/** A unit of time, in seconds, as a power of ten. */
export const powerOf = (unit: number): number => Math.round(Math.log10(unit));

/** From a date and time, or a time of day. Without a zone it is taken as UTC, which changes no difference. */
export function isoTime(text: string, into = blankTime()): Time | undefined {
  const match = ISO.exec(text);
  if (!match) return undefined;
  const [year, month, day] = match[1] ? match.slice(1, 4).map(Number) : [1970, 1, 1];
  const [hour, minute, second] = match.slice(4, 7).map(Number);
  const [fraction = "", stated, sign, zoneHours = 0, zoneMinutes = 0] = match.slice(7);
  const date = new Date(Date.UTC(year, month - 1, day));
  if (date.getUTCMonth() !== month - 1 || hour > 23 || minute > 59 || second > 60) return undefined;
  const zone = (sign === "-" ? -60 : 60) * (60 * Number(zoneHours) + Number(zoneMinutes));
  const seconds = date.getTime() / 1000 + 3600 * hour + 60 * minute + second - zone;
  into.zone = stated ? undefined : "";
  into.leap = second === 60;
  return setTime(into, seconds, nanosecondsOf(fraction), match[1] ? "date" : "clock");
}

export const secondsOf = ({ seconds, nanoseconds }: Instant): number => seconds + nanoseconds / 1e9;

export const MAX_SECONDS = 1e15;
/** Digits past this decimal of a second are not read. */
const LAST_DECIMAL = 24;
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, power) => 10 ** power);

const [PLUS, MINUS, POINT, ZERO] = [0x2b, 0x2d, 0x2e, 0x30];

/**
 * Sets `time` from a number with a decimal point and no exponent, in units of 10^`power` seconds. Its characters are those
 * from `from` up to `to`. Returns false if it is no such number, or is past 10^15 s.
 */
export function readDecimalTime(codes: Uint8Array, from: number, to: number, power: number, time: Time): boolean {
  const sign = codes[from];
  const start = sign === MINUS || sign === PLUS ? from + 1 : from;
  let point = start;
  while (point < to && codes[point] !== POINT) point++;
  if (to - start <= (point < to ? 1 : 0)) return false;

  // How many digits of whole seconds are still to come; below zero, how many decimals have passed.
  let place = point - start + power;
  let seconds = 0;
  let nanoseconds = 0;
  let rest = 0;
  for (let at = start; at < to; at++) {
    if (at === point) continue;
    const digit = codes[at] - ZERO;
    if (digit < 0 || digit > 9) return false;
    if (place > 0) seconds = 10 * seconds + digit;
    else if (place > -9) nanoseconds = 10 * nanoseconds + digit;
    else if (place > -LAST_DECIMAL) rest = 10 * rest + digit;
    else continue;
    place--;
  }
  if (place > 0) seconds *= 10 ** place;
  else if (place > -9) nanoseconds *= POWERS_OF_TEN[place + 9];
  else if (rest) nanoseconds += rest / POWERS_OF_TEN[-9 - place];
  if (seconds >= MAX_SECONDS) return false;
  setTime(time, sign === MINUS ? 0 - seconds : seconds, sign === MINUS ? 0 - nanoseconds : nanoseconds, "number");
  return true;
}

const SCIENTIFIC = /^([^e]*)(?:e([+-]?\d{1,2}))?$/i;
let codes = new Uint8Array(0);

/** The same from text, which may have an exponent. */
export function decimalTime(text: string, power: number, into = blankTime()): Time | undefined {
  const [, digits = "", exponent = 0] = SCIENTIFIC.exec(text) ?? [];
  codes = withRoom(codes, digits.length);
  for (let at = 0; at < digits.length; at++) codes[at] = Math.min(digits.charCodeAt(at), 0xff);
  return readDecimalTime(codes, 0, digits.length, power + Number(exponent), into) ? into : undefined;
}

/**
 * The same from a double, with the fewest decimals that give that double. So a time that was rounded to a millisecond
 * before it was stored still shows that it was. Nothing if it is too large to have decimals worth keeping.
 */
export function timeOfDouble(value: number, power: number, into: Time): Time | undefined {
  const whole = Math.trunc(value);
  if (!(Math.abs(value) < MAX_SECONDS)) return undefined;
  const [perSecond, nanoseconds] = [
    POWERS_OF_TEN[-power],
    power < -9 ? 1 / POWERS_OF_TEN[-9 - power] : POWERS_OF_TEN[9 + power],
  ];
  let fraction = (value - whole) * nanoseconds;
  for (const scale of POWERS_OF_TEN) {
    const digits = Math.round((value - whole) * scale);
    if (whole + digits / scale !== value) continue;
    fraction = (digits * nanoseconds) / scale;
    break;
  }
  const rest = whole % perSecond;
  return setTime(into, (whole - rest) / perSecond, rest * nanoseconds + fraction, "number");
}

/** Nanoseconds. Whole ones are exact up to 104 days. */
export function elapsed(from: Instant, to: Instant): number {
  return (to.seconds - from.seconds) * 1e9 + (to.nanoseconds - from.nanoseconds);
}

/** The last day that was written, and its text up to the T. A `Date` takes longer to print than a fix to solve. */
let [lastDay, lastDate]: [number, string | undefined] = [NaN, undefined];
const TWO_DIGITS = Array.from({ length: 60 }, (_, value) => String(value).padStart(2, "0"));

/** In UTC, to the nanosecond. */
export function toIsoText({ seconds, nanoseconds }: Instant): string | undefined {
  const rounded = Math.round(nanoseconds);
  const carry = Math.floor(rounded / 1e9);
  const day = Math.floor((seconds + carry) / DAY);
  if (day !== lastDay)
    [lastDay, lastDate] = [day, new Date(day * DAY * 1000).toJSON()?.slice(0, -"00:00:00.000Z".length)];
  if (!lastDate) return undefined;
  const second = (seconds + carry - day * DAY) | 0;
  const clock = `${TWO_DIGITS[(second / 3600) | 0]}:${TWO_DIGITS[((second / 60) | 0) % 60]}:${TWO_DIGITS[second % 60]}`;
  return `${lastDate}${clock}.${String((rounded - carry * 1e9) | 0).padStart(9, "0")}Z`;
}

/** The nanoseconds since zero, as the decimal string that `arrivalTimesNs` takes. */
export function toNanosecondText({ seconds, nanoseconds }: Instant): string {
  const decimals = 6;
  const scale = 10 ** decimals;
  const whole = Math.trunc(nanoseconds);
  const total =
    (BigInt(seconds) * 1_000_000_000n + BigInt(whole)) * BigInt(scale) +
    BigInt(Math.round((nanoseconds - whole) * scale));
  const digits = String(total < 0 ? -total : total).padStart(decimals + 1, "0");
  const point = digits.length - decimals;
  return `${total < 0 ? "-" : ""}${digits.slice(0, point)}.${digits.slice(point)}`.replace(/\.?0*$/, "");
}
