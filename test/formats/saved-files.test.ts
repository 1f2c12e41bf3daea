// One scene gives the same fixes however it was saved.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { DuckDBInstance } from "@duckdb/node-api";
import { describe, expect, it } from "vitest";
import { COMMAND, file, jsonLines, run } from "../cli/run.js";
import { csv, EVENTS, expectTruth, FLAGS, folder, ROWS, SENSORS, sheet, solved, workbook } from "./saved-scene.js";
import { solveLog } from "./solve-log.js";

const TABLE = csv(SENSORS);
const json = (value) => JSON.stringify(value, null, 1);
const lines = (values) => values.map((value) => JSON.stringify(value)).join("\n");
const ownRows = (id) => ROWS.filter(({ receiver }) => receiver === id).map(({ time_s }) => ({ time_s }));
const events = (item) =>
  EVENTS.map((rows, id) => ({ id, time: "2026-05-21T10:00:00Z", x: 1, y: 2, arrivals: rows.map(item) }));
const nanoseconds = (seconds) => 1779357600_000000000n + BigInt(Math.round(seconds * 1e9));

const LOGS = {
  CSV: csv(ROWS),
  "a title in the header": `# tag = T7, ${csv(ROWS)}`,
  "a title over padded rows": `# tag = T7, ${csv(ROWS).replaceAll("\n", ",\n")}`,
  "a title in the first header": `# Array 3: ${csv(ROWS)}`,
  "a comment above the header": `# columns: receiver,time_s\n${csv(ROWS)}`,
  "a JSON array": JSON.stringify(ROWS),
  "JSON lines": lines(ROWS),
  "a wrapping object": json({ name: "lake", sensors: SENSORS, data: { detections: ROWS } }),
  "events with arrivals": json({ events: events((row, id) => ({ id, ...row })) }),
  "arrivals whose id is the sensor's": lines(events(({ receiver, time_s }) => ({ id: receiver, time_s }))),
  "objects within objects": json(
    ROWS.map(({ receiver, time_s }) => ({ receiver: { id: receiver }, time_s, source: { x: 1, y: 2 } })),
  ),
  "receivers with their detections": json(SENSORS.map(({ id }) => ({ receiver: id, detections: ownRows(id) }))),
  "a key for each sensor": JSON.stringify(
    EVENTS.map((rows) => ({ times: Object.fromEntries(rows.map((r) => [r.receiver, `${r.time_s} s`])) })),
  ),
  "a workbook": workbook({
    Notes: [["Lake, 2026"]],
    Stations: sheet(SENSORS),
    Heard: [["Detections"], [], ...sheet(ROWS)],
  }),
  "date cells": workbook({
    Log: sheet(ROWS.map(({ receiver, time_s }) => ({ receiver, time: { days: 46163 + (36000 + time_s) / 86400 } }))),
  }),
  "time cells": workbook({
    Log: sheet(
      ROWS.map(({ receiver, time_s }) => ({ receiver, date: { days: 46163 }, time: { days: time_s / 86400 } })),
    ),
  }),
};

describe.each(Object.entries(LOGS))("%s", (_, log) => {
  it("is read", async () => expectTruth(await solved(log)));
  it("is read through gzip, in small pieces", async () =>
    expectTruth((await solveLog(gzipSync(log), TABLE, FLAGS, { size: 7 })).fixes));
});

it.each([
  ["a JSON array", json(SENSORS)],
  ["nested JSON", json({ name: "lake", stations: SENSORS.map(({ id, ...position }) => ({ id, position })) })],
  ["keyed JSON", json(Object.fromEntries(SENSORS.map(({ id, ...place }) => [id, place])))],
  ["gzip", gzipSync(TABLE)],
  ["a workbook", workbook({ Beacons: sheet([{ id: "B", x: 1, y: 1 }]), Sensors: sheet(SENSORS) })],
])("reads a table as %s", async (_, table) => expectTruth((await solveLog(csv(ROWS), table, FLAGS)).fixes));

