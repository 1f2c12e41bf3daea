// The memory in use early and late in a run of many sources, which take turns.
import { createTracker } from "clear-tdoa/track";
import { Laps } from "../laps.js";

const { updates, sources }: { updates: number; sources: number } = JSON.parse(process.argv[2]);
const laps = new Laps(3, 6, true);
const tracker = createTracker(laps.site);

function inUse(): number {
  globalThis.gc?.();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

const seconds = updates / sources;
let early = 0;
let right = 0;
for (let time = 0; time < seconds; time++) {
  for (let source = 0; source < sources; source++)
    right += Number(laps.isRight(source, time, tracker.update(laps.at(source, time)).position));
  if (time === Math.floor(seconds / 5)) early = inUse();
}
console.log(JSON.stringify({ early, late: inUse(), right: right / updates, followed: tracker.size }));
