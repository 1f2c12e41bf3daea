import { createSolver } from "clear-tdoa";
import { expect, test } from "vitest";
import { paperNoise, scattered, timesOnly } from "../../bench/support/families.js";
import { distance } from "../../bench/support/model.js";
import { covarianceOf, share, spreadOf, trialsOf } from "../support/fixes.js";

const NOISE = paperNoise(1);
const solver = createSolver({ maxOutliers: 1 });

/** The trial with one sensor's own measurement off by so many deviations. */
function spoil(trial, sensor, deviations, key = "rangeDiffs") {
  const shift = deviations * NOISE.range;
  return { ...trial, [key]: trial[key].map((x, i) => x + (sensor === 0 ? -shift : i + 1 === sensor ? shift : 0)) };
}

test.each([
  ["2-D", scattered(2, 8, NOISE)],
  ["3-D", scattered(3, 8, NOISE)],
  ["2-D, TDOA", timesOnly(scattered(2, 8, NOISE))],
  ["3-D, TDOA", timesOnly(scattered(3, 8, NOISE))],
])("names the one sensor of eight that is 50σ off, and drops none when none is: %s", (_, family) => {
  const trials = trialsOf(family, 800);
  const fixes = solver.solveAll(trials.map((trial, k) => spoil(trial, k % 8, k % 3 ? 50 : -50)));
  expect(share(fixes, (fix, k) => String(fix.excluded) === String(k % 8))).toBeGreaterThanOrEqual(0.95);
  expect(share(fixes, (fix, k) => fix.excluded && fix.excluded[0] !== k % 8)).toBeLessThanOrEqual(0.002);
  expect(share(solver.solveAll(trials), (fix) => fix.excluded)).toBeLessThanOrEqual(0.01);
});

test("the fix is the one that the other sensors give", () => {
  const [trial] = trialsOf(scattered(3, 8, NOISE), 1, 2);
  const without = (list) => list.with(2, null);
  const expected = solver.solve({
    ...trial,
    rangeDiffs: without(trial.rangeDiffs),
    rangeRateDiffs: without(trial.rangeRateDiffs),
  });
  const sigmas = Array(8).fill(NOISE.range);
  for (const bad of [
    spoil(trial, 3, 1e4),
    spoil(trial, 3, 50, "rangeRateDiffs"),
    { ...spoil(trial, 3, 50), noise: { covariance: covarianceOf(sigmas, sigmas) } },
  ]) {
    for (const method of ["auto", "closed-form"]) {
      const fix = createSolver({ maxOutliers: 3, method }).solve(bad);
      expect(fix).toMatchObject({ status: "ok", excluded: [3] });
      expect(distance(fix.position, expected.position)).toBeLessThan(0.1);
    }
  }
});

test.each([
  [10, 2],
  [40, 3],
])("with %i sensors, drops %i that are off", (count, bad) => {
  const culprits = [0, 4, 7].slice(0, bad);
  const trials = trialsOf(scattered(3, count, NOISE), 20, 3).map((trial) =>
    culprits.reduce((t, sensor) => spoil(t, sensor, 60 + 10 * sensor), trial),
  );
  expect(
    share(createSolver({ maxOutliers: bad }).solveAll(trials), (fix) => String(fix.excluded) === String(culprits)),
  ).toBeGreaterThanOrEqual(0.95);
  expect(share(solver.solveAll(trials), (fix) => fix.status === "inconsistent" && !fix.excluded)).toBe(1);
});

test("drops nothing where no measurement would be left to check the rest", () => {
  const fixes = solver.solveAll(
    trialsOf(timesOnly(scattered(2, 4, NOISE)), 200, 4).map((trial) => spoil(trial, 2, 50)),
  );
  expect(share(fixes, (fix) => fix.excluded)).toBe(0);
  expect(share(fixes, (fix) => fix.status === "inconsistent")).toBeGreaterThan(0.8);
});

test("says so when either of two sensors could be the bad one", () => {
  const fixes = solver.solveAll(
    trialsOf(timesOnly(scattered(2, 5, NOISE)), 200, 5).map((trial) => spoil(trial, 2, 15)),
  );
  expect(share(fixes, (fix) => /more than one sensor/.test(fix.message) && !fix.excluded)).toBeGreaterThan(0.2);
  expect(share(fixes, (fix) => fix.excluded && fix.excluded[0] !== 2)).toBe(0);
});

