// Doppler alone, from `simulate` to a fix.
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { toEcef } from "../../src/core/geodesy.js";
import { solveLog } from "../formats/solve-log.js";
import { distance, file, jsonLines, run } from "./run.js";

const AT_REST = "--doppler-only --max-speed 0";
const FLIGHTS = file("id,x,y,vx,vy\nnorth,-300,-400,0,20\neast,-400,250,20,0\n");
const FLY = "simulate --source 30,20 --doppler-only --carrier 868MHz --frequency-sigma 0.1";
const PASSES = `${FLY} --count 40 --interval 1 --passes-apart 1h --frequency-drift 0.05`;
const simulate = (words: string, table = FLIGHTS) => run(`${words} --sensors`, "", table).stdout;

it("places the example by its two passes, and leaves a mirror image with one", async () => {
  const log = readFileSync("examples/data/passes.csv", "utf8");
  const flags = `${AT_REST} --carrier 401.65MHz --height 400`;
  const [both] = (await solveLog(log, undefined, flags)).fixes;
  expect(both).toMatchObject({ id: "collar-7", status: "ok", time: expect.stringMatching(/^2026-06-12T09:14:00/) });
  expect(distance(toEcef([...both.position]), toEcef([47.37, 8.54, 400]))).toBeLessThan(1000);
  const each = await solveLog(log.replace("id,", "source,"), undefined, flags);
  expect(each.outline).toEqual(["ambiguous", "ambiguous"]);
});

it("solves a drone's log like its record", async () => {
  const log = simulate(`${PASSES} --format csv`);
  const flags = `${AT_REST} --carrier 868MHz --frequency-sigma 0.1 --time-sigma 1`;
  const { fixes, notes } = await solveLog(log, undefined, flags);
  const ofRecord = await solveLog(simulate(PASSES), undefined, "--time-sigma 1");
  const [record] = ofRecord.fixes;
  expect(ofRecord.notes).toEqual(notes);
  expect([fixes.length, fixes[0].status, record.status]).toEqual([1, "ok", "ok"]);
  expect(distance(fixes[0].position, [30, 20])).toBeLessThan(3);
  expect(distance(fixes[0].position, record.position)).toBeLessThan(0.01);
  expect(notes).toEqual(["--time-sigma has no effect: Doppler alone has no arrival times"]);
  expect(jsonLines(run(`solve ${flags} --threads 2`, "", file(log)).stdout)[0].position).toEqual(fixes[0].position);
});

it("solves what several sensors heard at once", async () => {
  const table = file("id,x,y,vx,vy\na,-300,-400,0,20\nb,-400,250,20,0\nc,300,0,5,-20\nd,0,500,-20,9\ne,90,-300,20,3\n");
  const { fixes } = await solveLog(
    simulate(`${FLY} --count 3 --format csv`, table),
    undefined,
    `${AT_REST} --carrier 868MHz --frequency-sigma 0.1`,
  );
  expect(fixes.map(({ position }) => distance(position, [30, 20]) < 5)).toEqual([true, true, true]);
});

it("loses no pass to a lone row or a bad one", async () => {
  const rows = ["2,a,5,868e6,0,0,1,1,0,0", "3,a,5,x,0,0,1,1,0,0", "1,a,5,x,0,0,1,1,0,0"];
  const log = simulate(`${PASSES} --format csv`) + rows.join("\n");
  const { fixes, outline } = await solveLog(log, undefined, `${AT_REST} --carrier 868MHz --frequency-sigma 0.1`);
  expect(outline).toEqual(["1 ok", "2 unobservable", "3 invalid 83"]);
  expect(fixes[0].skipped).toEqual([{ sensor: "a", reason: expect.stringContaining("line 84") }]);
});

it("refuses more sensors at once than a fix can use", async () => {
  const rows = Array.from({ length: 300 }, (_, k) => `1,s${k},${868e6 + k / 10},${k},${k % 7},0,20\n`);
  const log = `id,sensor,frequency_hz,x,y,vx,vy\n${rows.join("")}`;
  const { fixes } = await solveLog(log, undefined, `${AT_REST} --carrier 868MHz --frequency-sigma 1`);
  expect(fixes).toMatchObject([{ status: "invalid", message: expect.stringContaining("more than 256 sensors") }]);
});

it("names the sign when most fixes are inconsistent", () => {
  const log = simulate(`${PASSES} --format csv`).replace(/\b86\d{7}\.\d+/g, (hertz) => `${2 * 868e6 - Number(hertz)}`);
  const { stderr } = run(`solve ${AT_REST} --carrier 868MHz --frequency-sigma 0.1`, log);
  expect(stderr).toMatch(/sign .*\n.*motion /);
  expect(stderr).not.toContain("--beacons");
});

it("catches a carrier in another unit", async () => {
  const { fixes } = await solveLog(
    simulate(`${PASSES} --format csv`),
    undefined,
    `${AT_REST} --carrier 868 --frequency-sigma 1`,
  );
  expect(fixes).toMatchObject([{ status: "invalid", message: expect.stringContaining("another unit") }]);
});

it.each([
  [`${FLY} --velocity 1,0`, FLIGHTS, /cannot be used with/],
  [`${FLY} --passes-apart 1h`, FLIGHTS, /needs --interval/],
  [`${FLY} --path surface`, FLIGHTS, /cannot be used with --path surface/],
  [FLY, file("id,x,y\na,0,0\n"), /at rest they see no Doppler/],
])("refuses %s", (words, table, message) => expect(run(`${words} --sensors`, "", table).stderr).toMatch(message));
