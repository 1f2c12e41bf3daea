// Time zones by name or offset, and what their clocks are ahead of UTC.
import { DAY } from "../core/time.js";

export interface Zone {
  name: string;
  /** Seconds ahead of UTC, if that never changes. */
  fixed?: number;
  /** The offsets with which clocks there show a time: none in a skipped hour, and two in a repeated one, in order of time. */
  offsetsAt(local: number): readonly number[];
}

/** Hours. Those with several meanings, such as CST, IST and BST, are left out. */
// prettier-ignore
const ABBREVIATIONS: Record<string, number> = {
  z: 0, utc: 0, gmt: 0, west: 1, cest: 2, eest: 3, msk: 3, sast: 2, jst: 9, kst: 9, awst: 8, acdt: 10.5, aedt: 11,
  nzdt: 13, edt: -4, mdt: -6, pdt: -7, akdt: -8, hst: -10,
};
/** Beside one time these are winter time. Over a whole column, people also mean by them a zone that has summer time. */
// prettier-ignore
const WINTER: Record<string, number> = {
  wet: 0, cet: 1, eet: 2, acst: 9.5, aest: 10, nzst: 12, est: -5, mst: -7, pst: -8, akst: -9,
};
const OFFSET = /^(?:utc|gmt)?\s?([+\-−]?)(?:(\d\d?(?:\.\d+)?)|(\d\d?(?=:)|\d\d):?([0-5]\d)(?::00)?)$/i;
const LARGEST_HOURS = 14;
/** Clocks change on a quarter of an hour, so one look-up serves it all. */
const QUARTER = 900;

function fixedOffset(name: string, ofOneTime: boolean): number | undefined {
  const key = name.toLowerCase();
  if (Object.hasOwn(ABBREVIATIONS, key)) return 3600 * ABBREVIATIONS[key];
  if (ofOneTime && Object.hasOwn(WINTER, key)) return 3600 * WINTER[key];
  const [, sign, decimal, whole, minutes] = OFFSET.exec(name) ?? [];
  const hours = decimal ? Number(decimal) : Number(whole) + Number(minutes) / 60;
  return hours <= LARGEST_HOURS ? Math.round(3600 * hours) * (sign === "" || sign === "+" ? 1 : -1) : undefined;
}

function ianaZone(name: string): Zone {
  const format = new Intl.DateTimeFormat("en-US", { timeZone: name, timeZoneName: "longOffset" });
  const offsetAt = (utc: number): number => fixedOffset(format.format(1000 * utc).replace(/.*\s/, ""), false) ?? 0;
  const known = new Map<number, number[]>();
  function offsetsAt(local: number): number[] {
    const start = Math.floor(local / QUARTER) * QUARTER;
    let offsets = known.get(start);
    if (!offsets) {
      const near = new Set([offsetAt(start - DAY), offsetAt(start + DAY)]);
      offsets = [...near].filter((offset) => offsetAt(start - offset) === offset);
      known.set(start, offsets);
    }
    return offsets;
  }
  return { name, offsetsAt };
}

/** Nothing if the name is unknown or ambiguous. `ofOneTime`: it stands beside a single time. */
export function zoneNamed(name: string, ofOneTime = false): Zone | undefined {
  const fixed = fixedOffset(name, ofOneTime);
  if (fixed !== undefined) {
    const offsets = [fixed];
    return { name, fixed, offsetsAt: () => offsets };
  }
  // Intl has meanings of its own for abbreviations: its BST is in Bangladesh.
  if (!/^[a-z]{5}|\//i.test(name)) return undefined;
  try {
    return ianaZone(name);
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
