import type { Answer, Observation, SolverOptions, Status } from "../core/types.js";

/** A solver's options, and the motion. Without `noise`, or without its part for Doppler, that is found from the data. */
export interface TrackerOptions extends SolverOptions {
  /** The deviation of the change in each component of the velocity over one second, m/s. Absent, it is found from the data. */
  acceleration?: number;
  /** A source that is silent for this many seconds is forgotten. Default 86,400. */
  idle?: number;
  /** The most sources that are followed at once. Default 100,000. */
  maxSources?: number;
}

/** A fix of a track. Wherever it has a position, it has a velocity. */
export type TrackedAnswer = Answer & ({ status: Exclude<Status, Unsolved>; velocity: number[] } | { status: Unsolved });
type Unsolved = "unobservable" | "invalid";

export interface Tracker {
  /** How many sources are being followed. */
  readonly size: number;
  /** The fix of the observation's `source` at its `time`. A malformed observation gives an `invalid` fix, and changes nothing. */
  update(observation: Partial<Observation>): Answer;
}

/** What `createTracker` returns. A caller's own `Tracker` need give no velocity. */
export interface AnsweringTracker extends Tracker {
  update(observation: Partial<Observation>): TrackedAnswer;
}
