// Events as ranges of row numbers. The arrivals themselves are not moved.
import type { Arrivals } from "../core/blocks/arrivals.js";
import { NONE } from "../core/blocks/columns.js";
import type { Hearers } from "./hearers.js";

export enum Fate {
  /** It may yet get more rows. */
  Waiting,
  Ready,
  /** Other rows of it were answered without these. */
  Late,
  /** A copy or an echo of one that was answered. */
  Dropped,
}

export interface Events {
  arrivals: Arrivals;
  hearers: Hearers;
  count: number;
  /** They are those of so many first rows. */
  rows: number;
  /** Event k has the rows in `order` from `offsets[k]` up to `offsets[k + 1]`, as the log has them. */
  offsets: Int32Array;
  order: Int32Array;
  /** Its earliest row, or its first if none has a time. */
  start: Int32Array;
  /** The seconds within which its sensors hear one signal. */
  window: Float64Array;
  fate: Uint8Array;
}

/** So many sensors make an event in their own right, and are no stray echoes. */
export const EVENT_SENSORS = 3;

/** The first if none has a time. */
export function earliestOf(arrivals: Arrivals, rows: ArrayLike<number>, from = 0, to = rows.length): number {
  let start = rows[from];
  for (let at = from + 1; at < to; at++)
    if (arrivals.elapsed(start, rows[at]) < 0 || (!arrivals.isTimed(start) && arrivals.isTimed(rows[at])))
      start = rows[at];
  return start;
}

/** The source that these rows name, or `NONE` unless they agree. A row that leaves it empty agrees with any. */
export function sourceOf({ source }: Arrivals, rows: ArrayLike<number>, from = 0, to = rows.length): number {
  let found = NONE;
  for (let at = from; at < to; at++) {
    const own = source[rows[at]];
    if (own === NONE || own === found) continue;
    if (found !== NONE) return NONE;
    found = own;
  }
  return found;
}
