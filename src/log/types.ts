import type { Fix, Frame, Method, Path } from "../core/types.js";

/** A fix with the keys that the command's JSON has. */
export interface ReportedFix extends Fix {
  /** The line, or the row from 1, at which an `invalid` record went wrong. */
  line?: number;
  /** The names of the sensors in `excluded`, where the input has names. */
  excludedSensors?: string[];
  /** The sensors that heard the signal but could not be used. Absent when there are none. */
  skipped?: { sensor: string; reason: string }[];
}

/** The command's flags in camelCase, with SI numbers. docs/input-output.md says what each means. */
export interface LogSettings {
  // Tables.
  frame?: Frame;
  crs?: string;
  encoding?: string;
  decimal?: "point" | "comma";
  header?: string[];
  sensorsHeader?: string[];
  dateOrder?: "dmy" | "mdy";
  timeZone?: string;
  positions?: "table" | "log";
  // The signal, and each sensor's noise.
  speed?: number;
  path?: Path;
  carrier?: number;
  rangeSigma?: number;
  timeSigma?: number;
  rateSigma?: number;
  frequencySigma?: number;
  // What is known of the source.
  height?: number;
  heightSigma?: number;
  depth?: number;
  depthSigma?: number;
  minHeight?: number;
  maxHeight?: number;
  maxRange?: number;
  maxSpeed?: number;
  // Logs.
  window?: number;
  /** Seconds in the unit of times whose header gives none. */
  timeUnit?: number;
  tickRate?: number;
  tickBits?: number;
  pairs?: "a-b" | "b-a";
  overlap?: boolean;
  dopplerOnly?: boolean;
  openEvents?: number;
  idle?: number;
  // Solving.
  method?: Method;
  maxOutliers?: number;
  // Calibration.
  keeper?: string;
  movingBeacons?: boolean;
  fit?: ("speed" | "offsets" | "positions" | "frequencies")[];
  // Tracking.
  acceleration?: number;
  smooth?: boolean;
  forget?: number;
  maxSources?: number;
}

type Piece = string | Uint8Array | ArrayBuffer;

/** CSV or JSON as text or bytes, a stream of either, or rows as objects whose keys are the headers. */
export type LogInput = Piece | Iterable<Piece | object> | AsyncIterable<Piece | object> | { getReader(): unknown };

/** A quantity may also be text with a unit, and a list may be text with commas, as on the command line. */
export interface LogOptions extends AsFlags<LogSettings> {
  sensors?: LogInput;
  beacons?: LogInput;
  /** As in "time_ns=stamp", a list of such, or { time_ns: "stamp" }. */
  column?: string | string[] | Record<string, string>;
  /** Only this source gets fixes, or these. A comma is part of a name. */
  source?: string | number | readonly (string | number)[];
  /** Gets each remark that the command would print, such as the noise that was found. */
  onNote?(note: string): void;
  /** Stops the work, which then throws the signal's reason. */
  signal?: { throwIfAborted(): void };
}

type AsFlags<T> = { [K in keyof T]: NonNullable<T[K]> extends number | unknown[] ? T[K] | string : T[K] };
