// Times from text and back, with every digit kept: decimal numbers in any unit, and ISO 8601.
import type { Instant, Time } from "./input/dates.js";

export * from "./input/dates.js";

const MAX_SECONDS = 1e15;
/** Digits past this decimal of a second are not read. */
const LAST_DECIMAL = 24;
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, power) => 10 ** power);
const EXPONENT = /^e[+-]?\d{1,2}$/i;

/** From a number with a decimal point, in units of 10^`power` seconds. Nothing if it is none, or is past 10^15 s. */
export function decimalTime(text: string, power: number): Time | undefined {
  const start = text[0] === "-" || text[0] === "+" ? 1 : 0;
  let point = -1;
  let end = start;
  for (; end < text.length; end++) {
    const code = text.charCodeAt(end);
    if (code === 0x2e && point < 0) point = end;
    else if (code < 0x30 || code > 0x39) break;
  }
  if (end - start === (point < 0 ? 0 : 1)) return undefined;
  if (end < text.length && !EXPONENT.test(text.slice(end))) return undefined;
  // How many digits of whole seconds are still to come; below zero, how many decimals have passed.
  let place = (point < 0 ? end : point) - start + power + (end < text.length ? Number(text.slice(end + 1)) : 0);
  let seconds = 0;
  let nanoseconds = 0;
  let rest = 0;
  for (let at = start; at < end && place > -LAST_DECIMAL; at++) {
    if (at === point) continue;
    const digit = text.charCodeAt(at) - 0x30;
    if (place > 0) seconds = 10 * seconds + digit;
    else if (place > -9) nanoseconds = 10 * nanoseconds + digit;
    else rest = 10 * rest + digit;
    place--;
  }
  if (place > 0) seconds *= 10 ** place;
  else if (place > -9) nanoseconds *= POWERS_OF_TEN[place + 9];
  else if (rest) nanoseconds += rest / POWERS_OF_TEN[-9 - place];
  if (seconds >= MAX_SECONDS) return undefined;
  return text[0] === "-"
    ? { seconds: 0 - seconds, nanoseconds: 0 - nanoseconds, form: "number" }
    : { seconds, nanoseconds, form: "number" };
}

/** Nanoseconds. Whole ones are exact up to 104 days. */
export function elapsed(from: Instant, to: Instant): number {
  return (to.seconds - from.seconds) * 1e9 + (to.nanoseconds - from.nanoseconds);
}

/** Moves an instant later, in place. */
export function shift(instant: Instant, seconds: number): void {
  const whole = Math.trunc(seconds);
  instant.seconds += whole;
  instant.nanoseconds += (seconds - whole) * 1e9;
}

/** In UTC, to the nanosecond. */
export function toIsoText({ seconds, nanoseconds }: Instant): string | undefined {
  const rounded = Math.round(nanoseconds);
  const carry = Math.floor(rounded / 1e9);
  const date: string | null = new Date((seconds + carry) * 1000).toJSON();
  return date ? `${date.slice(0, -4)}${String(rounded - carry * 1e9).padStart(9, "0")}Z` : undefined;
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
