// Known heights, bounds, and frames on the Earth.
import { createSolver, crlb, solve } from "clear-tdoa";
import { describe, expect, test } from "vitest";
import { overGround, paperNoise, scattered, timesOnly, varied } from "../../bench/support/families.js";
import { distance, observe } from "../../bench/support/model.js";
import { Random } from "../../bench/support/random.js";
import { LocalAxes, toEcef, toGeodetic } from "../../src/core/geodesy.js";
import { errorOf, nearestTo, share, solutionsOf, spreadOf, trialsOf } from "../support/fixes.js";

const SHARP = { range: 1e-3, rangeRate: 1e-4 };
const solver = createSolver();
const ecef = (place) => toEcef([...place]);
const fromEnu = (place, vector) => new LocalAxes().at(place).fromLocal([...vector]);

/** An observation in the wgs84 frame. */
function onEarth(places, source, velocity, noise = SHARP, random) {
  const scene = {
    sensors: places.map(ecef),
    position: ecef(source),
    velocity: velocity && fromEnu(source, velocity),
    noise,
  };
  const { rangeDiffs, rangeRateDiffs } = observe(scene, random);
  return { frame: "wgs84", sensors: places, noise, rangeDiffs, rangeRateDiffs };
}

/** A place up to `radius` metres east and north of a centre. */
function near(random, centre, radius, height) {
  const offset = fromEnu(centre, [...random.point(2, -radius, radius), 0]);
  return toGeodetic(ecef(centre).map((x, j) => x + offset[j])).with(2, height);
}

describe("the wgs84 frame", () => {
  test("agrees with known coordinates", () => {
    expect(distance(ecef([0, 90, 10]), [0, 6378147, 0])).toBeLessThan(1e-6);
    expect(distance(ecef([-90, 0, 0]), [0, 0, -6356752.314245])).toBeLessThan(1e-5);
    expect(distance(ecef([45, 0, 0]), [4517590.878849, 0, 4487348.408866])).toBeLessThan(1e-5);
  });

  test.each([
    [47, 8],
    [-17, 180],
    [90, 0],
    [-89.99, 40],
    [0, 0],
  ])("solves around %d°, %d°, with velocities east, north, up", (...centre) => {
    const random = new Random(1);
    for (let run = 0; run < 30; run++) {
      const places = Array.from({ length: 6 }, () => near(random, [...centre, 0], 20e3, random.uniform(0, 3000)));
      const source = near(random, [...centre, 0], 20e3, 9000);
      const fix = solve(onEarth(places, source, [200, -50, 5]));
      expect(distance(ecef(fix.position), ecef(source))).toBeLessThan(1e-3);
      expect(distance(fix.velocity, [200, -50, 5])).toBeLessThan(1e-3);
    }
  });

  test("gives the covariance and ellipse of the same layout in a local frame", () => {
    const centre = [52, 13, 100];
    const [trial] = trialsOf(scattered(3, 7, paperNoise(0.01)), 1, 2, false);
    const place = (point) =>
      ecef(centre).map(
        (x, j) =>
          x +
          fromEnu(
            centre,
            point.map((y, i) => y - trial.position[i]),
          )[j],
      );
    const moving = trial.sensorVelocities.map((v) => fromEnu(centre, v));
    const inEcef = { ...trial, frame: "ecef", sensors: trial.sensors.map(place), sensorVelocities: moving };
    const sensors = inEcef.sensors.map((s) => toGeodetic([...s]));
    const sensorVelocities = moving.map((v, i) => new LocalAxes().at(sensors[i]).toLocal([...v]));
    const inWgs84 = { ...trial, frame: "wgs84", sensors, sensorVelocities };
    const local = solve(trial);
    const close = (matrix) => matrix.map((row) => row.map((x) => expect.closeTo(x, 9)));
    expect(solve(inWgs84).covariance).toEqual(close(local.covariance));
    expect(crlb({ ...inWgs84, position: centre })).toEqual(close(local.covariance));
    for (const fix of [solve(inEcef), solve(inWgs84)]) {
      for (const key of ["semiMajor", "semiMinor", "bearing"])
        expect(fix.ellipse[key]).toBeCloseTo(local.ellipse[key], 4);
    }
  });
});

