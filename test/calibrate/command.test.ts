// Calibration and noise as the commands have them: on logs, tables and streams.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, symlinkSync } from "node:fs";
import { DuckDBInstance } from "@duckdb/node-api";
import { describe, expect, it } from "vitest";
import { toGeodetic } from "../../src/core/geodesy.js";
import { toNanosecondText } from "../../src/core/time.js";
import { COMMAND, file, jsonLines, run } from "../cli/run.js";
import { solveLog } from "../formats/solve-log.js";
import { distance, EPOCH, LAKE, ROOM, scene } from "./scene.js";

const SHORT = { ...LAKE, length: 1800, count: 40 };
const STILL = { ...LAKE, beacons: [], offset: 0, drift: 0, wander: 0, count: 200 };
const lines = (header, rows) => `${[header, ...rows].join("\n")}\n`;
const tableOf = (places, header = `id,${["x", "y", "z"].slice(0, places[0].position.length)}`, put = (p) => p) =>
  lines(
    header,
    places.map(({ name, position }) => [name, put(position)]),
  );
const logOf = ({ recording, ids }, header = "time_ns", stamp = toNanosecondText) =>
  lines(
    `${ids ? "id," : ""}source,sensor,${header}`,
    recording.arrivals.map(({ id, source, sensor, time }) => [...(ids ? [id] : []), source, `s${sensor}`, stamp(time)]),
  );
const truthOf = ({ recording }) =>
  [...new Set(recording.arrivals.map(({ signal }) => signal))].filter(({ source }) => source === "tag");

function solve(made, words, log = logOf(made)) {
  const { sensors, beacons } = made.recording;
  const table = beacons.length ? `--beacons ${file(tableOf(beacons).replace("id", "beacon"))}` : "";
  return solveLog(log, tableOf(sensors), `--speed ${made.recording.speed} ${table} ${words}`);
}

function expectNear(fixes, made, within, put = (p) => p) {
  const truth = truthOf(made);
  expect(fixes).toHaveLength(truth.length);
  expect(Math.max(...fixes.map(({ position }, k) => distance(position, put(truth[k].position))))).toBeLessThan(within);
}

