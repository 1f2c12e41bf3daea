import type { Answer, Observation, SolverOptions } from "../core/types.js";

/** A solver's options, and the motion. Without `noise`, or without its part for Doppler, that is found from the data. */
export interface TrackerOptions extends SolverOptions {
  /** The deviation of the change in each component of the velocity over one second, m/s. Absent, it is found from the data. */
  acceleration?: number;
  /** A source that is silent for this many seconds is forgotten. Default 86,400. */
  idle?: number;
  /** The most sources that are followed at once. Default 100,000. */
  maxSources?: number;
}

export interface Tracker {
  /** How many sources are being followed. */
  readonly size: number;
  /** The fix of the observation's `source` at its `time`. A malformed observation gives an `invalid` fix, and changes nothing. */
  update(observation: Partial<Observation>): Answer;
}
