/** A vector of 2 or 3 coordinates. */
export type Vector = readonly number[];

/** A standard deviation: one number for all sensors, or one for each. */
export type Sigma = number | readonly number[];

/** Nanoseconds on any clock that the sensors share: a bigint, a decimal string (it may have a fraction), or a number below 2^53. */
export type Timestamp = bigint | string | number;

export type Frame = "local" | "ecef" | "wgs84";
export type Path = "straight" | "surface";
export type Method = "auto" | "closed-form";
export type Backend = "simd" | "scalar" | "js";
export type Ambiguity = "height" | "range" | "position";
export type Status = "ok" | "ambiguous" | "inconsistent" | "unobservable" | "invalid";

/**
 * Give one of `range`, `time`, `rangeDiff` and, with Doppler, one of `rangeRate`, `frequency`, `rangeRateDiff`; or `covariance`
 * alone. Doppler alone needs none of the first three.
 */
export interface Noise {
  /** Each sensor's own deviation, m. */
  range?: Sigma;
  /** Each sensor's own deviation, m/s. */
  rangeRate?: Sigma;
  /** Each sensor's own deviation, s. */
  time?: Sigma;
  /** Each sensor's own deviation, Hz. */
  frequency?: Sigma;
  /** The deviation of a difference, m: √2 × a sensor's. */
  rangeDiff?: number;
  /** The deviation of a difference, m/s: √2 × a sensor's. */
  rangeRateDiff?: number;
  /** The full matrix of the differences in m and m/s, ranges first. */
  covariance?: readonly Vector[];
  /** The deviation of each surveyed coordinate of a sensor, m. */
  sensorPosition?: Sigma;
  /** The deviation of each coordinate of a sensor's velocity, m/s. */
  sensorVelocity?: Sigma;
}

/** The source's known height: z in a local frame, else above the ellipsoid. Without `sigma` it is exact. */
export interface Height {
  value: number;
  sigma?: number;
}

/** What the source can be. `maxRange` is from the nearest sensor. */
export interface Bounds {
  minHeight?: number;
  maxHeight?: number;
  maxRange?: number;
  maxSpeed?: number;
}

/** The part of an observation that usually stays the same from fix to fix. */
export interface Site {
  sensors: readonly Vector[];
  sensorVelocities?: readonly Vector[];
  noise: Noise;
  frame?: Frame;
  /** How signals travel. Along the Earth's `surface`, the source's height is 0 unless given. */
  path?: Path;
  propagationSpeed?: number;
  carrierFrequency?: number;
  /** With Doppler alone: when each sensor measured, s. The sender's frequency may then drift. */
  measuredAt?: readonly number[];
  height?: Height;
  bounds?: Bounds;
}

/**
 * Sensor 0 is the reference. `null` means that a sensor has no such measurement. With `bounds.maxSpeed` 0, the differences
 * of rate or frequency may stand alone.
 */
export interface Measurements {
  id?: unknown;
  /** Who sent the signal, and when: seconds, or ISO 8601. `solve` only echoes them. */
  source?: unknown;
  time?: unknown;
  /** Range to sensor i minus range to sensor 0, m. */
  rangeDiffs?: ArrayLike<number | null>;
  timeDiffs?: ArrayLike<number | null>;
  /** One for each sensor, the reference included. */
  arrivalTimesNs?: ArrayLike<Timestamp | null>;
  rangeRateDiffs?: ArrayLike<number | null>;
  frequencyDiffs?: ArrayLike<number | null>;
}

export interface Observation extends Site, Measurements {}

export interface Solution {
  position: number[];
  velocity?: number[];
  /** Position first, then velocity. East, north, up in the `wgs84` frame. */
  covariance: number[][];
  /** The weighted sum of squared residuals, a χ² value. */
  cost: number;
}

/** The horizontal 95% region, m; `bearing` of the major axis in degrees clockwise from north (+y), from 0 up to 180. */
export interface Ellipse {
  semiMajor: number;
  semiMinor: number;
  bearing: number;
}

/** Degrees, from the centre of the sensors: clockwise from north (+y), and up from level. */
export interface Direction {
  azimuth: number;
  elevation: number;
}