test.each([
  [34, 10, 60],
  [34, 5, 1e5],
  [256, 80, 60],
])("with %i sensors, finds %i that are %iσ off or more", (count, bad, deviations) => {
  const culprits = Array.from({ length: bad }, (_, k) => 3 * k);
  const trials = trialsOf(scattered(3, count, NOISE), 10, 6).map((trial) =>
    culprits.reduce((t, sensor) => spoil(t, sensor, (sensor % 2 ? -1 : 1) * (deviations + 2 * sensor)), trial),
  );
  const fixes = createSolver({ maxOutliers: 256 }).solveAll(trials);
  expect(fixes.map(({ status, excluded }) => [status, excluded])).toEqual(trials.map(() => ["ok", culprits]));
});

test("drops nothing from a row in which every sensor is off", () => {
  const trials = trialsOf(scattered(3, 256, paperNoise(100)), 3, 7).map((trial) => ({ ...trial, noise: NOISE }));
  const fixes = createSolver({ maxOutliers: 256 }).solveAll(trials);
  expect(share(fixes, (fix) => fix.status === "inconsistent" && !fix.excluded)).toBe(1);
});

test("doubts one sensor that happens to explain the misfit, if two may be dropped and explain it better elsewhere", () => {
  const trials = trialsOf(timesOnly(scattered(2, 6, NOISE)), 2000, 8).map((trial, k) =>
    spoil(spoil(trial, 1, 20 + (k % 70)), 4, (k % 2 ? -1 : 1) * (20 + (k % 51))),
  );
  const wrong = (maxOutliers) =>
    share(
      createSolver({ maxOutliers }).solveAll(trials),
      (fix, k) => fix.status === "ok" && distance(fix.position, trials[k].position) > 6 * spreadOf(fix),
    );
  expect(wrong(2)).toBeLessThan(0.5 * wrong(1));
});

/** Trials in which `count` sensors, other ones in each, are 20σ to 300σ late. */
function withEchoes(family, count, seed) {
  return trialsOf(family, 200, seed).map((trial, k) => {
    const late = Array.from({ length: count }, (_, i) => (k + 7 * i) % trial.sensors.length).sort((a, b) => a - b);
    return { ...late.reduce((t, sensor) => spoil(t, sensor, 20 + ((37 * k + 101 * sensor) % 281)), trial), late };
  });
}

function shareNamed(trials, maxOutliers) {
  const fixes = createSolver({ maxOutliers }).solveAll(trials);
  return share(fixes, (fix, k) => String(fix.excluded) === String(trials[k].late));
}

test.each([
  [2, 5, 12],
  [3, 4, 12],
  [2, 8, 20],
  [3, 8, 20],
])("in %i-D, names the %i of %i sensors that hear an echo", (dimension, late, count) => {
  const family = scattered(dimension, count, NOISE);
  expect(shareNamed(withEchoes(timesOnly(family), late, 9), late)).toBeGreaterThanOrEqual(0.93);
  expect(shareNamed(withEchoes(family, late, 9), late)).toBeGreaterThanOrEqual(0.93);
});

test("drops the same sensors in any order", () => {
  const trials = withEchoes(timesOnly(scattered(2, 20, NOISE)), 9, 10);
  const reversed = trials.map((trial) => {
    const [first, ...others] = [0, ...trial.rangeDiffs].reverse();
    return { ...trial, sensors: trial.sensors.toReversed(), rangeDiffs: others.map((x) => x - first) };
  });
  const many = createSolver({ maxOutliers: 9 });
  expect(many.solveAll(reversed).map((fix) => fix.excluded?.map((sensor) => 19 - sensor).reverse())).toEqual(
    many.solveAll(trials).map((fix) => fix.excluded),
  );
});

test("finds a clock that is early among echoes", () => {
  const trials = withEchoes(timesOnly(scattered(2, 12, NOISE)), 4, 11).map((trial) =>
    spoil(trial, trial.late[0], -400),
  );
  expect(shareNamed(trials, 4)).toBeGreaterThanOrEqual(0.93);
});

test("names echoes where the height is known", () => {
  const trials = withEchoes(timesOnly(scattered(3, 12, NOISE)), 5, 12).map((trial) => ({
    ...trial,
    height: { value: trial.position[2] },
  }));
  expect(shareNamed(trials, 5)).toBeGreaterThanOrEqual(0.93);
});

test("names echoes under a full covariance", () => {
  const sigmas = Array(12).fill(NOISE.range);
  const trials = withEchoes(scattered(3, 12, NOISE), 4, 13).map((trial) => ({
    ...trial,
    noise: { covariance: covarianceOf(sigmas, sigmas) },
  }));
  expect(shareNamed(trials, 4)).toBeGreaterThanOrEqual(0.93);
});
