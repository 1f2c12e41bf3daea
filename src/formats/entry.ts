// What every reader hands to the solver, and what every writer gets back.
import type { Fix } from "../core/types.js";

/** The most characters in one record or row. 256 sensors with a full noise covariance take about 6 million. */
export const MAX_RECORD_LENGTH = 16 * 2 ** 20;
export const TOO_LONG = `the record is longer than the limit of ${MAX_RECORD_LENGTH} characters`;

export interface ReportedFix extends Fix {
  /** The line at which an `invalid` record went wrong. */
  line?: number;
  /** The names of the sensors in `excluded`, where the input has names. */
  excludedSensors?: string[];
  /** The sensors that heard the signal but could not be used. Absent when there are none. */
  skipped?: Skipped[];
}

export interface Skipped {
  sensor: string;
  reason: string;
}

/** One record of the input. It gives exactly one fix. */
export interface Entry {
  line?: number;
  /** What to solve. It is not yet checked, and flags may add keys to it. */
  observation?: unknown;
  /** The answer, if the reader already knows that there is nothing to solve. */
  fix?: ReportedFix;
  /** Adds keys or notes to the fix, in place. */
  annotate?: (fix: ReportedFix) => void;
}
