// The module's binary interface, defined once: the bindings import this file too. docs/embedding.md describes it.

export const ABI_VERSION = 1;
export const MAX_SENSORS = 256;
export const MAX_ALTERNATIVES = 3;

/** Another solution counts if its cost is within this of the best. The truth then escapes with odds under Φ(−4) = 3e-5. */
export const RIVAL_COST = 16;

/** WGS 84. */
export const EARTH_RADIUS = 6378137.0;
export const EARTH_FLATTENING = 1.0 / 298.257223563;

/** A job is an array of 32-bit integers. Addresses are in bytes; a stride is the bytes from row to row, 0 if all share one. */
export enum Field {
  Rows,
  Dimension,
  SensorCount,
  Flags,
  MaxOutliers,
  RangeDiffs,
  RateDiffs,
  Sensors,
  SensorStride,
  Velocities,
  VelocityStride,
  Sigmas,
  SigmaStride,
  NoiseCovariance,
  Priors,
  PriorStride,
  Status,
  Cause,
  Position,
  Velocity,
  Cost,
  Covariance,
  AlternativeCount,
  Alternatives,
  Excluded,
  Count,
}

export enum Flag {
  ClosedForm = 1,
  EarthCentred = 2,
  SameSetup = 4,
  Surface = 8,
  /** `RangeDiffs` holds each rate's time, and a time before the last opens a pass. */
  OverTime = 16,
}

/** The doubles that describe one sensor's noise. */
export enum Sigma {
  Range,
  Rate,
  Position,
  Velocity,
  Count,
}

/** The doubles that describe what is known of the source; NaN where nothing is. */
export enum Prior {
  Height,
  HeightSigma,
  MinHeight,
  MaxHeight,
  MaxRange,
  MaxSpeed,
  Count,
}

/** The doubles that say how measurements fitted a track's prediction. In its row they follow the state and the covariance. */
export enum Fit {
  Cost,
  Volume,
  SpareRanges,
  SpareRates,
  Count,
}

export enum Status {
  Ok,
  Ambiguous,
  Inconsistent,
  Unobservable,
  Invalid,
}

export enum Cause {
  None,
  SeveralSolutions,
  OpenRange,
  Misfit,
  MisfitAtBound,
  OutlierUnclear,
  NoRoot,
  TooFewMeasurements,
  Degenerate,
  FlatArray,
  BadMeasurement,
  BadSensor,
  BadNoise,
  BadPrior,
  SensorsAtRest,
  TooFewRates,
}

/** What `solve`, `bound` and `update` return. */
export enum Outcome {
  Done,
  BadShape,
  BadAddress,
}
