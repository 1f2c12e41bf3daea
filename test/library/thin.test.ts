// Thin arrays at small noise, where a rival can lie close to the solution although the fit looks sharp.
import { createSolver } from "clear-tdoa";
import { expect, test } from "vitest";
import { judge } from "../../bench/accuracy/score.js";
import { FAMILIES, overFineRelief, timesOnly, varied } from "../../bench/support/families.js";
import { distance } from "../../bench/support/model.js";
import { errorOf, solutionsOf, spreadOf, trialsOf } from "../support/fixes.js";

const solver = createSolver();

test.each([5, 6, 9])("with %i sensors, a fix is not ok while its mirror image fits too", (count) => {
  const trials = trialsOf(timesOnly(overFineRelief(count)), 2000, 21);
  const fixes = solver.solveAll(trials);
  const mirrors = solver.solveAll(
    trials.map((trial, k) => ({ ...trial, height: { value: -(fixes[k].position?.[2] ?? 0) } })),
  );
  const hidden = fixes.filter(
    (fix, k) =>
      fix.status === "ok" &&
      mirrors[k].cost < fix.cost + 12 &&
      distance(fix.position, mirrors[k].position) > 7 * spreadOf(fix),
  );
  expect(hidden).toEqual([]);
});

test("four sensors within a centimetre of a plane give both solutions, though rounding merges the roots", () => {
  const family = varied(timesOnly(overFineRelief(4)), ({ sensors, position: [x, y] }, random) => ({
    sensors: sensors.map(([east, north]) => [east, north, random.uniform(-0.005, 0.005)]),
    position: [x, y, random.uniform(1, 2)],
    noise: { range: 1e-6 },
  }));
  const trials = trialsOf(family, 2000, 22, false);
  const fixes = solver.solveAll(trials);
  const wrong = fixes.filter((fix, k) => fix.status === "ok" && errorOf(trials[k].position, fix) > 6 * spreadOf(fix));
  expect(wrong).toEqual([]);
  expect(fixes.filter((fix) => solutionsOf(fix).length === 2).length).toBeGreaterThan(1900);
});

test("close to the plane, the covariance covers the heights that another rate of climb would allow", () => {
  const low = varied(FAMILIES["fine relief, with a bound"], ({ position: [x, y] }, random) => ({
    position: [x, y, random.uniform(1, 5)],
  }));
  const trials = trialsOf(low, 10_000, 23);
  const silent = solver.solveAll(trials).filter((fix, k) => judge(trials[k], fix).silent);
  expect(silent.length).toBeLessThanOrEqual(5);
});
