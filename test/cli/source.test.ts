// --source: a picked source's fixes are those that it has among all.
import { readFileSync } from "node:fs";
import { tableFromArrays, tableToIPC } from "@uwdata/flechette";
import { expect, it } from "vitest";
import { solveLog, trackLog } from "../../src/log/index.js";
import { file, jsonLines, run } from "./run.js";

const SENSORS = [[0, 0], [100, 0], [100, 100], [0, 100], [40, 60]]; // prettier-ignore
const sensors = `id,x,y\n${SENSORS.map((at, k) => `s${k},${at}`).join("\n")}\n`;
const NAMES = ["pike, old", "7", "eel"];
const events = Array.from({ length: 90 }, (_, k) => {
  const [x, y] = [20 + 25 * (k % 3) + k / 10, 30 + k / 5];
  const ranges = SENSORS.map(([a, b], i) => Math.hypot(x - a, y - b) + 0.2 * Math.sin(1e3 * (5 * k + i) ** 2));
  return { source: NAMES[k % 3], time: 10 * k, ranges, rangeDiffs: ranges.slice(1).map((range) => range - ranges[0]) };
});
const rows = events.flatMap(({ source, time, ranges }) =>
  ranges.map((range, k) => `"${source}",s${k},${time + range / 1500}\n`),
);
const log = `source,sensor,time_s\n${rows.join("")}`;
const records = events.map(({ source, time, rangeDiffs }) => ({ source: Number(source) || source, time, rangeDiffs }));

async function answer(how, input, options) {
  const [fixes, notes] = [[], []];
  for await (const fix of how(input, { sensors, speed: 1500, onNote: (note) => notes.push(note), ...options }))
    fixes.push(fix);
  return { fixes, notes };
}

it.each([
  ["a log", solveLog, log, { maxOutliers: 1 }],
  ["overlapping signals", solveLog, log, { overlap: true, rangeSigma: 0.2 }],
  ["records", solveLog, records, {}],
  ["tracks", trackLog, log, {}],
  ["smoothed tracks", trackLog, records, { smooth: true }],
])("picks sources from %s", async (_, how, input, options) => {
  const all = await answer(how, input, options);
  const { fixes, notes } = await answer(how, input, { ...options, source: ["pike, old", 7] });
  expect(fixes).toHaveLength(60);
  expect(fixes).toEqual(all.fixes.filter(({ source }) => source !== "eel"));
  expect(notes).toEqual(all.notes);
});

it("calibrates by the beacons, and counts what it wrote", () => {
  const lake = "examples/data/lake";
  const beacons = readFileSync(`${lake}/beacons.csv`, "utf8").split("\n").slice(1);
  const names = beacons.map((line) => line.split(",")[0]);
  const lines = readFileSync(`${lake}/detections.csv`, "utf8").split("\n");
  const isLate = (line, k) => k > lines.length / 2 && !names.includes(line.split(",")[0]);
  const path = file(lines.map((line, k) => (isLate(line, k) ? line.replace("pike", "perch") : line)).join("\n"));
  const words = `solve --sensors ${lake}/hydrophones.csv --beacons ${lake}/beacons.csv --speed 1500 --fit speed`;
  const wanted = jsonLines(run(words, "", path).stdout).filter(({ source }) => source === "perch");
  const { stdout, stderr } = run(`${words} --threads 2 --source perch`, "", path);
  expect(wanted.length).toBeGreaterThan(50);
  expect(jsonLines(stdout)).toEqual(wanted);
  expect(stderr).toContain(`\n${wanted.length} fixes: `);
});

it("matches the numbers of an Arrow column by their text", () => {
  const source = BigInt64Array.from(events, (_, k) => 2n ** 60n + BigInt(k % 3));
  const table = tableFromArrays({
    id: events.map((_, k) => k),
    source,
    rangeDiffs: events.map(({ rangeDiffs }) => rangeDiffs),
  });
  const path = file(Buffer.from(tableToIPC(table, { format: "file" })), "arrow");
  const { stdout } = run(
    `solve --range-sigma 1 --source ${source[1]} --source ${source[2]} --sensors`,
    "",
    file(sensors),
    path,
  );
  expect(jsonLines(stdout).map(({ id }) => id)).toEqual([...events.keys()].filter((k) => k % 3));
});

it("says which names never occur, and keeps a record too broken to have one", async () => {
  const text = `${records.map((record) => JSON.stringify(record)).join("\n")}\n{"sour\n`;
  const { fixes, notes } = await answer(solveLog, text, { rangeSigma: 0.2, source: "pike" });
  expect(fixes).toMatchObject([{ status: "invalid", line: 91 }]);
  expect(notes).toContain('no source to locate is named "pike". The input has "pike, old", "7", "eel"');
  const unnamed = await answer(trackLog, [{ time: 0, rangeDiffs: [0, 0, 0, 0] }], {
    source: "pike",
    smooth: true,
    rangeSigma: 1,
  });
  expect(unnamed).toMatchObject({ fixes: [], notes: [expect.stringMatching(/the input names no sources/)] });
});

it.each([[[]], [{}], [[null]]])("refuses %j as a source", async (source) => {
  await expect(answer(solveLog, log, { source })).rejects.toThrow(/source must be a name/);
});
