// What every layout of log is read into, and what the grouper makes of it. Both are plain data.
import type { Sensor } from "../sensor-table.js";
import { elapsed, type Instant } from "../../core/time.js";

/** One sensor's hearing of one signal. Its time is NaN if it is missing. */
export interface Arrival extends Instant {
  line: number;
  id: string | undefined;
  source: string | undefined;
  /** Where a row holds a whole event: a number that only the arrivals of that row have. */
  row: number | undefined;
  /** One with a `problem` is left out of the fix, and named in `skipped`. */
  sensor: Sensor;
  /** Hz. In a pair it is the sensor's less the other's, and may be a range rate in m/s. */
  frequency: number | undefined;
  /** The source's. */
  height: number | undefined;
  /** Where the row is a difference: by how many seconds the signal reached the sensor after the other. */
  pair: { other: Sensor; delay: number } | undefined;
  /** Seconds of uncertainty beyond the sensor's own noise. */
  extraSigma: number;
  /** It has no time because its sensor's clock could not be aligned. */
  unaligned?: boolean;
  /** Why its event is invalid. */
  problem: string | undefined;
  /** Its place in the stream, which the grouper counts. */
  serial: number;
}

export interface Event {
  /** In the order of the log. */
  arrivals: Arrival[];
  /** The earliest of them. */
  start: Arrival;
  source: string | undefined;
  /** Other rows of it were answered without these. */
  late: boolean;
}

/** One with no measurement yet. All are made here, so that V8 gives them one shape. */
export function blankArrival(
  line: number,
  id: string | undefined,
  source: string | undefined,
  sensor: Sensor,
): Arrival {
  return {
    seconds: NaN,
    nanoseconds: NaN,
    line,
    id,
    source,
    row: undefined,
    sensor,
    frequency: undefined,
    height: undefined,
    pair: undefined,
    extraSigma: 0,
    problem: undefined,
    serial: 0,
  };
}

export const isTimed = ({ seconds }: Arrival): boolean => !Number.isNaN(seconds);

export const secondsBetween = (from: Instant, to: Instant): number => elapsed(from, to) / 1e9;

/** The first in the list if none has a time. */
export function earliest(arrivals: Arrival[]): Arrival {
  let start = arrivals[0];
  for (const arrival of arrivals) if (!isTimed(start) || elapsed(start, arrival) < 0) start = arrival;
  return isTimed(start) ? start : arrivals[0];
}

/** The same for two arrivals of one sensor, or of one pair. */
export const hearerOf = ({ sensor, pair }: Arrival): string =>
  pair ? `${sensor.id}\n${pair.other.id}` : sensor.id || String(sensor.position);

/** Up to so many, comparing is faster than hashing. */
const FEW = 16;

export function countHearers(arrivals: readonly Arrival[]): number {
  if (arrivals.length > FEW) return new Set(arrivals.map(hearerOf)).size;
  let count = 0;
  for (let at = 0; at < arrivals.length; at++) {
    const hearer = hearerOf(arrivals[at]);
    let before = 0;
    while (before < at && hearerOf(arrivals[before]) !== hearer) before++;
    if (before === at) count++;
  }
  return count;
}

/** As `filter`, but with no copy where all pass, as they mostly do. */
export const those = (arrivals: Arrival[], passes: (arrival: Arrival) => boolean): Arrival[] =>
  arrivals.every(passes) ? arrivals : arrivals.filter(passes);
