// What following a source costs beside solving each of its observations alone.
import { createSolver, type Fix, type Observation } from "clear-tdoa";
import { createTracker } from "clear-tdoa/track";
import { Laps } from "../laps.js";
import { count, duration, heading, share, table, target, times } from "../report.js";
import { type Contender, type Effort, inTurns } from "../timing.js";
import { probe } from "./process.js";

const STEPS = 500;
const LAYOUTS: [dimension: number, sensors: number, doppler: boolean][] = [
  [2, 4, false],
  [2, 4, true],
  [3, 6, false],
  [3, 6, true],
  [3, 16, true],
];

function contender(laps: Laps, locate: (observation: Partial<Observation>) => Fix): Contender {
  let time = 0;
  let right = 0;
  for (; time < STEPS; time++) right += Number(laps.isRight(0, time, locate(laps.at(0, time)).position));
  const run = (): void => {
    for (const end = time + STEPS; time < end; time++) locate(laps.at(0, time));
  };
  return { run, units: STEPS, right: right / STEPS };
}

export async function tracking(effort: Effort): Promise<void> {
  heading("Tracking", "One source on a circle, σ = 1 m and 0.1 m/s. Here a fix is right if it is within 10 m.");
  const rows: string[][] = [];
  for (const [dimension, sensors, doppler] of LAYOUTS) {
    const laps = new Laps(dimension, sensors, doppler);
    const trackers = [0.1, undefined].map((acceleration) => createTracker({ ...laps.site, acceleration }).update);
    const contenders = [createSolver(laps.site).solve, ...trackers].map((locate) => contender(laps, locate));
    const timings = await inTurns(contenders, effort);
    const ratio = Math.max(timings[1].ns, timings[2].ns) / timings[0].ns;
    const name = `${dimension}-D, ${sensors} sensors${doppler ? "" : ", TDOA alone"}`;
    rows.push([name, ...timings.map(duration), times(ratio), target(ratio, "≤", 3)]);
  }
  table(["layout", "solve", "update", "finding the acceleration", "slower / solve", "target"], rows);

  const [updates, sources] = [1_000_000 * effort.scale, 10_000 * effort.scale];
  const run = probe<{ early: number; late: number; right: number }>("many-tracks", ["--expose-gc"]);
  const { early, late, right } = run({ updates, sources });
  const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(1)} MB`;
  table(
    [`${count(updates)} updates of ${count(sources)} sources`, "measured", "target"],
    [
      ["memory in use after a fifth of them", megabytes(early), ""],
      [`and after all ${share(right)}`, `${megabytes(late)}, ${times(late / early)}`, target(late / early, "≤", 1.05)],
    ],
  );
}
