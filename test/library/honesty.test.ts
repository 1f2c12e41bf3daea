// Never silently wrong: the default method against a maximum-likelihood fit that starts at the truth.
import { readFileSync } from "node:fs";
import { createSolver, crlb, solve } from "clear-tdoa";
import { describe, expect, test } from "vitest";
import { judge, percentages } from "../../bench/accuracy/score.js";
import {
  FAMILIES,
  overGround,
  paperNoise,
  paperScene,
  scattered,
  timesOnly,
  turned,
  varied,
} from "../../bench/support/families.js";
import { distance, minus, observe } from "../../bench/support/model.js";
import { Random } from "../../bench/support/random.js";
import { errorOf, share, solutionsOf, trialsOf } from "../support/fixes.js";

const solver = createSolver();

/** Flagging everything would not count. The families not named here are ambiguous by their geometry. */
const LEAST_OK = {
  "paper, scenario 1": 97,
  "paper, scenario 5": 97,
  "6 sensors, 2-D": 97,
  "5 sensors, 3-D": 88,
  "8 sensors, 3-D": 97,
  "sensors at rest": 95,
  "sharp Doppler": 97,
  "uneven noise": 97,
  "TDOA, 6 sensors, 3-D": 95,
  "far source": 95,
  "fine relief, TDOA": 50,
  "fine relief, with a bound": 80,
  "flat, above ground": 88,
  "ceiling, with a bound": 88,
  "barometric height": 97,
};

test.each(Object.keys(FAMILIES))("%s: finds the best solution, and is not wrong in silence", (name) => {
  const trials = trialsOf(FAMILIES[name], 1000, 11);
  const { missed, silent, ok } = percentages(solver.solveAll(trials).map((fix, k) => judge(trials[k], fix)));
  expect(missed).toBeLessThanOrEqual(name.startsWith("on a line") ? 0.5 : 0.1);
  expect(silent).toBeLessThanOrEqual(0.1);
  expect(ok).toBeGreaterThanOrEqual(LEAST_OK[name] ?? 0);
});

