// A source at rest from frequencies alone. test/library/cross.test.ts crosses the layouts with what is known of the source.
import { createSolver, crlb, explain, solve, STATUSES } from "clear-tdoa";
import { createPool } from "clear-tdoa/parallel";
import { createTracker } from "clear-tdoa/track";
import { describe, expect, test } from "vitest";
import { spread } from "../../bench/accuracy/faults.js";
import { CELLS } from "../../bench/support/cells.js";
import { axesAt, heightOf, placeOf } from "../../bench/support/earth.js";
import { flyPast, satellitePasses } from "../../bench/support/flights.js";
import { distance, dot, observe } from "../../bench/support/model.js";
import { Random } from "../../bench/support/random.js";
import { errorOf, share, spreadOf, trialsOf } from "../support/fixes.js";

const solver = createSolver();
const atRest = (scene, rangeRate = 1) => ({
  ...scene,
  velocity: [0, 0, 0],
  noise: { rangeRate },
  height: { value: heightOf(scene) },
  bounds: { maxSpeed: 0 },
});
const passes = (passCount, count) => (random) => atRest(satellitePasses(passCount, count, random));
const rms = (values) => Math.sqrt(dot(values, values) / values.length);
const withErrors = (trial, errorAt) => ({
  ...trial,
  rangeRateDiffs: trial.rangeRateDiffs.map((x, i) => x + errorAt(i + 1) - errorAt(0)),
});

/** Several sensors that measure in turn, in one pass. */
function inTurn(random) {
  const flights = [0, 1, 2].map(() => flyPast(3, 0.5, 400, random));
  const all = (key) => flights.flatMap((flight) => flight[key]);
  const keys = ["sensors", "sensorVelocities", "measuredAt", "passes"];
  return atRest({ ...flights[0], ...Object.fromEntries(keys.map((key) => [key, all(key)])) }, 0.2);
}

test.each([
  ["eight sensors at once", (random) => atRest(CELLS["volume, 8 sensors, at rest, Doppler alone"](random), 0.02), 300],
  ["two short passes", passes(2, 24), 300],
  ["two passes of a thousand", passes(2, 2000), 40],
  ["three sensors in turn", inTurn, 40],
  ["more passes than there is room for", passes(40, 400), 40],
])("%s reach the bound, and say so", (_, family, count) => {
  const trials = trialsOf(family, count);
  const fixes = solver.solveAll(trials);
  const bounds = trials.map((trial) => spread(crlb(trial), 3));
  expect(share(fixes, ({ status }) => status === "ok")).toBeGreaterThan(0.9);
  const errors = rms(fixes.map((fix, k) => errorOf(trials[k].position, fix) / bounds[k]));
  expect(Math.abs(errors - 1)).toBeLessThan(2.5 / Math.sqrt(count));
  expect(share(fixes, (fix, k) => Math.abs(spreadOf(fix) / bounds[k] - 1) < 0.1)).toBeGreaterThan(0.8);
  expect(fixes[0].velocity.map(Math.abs)).toEqual([0, 0, 0]);
});

test("a straight flight gives the place and its mirror image, and a second one a few minutes later settles it", () => {
  const random = new Random(3);
  const [first, second] = [0, 1].map(() => flyPast(3, 0, 40, random));
  const one = atRest({ ...first, position: [300, -200, 0] }, 0.05);
  const fix = solve(observe(one, random));
  expect([fix.status, fix.alternatives.length]).toEqual(["ambiguous", 1]);
  expect(fix.message).toMatch(/second pass/);
  expect(errorOf(one.position, fix)).toBeLessThan(20);
  const both = solve(
    observe(
      {
        ...one,
        sensors: [...first.sensors, ...second.sensors],
        sensorVelocities: [...first.sensorVelocities, ...second.sensorVelocities],
        measuredAt: [...first.measuredAt, ...second.measuredAt.map((time) => time + 400)],
        passes: [...first.passes, ...second.passes.map(() => 1)],
      },
      random,
    ),
  );
  expect(both.status).toBe("ok");
  expect(distance(both.position, one.position)).toBeLessThan(10);
});

test.each([0.03, 0.3, 3])("an oscillator that wanders by %f of the noise a step makes no ghost", (step) => {
  const random = new Random(5);
  const trials = trialsOf(passes(1, 100), 100).map((trial) => {
    let wander = 0;
    const errors = trial.sensors.map(() => (wander += step * random.normal()));
    return { ...withErrors(trial, (i) => errors[i]), noise: { rangeRate: Math.hypot(1, 3 * step) } };
  });
  const fixes = solver.solveAll(trials);
  const isFar = (fix, k) => distance(fix.position, trials[k].position) > Math.max(6 * spreadOf(fix), 50e3);
  expect(fixes.filter((fix, k) => fix.status === "ok" && isFar(fix, k))).toEqual([]);
  expect(share(fixes, (fix, k) => errorOf(trials[k].position, fix) < 4 * spreadOf(fix))).toBeGreaterThan(0.9);
});

test("without a height, a valley through the Earth is not given up for a place beside the satellites", () => {
  const trials = trialsOf(CELLS["geostationary, 4 sensors, at rest, Doppler alone"], 500, 7);
  const isWrong = (fix, k) => fix.status === "ok" && distance(fix.position, trials[k].position) > 6 * spreadOf(fix);
  expect(solver.solveAll(trials).filter(isWrong)).toEqual([]);
});

test("a stated error of the orbit does not average out", () => {
  const [trial] = trialsOf(passes(2, 200), 1);
  const fix = solve({ ...trial, noise: { rangeRate: 1, sensorPosition: 3000 } });
  expect(spreadOf(solve(trial))).toBeLessThan(500);
  expect(spreadOf(fix)).toBeGreaterThan(2000);
  expect(spreadOf(fix)).toBeLessThan(15_000);
});

