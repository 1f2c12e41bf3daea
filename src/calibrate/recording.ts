// What calibration works on. Positions are Cartesian; sensors and beacons go by their index in these lists.
import { sight } from "../core/sight.js";
import type { Bounds, Height, Vector } from "../core/types.js";

/** Whole seconds and the nanoseconds past them: one double cannot hold picoseconds since 1970. */
export interface Stamp {
  seconds: number;
  nanoseconds: number;
}

export interface Place {
  name: string;
  position: Vector;
  /** The deviation of each coordinate, m. */
  positionSigma?: number;
}

export interface Station extends Place {
  /** The stated deviation of its times, s. */
  sigma?: number;
}

export interface Arrival {
  sensor: number;
  /** Absent for the sources that are to be located. */
  beacon?: number;
  source?: string;
  id?: string;
  /** On the sensor's own clock. */
  time: Stamp;
}

/** One signal of a source that is not a beacon. */
export interface SourceEvent {
  arrivals: Arrival[];
  height?: Height;
  bounds?: Bounds;
}

export interface Recording {
  sensors: readonly Station[];
  beacons: readonly Place[];
  /** In the order of the log's rows. */
  arrivals: readonly Arrival[];
  earthCentred: boolean;
  /** The signal's, as stated. */
  speed: number;
  /** The seconds that the times are rounded to. */
  step?: number;
}

export const distance = (a: Vector, b: Vector): number => sight(a, undefined, b, undefined).range;

/** About the largest distance between these points: that from the one farthest from the first. */
export function sizeOf(points: readonly Vector[]): number {
  const farthest = (from: Vector): Vector => points.reduce((a, b) => (distance(from, b) > distance(from, a) ? b : a));
  const end = farthest(points[0]);
  return distance(end, farthest(end));
}

/** The longest that a signal takes from one sensor to another, s. */
export const crossingTime = ({ sensors, speed }: Recording): number =>
  sizeOf(sensors.map(({ position }) => position)) / speed;

/** Exact measurements have no noise to find, yet the solver needs some: this share of the layout's width. */
export const LEAST_NOISE = 1e-7;

/** The least deviation, s, that a time is taken to have. */
export const leastNoise = (recording: Recording): number =>
  Math.max(LEAST_NOISE * crossingTime(recording), (recording.step ?? 0) / Math.sqrt(12));

/** Seconds since a whole second. */
export const since = (origin: number, { seconds, nanoseconds }: Stamp): number => seconds - origin + nanoseconds / 1e9;

export function groupBy<K, T>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** How many of these items, which are sorted by `timeOf`, come before `time`. */
export function countBefore<T>(items: readonly T[], time: number, timeOf: (item: T) => number): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (timeOf(items[middle]) < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** At most `most` of the items, evenly spread. */
export function thinned<T>(items: readonly T[], most: number): T[] {
  const count = Math.min(items.length, most);
  return Array.from({ length: count }, (_, k) => items[Math.floor((k * items.length) / count)]);
}
