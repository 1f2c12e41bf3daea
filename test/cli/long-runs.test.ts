// What a user sees of a run that takes a while, and can do about it.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, it } from "vitest";
import { COMMAND, distance, FAST_CLOCK, file, run } from "./run.js";

const PLACES = [[0, 0], [100, 0], [100, 100], [0, 100]]; // prettier-ignore
const SENSORS = file(`id,x,y\n${PLACES.map((place, i) => `h${i},${place}\n`).join("")}`);
const FLAGS = `--sensors ${SENSORS} --speed 1500 --time-sigma 0.2ms`;
const EVENTS = 150_000;
const rowsOf = (k) => PLACES.map((place, i) => `h${i},${(k + distance(place, [40, 30]) / 1500).toFixed(6)}\n`).join("");
const logOf = (events) => file(`sensor,time_s\n${Array.from({ length: events }, (_, k) => rowsOf(k)).join("")}`);
const LOG = logOf(EVENTS);

/** Makes the command take its standard streams for a terminal. */
const AS_TERMINAL = file(
  `require(${JSON.stringify(FAST_CLOCK)}); process.stderr.isTTY = process.stdout.isTTY = true;`,
  "cjs",
);

it.each([
  ["solve", /\d+% read, \d+ fixes/],
  ["track --smooth", /fixes, smoothing/],
  ["solve --fit speed", /fixes, calibrating/],
])("shows the progress of %s on a terminal when the fixes go to a file", (command, progress) => {
  const args = [...`${command} ${FLAGS} -o`.split(" "), file(""), logOf(5000)];
  expect(String(spawnSync(process.execPath, ["-r", AS_TERMINAL, COMMAND, ...args]).stderr)).toMatch(progress);
});

it.each([
  ["SIGINT", 130],
  ["SIGTERM", 143],
])("gives up smoothing a file on %s, and leaves the old output and no draft", async (signal, status) => {
  const output = file("old");
  const args = [...`track --smooth ${FLAGS} -o`.split(" "), output, LOG];
  const child = spawn(process.execPath, ["-r", AS_TERMINAL, COMMAND, ...args]);
  await once(child.stderr, "data");
  child.kill(signal);
  expect(await once(child, "close")).toEqual([status, null]);
  const partial = output.replace(/\.csv$/, ".partial.csv");
  expect([readFileSync(output, "utf8"), existsSync(partial)]).toEqual(["old", true]);
  expect(readFileSync(partial, "utf8").split("\n").length).toBeLessThan(EVENTS);
  expect(readdirSync(dirname(output)).filter((name) => name.endsWith(".tmp"))).toEqual([]);
});

it("says that a track takes no --method", () => {
  expect(run(`track --method closed-form ${FLAGS}`, "", logOf(3)).stderr).toMatch(/--method has no effect/);
});