describe("wild frequencies", () => {
  test.each([60, 600])("among %i over time make a misfit, and are named if they may be dropped", (count) => {
    const [sound] = trialsOf(passes(2, count), 1);
    const trial = withErrors(sound, (i) => ({ 0: 900, 17: -60, 41: 300 })[i] ?? 0);
    expect(solve(trial)).toMatchObject({ status: "inconsistent", message: expect.stringMatching(/wild/) });
    const fix = createSolver({ maxOutliers: 5 }).solve(trial);
    expect([fix.status, fix.excluded]).toEqual(["ok", [0, 17, 41]]);
    expect(distance(fix.position, trial.position)).toBeLessThan(4 * spreadOf(fix));
  });

  test.each([0, 5])("at once: sensor %i is named", (bad) => {
    const trials = trialsOf(CELLS["low orbit, 8 sensors, exact height, Doppler alone"], 20);
    const fixes = createSolver({ maxOutliers: 1 }).solveAll(trials.map((t) => withErrors(t, (i) => (i === bad) * 80)));
    expect(share(fixes, ({ excluded }) => String(excluded) === String(bad))).toBeGreaterThanOrEqual(0.9);
  });
});

test("hertz, and latitudes and longitudes, give the same fix", () => {
  const [trial] = trialsOf(passes(2, 40), 1);
  const wavelength = 299_792_458 / 4e8;
  const places = trial.sensors.map(placeOf);
  const fix = solve({
    ...trial,
    frame: "wgs84",
    sensors: places,
    sensorVelocities: trial.sensorVelocities.map((v, i) => axesAt(places[i]).map((axis) => dot(axis, v))),
    rangeRateDiffs: undefined,
    frequencyDiffs: trial.rangeRateDiffs.map((rate) => -rate / wavelength),
    carrierFrequency: 4e8,
    noise: { frequency: 1 / wavelength },
  });
  expect(distance(fix.position.slice(0, 2), placeOf(solve(trial).position).slice(0, 2))).toBeLessThan(1e-5);
});

describe.each([
  ["at once", CELLS["low orbit, 4 sensors, exact height, Doppler alone"]],
  ["over time", passes(1, 30)],
  ["over a long time", passes(2, 300)],
])("a batch %s", (_, family) => {
  const trials = trialsOf((random) => atRest(family(random)), 7);
  const flat = (key) => trials[0][key] && Float64Array.from(trials.flatMap((trial) => trial[key].flat()));
  const options = { frame: "ecef", noise: { rangeRate: 1 }, bounds: { maxSpeed: 0 } };
  const keys = ["rangeRateDiffs", "sensors", "sensorVelocities", "measuredAt"];
  const input = {
    ...Object.fromEntries(keys.map((key) => [key, flat(key)])),
    heights: Float64Array.from(trials, ({ height }) => height.value),
    include: ["covariance", "alternatives", "excluded"],
  };

  test("equals single fixes, in either module and in a pool", async () => {
    const out = createSolver(options).solveBatch(input);
    const fixes = trials.map((trial) => solve(trial));
    expect(Array.from(out.position)).toEqual(fixes.flatMap(({ position }) => position));
    expect(Array.from(out.status, (code) => STATUSES[code])).toEqual(fixes.map(({ status }) => status));
    expect(Array.from(out.cause, explain)).toEqual(fixes.map(({ message = "" }) => message));
    expect(createSolver({ ...options, backend: "scalar" }).solveBatch(input)).toEqual(out);
    const pool = createPool({ ...options, threads: 2 });
    expect(await pool.solveBatch(input)).toEqual(out);
    await pool.close();
  });

  test("loses no other row to a bad one", () => {
    const out = createSolver(options).solveBatch({ ...input, rangeRateDiffs: input.rangeRateDiffs.with(1, Infinity) });
    expect(Array.from(out.status, (code) => STATUSES[code] === "invalid")).toEqual(trials.map((_, k) => k === 0));
  });
});

describe("what cannot be solved says why", () => {
  const [trial] = trialsOf(passes(1, 12), 1);
  const few = trial.rangeRateDiffs.map((rate, i) => (i < 2 ? rate : null));

  test.each([
    [{ sensorVelocities: undefined }, /sensors that move/],
    [{ sensorVelocities: undefined, measuredAt: undefined }, /sensors that move/],
    [{ rangeRateDiffs: few }, /Too few frequencies/],
    [{ rangeRateDiffs: few.map(() => null) }, /Too few/],
  ])("%j is unobservable", (change, message) => {
    expect(solve({ ...trial, ...change })).toMatchObject({
      status: "unobservable",
      message: expect.stringMatching(message),
    });
  });

  test.each([
    [{ bounds: undefined, noise: { range: 1, rangeRate: 1 } }, /only a source at rest/],
    [{ bounds: { maxSpeed: 5 } }, /only a source at rest/],
    [{ measuredAt: [1, 2] }, /^measuredAt must have 12 entries/],
    [{ measuredAt: trial.measuredAt.with(3, "noon") }, /^measuredAt\[3\].*"noon"/],
    [{ rangeDiffs: few }, /^noise.range is required/],
  ])("%j is refused", (change, message) => {
    expect(() => solve({ ...trial, ...change })).toThrow(message);
  });

  test("a tracker refuses it", () => {
    expect(createTracker().update({ ...trial, time: 0 }).message).toMatch(/no track/);
  });
});

test("beside ranges, `measuredAt` is just another key of the caller's", () => {
  const [trial] = trialsOf(CELLS["volume, 8 sensors, nothing, Doppler"], 1);
  expect(solve({ ...trial, measuredAt: "yesterday" })).toEqual(solve(trial));
});
