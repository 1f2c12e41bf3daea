// The sensor table that `calibrate` wrote in 0.2.0, and the beacon tables that it read.
import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { file, run } from "../cli/run.js";
import { csv, fixes, near, number, rangesTo, sensors, table } from "./scene.js";

const OFFSETS = [0, 0.004, -0.002, 0.01, 0];
const places = Array.from({ length: 40 }, (_, k) => [10 + ((37 * k) % 80), 10 + ((53 * k) % 80)]);
const heard = (k: number, source: string, place: number[], start: number) =>
  rangesTo(place).map((range, i) => {
    const noise = 1e-4 * Math.sin(k * k + 7 * i * k + i);
    return [`${source}-${k}`, source, `s${i}`, (start + range / 343 + OFFSETS[i] + noise).toFixed(6)];
  });
const HEADER = "id,source,sensor,time_s";
const log = csv(
  HEADER,
  places.flatMap((place, k) => heard(k, "tag", place, 10 * k)),
);
const withBeacon = csv(
  HEADER,
  places.flatMap((place, k) => [...heard(k + 40, "sync", [60, 40], 10 * k), ...heard(k, "tag", place, 10 * k + 5)]),
);
const everyPlace = places.map((place) => ({ source: "tag", position: near(place) }));

function calibrated(flags: string, ...paths: string[]) {
  const path = file("");
  expect(run(`calibrate --speed 343 --keeper s0 ${flags}`, "", ...paths, "-o", path).status).toBe(0);
  return parse(readFileSync(path), { cast: true });
}

test("the table that calibrate writes", () => {
  const [header, ...rows] = calibrated("--fit offsets --sensors", table, log).map((row) => row.slice(0, 5));
  expect(header).toEqual(["id", "x", "y", "time_offset_s", "time_sigma_s"]);
  expect(rows).toEqual(sensors.map((at, i) => [`s${i}`, ...at, ...near([OFFSETS[i], 1e-4], 3)]));
});

test("that table on the Earth, with the columns that it passes on", () => {
  const kept = "position_sigma,velocity_sigma,rate_sigma";
  const earth = sensors.map(([x, y], i) => [`s${i}`, y / 110574, x / 111320, 0, 0.01, 0.1, 0.2]);
  const inputs = [
    csv(`name,lat,lon,alt,${kept}`, earth),
    "--beacons",
    file(`id,lat,lon,alt\nsync,0.0003617,0.000539,0\n`),
  ];
  const [header, first] = calibrated("--height 0 --sensors", ...inputs, withBeacon);
  expect(header.slice(0, 9).join()).toBe(`id,latitude,longitude,height,time_offset_s,time_sigma_s,${kept}`);
  expect(first.slice(0, 9)).toEqual(["s0", ...near([0, 0, 0, 0], 3), number, 0.01, 0.1, 0.2]);
});

test("a table as 0.2.0 wrote it still gives the offsets and the noise", () => {
  const stored = file(`id,x,y,time_offset_s,time_sigma_s
s0,0,0,0,0.0000863
s1,100,0,0.003961216939204243,0.0000838
s2,100,100,-0.0020304171947630035,0.0000979
s3,0,100,0.010012588345549007,0.0000984
s4,50,-30,8.047823328501206e-7,0.0000772
`);
  const all = fixes("solve --speed 343 --sensors", "", stored, log);
  expect(all).toMatchObject(everyPlace);
  expect(all[1]).toMatchObject({ status: "ok", ellipse: { semiMajor: expect.closeTo(0.06, 1) } });
});

test.each(["id,x,y", "beacon,east,north"])("a beacon table with %s", (header) => {
  const beacons = csv(header, [["sync", 60, 40]]);
  expect(fixes("solve --speed 343 --sensors", "", table, "--beacons", beacons, withBeacon)).toMatchObject(everyPlace);
});
