// Timestamps, read and differenced without rounding. Epoch nanoseconds pass 2^53, where a step of a double is 77 m.
import { InputError } from "../errors.js";

/** Nanoseconds: a whole number and a fraction, which has the same sign. */
export interface Nanoseconds {
  whole: bigint;
  fraction: number;
}

const DECIMAL = /^([+-]?)(\d{1,30})(\.\d{1,30})?$/;

export function readInstant(field: string, value: unknown): Nanoseconds {
  if (typeof value === "bigint") return { whole: value, fraction: 0 };
  if (typeof value === "number" && Number.isFinite(value)) {
    if (Math.abs(value) > Number.MAX_SAFE_INTEGER) {
      const problem = "is a number past 2^53, so it has already lost digits: give a bigint or a decimal string";
      throw new InputError(field, problem, value);
    }
    return { whole: BigInt(Math.trunc(value)), fraction: value - Math.trunc(value) };
  }
  const match = typeof value === "string" ? DECIMAL.exec(value) : null;
  if (!match) throw new InputError(field, "must be nanoseconds: a bigint, a decimal string or a number", value);
  const [, sign, whole, fraction] = match;
  return { whole: BigInt(sign + whole), fraction: fraction ? Number(sign + fraction) : 0 };
}

/** One of an array of 64-bit integers less another, from their 32-bit halves, low first: bigints would be allocated. */
export const differenceOf = (halves: Int32Array, from: number, to: number): number =>
  (halves[2 * to + 1] - halves[2 * from + 1]) * 2 ** 32 + ((halves[2 * to] >>> 0) - (halves[2 * from] >>> 0));

export function nanosecondsBetween(from: Nanoseconds, to: Nanoseconds): number {
  return Number(to.whole - from.whole) + (to.fraction - from.fraction);
}
