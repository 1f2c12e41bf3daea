// Without noise, the truth comes back.
import { createSolver } from "clear-tdoa";
import { describe, expect, test } from "vitest";
import { atRest, FAMILIES, overGround, scattered, timesOnly, turned, varied } from "../../bench/support/families.js";
import { distance } from "../../bench/support/model.js";
import { errorOf, nearestTo, spreadOf, trialsOf } from "../support/fixes.js";

const SHARP = { range: 1e-3, rangeRate: 1e-4 };

const moved = (family, scale, origin) =>
  varied(family, (scene) => {
    const place = (point) => point.map((x, j) => x * scale + origin[j]);
    const slow = (velocity) => velocity.map((x) => x * scale);
    return {
      sensors: scene.sensors.map(place),
      position: place(scene.position),
      sensorVelocities: scene.sensorVelocities?.map(slow),
      velocity: scene.velocity && slow(scene.velocity),
      noise: { range: SHARP.range * scale, rangeRate: SHARP.rangeRate * scale },
    };
  });

const isMinimal = ({ sensors, height }) => sensors.length === sensors[0].length + (height ? 0 : 1);

function expectTruth(solver, trials, tolerance) {
  let merged = 0;
  for (const [k, fix] of solver.solveAll(trials).entries()) {
    const { position, velocity } = trials[k];
    expect(["ok", "ambiguous"], `trial ${k}`).toContain(fix.status);
    // Two exact solutions within the noise of each other are one, with a covariance that holds both.
    if (errorOf(position, fix) >= tolerance && isMinimal(trials[k]) && fix.status === "ok") {
      expect(fix.cost, `trial ${k}`).toBeLessThan(1e-6);
      expect(distance(fix.position, position), `trial ${k}`).toBeLessThan(2 * spreadOf(fix));
      merged++;
      continue;
    }
    expect(errorOf(position, fix), `trial ${k}`).toBeLessThan(tolerance);
    if (velocity)
      expect(distance(nearestTo(position, fix).velocity, velocity), `trial ${k}`).toBeLessThan(10 * tolerance);
    else expect(fix.velocity).toBeUndefined();
  }
  expect(merged).toBeLessThanOrEqual(0.02 * trials.length);
}

describe.each([
  ["auto", "simd"],
  ["auto", "scalar"],
  ["closed-form", "simd"],
  ["closed-form", "js"],
])("%s on %s", (method, backend) => {
  const solver = createSolver({ method, backend });

  test.each([
    [2, 3],
    [2, 4],
    [2, 9],
    [3, 4],
    [3, 5],
    [3, 12],
  ])("in %i-D with %i sensors, from centimetres to the Earth's size", (n, count) => {
    for (const family of [scattered(n, count), atRest(scattered(n, count)), timesOnly(scattered(n, count))]) {
      for (const [scale, origin] of [
        [1e-5, [0, 0, 0]],
        [1, [-500, -500, -500]],
        [1, [4.1e6, -2e6, 4.4e6]],
        [2e4, [-1e7, -1e7, -1e7]],
      ]) {
        expectTruth(
          solver,
          trialsOf(moved(family, scale, origin), 100, count, false),
          (origin[0] > 0 ? 2e-3 : 1e-4) * scale,
        );
      }
    }
  });

  test("with 256 sensors", () => expectTruth(solver, trialsOf(scattered(3, 256), 3, 1, false), 1e-6));

  test.each([1e-12, 1e-8, 1e-5, 1e-2])("with sensors that creep at %d m/s", (speed) => {
    const creeping = varied(scattered(3, 6, SHARP), (_, random) => ({
      sensorVelocities: random.points(6, 3, -speed, speed),
    }));
    expectTruth(solver, trialsOf(creeping, 200, 2, false), 1e-5);
  });

  test("with any sensor as the reference", () => {
    for (let first = 0; first < 6; first++) {
      const rotate = (list) => [...list.slice(first), ...list.slice(0, first)];
      const family = varied(scattered(3, 6, SHARP), (s) => ({
        sensors: rotate(s.sensors),
        sensorVelocities: rotate(s.sensorVelocities),
      }));
      expectTruth(solver, trialsOf(family, 30, 3, false), 1e-6);
    }
  });

  test("with nothing moving", () => {
    expectTruth(
      solver,
      trialsOf(
        varied(atRest(scattered(3, 6, SHARP)), () => ({ velocity: [0, 0, 0] })),
        100,
        4,
        false,
      ),
      1e-6,
    );
  });
});

describe("the default method", () => {
  const solver = createSolver();

  test.each(Object.keys(FAMILIES).filter((name) => !/plane|barometric/.test(name)))("%s", (name) => {
    expectTruth(
      solver,
      trialsOf(
        varied(FAMILIES[name], () => ({ noise: SHARP })),
        300,
        5,
        false,
      ),
      1e-3,
    );
  });

  test("gives both mirror images over a flat array in any orientation", () => {
    const trials = trialsOf(turned(varied(overGround(5, 0), () => ({ noise: SHARP }))), 200, 6, false);
    expectTruth(solver, trials, 1e-4);
    for (const [k, fix] of solver.solveAll(trials).entries()) {
      expect(fix.alternatives).toHaveLength(1);
      for (const sensor of trials[k].sensors) {
        expect(distance(fix.alternatives[0].position, sensor)).toBeCloseTo(distance(fix.position, sensor), 3);
      }
    }
  });

  test("finds a source in a flat array's own plane", () => {
    const trials = trialsOf(
      varied(FAMILIES["source in the plane"], () => ({ noise: SHARP })),
      200,
      7,
      false,
    );
    expectTruth(solver, trials, 0.01);
  });

  test("finds a source that sits on a sensor", () => {
    const onSensor = varied(timesOnly(scattered(3, 6, SHARP)), ({ sensors }, random) => ({
      position: sensors[random.index(6)],
    }));
    expectTruth(solver, trialsOf(onSensor, 200, 8, false), 1e-3);
  });
});
