// clear-tdoa/track: follows moving sources over time. docs/tracking.md has the method.
import type { Answer, Observation } from "../core/types.js";
import { Follower } from "./follower.js";
import { smoothAll } from "./smooth.js";
import type { Tracker, TrackerOptions } from "./types.js";

export type * from "./types.js";

/** A tracker for any number of sources. Throws `InputError` for a malformed option. */
export function createTracker(options: TrackerOptions = {}): Tracker {
  const follower = new Follower(options);
  return {
    get size() {
      return follower.sources.size;
    },
    update: (observation) => follower.update(observation) as Answer,
  };
}

/** One fix for each observation, in their order, each from its source's whole record. They need not be in time order. */
export function smooth(observations: readonly Partial<Observation>[], options: TrackerOptions = {}): Answer[] {
  return smoothAll(observations, options) as Answer[];
}
