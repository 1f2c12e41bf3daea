// What calibration works on. Positions are Cartesian; sensors and beacons go by their index in these lists.
import type { Sensor } from "../core/blocks/arrivals.js";
import { sight } from "../core/sight.js";
import type { Instant } from "../core/time.js";
import type { Frame, Vector } from "../core/types.js";
import type { SourceRows } from "./source-rows.js";

/** A sensor or a beacon. */
export interface Place {
  /** As its table, or the log, has it. */
  listed: Sensor;
  position: Vector;
  /** The stated deviations of each coordinate, m, and of its times, s. */
  positionSigma: number | undefined;
  sigma: number | undefined;
}

/** On the sensor's own clock. */
export interface Arrival extends Instant {
  sensor: number;
  /** Its place in the log, or for a source among the sources' rows. */
  row: number;
}

/** `id` is that of its event, or `NONE`. */
export type BeaconArrival = Arrival & { beacon: number; id: number };

/** A sensor's clock, with its times counted from a whole second. */
export interface OwnClock {
  sensor: number;
  origin: number;
}

export interface Recording {
  sensors: readonly Place[];
  beacons: readonly Place[];
  /** In the order of the log's rows. */
  beaconArrivals: readonly BeaconArrival[];
  sources: SourceRows;
  frame: Frame;
  /** The signal's, as stated. */
  speed: number;
  /** The time that a signal takes across the array's width, s. */
  crossing: number;
  /** The variance of a signal's times of flight to the sensors, s², averaged over sources at the sensors' places. */
  flightVariance: number;
  /** The least deviation that a time is taken to have, s. */
  leastNoise: number;
}

/** The most memory that a calibration may take. Beyond it a JavaScript heap is likely to be full. */
export const MAX_BYTES = 2e9;

export const distance = (a: Vector, b: Vector): number => sight(a, undefined, b, undefined).range;

/** Seconds since a whole second. */
export const since = (origin: number, { seconds, nanoseconds }: Instant): number =>
  seconds - origin + nanoseconds / 1e9;

/** How many of `count` rising times come before `time`, by bisection. */
export function countBefore(count: number, time: number, timeAt: (k: number) => number): number {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (timeAt(middle) < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

export const countEarlier = (items: readonly { time: number }[], time: number): number =>
  countBefore(items.length, time, (k) => items[k].time);

/** A share from 0 to 1. The golden ratio spreads those of any run of whole numbers evenly. */
export function spreadOut(k: number): number {
  const turns = (Math.abs(k) * (Math.sqrt(5) - 1)) / 2;
  return turns - Math.floor(turns);
}

/** At most `most` of the items, evenly spread. */
export function thinned<T>(items: readonly T[], most: number): T[] {
  const count = Math.min(items.length, most);
  return Array.from({ length: count }, (_, k) => items[Math.floor((k * items.length) / count)]);
}