/** An `unobservable` or `invalid` fix has no position. */
export interface Fix extends Partial<Solution> {
  id?: unknown;
  status: Status;
  /** The observation's own. */
  source?: unknown;
  time?: unknown;
  /** With `ambiguous`: whether the solutions differ only in height, only in range, or in position. */
  ambiguity?: Ambiguity;
  /** Where the measurements give a direction but no range. */
  direction?: Direction;
  ellipse?: Ellipse;
  /** The other solutions that the data cannot rule out. Absent when there are none. */
  alternatives?: Solution[];
  /** Indices of the sensors dropped as outliers. Absent when there are none. */
  excluded?: number[];
  /** With every status but `ok`: the cause, and what would help. */
  message?: string;
}

/** A fix whose `status` tells the compiler whether there is a position. */
export type Answer =
  | (Fix & Solution & { status: "ok" | "ambiguous" | "inconsistent"; ellipse: Ellipse })
  | (Fix & { status: "unobservable" | "invalid" });

export interface Settings {
  /** Default `"auto"`; `"closed-form"` on the `"js"` backend, which has no other. */
  method?: Method;
  /** Default: the fastest that runs. */
  backend?: Backend;
  /** How many sensors may be dropped from a fix as outliers. Default 0. */
  maxOutliers?: number;
  /** A compiled `clear-tdoa/simd.wasm` or `clear-tdoa/scalar.wasm`, for runtimes that forbid compiling from bytes. */
  module?: object;
}

/** Any observation key serves as the default for every call. */
export interface SolverOptions extends Partial<Observation>, Settings {}

export type BatchExtra = "covariance" | "alternatives" | "excluded" | "ambiguity" | "direction";

/** Flat arrays, row after row. NaN means that a sensor has no such measurement. */
export interface BatchInput extends Partial<Omit<Site, "sensors" | "sensorVelocities" | "measuredAt">> {
  rangeDiffs?: Float64Array;
  timeDiffs?: Float64Array;
  arrivalTimesNs?: BigInt64Array;
  rangeRateDiffs?: Float64Array;
  frequencyDiffs?: Float64Array;
  /** A Float64Array holds a layout for each row; nested arrays hold one for all. */
  sensors?: Float64Array | readonly Vector[];
  sensorVelocities?: Float64Array | readonly Vector[];
  /** A Float64Array holds times for each row; a plain array holds those of all. */
  measuredAt?: Float64Array | readonly number[];
  /** The source's height in each row (NaN where unknown), with the deviation `height.sigma`. */
  heights?: Float64Array;
  /** What a new output holds beyond position, velocity and cost. */
  include?: readonly BatchExtra[];
}

/** Three slots for each row; the first `count[row]` of them are filled and the rest hold NaN. */
export interface BatchAlternatives {
  count: Uint8Array;
  position: Float64Array;
  velocity: Float64Array;
  covariance: Float64Array;
  cost: Float64Array;
}

/** Rows without a solution hold NaN. */
export interface BatchOutput {
  count: number;
  /** Indices into `STATUSES`. */
  status: Uint8Array;
  /** Why a row is not `ok`; `explain` puts it in words. */
  cause: Uint8Array;
  position: Float64Array;
  /** Empty without Doppler measurements. */
  velocity: Float64Array;
  cost: Float64Array;
  /** A square matrix for each row. */
  covariance?: Float64Array;
  alternatives?: BatchAlternatives;
  /** A byte for each sensor of each row: 1 where it was dropped. */
  excluded?: Uint8Array;
  /** Indices into `AMBIGUITIES`. */
  ambiguity?: Uint8Array;
  /** Azimuth and elevation for each row; NaN where there is no `direction`. */
  direction?: Float64Array;
}

export interface Solver {
  readonly backend: Backend;
  readonly method: Method;
  solve(observation: Partial<Observation>): Fix;
  /** With `out`, fills its arrays (they may be longer than needed) and allocates nothing. */
  solveBatch(input: BatchInput, out?: BatchOutput): BatchOutput;
  /** Solves unrelated observations through the batch kernel, in order. A malformed one gives an `invalid` fix. */
  solveAll(observations: readonly Partial<Observation>[]): Fix[];
}

/** What `createSolver` returns. */
export interface AnsweringSolver extends Solver {
  solve(observation: Partial<Observation>): Answer;
  solveAll(observations: readonly Partial<Observation>[]): Answer[];
}

/** Without `velocity`, or without a rate noise, the bound is that of TDOA alone. Without a range noise it is that of Doppler alone. */
export interface BoundQuery extends Site, Pick<Settings, "module"> {
  position: Vector;
  velocity?: Vector;
}
