import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { describe, expect, it } from "vitest";
import { solve } from "../../src/index.js";
import { COMMAND, distance, file, jsonLines, run } from "./run.js";

const SQUARE = '"sensors":[[0,0],[100,0],[100,100],[0,100]]';
const GOOD = `{${SQUARE},"rangeDiffs":[0,0,0],"noise":{"range":1}}\n`;
const RADIO = "solve examples/data/bursts.csv --sensors examples/data/receivers.csv --time-sigma 5e-9";

describe("solve", () => {
  it("gives the library's fixes, in order, and counts them", () => {
    const { status, stdout, stderr } = run("solve examples/data/drone.jsonl");
    expect(jsonLines(stdout)).toEqual(jsonLines(readFileSync("examples/data/drone.jsonl", "utf8")).map(solve));
    expect([status, stderr]).toEqual([0, "6 fixes: 6 ok\n"]);
  });

  it("reads epoch nanoseconds and a large id without rounding them", () => {
    const times = "1781234567123461792,1781234567123463502,1781234567123468746,1781234567123467877";
    const sensors = "[[0,0],[3000,0],[3000,4000],[0,4000]]";
    const { stdout } = run(
      "solve -",
      `{"id":9007199254740993,"sensors":${sensors},"noise":{"range":0.3},"arrivalTimesNs":[${times}]}`,
    );
    expect(stdout).toMatch(/^\{"id":9007199254740993,"status":"ok"/);
    expect(distance(JSON.parse(stdout).position, [1200, 900])).toBeLessThan(0.5);
  });

  it("finds that a source moves towards the sensor which hears a higher pitch", () => {
    // From the middle of a cross, eastwards at 10 m/s. A listener at rest hears f / (1 − v·cos θ / c).
    const pitch = (cos) => 1000 / (1 - (10 * cos) / 343);
    const sensors = file("id,x,y\nnorth,0,50\neast,50,0\nsouth,0,-50\nwest,-50,0\n");
    const rows = Object.entries({ north: 0, east: 1, south: 0, west: -1 }).map(
      ([id, cos]) => `a,${id},2.5,${pitch(cos)}\n`,
    );
    const flags = "--speed 343 --carrier 1000 --time-sigma 1e-4 --frequency-sigma 1";
    const fix = JSON.parse(
      run(`solve ${flags} --sensors`, `id,sensor,time_s,frequency\n${rows.join("")}`, sensors).stdout,
    );
    expect(fix.status).toBe("ok");
    expect(distance(fix.velocity, [10, 0])).toBeLessThan(0.05);
  });

  it("answers a bad record with its line, solves the rest and exits with 1", () => {
    const { status, stdout, stderr } = run(
      "solve",
      `oops\n\n${GOOD}{"id":"x",${SQUARE},"rangeDiffs":[0],"noise":{"range":1}}\n${GOOD}`,
    );
    const fixes = jsonLines(stdout);
    expect(fixes.map((fix) => [fix.status, fix.line])).toEqual([
      ["invalid", 1],
      ["ok", undefined],
      ["invalid", 4],
      ["ok", undefined],
    ]);
    expect(fixes[2]).toMatchObject({ id: "x", message: expect.stringMatching(/^line 4: rangeDiffs must have 3/) });
    expect(stderr).toMatch(/^4 fixes: 2 ok, 2 invalid\nFirst invalid: line 1/);
    expect(status).toBe(1);
  });

  it.each([
    ["solve missing.jsonl", /cannot read missing.jsonl: there is no such file/],
    ["solve --sensors examples -", /it is a folder/],
    ["solve --range-sigma -1", /must be a positive number/],
    ["solve --range-sigma 1 --time-sigma 1", /cannot be used with/],
    ["solve --column colour=x", /ROLE=HEADER/],
    ["solve examples/data/claps.csv --time-sigma 1", /--sensors/],
    ["solve examples/data/drone.jsonl --format geojson", /GeoJSON needs places on the Earth/],
    ["", /Usage:/],
  ])("refuses `%s` with status 2 and no output", (words, message) => {
    expect(run(words)).toEqual({ status: 2, stdout: "", stderr: expect.stringMatching(message) });
  });

  it("suggests causes when most fixes are inconsistent", () => {
    const { status, stderr } = run("solve", GOOD.replace("[0,0,0]", "[40,-40,40]"));
    expect(stderr).toMatch(/1 inconsistent[^]*units[^]*sign[^]*clocks[^]*sigma/);
    expect(status).toBe(0);
  });

  it("takes a log and a table to a spreadsheet and to a map", () => {
    const rows = parse(run(`${RADIO} --frequency-sigma 1 --carrier 2.44e9 --format csv`).stdout, { columns: true });
    expect(rows.map((row) => row.id)).toEqual([1, 2, 3, 4, 5].map((k) => `burst-${k}`));
    expect(distance([+rows[0].latitude, +rows[0].longitude], [54.342, 10.144])).toBeLessThan(1e-4);
    expect(distance([+rows[0].vx, +rows[0].vy], [14, 9])).toBeLessThan(0.5);
    const { stdout, stderr } = run(`${RADIO} --min-height 100 --format geojson`);
    const { features } = JSON.parse(stdout);
    const ofFixes = features.filter(({ properties }) => properties.kind !== "sensor");
    expect(ofFixes.map(({ geometry }) => geometry.type)).toEqual(rows.flatMap(() => ["Point", "Polygon"]));
    expect(features.length - ofFixes.length).toBe(6);
    expect(distance(features[0].geometry.coordinates.slice(0, 2), [10.144, 54.342])).toBeLessThan(1e-4);
    expect(stderr).toMatch(/"frequency_hz".* is ignored/);
  });

  it("writes a whole, empty document for empty input", () => {
    const { status, stdout } = run("solve --format geojson");
    expect([status, JSON.parse(stdout)]).toEqual([0, { type: "FeatureCollection", features: [] }]);
  });

  it("has help with examples, and a version", () => {
    expect(run("solve --help")).toMatchObject({ status: 0, stdout: expect.stringMatching(/--sensors[^]*Examples:/) });
    expect(run("--version").stdout.trim()).toBe(JSON.parse(readFileSync("package.json", "utf8")).version);
  });
});

describe("streaming", () => {
  it("answers a record before the next arrives", async () => {
    const child = spawn(process.execPath, [COMMAND, "solve"]);
    child.stdin.write(GOOD);
    const [first] = await once(child.stdout, "data");
    expect(JSON.parse(first).status).toBe("ok");
    child.stdin.end();
    expect(await once(child, "close")).toEqual([0, null]);
  });

  it("leaves quietly when its reader does", async () => {
    const child = spawn(process.execPath, [COMMAND, "solve", file(GOOD.repeat(20_000), "jsonl")]);
    let stderr = "";
    child.stderr.on("data", (chunk) => (stderr += chunk));
    await once(child.stdout, "data");
    child.stdout.destroy();
    expect([await once(child, "close"), stderr]).toEqual([[0, null], ""]);
  });

  it("reads no further ahead than its reader has got, and fits a heap smaller than its output", async () => {
    const [blocks, each] = [100, 1000];
    // V8 gives up early if the old space could not take in the whole of the young one.
    const child = spawn(process.execPath, ["--max-old-space-size=20", "--max-semi-space-size=2", COMMAND, "solve"]);
    let [sent, received, lead] = [0, 0, 0];
    child.stdout.on("data", (chunk) => (received += chunk.toString().split("\n").length - 1));
    const closed = once(child, "close");
    for (; sent < blocks * each; sent += each) {
      lead = Math.max(lead, sent - received);
      if (!child.stdin.write(GOOD.repeat(each))) await once(child.stdin, "drain");
    }
    child.stdin.end();
    expect([await closed, received]).toEqual([[0, null], sent]);
    expect(lead).toBeLessThan(sent / 4);
  });

  const CLAPS = "solve --sensors examples/data/microphones.csv --speed 343 --time-sigma 0.2ms".split(" ");
  const CLAP = "id,sensor,time_s\nx,gate,12.3732\nx,shed,12.3984\nx,oak,12.4075\nx,barn,12.4267\n";

  it("answers a live log's event once it is idle, and says so if a row of it follows", async () => {
    const child = spawn(process.execPath, [COMMAND, ...CLAPS, "--idle", "0.1"]);
    child.stdin.write(CLAP);
    expect(JSON.parse((await once(child.stdout, "data"))[0]).status).toBe("ok");
    child.stdin.end("x,pond,12.4403\n");
    expect(JSON.parse((await once(child.stdout, "data"))[0]).message).toMatch(/already answered.*--idle/);
  });

  it.each([
    ["SIGINT", 130],
    ["SIGTERM", 143],
  ])("answers a complete event at once, and on %s the open ones, but not half a line", async (signal, status) => {
    const child = spawn(process.execPath, [COMMAND, ...CLAPS, "--idle", "1h"]);
    let stdout = "";
    child.stdout.on("data", (chunk) => (stdout += chunk));
    child.stdin.write(`${CLAP}x,pond,12.4403\n${CLAP.replaceAll("x,", "y,")}y,pond,12.4`);
    await once(child.stdout, "data");
    child.kill(signal);
    expect(await once(child, "close")).toEqual([status, null]);
    expect(jsonLines(stdout).map((fix) => [fix.id, fix.status])).toEqual([
      ["x", "ok"],
      ["y", "ok"],
    ]);
  });

  it("stops at a fault in a live log without waiting for its end", async () => {
    const child = spawn(process.execPath, [COMMAND, "solve", "--sensors", "examples/data/microphones.csv"]);
    child.stdin.write("id,sensor,time\na,gate,1\na,barn,1\n");
    expect(await once(child, "exit")).toEqual([2, null]);
  });
});

it("npm start prints a fix near the truth for each observation", () => {
  const output = execFileSync(process.execPath, ["--import", "tsx", "examples/start.ts"], { encoding: "utf8" });
  const errors = [...output.matchAll(/ ok .* ([\d.]+) across/g)].map((match) => Number(match[1]));
  expect(errors).toHaveLength(6);
  expect(Math.max(...errors)).toBeLessThan(2);
});
