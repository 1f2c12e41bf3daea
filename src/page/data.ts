// What a page holds, as JSON: written by index.ts, and read in the browser by viewer/.
import type { Ambiguity, Status, Vector } from "../core/types.js";
import type { Mark, Placed } from "../draw/fixes/sample.js";

/** A fix that has a position. */
export interface Dot extends Pick<Mark, "time" | "ellipse" | "others" | "ray"> {
  at: Vector;
  /** Among all the fixes, from 1. */
  row: number;
  id?: string;
  /** Only where its series has several. */
  source?: string;
  /** Its coordinates on the grid of a projection. */
  grid?: Vector;
  speed?: number;
  ambiguity?: Ambiguity;
  message?: string;
  /** The sensors that were dropped as outliers. */
  excluded?: string;
}

/** The fixes of one source that have one status. */
export interface Series {
  /** `null` stands for all the sources that there was no room for. */
  source?: string | null;
  status: Status;
  count: number;
  /** An even share of them. */
  dots: Dot[];
}

export interface Pin extends Placed {
  name?: string;
  beacon?: boolean;
}

export interface PageData {
  onEarth: boolean;
  /** Times count from 1970. */
  dated: boolean;
  /** Fixes that name no source are joined as one track. */
  tracked: boolean;
  counts: [Status, number][];
  /** What the page leaves out. */
  notes: string[];
  pins: Pin[];
  series: Series[];
}
