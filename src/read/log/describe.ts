// Adds to a fix what its log knows: who sent the signal and when, the sensors' names, and the loops of pairs.
import { chiSquare } from "../../core/chi-square.js";
import { toEcef } from "../../core/geodesy.js";
import { SPEED_OF_LIGHT } from "../../core/input/site.js";
import type { Observation, Vector } from "../../core/types.js";
import type { Heard, Misclosure, ReportedFix } from "../entry.js";
import { secondsOf, toIsoText } from "../../core/time.js";

/** The normal deviate that one sound event in a thousand passes. */
const DEVIATE = 3.09;
const OPEN_LOOPS =
  "The pairs disagree round a loop by more than the stated noise allows. Check their signs and units, and that they are all of one event.";

/** Seconds from the sending to the reference's arrival, by the first sensor to hear of those that the fix kept. */
function flightTime({ position, excluded }: ReportedFix, observation: Observation): number {
  const { sensors, frame, propagationSpeed = SPEED_OF_LIGHT } = observation;
  const diffs = observation.timeDiffs as (number | null)[];
  let first = 0;
  let delay = Infinity;
  for (let i = 0; i < sensors.length; i++) {
    const own = i ? diffs[i - 1] : 0;
    if (own === null || !(own < delay) || excluded?.includes(i)) continue;
    first = i;
    delay = own;
  }
  const cartesian = (point: Vector): Vector => (frame === "wgs84" ? toEcef([...point]) : point);
  const from = cartesian(position as Vector);
  const to = cartesian(sensors[first]);
  return Math.sqrt(from.reduce((sum, x, i) => sum + (x - to[i]) ** 2, 0)) / propagationSpeed - delay;
}

function countLoops(fix: ReportedFix, { cost, loops }: Misclosure): void {
  if (fix.cost === undefined || loops === 0) return;
  for (const solution of [fix, ...(fix.alternatives ?? [])]) solution.cost = (solution.cost as number) + cost;
  if (cost > chiSquare(loops, DEVIATE)) Object.assign(fix, { status: "inconsistent", message: OPEN_LOOPS });
}

/** `observation` is the one that was solved, if any was. */
export function describe(fix: ReportedFix, heard: Heard, observation: Observation | undefined): void {
  const { source, start, skipped, sensors, rows, lead, misclosure } = heard;
  if (source !== undefined) fix.source = source;
  if (start) {
    const flown = fix.position && observation && !Number.isNaN(lead) ? flightTime(fix, observation) - lead : 0;
    const sent = { seconds: start.seconds, nanoseconds: start.nanoseconds - flown * 1e9 };
    fix.time = (heard.dated && toIsoText(sent)) || secondsOf(sent);
  }
  if (skipped.length) fix.skipped = skipped;
  if (misclosure) countLoops(fix, misclosure);
  if (!fix.excluded) return;
  const placeOf = (index: number): number => rows?.[index] ?? index;
  fix.excluded.sort((a, b) => placeOf(a) - placeOf(b));
  fix.excludedSensors = fix.excluded.map((index) => sensors[index]);
  fix.excluded = fix.excluded.map(placeOf);
}
