import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { crlb, solve } from "../../src/index.js";
import { distance, file, jsonLines, run } from "./run.js";

const FIELD = file("id,x,y,vx,vy\na,0,0,0,0\nb,900,0,5,0\nc,900,700,0,-3\nd,0,700,0,0\ne,400,-300,2,2\n");
const simulate = (words, sensors = FIELD, ...more) => run(`simulate ${words} --sensors`, "", sensors, ...more);
const mean = (values) => values.reduce((sum, x) => sum + x) / values.length;

it("repeats itself for a seed, and not for another", () => {
  const [first, again, other] = [7, 7, 8].map(
    (seed) => simulate(`--source 300,200 --range-sigma 1 --count 3 --seed ${seed}`).stdout,
  );
  expect(jsonLines(first)).toHaveLength(3);
  expect(again).toBe(first);
  expect(other).not.toBe(first);
});

it("makes the noise that it states, the survey's included", () => {
  const sensors = file("x,y,time_sigma_ns,position_sigma\n0,0,3,1\n900,0,,0\n900,700,9,2\n0,700,3,0\n400,-300,,1\n");
  const words = "--source 300,200 --velocity -8,5 --range-sigma 2 --frequency-sigma 1 --carrier 1e9 --count 2000";
  const observations = jsonLines(simulate(words, sensors).stdout);
  const fixes = observations.map(solve);
  const bound = crlb({ ...observations[0], ...observations[0].truth });
  expect(mean(fixes.map((fix) => distance(fix.position, [300, 200]) ** 2)) / (bound[0][0] + bound[1][1])).toBeCloseTo(
    1,
    0.7,
  );
  expect(mean(fixes.map((fix) => distance(fix.velocity, [-8, 5]) ** 2)) / (bound[2][2] + bound[3][3])).toBeCloseTo(
    1,
    0.7,
  );
});

it("moves the source and the sensors, and its log solves like its observations", () => {
  const noise = "--time-sigma 1e-9 --frequency-sigma 0.1 --carrier 1e9";
  const words = `--source 300,200 --velocity 10,0 --count 3 --interval 10 ${noise}`;
  const observations = jsonLines(simulate(words).stdout);
  expect(observations[2]).toMatchObject({ truth: { position: [500, 200] } });
  expect(observations[2].sensors[1]).toEqual([1000, 0]);
  const fixes = jsonLines(run(`solve ${noise} --sensors`, simulate(`${words} --format csv`).stdout, FIELD).stdout);
  expect(fixes).toHaveLength(3);
  for (const [k, { position, velocity }] of observations.map(solve).entries()) {
    expect(distance([...fixes[k].position, ...fixes[k].velocity], [...position, ...velocity])).toBeLessThan(1e-4);
  }
});

it("follows a track across the antimeridian, with velocities from its times", () => {
  const sensors = file(
    "lat,lon,alt\n-16.9,179.9,10\n-16.9,-179.9,400\n-16.7,-179.9,30\n-16.7,179.9,900\n-16.8,179.99,0\n",
  );
  const track = file("id,time,lat,lon,alt\np,0,-16.8,179.995,3000\nq,10,-16.8,-179.995,3000\n");
  const { stdout } = simulate("--range-sigma 0.001 --rate-sigma 0.001 --height-sigma 5", sensors, "--track", track);
  const fixes = jsonLines(stdout).map(solve);
  expect(fixes.map(({ id, status }) => id + status)).toEqual(["pok", "qok"]);
  expect(distance(fixes[1].position, [-16.8, -179.995, 3000])).toBeLessThan(0.02);
  // A hundredth of a degree of longitude is 1066 m there.
  expect(distance(fixes[1].velocity, [106.6, 0, 0])).toBeLessThan(0.2);
});

it.each([
  ["--range-sigma 1", /--source/],
  ["--source 1,2", /--range-sigma/],
  ["--source 1,2,3 --range-sigma 1", /--source must have 2 numbers/],
  ["--source 1,2 --range-sigma 1 --frequency-sigma 1", /--carrier/],
])("refuses `%s`", (words, message) => {
  expect(simulate(words)).toEqual({ status: 2, stdout: "", stderr: expect.stringMatching(message) });
});

const CLOCKS = "--clock-offset 50 --clock-drift 20 --clock-wander 0.01 --clock-jump c,300,-2.5";

it("adds clocks, beacons and echoes that calibration finds again", () => {
  const sensors = file("id,x,y\na,0,0\nb,900,0\nc,900,700\nd,0,700\ne,400,-300\n");
  const beacons = file("id,x,y\nmast,500,300\n");
  const signal = `--speed 343 --beacons ${beacons}`;
  const words = `--source 300,200 --count 300 --interval 20 --time-sigma 0.1ms --format csv --no-ids --echoes 0.1`;
  const log = simulate(`${words} ${signal} ${CLOCKS} --beacon-interval 30`, sensors).stdout;
  const { stdout } = run(`calibrate - ${signal} --sensors`, log, sensors);
  expect(stdout).toMatch(/^c jumps by -2\.(500|499)\d* ± \S+ s, between [12]\d\d and 3\d\d s/m);
  const rows = [...stdout.matchAll(/^[a-e] +\d+ +(\S+).* ([\d.]+) ± \S+ +([\d.]+) ± \S+$/gm)];
  expect(rows).toHaveLength(5);
  expect(Math.max(...rows.map(([, offset]) => Math.abs(offset)))).toBeGreaterThan(20);
  expect(mean(rows.map(([, , noise]) => noise / 100))).toBeCloseTo(1, 0.8);
  expect(mean(rows.map(([, , , outliers]) => outliers / 10))).toBeCloseTo(1, 0.4);
});

it("writes the format that the name of its file asks for", () => {
  const [words, log] = ["--source 300,200 --range-sigma 1", file("old")];
  expect(simulate(words, FIELD, "-o", log)).toMatchObject({ status: 0, stdout: "" });
  expect(readFileSync(log, "utf8")).toBe(simulate(`${words} --format csv`).stdout);
});

it("keeps a seed's noise when faults are added", () => {
  const [plain, late] = ["", "--clock-jump c,0,1ns"].map(
    (faults) => jsonLines(simulate(`--source 300,200 --range-sigma 1 --interval 1 ${faults}`).stdout)[0].rangeDiffs,
  );
  expect(late.map((x, i) => x - plain[i])).toEqual([0, expect.closeTo(0.2998, 4), 0, 0]);
});

it.each([
  ["--beacons none.csv", /--format csv/],
  ["--clock-drift 5", /--interval/],
  ["--interval 1 --clock-jump z,1,1", /"z", which is not in/],
  ["--echoes 3", /share from 0 to 1/],
])("refuses `%s`", (words, message) => {
  expect(simulate(`--source 1,2 --range-sigma 1 ${words}`)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
});
