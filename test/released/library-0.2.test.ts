// What 0.2.0 added to the promises made to programs.
import { spawnSync } from "node:child_process";
import { AMBIGUITIES, createSolver, InputError, solve } from "clear-tdoa";
import { createPool } from "clear-tdoa/parallel";
import { createTracker, smooth } from "clear-tdoa/track";
import { expect, onTestFinished, test } from "vitest";
import { far, near, number, sensors, text, vector, walk } from "./scene.js";

test("a program typed for 0.2.0 still compiles", () => {
  const flags = "--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --target es2022 --lib es2022";
  const tsc = ["node_modules/typescript/bin/tsc", ...flags.split(" "), "test/released/program-0.2.ts"];
  expect(spawnSync(process.execPath, tsc, { encoding: "utf8" })).toMatchObject({ stdout: "", status: 0 });
});

test("the new keys of a fix, and the ambiguity codes", () => {
  expect(AMBIGUITIES.slice(0, 4)).toEqual([undefined, "height", "range", "position"]);
  const [labels, direction] = [
    { source: "tag", time: 5 },
    { azimuth: expect.closeTo(37, -1), elevation: number },
  ];
  expect(solve({ ...far, ...labels })).toMatchObject({ ...labels, ambiguity: "range", direction });
});

test("the new arrays of a batch, from a solver and from a pool", async () => {
  const site = { sensors, noise: far.noise };
  const pool = createPool({ ...site, threads: 2 });
  onTestFinished(() => pool.close());
  expect(pool).toMatchObject({ threads: 2, method: "auto", backend: text });
  const rangeDiffs = Float64Array.of(...walk[0].rangeDiffs, ...far.rangeDiffs);
  for (const solver of [createSolver(site), pool]) {
    const out = await solver.solveBatch({ rangeDiffs, include: ["ambiguity", "direction"] });
    expect([out.status, out.ambiguity]).toEqual([Uint8Array.of(0, 1), Uint8Array.of(0, 2)]);
    expect([...out.direction]).toEqual([NaN, NaN, ...near([37, 0], -1)]);
  }
});

const options = { sensors, noise: { range: 0.1 }, acceleration: 0.5, idle: 60, maxSources: 2 };
const fixAt = (time: number) => ({
  ...{ id: time, source: "tag", time, status: "ok", position: near([20 + 2 * time, 30]), velocity: near([2, 0]) },
  ...{ covariance: Array(4).fill(vector(4)), ellipse: { semiMajor: number }, cost: number },
});

test("a tracker", () => {
  const tracker = createTracker(options);
  expect(walk.map((observation) => tracker.update(observation))[5]).toMatchObject(fixAt(5));
  expect(tracker.update({ ...walk[5], time: undefined })).toMatchObject({ status: "invalid", message: text });
  expect(tracker.size).toBe(1);
  for (const source of ["b", "c"]) tracker.update({ ...walk[5], source });
  expect(tracker.size).toBe(2);
  expect(() => createTracker({ acceleration: -1 })).toThrow(InputError);
});

test("smoothing answers in the order given", () => {
  expect(smooth(walk.toReversed(), options)).toMatchObject([5, 4, 3, 2, 1, 0].map(fixAt));
});
