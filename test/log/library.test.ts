// clear-tdoa/log, as it is built, against the command.
import { createReadStream, readFileSync } from "node:fs";
import { Readable } from "node:stream";
import { build } from "esbuild";
import { describe, expect, it } from "vitest";
import { calibrate, solveLog, trackLog } from "../../dist/log.js";
import { jsonLines, run } from "../cli/run.js";

const pathOf = (name) => `examples/data/${name}.csv`;
const textOf = (name) => readFileSync(pathOf(name), "utf8");

function rowsOf(name, convert = (cell) => cell) {
  const [header, ...rows] = textOf(name)
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  return rows.map((cells) => Object.fromEntries(cells.map((cell, k) => [header[k], convert(cell)])));
}
const asNumber = (cell) => (Number.isNaN(Number(cell)) ? cell : Number(cell));

async function all(fixes) {
  const list = [];
  for await (const fix of fixes) list.push(fix);
  return list;
}

const CLAPS = { sensors: textOf("microphones"), speed: 343, timeSigma: 2e-4 };
const claps = jsonLines(
  run(`solve ${pathOf("claps")} --sensors ${pathOf("microphones")} --speed 343 --time-sigma 0.2ms`).stdout,
);

it.each(
  Object.entries({
    text: () => textOf("claps"),
    bytes: () => new Uint8Array(readFileSync(pathOf("claps"))),
    "an ArrayBuffer": () => new Uint8Array(readFileSync(pathOf("claps"))).buffer,
    "UTF-16": () => Buffer.from(`\ufeff${textOf("claps")}`, "utf16le"),
    "a Node stream": () => createReadStream(pathOf("claps"), { highWaterMark: 7 }),
    "a stream of text": () => Readable.from(textOf("claps").match(/.{1,5}/gs)),
    "a web stream": () => new Blob([textOf("claps")]).stream(),
    "rows of text": () => rowsOf("claps"),
    "rows of numbers": () => rowsOf("claps", asNumber),
    "an iterator of rows": () => rowsOf("claps", asNumber).values(),
    "a stream of rows": () => Readable.from(rowsOf("claps", asNumber)),
  }),
)("gives the command's fixes from %s", async (_, log) => {
  expect(claps.length).toBeGreaterThan(1);
  for (const sensors of [CLAPS.sensors, rowsOf("microphones", asNumber)])
    expect(await all(solveLog(log(), { ...CLAPS, sensors }))).toEqual(claps);
});

describe("a log with free clocks", () => {
  const [log, sensors, beacons] = ["detections", "hydrophones", "beacons"].map((name) => `lake/${name}`);
  const flags = `${pathOf(log)} --sensors ${pathOf(sensors)} --beacons ${pathOf(beacons)} --speed 1500 --fit speed`;
  const options = { sensors: textOf(sensors), beacons: rowsOf(beacons), speed: 1500, fit: ["speed"] };
  const withoutWords = (fixes) => fixes.map((fix) => ({ ...fix, message: undefined }));

  it.each([
    ["solve", solveLog, {}],
    ["track", trackLog, {}],
    ["track --smooth", trackLog, { smooth: true }],
  ])("gets what %s gives, and its notes", async (command, locate, more) => {
    const notes = [];
    const fixes = await all(locate(textOf(log), { ...options, ...more, onNote: (note) => notes.push(note) }));
    const { stdout, stderr } = run(`${command} ${flags}`);
    expect(withoutWords(fixes)).toEqual(withoutWords(jsonLines(stdout)));
    expect(notes.join()).toMatch(/clocks are aligned.*noise is/);
    for (const note of notes) expect(stderr).toContain(note);
  });

  it("gets a report that is plain data", async () => {
    const report = await calibrate(textOf(log), options);
    expect(JSON.parse(JSON.stringify(report))).toStrictEqual(report);
    expect(report.sensors.map(({ id }) => id)).toEqual(rowsOf(sensors).map(({ id }) => id));
    const { stdout } = run(`calibrate ${flags}`);
    expect(report.findings.filter((finding) => stdout.includes(finding))).toHaveLength(4);
  });

  it("is given up when its signal says so", async () => {
    await expect(calibrate(textOf(log), { ...options, signal: AbortSignal.abort("enough") })).rejects.toBe("enough");
  });
});

