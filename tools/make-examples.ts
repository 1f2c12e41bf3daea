// Simulates the recipes' examples that `simulate` cannot make, since they have several sources.
// `npx tsx tools/make-examples.ts` writes them anew. test/cli/recipes.test.ts holds the fixes to each truth.csv.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { Random } from "../bench/support/random.js";

type Point = [x: number, y: number];

interface Deployment {
  id: string;
  place: Point;
  from: number;
  until: number;
  clock: (time: number) => number;
}

const random = new Random(27);
const distance = (a: Point, b: Point): number => Math.hypot(a[0] - b[0], a[1] - b[1]);

function write(name: string, header: string, rows: string[]): void {
  const path = `examples/data/${name}`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, `${[header, ...rows].join("\n")}\n`);
}

/** Three fish and two beacons, heard by six receivers with free clocks. One is lifted and set down elsewhere. */
function season(): void {
  const [SPEED, NOISE, MISSED] = [1472, 0.4e-3, 0.08];
  const [LIFTED, SET_DOWN, END] = [3000, 3600, 7200];
  const date = (seconds: number): string =>
    new Date(Date.UTC(2026, 4, 21, 10) + Math.round(1000 * seconds)).toISOString().slice(0, -1).replace("T", " ");
  // In UTM zone 32, whose scale is 1 at this easting.
  const utm = ([x, y]: Point): string => `${(680_000 + x).toFixed(1)},${(5_310_000 + y).toFixed(1)}`;
  const deploy = (id: string, place: Point, from = -3600, until = END + 3600): Deployment => {
    // The first keeps true time, so that the fixes' times can be compared with the truth's.
    const [offset, drift] = id === "R1" ? [0, 0] : [20 * random.normal(), 15e-6 * random.normal()];
    return { id, place, from, until, clock: (time: number) => time + offset + drift * time };
  };
  const receivers = [
    deploy("R1", [0, 0]),
    deploy("R2", [190, -30]),
    deploy("R3", [340, 60]),
    deploy("R4", [310, 250]),
    deploy("R5", [120, 280]),
    deploy("R6", [-40, 170], -3600, LIFTED),
    deploy("R6", [20, 230], SET_DOWN),
  ];
  const beacons: Record<string, Point> = { "sync-1": [100, 110], "sync-2": [240, 150] };
  const loop =
    ([x, y]: Point, radius: number, period: number) =>
    (time: number): Point => {
      const angle = (2 * Math.PI * time) / period;
      return [x + radius * Math.cos(angle), y + radius * (0.7 * Math.sin(angle) + 0.2 * Math.sin(3 * angle))];
    };
  const fish = {
    pike: loop([90, 80], 50, 8000),
    perch: loop([240, 170], 60, -7500),
    tench: loop([160, 130], 110, 9000),
  };

  const arrivals: { id: string; time: number; source: string }[] = [];
  const truth: string[] = [];
  function send(source: string, placeAt: (time: number) => Point, interval: number): void {
    for (let time = random.uniform(0, interval); time < END; time += interval * random.uniform(0.7, 1.3)) {
      const at = placeAt(time);
      if (source in fish) truth.push(`${source},${date(time)},${utm(at)}`);
      for (const { id, place, from, until, clock } of receivers)
        if (from < time && time < until && random.uniform() > MISSED)
          arrivals.push({ id, source, time: clock(time + distance(at, place) / SPEED + NOISE * random.normal()) });
    }
  }
  for (const [name, placeAt] of Object.entries(fish)) send(name, placeAt, 60);
  for (const [name, place] of Object.entries(beacons)) send(name, () => place, 150);

  arrivals.sort((a, b) => a.time - b.time);
  for (const name of new Set(receivers.map(({ id }) => id))) {
    const rows = arrivals.filter(({ id }) => id === name).map(({ time, source }) => `${date(time)},${source}`);
    write(`season/logs/${name}.csv`, "time,transmitter", rows);
  }
  // A deployment is matched by the receiver's own clock, which is off, so the table allows a minute more at each end.
  const minute = (seconds: number): string => date(seconds).slice(0, 16);
  write(
    "season/receivers.csv",
    "id,x,y,from,until",
    receivers.map(({ id, place, from, until }) => `${id},${utm(place)},${minute(from - 60)},${minute(until + 60)}`),
  );
  write(
    "season/beacons.csv",
    "id,x,y",
    Object.entries(beacons).map(([name, place]) => `${name},${utm(place)}`),
  );
  write("season/truth.csv", "source,time,x,y", truth);
}

/** Twenty bangs in two seconds, among eight microphones that sound takes half a second to cross. */
function fireworks(): void {
  const [SPEED, NOISE, MISSED] = [343, 0.2e-3, 0.03];
  // prettier-ignore
  const microphones: Point[] = [[0, 0], [70, -15], [140, 5], [155, 60], [130, 120], [65, 135], [5, 115], [-15, 55]];
  const bangs = Array.from({ length: 20 }, () => random.uniform(10, 12))
    .sort((a, b) => a - b)
    .map((time) => ({ time, at: [random.uniform(20, 120), random.uniform(20, 100)] as Point }));
  const arrivals = bangs.flatMap(({ time, at }) =>
    microphones
      .map((place, k) => ({ id: `M${k + 1}`, time: time + distance(at, place) / SPEED + NOISE * random.normal() }))
      .filter(() => random.uniform() > MISSED),
  );
  write(
    "fireworks/bangs.csv",
    "sensor,time_s",
    arrivals.sort((a, b) => a.time - b.time).map(({ id, time }) => `${id},${time.toFixed(4)}`),
  );
  write(
    "fireworks/microphones.csv",
    "id,x,y",
    microphones.map((place, k) => `M${k + 1},${place}`),
  );
  write(
    "fireworks/truth.csv",
    "time_s,x,y",
    bangs.map(({ time, at }) => `${time.toFixed(3)},${at.map((x) => x.toFixed(2))}`),
  );
}

season();
fireworks();
