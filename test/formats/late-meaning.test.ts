// What changes a value's meaning may stand in its own cell, or first appear far down a file.
import { expect, it } from "vitest";
import { csv, expectRight, logOf, saidBy, SENSORS, SOURCES } from "./pond.js";
import { solveLog } from "./solve-log.js";

const WATER = "--speed 1500 --time-sigma 0.1ms";

it.each([
  ["ft", 3937 / 1200],
  ["m", 1],
])("a cell in %s is read so on a grid in survey feet", async (unit, perMetre) => {
  const table = csv(
    "id,x,y",
    SENSORS.map((at, i) => [`H${i}`, at.map((metres) => `${(metres + 3e5) * perMetre} ${unit}`)]),
  );
  const log = logOf("sensor,time_s", ({ i, sent, range }) => [`H${i}`, sent + range / 1500]);
  const crs = "+proj=tmerc +lat_0=40 +lon_0=-74 +x_0=300000 +y_0=300000 +datum=WGS84 +units=us-ft";
  const inFeet = SOURCES.map((at) => at.map((metres) => ((metres + 3e5) * 3937) / 1200));
  expectRight(await solveLog(log, table, `${WATER} --crs "${crs}"`), inFeet);
});

it("a hemisphere in another language is refused", async () => {
  const table = "id,lat,lon,lon_hemisphere,height\nH0,40.4,3.7,O,0\nH1,40.5,3.8,O,0\n";
  expect(await saidBy("sensor,time_s\nH0,1\n", table, WATER)).toMatch(/hemisphere of lon must be E or W; got "O"/);
});

it("a move near a log's local times needs its zone, and then counts", async () => {
  const rows = SENSORS.map((at, i) => [`H${i}`, at, i ? "2026-05-01 08:00" : "2026-05-21 12:00"]);
  const table = csv("id,x,y,from", [["H0", 40, 40, "2026-05-01 08:00"], ...rows]);
  const log = logOf("sensor,Time (UTC+10:00)", ({ k, i, range }) => [
    `H${i}`,
    `2026-05-21 14:${10 + k}:0${(range / 1500).toFixed(6)}`,
  ]);
  expect(await saidBy(log, table, WATER)).toMatch(/"H0" was moved.*Give theirs with --time-zone$/);
  expectRight(await solveLog(log, table, `${WATER} --time-zone +10:00`));
});

it("a key that the first rows of JSON lack is named, and the advice brings it in", async () => {
  const rows = logOf("", ({ k, i, sent, range }) =>
    JSON.stringify({ sensor: `H${i}`, time_s: sent + range / 1500, ...(k > 9 && { tag: "pike" }) }),
  ).trim();
  const table = csv(
    "id,x,y",
    SENSORS.map((at, i) => [`H${i}`, at]),
  );
  const { notes } = await solveLog({ "a.jsonl": rows }, table, WATER, { size: 500 });
  expect(notes).toEqual([expect.stringMatching(/^"tag" in .* is ignored.*first row too, as null/)]);
  const { fixes } = await solveLog({ "a.jsonl": rows.replace("}", ',"tag":null}') }, table, WATER, { size: 500 });
  expect(fixes.map(({ source }) => source).slice(9)).toEqual([undefined, "pike", "pike"]);
});
