// Gives prepared entries the fixes of their sources' tracks, for `track` and `mqtt --track`.
import type { Fix, Observation } from "../core/types.js";
import type { Entry } from "../read/entry.js";
import { Interrupted } from "../read/text.js";
import { createTracker, smooth, type TrackerOptions } from "../track/index.js";
import type { SolveFlags, TrackFlags } from "./settings.js";

/** How logs and uplinks are read for tracks. */
export const FOR_TRACKS = { tracking: true, inTimeOrder: true, lonePairs: true, fewestSensors: 1 } as const;

type Flags = SolveFlags & TrackFlags;

/** The entries of a smoothed recording are handed on so many at a time. */
const BATCH = 1024;

function optionsOf({ maxOutliers, acceleration, forget, maxSources }: Flags): TrackerOptions {
  return { maxOutliers, acceleration, idle: forget, maxSources };
}

/** An event that one sensor heard has no differences, so it asks only where the track expects its source. */
function observationOf({ observation, heard }: Entry): Partial<Observation> {
  const own = observation as Observation;
  if (heard?.sensors.length !== 1) return own;
  const { id, source, time, frame, sensors } = own;
  return { id, source, time, frame, sensors: [sensors[0], sensors[0]], rangeDiffs: [null] };
}

function answered(entries: readonly Entry[], locate: (observations: Partial<Observation>[]) => Fix[]): Entry[] {
  const fixes = locate(entries.filter(({ fix }) => !fix).map(observationOf));
  let next = 0;
  return entries.map((entry) => (entry.fix ? entry : { ...entry, fix: fixes[next++] }));
}

/** Its tracks last from one batch to the next. */
export function followerFor(flags: Flags): (entries: readonly Entry[]) => Entry[] {
  const tracker = createTracker(optionsOf(flags));
  return (entries) => answered(entries, (observations) => observations.map(tracker.update));
}

/** An interruption smooths what has been read. */
export async function* tracked(batches: AsyncIterable<Entry[]>, flags: Flags): AsyncGenerator<Entry[]> {
  if (!flags.smooth) {
    const follow = followerFor(flags);
    for await (const batch of batches) yield follow(batch);
    return;
  }
  const held: Entry[][] = [];
  try {
    for await (const batch of batches) held.push(batch);
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error;
  }
  const entries = answered(held.flat(), (observations) => smooth(observations, optionsOf(flags)));
  for (let start = 0; start < entries.length; start += BATCH) yield entries.slice(start, start + BATCH);
}