it("solves records, and leaves the caller's objects as they were", async () => {
  const record = Object.freeze({ id: { n: 1 }, rangeDiffs: Object.freeze([0, 0, 0]), noise: Object.freeze({}) });
  const sensors = "id,x,y,time_offset\na,0,0,0\nb,2,0,1e-12\nc,2,2,0\nd,0,2,0";
  const [fix, bad] = await all(solveLog([record, 5], { sensors, rangeSigma: "1cm" }));
  expect(fix).toMatchObject({ id: { n: 1 }, status: "ok", position: [expect.closeTo(1), expect.closeTo(1)] });
  expect(bad).toMatchObject({ status: "invalid", line: 2 });
});

it("reads a stream that fills one buffer again and again", async () => {
  const bytes = Buffer.from(textOf("claps").replace(/\n(?=.)/g, "\né鳥"));
  function* chunks(buffer) {
    for (let at = 0; at < bytes.length; at += buffer.length) yield buffer.subarray(0, bytes.copy(buffer, 0, at));
  }
  expect(await all(solveLog(chunks(Buffer.alloc(5)), CLAPS))).toEqual(await all(solveLog(bytes, CLAPS)));
});

it("keeps every digit of an id", async () => {
  const idsOf = async (log) => (await all(solveLog(log, CLAPS))).map(({ id }) => id);
  const ids = [2n ** 60n + 1n, { n: 1n }, new Date(0), { json: "1" }];
  expect(await idsOf(ids.map((id) => ({ id, rangeDiffs: [0] })))).toEqual(ids);
  const lines = ["1152921504606846977", "1.0", '{"n":1}'].map((id) => `{"id":${id},"rangeDiffs":[0]}`);
  expect(await idsOf(lines.join("\n"))).toEqual(["1152921504606846977", 1, { n: 1 }]);
});

it("reads dates, and names columns in any of three ways", async () => {
  const rows = rowsOf("claps").map(({ id, sensor }) => ({ id, sensor, heard: new Date(1e12) }));
  for (const column of ["time=heard", ["time=heard"], { time: "heard" }])
    expect((await all(solveLog(rows, { ...CLAPS, timeSigma: 1, column })))[0].time).toMatch(/^2001-09-09T01:46/);
});

it("answers a stream of rows while it is open", async () => {
  const feed = new Readable({ objectMode: true, read() {} });
  for (const row of rowsOf("claps")) feed.push(row);
  const fixes = solveLog(feed, { ...CLAPS, idle: 0.05 });
  expect((await fixes.next()).value).toEqual(claps[0]);
  feed.push(null);
  expect(await all(fixes)).toEqual(claps.slice(1));
});

it.each([
  [{ timeSigma: -1 }, /^timeSigma must be a positive number.*got -1$/],
  [{ timesigma: 1 }, /^timesigma is no option/],
  [{ fit: ["wind"] }, /^fit must be speed, offsets, positions or frequencies.*"wind"/],
  [{ rangeSigma: 1 }, /timeSigma cannot be used with .*rangeSigma/],
  [{ sensors: 5 }, /^sensors must be text.*got 5$/],
  [{ sensors: undefined }, /the log does not say where its sensors are: .*the option sensors$/],
  [{ column: "time=" }, /no time column.*column: "time_ns=HEADER"/],
])("refuses the options %j in its own words", async (options, message) => {
  await expect(all(solveLog(textOf("claps"), { ...CLAPS, ...options }))).rejects.toThrow(message);
});

it("names no flag in a fix", async () => {
  const [fix] = await all(solveLog(textOf("claps"), { ...CLAPS, speed: undefined }));
  expect(fix.message).toMatch(/the option speed/);
  expect(fix.message).not.toMatch("--");
});

it("names the option that would make three sensors enough", async () => {
  const sensors = "id,x,y,z\na,0,0,0\nb,9,0,0\nc,0,9,1";
  const [fix] = await all(solveLog("id,sensor,time_s\n1,a,0.0101\n1,b,0.0102\n1,c,0.0103", { ...CLAPS, sensors }));
  expect(fix.message).toMatch(/needs 4, or 3 with the option height/);
});

it("bundles for a browser, with no part of Node", async () => {
  const { outputFiles } = await build({
    entryPoints: ["dist/log.js"],
    bundle: true,
    format: "esm",
    write: false,
    external: ["proj4", "fflate", "read-excel-file"],
    logLevel: "error",
  });
  expect(outputFiles[0].text).not.toMatch(/(?<![.\w])(Buffer\.|process\.|require\(|setImmediate)/);
});