describe("--beacons", () => {
  it("gives fixes for the other sources alone, on the keeper's clock, whatever the order of the rows", async () => {
    const made = scene({ ...SHORT, stated: 1450, jumps: [[1, 900, -300]] });
    const [header, ...rows] = logOf(made).trim().split("\n");
    for (const order of [rows, rows.toSorted()]) {
      const { fixes, notes } = await solve(made, "--keeper s2 --fit speed", lines(header, order));
      expectNear(fixes, made, 2);
      const [{ offset, drift }, { time }] = [made.clocks[2], truthOf(made)[0]];
      expect(fixes[0]).toMatchObject({ source: "tag", time: expect.closeTo(EPOCH + time * (1 + drift) + offset, 2) });
      expect(notes.join("\n")).toMatch(
        /6 clocks are aligned to that of "s2".*\n.*speed is 1(499|500|501).*\n.*noise is [345]\d/,
      );
    }
  });

  it("follows UWB counters that each wrap in their own time, and keeps a noise that is stated", async () => {
    const made = scene({ ...ROOM, length: 12, count: 40, ids: 32 });
    const ticks = (time) =>
      (
        BigInt(toNanosecondText(time).replace(/(\.|$)(\d*)$/, (_, __, rest) => rest.padEnd(2, "0").slice(0, 2))) %
        2n ** 38n
      ).toString();
    const { fixes, notes } = await solve(
      made,
      "--tick-rate 100GHz --tick-bits 38 --range-sigma 3cm",
      logOf(made, "ticks", ticks),
    );
    expectNear(fixes, made, 0.3);
    expect(notes).toEqual([expect.stringMatching(/^8 clocks are aligned/)]);
  });

  it("works in degrees, and in a projection", async () => {
    const made = scene(SHORT);
    const { sensors, beacons } = made.recording;
    // On the equator at 0° E, east and north are the Earth's y and z.
    const degrees = ([x, y]) => toGeodetic([6_378_137, x + 50, y + 50]);
    const grid = ([x, y]) => [500_000 + 0.9996 * x, 5e6 + 0.9996 * y];
    for (const [header, put, words, within] of [
      ["id,lat,lon,height", degrees, "--height 0", 0.01],
      ["id,x,y", grid, "--crs EPSG:32633", 2],
    ]) {
      const flags = `--speed 1500 ${words} --fit speed,offsets --beacons ${file(tableOf(beacons, header, put))}`;
      const { fixes } = await solveLog(logOf(made), tableOf(sensors, header, put), flags);
      const flat = (position) => position.slice(0, 2);
      expectNear(
        fixes.map(({ position }) => ({ position: flat(position) })),
        made,
        within < 1 ? 2e-5 : within,
        (p) => flat(put(p)),
      );
    }
  });

  it.each([true, false])("names a sensor that cannot be aligned, and solves without it (ids: %s)", async (ids) => {
    const made = scene({ ...SHORT, ids, hears: (i, b) => b === undefined || i !== 3 });
    const { fixes, notes } = await solve(made, "");
    expectNear(fixes, made, 2.5);
    expect(notes.filter((note) => note.includes("s3"))).toEqual(['sensor "s3" is left out: it heard no beacon']);
    if (ids) expect(fixes[0].skipped).toEqual([{ sensor: "s3", reason: "it heard no beacon" }]);
  });

  it("calibrates a Parquet log as it does its CSV", async () => {
    const made = scene({ ...SHORT, jumps: [[1, 900, 30]] });
    const [sensors, beacons] = [made.recording.sensors, made.recording.beacons].map((places) => file(tableOf(places)));
    const csv = file(logOf(made, "time_ns", (time) => toNanosecondText(time).split(".")[0]));
    const parquet = file("", "parquet");
    const duck = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();
    await duck.run(`COPY (FROM read_csv('${csv}', types = {'time_ns': 'BIGINT'})) TO '${parquet}' (FORMAT parquet)`);
    for (const verb of ["solve", "calibrate"]) {
      const [ofCsv, ofParquet] = [csv, parquet].map((log) =>
        run(`${verb} --speed 1500 --fit speed --sensors`, "", sensors, "--beacons", beacons, log),
      );
      expect(ofCsv.stdout + ofCsv.stderr).toMatch(/6 clocks are aligned/);
      expect(ofParquet).toEqual(ofCsv);
    }
  });

  it("takes a row's own noise, and puts that row at the fitted place too", async () => {
    const made = scene({ ...SHORT, count: 100, survey: LAKE.sensors.with(2, [213, 186]) });
    const table = lines(
      "id,x,y,position_sigma",
      made.recording.sensors.map(({ name, position }, i) => [name, position, i === 2 ? 5 : ""]),
    );
    const [, ...rows] = logOf(made).trim().split("\n");
    const late = (row) => made.recording.arrivals[row].signal.time > 900;
    const log = lines(
      "source,sensor,time_ns,range_sigma",
      rows.map((row, k) => [row, late(k) ? 5 : 0.5]),
    );
    const { fixes } = await solveLog(
      log,
      table,
      `--speed 1500 --fit positions --beacons ${file(tableOf(made.recording.beacons))}`,
    );
    expectNear(fixes, made, 1.5);
    expect(fixes.at(-1).ellipse.semiMajor).toBeGreaterThan(5 * fixes[0].ellipse.semiMajor);
  });

  it("names a beacon that nobody heard", async () => {
    const { notes } = await solve(made, "", logOf(made).replaceAll("\nb1", "\nb9"));
    expect(notes).toContainEqual(expect.stringMatching(/no arrival from \["b1"\]/));
  });

  it("loses only the event of a bad row", async () => {
    const made = scene({ ...SHORT, ids: true });
    const { fixes } = await solve(
      made,
      "",
      logOf(made)
        .replace(/(tag,s2,)\d+/, "$1soon")
        .replace(/(b1,s4,)\d+/, "$1late"),
    );
    expect(fixes.map(({ status }) => status)).toEqual(["invalid", ...Array(39).fill("ok")]);
  });

  const made = scene({ ...SHORT, length: 600, count: 3 });
  it.each([
    ["--keeper s9", logOf(made), /--keeper "s9" is none of the sensors/],
    ["", logOf(made).replaceAll("\nb", "\nc"), /names none of the beacons/],
    ["", logOf(made).replace("source", "who"), /no source column/],
    ["", '{"rangeDiffs":[1,2,3,4,5]}', /needs a log/],
    ["--pairs a-b", "sensor_a,sensor_b,range_diff\ns0,s1,4\n", /holds differences/],
    [`--beacons ${file("id,x,y,z\nb0,1,2,3\n")}`, logOf(made), /same coordinates as the sensors/],
  ])("refuses what it cannot use (%#)", async (words, log, message) => {
    await expect(solve(made, words, log)).rejects.toThrow(message);
  });

  it("answers a pipe that stays open", async () => {
    const [sensors, beacons] = [made.recording.sensors, made.recording.beacons].map((places) => file(tableOf(places)));
    const child = spawn(process.execPath, [
      COMMAND,
      "solve",
      "--speed=1500",
      "--sensors",
      sensors,
      "--beacons",
      beacons,
    ]);
    let output = "";
    child.stdout.on("data", (text) => (output += text));
    child.stdin.write(logOf(made));
    while (output.split("\n").length <= 3) await once(child.stdout, "data");
    child.kill("SIGINT");
    await once(child, "close");
    expectNear(jsonLines(output), made, 3);
  });
});