// Timestamps are quoted so that they are read without rounding.
const TROUBLES = readFileSync("test/fixtures/troubles.jsonl", "utf8")
  .trim()
  .split("\n")
  .map((line) => JSON.parse(line.replace(/(?<=[[,])\d{19}/g, '"$&"')));

test.each(TROUBLES)("$id", (record) => {
  const fix = solve(record);
  expect(record.expect.status).toContain(fix.status);
  for (const position of record.expect.positions ?? [])
    expect(errorOf(position, fix)).toBeLessThanOrEqual(record.expect.within);
  expect(Boolean(fix.message)).toBe(fix.status !== "ok");
});

test.each([
  ["2-D", scattered(2, 5, paperNoise(0.05))],
  ["3-D", timesOnly(scattered(3, 7, paperNoise(0.05)))],
])(
  "at small noise the ellipse holds the truth 95 times in 100, and one fix in 1,000 is a false alarm: %s",
  (_, family) => {
    const trials = trialsOf(family, 20_000, 12);
    const fixes = solver.solveAll(trials);
    const inside = share(fixes, ({ position, ellipse }, k) => {
      const [east, north] = minus(trials[k].position, position);
      const [sin, cos] = [Math.sin, Math.cos].map((f) => f((ellipse.bearing * Math.PI) / 180));
      return (
        Math.hypot((east * sin + north * cos) / ellipse.semiMajor, (east * cos - north * sin) / ellipse.semiMinor) <= 1
      );
    });
    expect(inside).toBeGreaterThan(0.94);
    expect(inside).toBeLessThan(0.96);
    const alarms = share(fixes, (fix) => fix.status === "inconsistent");
    expect(alarms).toBeGreaterThan(0.0003);
    expect(alarms).toBeLessThan(0.0017);
  },
);

describe("layouts that fix no position", () => {
  test("sensors on a line in space", () => {
    const line = turned(
      varied(timesOnly(scattered(3, 6, paperNoise(0.1))), ({ sensors }) => ({
        sensors: sensors.map(([x]) => [x, 0, 0]),
      })),
    );
    const fixes = solver.solveAll(trialsOf(line, 300, 13));
    expect(share(fixes, (fix) => fix.status === "ok")).toBe(0);
    expect(share(fixes, (fix) => fix.status === "unobservable" && !fix.position)).toBeGreaterThan(0.98);
  });

  test.each(["auto", "closed-form"])("sensors all in one place, by %s", (method) => {
    const fix = createSolver({ method }).solve({
      sensors: Array(4).fill([5, 5]),
      rangeDiffs: [0.1, 0, -0.1],
      noise: { range: 1 },
    });
    expect(fix.status).toBe("unobservable");
  });

  test("a source so far away that only its direction shows", () => {
    const far = varied(timesOnly(scattered(2, 5)), (_, random) => ({ position: random.point(2, 1e7, 2e7) }));
    const trials = trialsOf(far, 500, 14);
    const fixes = solver.solveAll(trials);
    expect(share(fixes, (fix) => fix.status === "ok")).toBeLessThan(0.03);
  });

  test("the closed form says that an array is flat", () => {
    const fix = createSolver({ method: "closed-form" }).solve(trialsOf(overGround(5, 0), 1)[0]);
    expect(fix).toEqual({ status: "unobservable", message: expect.stringContaining("one plane") });
  });
});

test("a difference a little longer than its baseline is solved, not refused", () => {
  const fix = solve({
    sensors: [
      [0, 0],
      [100, 0],
      [50, 80],
      [40, -90],
    ],
    rangeDiffs: [100.4, 55.8, 57.1],
    noise: { range: 1 },
  });
  expect(fix.status).toBe("ok");
  expect(fix.position[0]).toBeLessThan(0);
});

test("two exact solutions are both reported, the one nearer the sensors first", () => {
  const trials = trialsOf(timesOnly(scattered(2, 3, paperNoise(1e-3))), 500, 15, false);
  const fixes = solver.solveAll(trials);
  expect(share(fixes, (fix) => fix.status === "ambiguous")).toBeGreaterThan(0.25);
  for (const [k, fix] of fixes.entries()) {
    const ranges = solutionsOf(fix).map(({ position }) =>
      Math.min(...trials[k].sensors.map((s) => distance(s, position))),
    );
    expect(ranges[0]).toBeLessThanOrEqual((ranges[1] ?? Infinity) * (1 + 1e-6));
  }
});

test("errors in the sensors' own positions and velocities enter the weights, the covariance and the bound", () => {
  const scene = paperScene(2, 0.05);
  const noise = { ...scene.noise, sensorPosition: [0.5, 0.1, 1, 0.5], sensorVelocity: 0.03 };
  const random = new Random(16);
  const jitter = (vectors, sigma) => vectors.map((v, i) => v.map((x) => x + (sigma[i] ?? sigma) * random.normal()));
  const fixes = solver.solveAll(
    Array.from({ length: 5000 }, () => ({
      ...observe(scene, random),
      noise,
      sensors: jitter(scene.sensors, noise.sensorPosition),
      sensorVelocities: jitter(scene.sensorVelocities, noise.sensorVelocity),
    })),
  );
  const bound = crlb({ ...scene, noise });
  const truth = [...scene.position, ...scene.velocity];
  const mean = (value) => fixes.reduce((sum, fix) => sum + value(fix), 0) / fixes.length;
  for (let j = 0; j < 4; j++) {
    expect(mean((fix) => ([...fix.position, ...fix.velocity][j] - truth[j]) ** 2) / bound[j][j]).toBeCloseTo(1, 0.8);
    expect(mean((fix) => fix.covariance[j][j]) / bound[j][j]).toBeCloseTo(1, 2);
  }
  expect(mean((fix) => fix.cost)).toBeCloseTo(2, 0.8);
});
