// What changes a value's meaning may stand in its own cell, or first appear far down a file.
import { expect, it } from "vitest";
import { csv, expectRight, logOf, SENSORS, SOURCES } from "./pond.js";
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