describe("noise", () => {
  const made = scene({ ...STILL, echoes: 0.03 });
  const found = (notes) =>
    Number(/noise is .* \(([\d.]+) µs\), found from \d+ spare measurements in \d+ events/.exec(notes.join())[1]);

  it("is pooled over the whole of a file", async () => {
    const quiet = { ...STILL, count: 1200, sigma: 2e-4 };
    const log =
      logOf(scene(quiet)) +
      logOf(scene({ ...quiet, sigma: 3e-4 }))
        .replace(/.*\n/, "")
        .replaceAll("tag", "other");
    expect((found((await solve(made, "", log)).notes) / Math.hypot(200, 300)) * Math.SQRT2).toBeCloseTo(1, 1);
  });

  it("is found from a live feed's first events, and again as more come", async () => {
    const child = spawn(process.execPath, [COMMAND, "solve"]);
    const record = (miss) => `{"sensors":[[0,0],[100,0],[100,100],[0,100]],"rangeDiffs":[0,0,${miss}]}\n`;
    let notes = "";
    child.stderr.on("data", (text) => (notes += text));
    child.stdin.write(record(0.2));
    expect(JSON.parse(await once(child.stdout, "data")).status).toBe("ok");
    child.stdin.end(record(-0.2).repeat(9));
    await once(child, "close");
    expect(notes).toMatch(/noise is 10.* in 1 event. .* 8.2 times as wide\n.* in 10 events.*\n10 fixes: 10 ok/);
  });

  it("is found for Doppler too", () => {
    const sensors = file(tableOf(made.recording.sensors));
    const words =
      "--source 80,90 --velocity 3,1 --count 300 --range-sigma 0.5 --rate-sigma 0.2 --carrier 1GHz --format csv";
    const { stderr } = run(
      "solve --carrier 1GHz --sensors",
      run(`simulate ${words} --sensors`, "", sensors).stdout,
      sensors,
    );
    expect(stderr).toMatch(/noise is (4[6-9]|5[0-4]).* cm.*\n.*Doppler noise is 0\.(18|19|2 |20|21)/);
  });

  it("judges the loops of pairs", async () => {
    const rows = (id, slip) =>
      truthOf(made)
        .slice(id, id + 1)
        .flatMap(({ position }) =>
          LAKE.sensors.map((place, i) => {
            const j = (i + 1) % 6;
            const range = (k) => distance(LAKE.sensors[k], position) + 0.1 * Math.sin(id * 7 + k * k);
            return [id, `s${i}`, `s${j}`, range(i) - range(j) + slip];
          }),
        );
    const log = lines(
      "id,sensor_a,sensor_b,range_diff",
      Array.from({ length: 20 }, (_, id) => rows(id, id ? 0 : 1)).flat(),
    );
    expect((await solve(made, "--pairs a-b", log)).fixes.slice(0, 2)).toMatchObject([
      { message: expect.stringMatching(/loop/) },
      { status: "ok" },
    ]);
  });

  it("is asked for when nothing is to spare, without the loss of a record that states it", async () => {
    const three = scene({ ...STILL, sensors: LAKE.sensors.slice(0, 3), count: 5 });
    await expect(solve(three, "")).rejects.toThrow(/not stated.*sound.*UWB.*LoRa.*ADS-B/);
    const record = { sensors: three.sensors, rangeDiffs: [5, 9] };
    const { fixes } = await solveLog(
      [record, { ...record, noise: { range: 1 } }, {}].map((one) => JSON.stringify(one)).join("\n"),
    );
    expect(fixes.map(({ message }) => message)).toEqual([
      expect.stringMatching(/not stated.*UWB/),
      undefined,
      expect.stringMatching(/sensors must/),
    ]);
  });

  it("is no less than the times are rounded to", async () => {
    const record = { sensors: LAKE.sensors, arrivalTimesNs: Array(6).fill("1700000000000000000") };
    expect((await solveLog(JSON.stringify(record))).fixes).toMatchObject([
      { message: expect.stringMatching(/fit no position/) },
    ]);
  });

  it("does not hide a wrong speed", async () => {
    await expect(solve(made, "--speed 299792458 --window 1")).rejects.toThrow(/fit no position.*--speed/);
    expect((await solve(made, "--speed 600")).notes.join()).toMatch(/That is much.*--speed/);
  });

  it.each([
    ["--time-sigma 0.1ms", /3(\.1)? times too small.*--time-sigma 0\.000(29|3|31) would fit/],
    ["--range-sigma 4", /times too large.*--range-sigma 0\.4[3-7] /],
    ["--time-sigma 0.4ms", /^$/],
    ["--time-sigma 0.1us --speed 299792458 --window 1", /^$/],
    ["", /^$/],
  ])("that would fit is given if `%s` is far from it", async (words, advice) => {
    expect((await solve(made, words)).advice().join()).toMatch(advice);
  });
});