describe("a known height", () => {
  test.each(["auto", "closed-form"])("is kept exactly, with three sensors, by %s", (method) => {
    const family = varied(timesOnly(scattered(3, 3, SHARP)), ({ position }) => ({ height: { value: position[2] } }));
    const trials = trialsOf(family, 500, 3, false);
    for (const [k, fix] of createSolver({ method }).solveAll(trials).entries()) {
      expect(errorOf(trials[k].position, fix), `trial ${k}`).toBeLessThan(1e-3);
      expect(fix.position[2]).toBeCloseTo(trials[k].position[2], 9);
      expect(fix.covariance[2][2]).toBeCloseTo(0, 9);
    }
  });

  test.each([
    ["gateways", 5e3, 50, 30],
    ["aircraft receivers", 250e3, 500, 11e3],
    ["satellites", 1500e3, 600e3, 0],
  ])("follows the ellipsoid under three %s", (_, radius, sensorHeight, value) => {
    const random = new Random(4);
    for (let run = 0; run < 200; run++) {
      const centre = [random.uniform(-90, 90), random.uniform(-180, 180), 0];
      const places = [0, 1, 2].map(() => near(random, centre, radius, sensorHeight * random.uniform(0.8, 1.2)));
      const source = near(random, centre, radius, value);
      const fix = solve({ ...onEarth(places, source), height: { value } });
      expect(
        Math.min(...solutionsOf(fix).map((s) => distance(ecef(s.position), ecef(source)))),
        `run ${run}`,
      ).toBeLessThan(0.01);
      expect(fix.position[2]).toBeCloseTo(value, 4);
    }
  });

  test("does not offer the far side of the Earth", () => {
    const places = [
      [52.3792, 4.9003, 32],
      [52.401, 4.829, 41],
      [52.338, 4.873, 88],
    ];
    const fix = solve({ ...onEarth(places, [52.37, 4.86, 50], undefined, { range: 15 }), height: { value: 50 } });
    expect(fix.status).toBe("ok");
    expect(fix.position[0]).toBeCloseTo(52.37, 8);
  });

  test("leaves a mirror pair beside sensors on a line", () => {
    const scene = { sensors: [0, 300, 700, 1000].map((x) => [x, 0, 5]), position: [400, 250, 60], noise: SHARP };
    const fix = solve({ ...observe(scene), height: { value: 60 } });
    expect(fix.status).toBe("ambiguous");
    expect(errorOf([400, 250, 60], fix) + errorOf([400, -250, 60], fix)).toBeLessThan(1e-5);
  });

  test("with a sigma is one more measurement, and the errors match the bound", () => {
    const scene = { ...overGround(5, 20)(new Random(5)), noise: paperNoise(0.3, 0.03) };
    const random = new Random(6);
    const trials = Array.from({ length: 4000 }, () => ({
      ...observe(scene, random),
      height: { value: scene.position[2] + random.normal(), sigma: 1 },
    }));
    const fixes = solver.solveAll(trials);
    const bound = crlb(trials[0]);
    for (let j = 0; j < 3; j++) {
      const variance = fixes.reduce((sum, fix) => sum + (fix.position[j] - scene.position[j]) ** 2, 0) / fixes.length;
      expect(variance / bound[j][j]).toBeCloseTo(1, 0.8);
    }
  });

  test("with Doppler at three sensors takes the motion as level, and its covariance says what is unknown", () => {
    const family = varied(scattered(3, 3, SHARP), (s) => ({
      velocity: s.velocity.with(2, 0),
      height: { value: s.position[2] },
    }));
    for (const trial of trialsOf(family, 100, 7, false)) {
      const found = nearestTo(trial.position, solve(trial));
      // Two solutions within the noise of each other are one, with a covariance that holds both.
      const merged = distance(found.position, trial.position) > 1e-3;
      expect(distance(found.velocity, trial.velocity)).toBeLessThan(merged ? 2 * spreadOf(found, 3) : 1e-3);
      expect(found.covariance[3][3] + found.covariance[4][4] + found.covariance[5][5]).toBeGreaterThan(
        (1e5 * SHARP.rangeRate) ** 2,
      );
    }
  });

  test("does not hold a source that climbs, given a fourth sensor", () => {
    const family = varied(scattered(3, 4, SHARP), (s) => ({ height: { value: s.position[2] } }));
    for (const trial of trialsOf(family, 100, 8, false))
      expect(distance(solve(trial).velocity, trial.velocity)).toBeLessThan(1e-3);
  });
});

