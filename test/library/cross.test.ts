// Features in combination. An average would hide a combination that is wrong one time in five, so each is judged alone.
import { createSolver } from "clear-tdoa";
import { describe, expect, test } from "vitest";
import { FAULTS, faultsOf } from "../../bench/accuracy/faults.js";
import { CELLS } from "../../bench/support/cells.js";
import { heightOf } from "../../bench/support/earth.js";
import { scattered, timesOnly, varied } from "../../bench/support/families.js";
import { distance } from "../../bench/support/model.js";
import { errorOf, solutionsOf, spreadOf, trialsOf } from "../support/fixes.js";

const solver = createSolver();
const RUNS = 150;

/** The same measurements with the sensors listed from another one on, backwards. */
function reordered(trial, first) {
  const turn = (list) => list && [...list.slice(first), ...list.slice(0, first)].reverse();
  const rebased = (diffs) =>
    diffs &&
    turn([0, ...diffs])
      .map((x, _, all) => x - all[0])
      .slice(1);
  return {
    ...trial,
    sensors: turn(trial.sensors),
    sensorVelocities: turn(trial.sensorVelocities),
    measuredAt: turn(trial.measuredAt),
    rangeDiffs: rebased(trial.rangeDiffs),
    rangeRateDiffs: rebased(trial.rangeRateDiffs),
  };
}

test.each(Object.keys(CELLS).map((name, seed) => [name, seed]))("%s", (name, seed) => {
  const trials = trialsOf(CELLS[name], RUNS, seed);
  const fixes = solver.solveAll(trials);
  // With none to spare, rates alone can have more solutions than a fix has room for.
  const alone = name.endsWith("alone");
  const isFull = (fix) => alone && fix.alternatives?.length === 3;
  const faults = fixes.flatMap((fix, k) =>
    faultsOf(trials[k], fix).filter((fault) => fault !== "lost" || !isFull(fix)),
  );
  // Noise alone raises an alarm once in a thousand fixes.
  for (const fault of FAULTS)
    expect(faults.filter((found) => found === fault).length, fault).toBeLessThanOrEqual(fault === "alarm" ? 3 : 2);
  if (/^(plane|volume|low orbit), 8.*(TDOA|Doppler)$|^two passes, 30/.test(name))
    expect(fixes.filter(({ status }) => status === "ok").length).toBeGreaterThan(0.95 * RUNS);

  const others = solver.solveAll(trials.map((trial, k) => reordered(trial, k % trial.sensors.length)));
  const changed = fixes.filter(
    (fix, k) =>
      fix.status !== others[k].status || (fix.status === "ok" && errorOf(fix.position, others[k]) > spreadOf(fix)),
  );
  expect(changed.length, "changed by the order of the sensors").toBeLessThanOrEqual(alone ? 2 : 1);
});

describe("a loose prior removes no solution that it allows", () => {
  const cells = Object.keys(CELLS).filter((name) =>
    /^(volume|ground|region|continent), [45] sensors, nothing/.test(name),
  );
  const priors = {
    height: (trial) => ({ height: { value: heightOf(trial), sigma: 1e8 } }),
    bounds: () => ({ bounds: { minHeight: -1e8, maxHeight: 1e8, maxRange: 1e9, maxSpeed: 1e7 } }),
  };
  test.each(cells.flatMap((name) => Object.keys(priors).map((prior) => [name, prior])))("%s: %s", (name, prior) => {
    const trials = trialsOf(CELLS[name], 300, 1);
    const known = solver.solveAll(trials.map((trial) => ({ ...trial, ...priors[prior](trial) })));
    const removed = solver.solveAll(trials).flatMap((fix, k) => {
      const range = ({ position }) => distance(position, trials[k].sensors[0]);
      const definite = solutionsOf(fix).filter((s) => s.cost < fix.cost + 9 && spreadOf(s) < 0.02 * range(s));
      const holds = (kept, { position }) => distance(kept.position, position) < 5 * spreadOf(kept);
      return definite.filter((solution) => !solutionsOf(known[k]).some((kept) => holds(kept, solution)));
    });
    expect(removed.length).toBeLessThanOrEqual(1);
  });
});

test.each([
  [3, "among them", 0, 1000],
  [3, "outside", -5000, 6000],
  [4, "among them", 0, 1000],
  [5, "outside", -5000, 6000],
])("%i coplanar sensors and the height of a source %s agree with the same problem in 2-D", (count, _, low, high) => {
  const family = varied(timesOnly(scattered(2, count)), (__, random) => ({ position: random.point(2, low, high) }));
  const flat = trialsOf(family, 500, 2);
  const lifted = solver.solveAll(
    flat.map((trial) => ({ ...trial, sensors: trial.sensors.map((s) => [...s, 7]), height: { value: 7 } })),
  );
  const differing = solver.solveAll(flat).filter((fix, k) => {
    if (fix.status !== lifted[k].status) return true;
    return fix.status === "ok" && distance(fix.position, lifted[k].position) > 0.2 * spreadOf(fix);
  });
  expect(differing.length).toBeLessThanOrEqual(3);
});
