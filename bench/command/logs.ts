// A raw log as receivers write it, to CSV: 100 tags among eight hydrophones, with no event ids and one arrival in eight missed.
import { appendFileSync, writeFileSync } from "node:fs";
import { distance } from "../support/model.js";
import { Random } from "../support/random.js";
import { COMMAND, inFolder, print, report, run, runBoth, sizeOf, typical, type Usage } from "./measure.js";

const [TAGS, SPEED, SIGMA, MISSED] = [100, 1480, 2e-4, 1 / 8];
/** Seconds in which every tag sends once. */
const ROUND = 10;
const SENSORS = Array.from({ length: 8 }, (_, i) => [Math.cos, Math.sin].map((part) => 250 * part((i * Math.PI) / 4)));
const BEACONS = [[-80, -60], [90, 70]]; // prettier-ignore

const tableOf = (prefix: string, places: number[][]): string =>
  `id,x,y\n${places.map((place, i) => `${prefix}${i},${place}\n`).join("")}`;

/** With `free`, the clocks are off and drift, and the beacons send too. */
function writeLog(path: string, events: number, free: boolean): void {
  const random = new Random(1);
  writeFileSync(path, "tag,sensor,time_s\n");
  for (let round = 0; round < events / TAGS; round++) {
    const rows = Array.from({ length: TAGS + (free ? BEACONS.length : 0) }, (_, tag) => {
      const sent = ROUND * (round + random.uniform(0, 0.8));
      const place = BEACONS[tag - TAGS] ?? [150 * Math.sin(sent / 450 + tag), 150 * Math.sin(sent / 600 + 3 * tag)];
      return SENSORS.map((sensor, i) => {
        const time = sent + distance(sensor, place) / SPEED + SIGMA * random.normal();
        return {
          name: tag < TAGS ? `tag-${tag}` : `sync${tag - TAGS}`,
          i,
          time: free ? time * (1 + 2e-6 * i) + 0.1 * i : time,
        };
      });
    });
    const heard = rows
      .flat()
      .filter(() => random.uniform(0, 1) > MISSED)
      .sort((a, b) => a.time - b.time);
    appendFileSync(path, heard.map(({ name, i, time }) => `${name},h${i},${time.toFixed(6)}\n`).join(""));
  }
}

/** `other` is the cli.js of a build to compare with. */
export function measureLogs(events: number, repeats: number, other: string | undefined): void {
  const [log, free, sensors, beacons] = ["log", "free", "sensors", "beacons"].map((name) => inFolder(`${name}.csv`));
  writeLog(log, events, false);
  writeLog(free, events, true);
  writeFileSync(sensors, tableOf("h", SENSORS));
  writeFileSync(beacons, tableOf("sync", BEACONS));
  const stated = [log, "--time-sigma", String(SIGMA)];
  const callOf = (args: string[], command = COMMAND, output = "fixes.csv"): string[] => [
    command,
    ...args,
    "--sensors",
    sensors,
    "--speed",
    String(SPEED),
    "-o",
    inFolder(output),
  ];
  const measure = (args: string[], command?: string): Usage => typical(repeats, () => run(callOf(args, command)));

  print(`\nCSV log to CSV, ${events} events, ${sizeOf(log)}`, ["seconds", "peak MB", "gain"]);
  const solve = ["solve", ...stated];
  const [one] = Object.entries({
    solve,
    "solve, noise found": ["solve", log],
    track: ["track", ...stated],
    "track, smoothed": ["track", ...stated, "--smooth"],
    "solve, free clocks": ["solve", free, "--beacons", beacons],
  }).map(([name, args]) => {
    const usage = measure(args);
    report(name, usage, [other ? measure(args, other).seconds / usage.seconds : undefined]);
    return usage;
  });
  const two = measure([...solve, "--threads", "2"]);
  report("solve on two threads", two, [one.seconds / two.seconds]);
  const { seconds } = typical(repeats, () => runBoth(callOf(solve), callOf(solve, COMMAND, "more.csv")));
  print("two commands side by side", [seconds.toFixed(2), "", ((2 * one.seconds) / seconds).toFixed(2)]);
}