it("reads Parquet as a table, and within gzip", async () => {
  const database = await (await DuckDBInstance.create()).connect();
  const [table, log] = [file("", "parquet"), file("", "parquet")];
  await database.run(`copy (from '${file(TABLE)}') to '${table}'; copy (from '${file(csv(ROWS))}') to '${log}'`);
  expectTruth((await solveLog(gzipSync(readFileSync(log)), readFileSync(table), FLAGS)).fixes);
});

it("keeps every digit of a time in JSON", async () => {
  const rows = ROWS.map(({ receiver, time_s }) => ({ receiver, time_ns: nanoseconds(time_s) }));
  const text = rows.map(({ receiver, time_ns }) => `{"receiver":"${receiver}","time_ns":${time_ns}}`).join("\n");
  const positions = async (log) => (await solved(log)).map(({ position }) => position);
  expect(await positions(text)).toEqual(await positions(csv(rows)));
});

it("loses no other arrival to a broken line of JSON", async () => {
  const fixes = await solved(`${lines(EVENTS[0])}\n{"receiver": "H\n${lines(EVENTS[1])}`);
  expect(fixes.filter(({ status }) => status === "invalid")).toHaveLength(1);
  expectTruth(fixes.filter(({ status }) => status !== "invalid"));
});

it("reads gzip members that were joined", async () => {
  expectTruth(await solved(Buffer.concat(EVENTS.map((rows) => gzipSync(csv(rows))))));
});

it.each([
  ["gzip", gzipSync(csv(ROWS)).subarray(0, -9)],
  ["gzip", gzipSync(csv(ROWS)).fill(0, 40, 50)],
  ["a workbook", LOGS["a workbook"].subarray(0, -60)],
])("refuses what is cut or damaged, as %s", async (format, bytes) => {
  await expect(solved(bytes)).rejects.toThrow(`as ${format}: it is cut short or damaged`);
});

it.each(["", "time_s\n", "[]", '{"arrivals": []}', gzipSync("")])(
  "notes an empty file among others: %j",
  async (empty) => {
    const files = Object.fromEntries(SENSORS.map(({ id }) => [`${id}.csv.gz`, gzipSync(csv(ownRows(id)))]));
    const { fixes, notes } = await solveLog({ "H5.csv": empty, ...files }, `${TABLE}H5,90,200\n`, FLAGS);
    expectTruth(fixes);
    expect(notes).toEqual([expect.stringMatching(/^no arrivals are in .*H5.csv$/)]);
  },
);

it("reads a partitioned folder of more files than may be open, without its table, markers and output", () => {
  const own = SENSORS.map(({ id }, k) => [`tag=T%207/receiver=${id}/part`, [csv, json][k % 2](ownRows(id))]);
  const idle = Array.from({ length: 200 }, (_, k) => [`tag=T8/receiver=H1/${k}.json`, "[]"]);
  const root = folder({
    ...Object.fromEntries([...own, ...idle]),
    _SUCCESS: "x",
    ".x/y": "x",
    "s.csv": TABLE,
    "out.jsonl": "{}",
  });
  const command = `"${process.execPath}" ${COMMAND} solve ${root} --sensors ${root}/s.csv -o ${root}/out.jsonl ${FLAGS}`;
  const { status, stderr } = spawnSync(process.platform === "win32" ? command : `ulimit -n 128; ${command}`, {
    shell: true,
    encoding: "utf8",
  });
  expect(status, stderr).toBe(0);
  const fixes = jsonLines(readFileSync(`${root}/out.jsonl`, "utf8"));
  expectTruth(fixes);
  expect(fixes[0].source).toBe("T 7");
});

it("says that a folder holds nothing", () => {
  expect(run("solve", "", folder({ _SUCCESS: "" })).stderr).toMatch(/holds no file to read/);
});
