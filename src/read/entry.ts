// What every reader hands to the solver, and what every writer gets back.
import type { Fix } from "../core/types.js";
import type { ObservationRows } from "./columnar/observations.js";
import type { Table, TableKind } from "./table.js";
import type { Instant } from "../core/time.js";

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

/** By how much the pairs of an event disagree among themselves: a χ² value, and its degrees of freedom. */
export interface Misclosure {
  cost: number;
  loops: number;
  /** Where no noise is stated: what the cost would be with 1 m at each sensor. */
  squares: number;
}

/** What a log knows of an event beyond its observation. It is plain data, so it can be sent to another thread. */
export interface Heard {
  source: string | undefined;
  /** The earliest time among its rows. */
  start: Instant | undefined;
  /** Seconds from `start` to the reference sensor's arrival. NaN for pairs, whose times are no arrivals. */
  lead: number;
  /** The log's times have dates. */
  dated: boolean;
  /** The seconds that they are rounded to. */
  step: number;
  skipped: Skipped[];
  /** For each sensor of the observation: its name, and its row's place in the event. */
  sensors: string[];
  rows: number[] | undefined;
  misclosure: Misclosure | undefined;
}

/** One record of the input. It gives exactly one fix. */
export interface Entry {
  line?: number;
  /** What to solve. It is not yet checked, and flags may add keys to it. */
  observation?: unknown;
  /** The answer, if the reader already knows that there is nothing to solve. */
  fix?: ReportedFix;
  /** Only for an event of a log. */
  heard?: Heard;
  /** The observation was made from a record of another kind. */
  converted?: boolean;
  /** Its noise was not stated, but found from the data. */
  noiseFound?: boolean;
  /** Adds keys or notes to the fix, in place. */
  annotate?: (fix: ReportedFix) => void;
}

/** So many first records of a file are never in a piece. They show the noise, and how the times are rounded. */
export const HEAD = 1024;

/** Records that bear on no others, and are read only by whoever solves them. Pieces are read in order, if at all. */
export interface Piece {
  /** About how many. */
  count: number;
  entries(): Promise<Entry[]>;
  /** The same, where they are stored as columns. */
  rows?(): Promise<ObservationRows>;
}

export type InputBatch = Entry[] | Piece;

/** An input that has shown what it holds. */
export type Source = { records: AsyncIterable<InputBatch> } | { openLog(kind: TableKind): Promise<Table> };