describe("bounds", () => {
  const ceiling = {
    sensors: [
      [0, 0, 3],
      [12, 0, 3],
      [12, 8, 3],
      [0, 8, 3],
    ],
    noise: { range: 0.1 },
  };

  test("settle a mirror pair, all along a path", () => {
    for (let x = 1; x < 5; x += 0.1) {
      const fix = solve({ ...observe({ ...ceiling, position: [x, -1, 1] }), bounds: { maxHeight: 3, maxRange: 20 } });
      expect(fix.status, `x = ${x}`).toBe("ok");
      expect(distance(fix.position, [x, -1, 1])).toBeLessThan(1e-5);
    }
  });

  test("hold a solution that noise would put outside them", () => {
    const family = varied(scattered(3, 7), ({ position, velocity }) => ({
      position: position.with(2, 0),
      bounds: { minHeight: 0, maxSpeed: Math.hypot(...velocity) },
    }));
    const trials = trialsOf(family, 500, 9);
    const fixes = solver.solveAll(trials);
    expect(share(fixes, (fix) => fix.status === "ok")).toBeGreaterThan(0.97);
    for (const [k, fix] of fixes.entries()) {
      expect(fix.position[2]).toBeGreaterThan(-1e-9);
      expect(Math.hypot(...fix.velocity)).toBeLessThan(trials[k].bounds.maxSpeed + 1e-9);
    }
  });

  test.each([
    ["maxRange", (solution, trial) => Math.min(...trial.sensors.map((s) => distance(s, solution.position)))],
    ["maxSpeed", (solution) => Math.hypot(...solution.velocity)],
  ])("%s settles two roots", (key, measure) => {
    let settled = 0;
    for (const trial of trialsOf(scattered(2, 3, SHARP), 300, 10, false)) {
      const limit = 1.2 * measure(trial, trial);
      if (!solutionsOf(solve(trial)).some((solution) => measure(solution, trial) > 2 * limit)) continue;
      for (const method of ["auto", "closed-form"]) {
        const fix = createSolver({ method }).solve({ ...trial, bounds: { [key]: limit } });
        expect(fix.status).toBe("ok");
        expect(distance(fix.position, trial.position)).toBeLessThan(1e-3);
      }
      settled++;
    }
    expect(settled).toBeGreaterThan(15);
  });

  test("that exclude the source make the fix inconsistent, and the message says so", () => {
    const [trial] = trialsOf(
      varied(scattered(3, 7), () => ({ position: [500, 500, 500] })),
      1,
      11,
    );
    expect(solve({ ...trial, bounds: { maxHeight: 100 } })).toMatchObject({
      status: "inconsistent",
      message: expect.stringContaining("bounds"),
    });
  });

  test("that do not bind change nothing", () => {
    for (const trial of trialsOf(scattered(3, 8, paperNoise(0.1)), 50, 12)) {
      expect(solve({ ...trial, bounds: { minHeight: -1e4, maxRange: 1e5, maxSpeed: 1e3 } })).toEqual(solve(trial));
    }
  });
});

describe("a source at rest", () => {
  const resting = (family) => varied(family, (s) => ({ velocity: s.position.map(() => 0), bounds: { maxSpeed: 0 } }));

  test.each([
    ["in 2-D", scattered(2, 2, SHARP)],
    ["with a height", varied(scattered(3, 2, SHARP), (s) => ({ height: { value: s.position[2] } }))],
    ["and a third, in 3-D", scattered(3, 3, SHARP)],
  ])("is fixed by two moving sensors %s", (_, family) => {
    const trials = trialsOf(resting(family), 300, 13, false);
    const fixes = solver.solveAll(trials);
    expect(share(fixes, (fix, k) => errorOf(trials[k].position, fix) < 1e-3)).toBeGreaterThan(0.98);
    expect(share(fixes, (fix) => fix.velocity.every((x) => x === 0) && fix.covariance.at(-1).at(-1) === 0)).toBe(1);
  });

  test("is not fixed by two sensors at rest, or without Doppler", () => {
    const [trial] = trialsOf(resting(scattered(2, 2)), 1);
    expect(solve({ ...trial, sensorVelocities: undefined }).status).toBe("unobservable");
    expect(() => solve({ ...trial, rangeRateDiffs: undefined })).toThrow(/at least 3/);
  });

  test("has errors and a cost that match the bound and the measurements to spare", () => {
    const scene = resting(scattered(2, 4, paperNoise(3, 0.01)))(new Random(14));
    const fixes = solver.solveAll(trialsOf(() => scene, 3000, 15));
    const mean = (value) => fixes.reduce((sum, fix) => sum + value(fix), 0) / fixes.length;
    const bound = crlb(scene);
    expect(mean((fix) => distance(fix.position, scene.position) ** 2) / (bound[0][0] + bound[1][1])).toBeCloseTo(
      1,
      0.8,
    );
    expect(mean(spreadOf) / Math.sqrt(bound[0][0] + bound[1][1])).toBeCloseTo(1, 1);
    expect(mean((fix) => fix.cost)).toBeCloseTo(4, 0.5);
  });
});
