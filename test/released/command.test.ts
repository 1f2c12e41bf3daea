// The flags, columns and keys that the command had in 0.1.0. Later releases may add to them.
import { expect, test } from "vitest";
import { file, jsonLines, run } from "../cli/run.js";

const TABLES = "sensors frame column encoding decimal range-sigma time-sigma rate-sigma frequency-sigma speed carrier";
const PRIORS = "height height-sigma min-height max-height max-range max-speed";
const SOLVING = `input format method max-outliers ${TABLES} ${PRIORS}`;

test.each([
  ["solve", `open-events ${SOLVING}`],
  ["mqtt", `subscribe publish group client-id leave ca cert key ${SOLVING}`],
  ["simulate", `source velocity interval track count height-sigma seed format ${TABLES}`],
  ["coverage", `output area source-height velocity quantity cells ${TABLES} ${PRIORS}`],
])("the flags of %s", (command, flags) => {
  const listed = [...run(`${command} --help`).stdout.matchAll(/^ {2}(?:-\w, )?--([a-z-]+)/gm)].map(([, name]) => name);
  expect(listed).toEqual(expect.arrayContaining(flags.split(" ")));
});

const places = ["52,13", "52,13.03", "52.02,13.03", "52.02,13", "52.01,12.99", "51.99,13.01", "52.03,13.02"];
const sensors = file(`id,latitude,longitude,height\n${places.map((at, i) => `s${i},${at},${9 * i}`).join("\n")}\n`);
const nanoseconds = [5768, 5488, 4370, 4716, 6001, 8281, 8744]; // the last is 2 µs late
const log = file(`id,sensor,time_ns\n${nanoseconds.map((time, i) => `e,s${i},${time}`).join("\n")}\n`);
const solved = (format) =>
  run(`solve --time-sigma 5e-8 --height 20 --max-outliers 1 --format ${format} --sensors`, "", sensors, log).stdout;

test("the keys of a fix from a log, and of an invalid record", () => {
  expect(jsonLines(solved("jsonl"))).toMatchObject([{ id: "e", status: "ok", excluded: [6], excludedSensors: ["s6"] }]);
  const { stdout, status } = run("solve", '\n{"id":7}\n');
  expect(jsonLines(stdout)).toMatchObject([{ id: 7, status: "invalid", line: 2, message: expect.any(String) }]);
  expect(status).toBe(1);
});

test("the CSV's columns come first, in their order", () => {
  const columns =
    "id,status,x,y,z,latitude,longitude,height,vx,vy,vz,semi_major,semi_minor,bearing,cost,alternatives,excluded,message";
  const [header, row] = solved("csv").split("\n");
  expect(header.split(",").slice(0, 18).join()).toBe(columns);
  expect(row).toMatch(/^e,ok,,,,52\.0\d+,13\.01\d+,[\d.]+,,,,([\d.e-]+,){4},"\[""s6""\]",/);
});

test("the properties in GeoJSON", () => {
  const number = expect.any(Number);
  // Features of further kinds may follow.
  const features = JSON.parse(solved("geojson")).features.filter(({ properties }) => properties.kind !== "sensor");
  expect(features.map(({ properties }) => properties)).toMatchObject([
    { id: "e", kind: "fix", status: "ok", cost: number, semiMajor: number, semiMinor: number, bearing: number },
    { id: "e", kind: "ellipse", status: "ok" },
  ]);
});
