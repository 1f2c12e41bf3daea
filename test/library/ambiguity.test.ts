// What an ambiguous fix says is left open.
import { createSolver, solve } from "clear-tdoa";
import { describe, expect, test } from "vitest";
import { axesAt, centred } from "../../bench/support/earth.js";
import { FAMILIES, overGround, scattered, timesOnly } from "../../bench/support/families.js";
import { dot, minus, observe } from "../../bench/support/model.js";
import { inverse } from "../../bench/accuracy/reference.js";
import { Random } from "../../bench/support/random.js";
import { share, trialsOf } from "../support/fixes.js";

const solver = createSolver();
const towards = (azimuth, elevation, range) => {
  const [a, e] = [azimuth, elevation].map((degrees) => (degrees * Math.PI) / 180);
  return [Math.sin(a) * Math.cos(e), Math.cos(a) * Math.cos(e), Math.sin(e)].map((x) => range * x);
};
const cube = new Random(4).points(7, 3, -10, 10);

test("a mirror image over level ground differs only in height, and one beside a line in position", () => {
  const over = solver.solveAll(trialsOf(overGround(6, 0), 200)).filter(({ status }) => status === "ambiguous");
  expect(over.length).toBeGreaterThan(150);
  expect(share(over, (fix) => fix.ambiguity === "height" && !fix.direction)).toBe(1);
  const beside = solve(
    observe({ sensors: [0, 40, 90, 150].map((x) => [x, 0]), position: [70, 50], noise: { range: 0.1 } }),
  );
  expect(beside).toMatchObject({ status: "ambiguous", ambiguity: "position" });
});

test("only an ambiguous fix has an ambiguity", () => {
  const fixes = solver.solveAll(trialsOf(scattered(3, 4), 500));
  expect(share(fixes, (fix) => (fix.status === "ambiguous") === Boolean(fix.ambiguity))).toBe(1);
});

describe("a source too far away for a range has a direction", () => {
  const expectDirection = (fixes, azimuth, elevation) => {
    const open = fixes.filter(({ status }) => status !== "inconsistent");
    expect(share(open, (fix) => fix.status === "ambiguous" && fix.ambiguity === "range")).toBe(1);
    for (const { direction } of open.filter((fix) => fix.direction)) {
      expect(Math.abs(((direction.azimuth - azimuth + 540) % 360) - 180)).toBeLessThan(3);
      expect(Math.abs(direction.elevation - elevation)).toBeLessThan(3);
    }
  };
  const heard = (scene) => trialsOf(() => ({ ...scene, noise: { range: 0.05 } }), 100);

  test.each([
    [0, 0],
    [115, 35],
    [290, -20],
  ])("at %i°, %i°", (azimuth, elevation) => {
    expectDirection(
      solver.solveAll(heard({ sensors: cube, position: towards(azimuth, elevation, 1e5) })),
      azimuth,
      elevation,
    );
  });

  test("in 2-D", () => {
    const scene = { sensors: cube.map((s) => s.slice(0, 2)), position: towards(200, 0, 1e5).slice(0, 2) };
    expectDirection(solver.solveAll(heard(scene)), 200, 0);
  });

  test("on the Earth, against north and the level there", () => {
    const place = [-35, 150, 200];
    const axes = axesAt(place);
    const onEarth = (local) =>
      centred(place).map(
        (x, j) =>
          x +
          dot(
            local,
            axes.map((axis) => axis[j]),
          ),
      );
    const scene = { frame: "ecef", sensors: cube.map(onEarth), position: onEarth(towards(60, 25, 1e5)) };
    expectDirection(solver.solveAll(heard(scene)), 60, 25);
  });

  test("unless maxRange bounds it, and then it has a position", () => {
    const fixes = solver.solveAll(heard({ sensors: cube, position: towards(10, 10, 900), bounds: { maxRange: 1000 } }));
    expect(share(fixes, (fix) => fix.position && Math.hypot(...fix.position) < 1020)).toBe(1);
  });
});

test.each(["3 sensors, 2-D", "nearly flat", "3 sensors and a height"])(
  "%s: no alternative of a definite solution lies within its own region",
  (name) => {
    const distances = solver.solveAll(trialsOf(FAMILIES[name], 1000)).flatMap((fix) => {
      if (fix.status !== "ambiguous" || fix.ellipse.semiMajor > 200) return [];
      const n = name.includes("flat") ? 3 : 2;
      const information = inverse(fix.covariance.slice(0, n).map((row) => row.slice(0, n)));
      const offsets = fix.alternatives.map(({ position }) => minus(position, fix.position).slice(0, n));
      return offsets.map((offset) =>
        dot(
          offset,
          information.map((row) => dot(row, offset)),
        ),
      );
    });
    expect(distances.length).toBeGreaterThan(100);
    expect(Math.min(...distances)).toBeGreaterThan(8.9);
  },
);

test("an inconsistent fix stays near the sensors", () => {
  const trials = trialsOf(timesOnly(scattered(2, 5)), 500).map((trial, k) => ({
    ...trial,
    rangeDiffs: trial.rangeDiffs.with(k % 4, trial.rangeDiffs[k % 4] + 500 + 4 * k),
  }));
  const fixes = solver.solveAll(trials).filter(({ status }) => status === "inconsistent");
  expect(fixes.length).toBeGreaterThan(480);
  expect(Math.max(...fixes.map(({ position }) => Math.hypot(...position)))).toBeLessThan(3e4);
});

test("a fix echoes its source and time, whatever they are", () => {
  const [trial] = trialsOf(scattered(2, 5), 1);
  const labels = { source: { tag: 7 }, time: "noon" };
  expect(solve({ ...trial, ...labels })).toMatchObject({ status: "ok", ...labels });
  expect(solver.solveAll([{ ...labels }])).toMatchObject([{ status: "invalid", ...labels }]);
});
