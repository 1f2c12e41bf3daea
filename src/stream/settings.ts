// What the flags say about reading and solving. The command parses them; the service and the file commands share them.
import type { Fitted } from "../calibrate/fitted.js";
import type { Frame, Method } from "../core/types.js";
import type { Naming } from "../read/csv/columns.js";

export interface TableFlags {
  sensors?: string;
  sensorsHeader?: string[];
  frame?: Frame;
  column?: Naming[];
  encoding?: string;
  decimal?: "point" | "comma";
}

export interface NoiseFlags {
  rangeSigma?: number;
  timeSigma?: number;
  rateSigma?: number;
  frequencySigma?: number;
  speed?: number;
  carrier?: number;
}

export interface PriorFlags {
  height?: number;
  heightSigma?: number;
  minHeight?: number;
  maxHeight?: number;
  maxRange?: number;
  maxSpeed?: number;
}

/** How to read a log. */
export interface LogFlags {
  header?: string[];
  window?: number;
  timeUnit?: number;
  tickRate?: number;
  tickBits?: number;
  pairs?: "a-b" | "b-a";
  openEvents?: number;
  idle?: number;
}

export interface CalibrationFlags {
  beacons?: string;
  keeper?: string;
  fit?: Fitted[];
}

export interface TrackFlags {
  acceleration?: number;
  smooth?: boolean;
  forget?: number;
  maxSources?: number;
}

export interface SolveFlags extends TableFlags, NoiseFlags, PriorFlags {
  crs?: string;
  method?: Method;
  maxOutliers?: number;
  /** The fixes come from tracks, which need fewer sensors and can find their own noise. */
  tracking?: boolean;
}