describe("calibrate", () => {
  const made = scene({ ...STILL, ids: true, offset: 0.01, noise: (i) => (i === 4 ? 4 : 1) });
  const names = ["007", "=sum", "a<b&c", "s3", "s4", "s5"];
  const renamed = (text) => text.replace(/\bs(\d)\b/g, (_, i) => names[i]);
  const [log, sensors] = [logOf(made), tableOf(made.recording.sensors)].map((text) => file(renamed(text)));
  const calibrate = (words, ...paths) =>
    run(`calibrate ${log} --sensors ${sensors} --speed 1500 --fit offsets ${words}`, "", ...paths);

  it("shows the bad receiver, and writes a table with which the log solves", () => {
    const table = file("old");
    const { stdout, status } = calibrate("--keeper s3 -o", table);
    expect(status).toBe(0);
    expect(stdout).toMatch(/^sensor +arrivals +offset \(ms\) +noise \(ms\) +outliers \(%\)$/m);
    expect(stdout).toMatch(/^s3 +200 +0 +0\.[23]\d+ ± .*\ns4 +200 +\S+ ± \S+ +1\.[0-3]\d* ±/m);
    const solved = run(`solve ${log} --speed 1500 --sensors`, "", table);
    expectNear(jsonLines(solved.stdout), made, 2.5);
    expect(solved.stderr).toMatch(/^200 fixes: (19\d|200) ok[^\n]*\n$/);
  });

  it("refuses a log with nothing to spare", () => {
    const few = file(renamed("id,sensor,time_s\n1,s0,0.1\n1,s1,0.12\n1,s2,0.11\n"));
    expect(run(`calibrate ${few} --speed 1500 --sensors ${sensors}`)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/says nothing/),
    });
  });

  it("draws a picture in which names stay text", () => {
    const picture = file("", "svg");
    calibrate("-o", picture);
    expect(readFileSync(picture, "utf8")).toBe(calibrate("--format svg").stdout);
    expect(readFileSync(picture, "utf8")).toMatch(/^<svg (?!.*NaN).*>a&#60;b&#38;c<.*<\/svg>\n$/);
  });

  it("overwrites no input, and nothing at all if it fails", () => {
    symlinkSync(sensors, `${sensors}.link.csv`);
    expect(calibrate("-o", `${sensors}.link.csv`)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/one of this command's inputs/),
    });
    const table = file("old");
    expect(calibrate("--fit positions -o", table).status).toBe(2);
    expect(readFileSync(table, "utf8")).toBe("old");
  });
});
