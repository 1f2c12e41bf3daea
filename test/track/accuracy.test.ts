import { describe, expect, it } from "vitest";
import { Random } from "../../bench/support/random.js";
import { toEcef, toGeodetic, LocalAxes } from "../../src/core/geodesy.js";
import { solve } from "../../src/index.js";
import { smooth } from "../../src/track/index.js";
import { FIELD, figureOfEight, follow, hear, judge, multipath, pooled, ring, ROOM, wander } from "./scene.js";

const RANGE = { range: 3.5 };
const DOPPLER = { range: 3.5, rangeRate: 0.3 };
const STATED = { acceleration: 0.5 };
const alone = (observations) => observations.map(solve);
const withoutNoise = (observations) => observations.map((observation) => ({ ...observation, noise: undefined }));

function overField(path = {}, hearing = () => ({})) {
  return (random) => {
    const truth = wander(random, { position: random.point(2, 300, 700), velocity: [4, 3], acceleration: 0.5, ...path });
    return [truth, hear(random, truth, { sensors: FIELD, noise: RANGE, ...hearing(random) })];
  };
}

describe.each([
  ["times alone", {}],
  ["Doppler", { noise: DOPPLER }],
  ["two to six sensors at a time", { heard: (k) => [0, 1, 2, 3, 4, 5].slice(k % 5 ? k % 5 : 0) }],
  ["lone pairs", { heard: ring(6) }],
  ["pairs that share no sensor", { heard: (k) => [k % 3, 3 + (k % 3)] }],
])("with %s", (_, hearing) => {
  const scene = overField({}, () => hearing);
  const filtered = pooled(20, scene, (all) => follow(all, STATED), 15);

  it("the fixes are ok, and their covariances are honest", () => {
    expect(filtered.ok).toBeGreaterThan(0.97);
    expect(filtered.silent).toBe(0);
    expect(filtered.covered).toBeGreaterThan(0.91);
    expect(filtered.covered).toBeLessThan(0.985);
  });

  it("the acceleration and the noise are found", () => {
    expect(pooled(20, scene, follow, 15).median).toBeLessThan(1.2 * filtered.median);
    const blind = pooled(20, scene, (all) => follow(withoutNoise(all)), 15);
    expect(blind.median).toBeLessThan(1.5 * filtered.median);
    expect(blind.silent).toBe(0);
  });

  it("smoothing is better, and places the first observations too", () => {
    const smoothed = pooled(20, scene, (all) => smooth(all, STATED));
    expect(smoothed.median).toBeLessThan(0.85 * filtered.median);
    expect(smoothed.ok).toBeGreaterThan(0.97);
    expect(smoothed.silent).toBe(0);
  });
});

it("is much more precise than single fixes", () => {
  expect(pooled(10, overField(), follow, 10).median).toBeLessThan(0.8 * pooled(10, overField(), alone, 10).median);
});

describe("solutions that fit equally", () => {
  it.each([2, 3])("are told apart by the motion, with N+1 moving sensors in %i-D", (n) => {
    const scene = (random) => {
      const site = { sensors: random.points(n + 1, n, 0, 1000), drift: random.points(n + 1, n, -8, 8) };
      const path = wander(random, { position: random.point(n, 200, 800), velocity: random.point(n, -5, 5), ...STATED });
      return [path, hear(random, path, { ...site, noise: { range: 3.5, rangeRate: 0.5 } })];
    };
    const tracked = pooled(40, scene, (all) => follow(all, STATED), 10);
    expect(tracked.ok).toBeGreaterThan(pooled(40, scene, alone, 10).ok + 0.2);
    expect(tracked.silent).toBeLessThan(0.005 * 40 * 50);
  });

  it("are reported where three sensors leave a valley open, along which a filter creeps", () => {
    const scene = (random) => {
      const site = { sensors: random.points(3, 2, 0, 1000), drift: random.points(3, 2, -8, 8) };
      const start = { position: random.point(2, 200, 800), velocity: random.point(2, -3, 3) };
      const path = wander(random, { ...start, ...STATED, count: 120 });
      return [path, hear(random, path, { ...site, noise: { range: 3.5, rangeRate: 0.5 } })];
    };
    const { ok, silent } = pooled(100, scene, follow, 10);
    expect(ok).toBeGreaterThan(0.8);
    expect(silent).toBeLessThan(0.003 * 100 * 110);
  });

  const flat = (hearing) => (random) => {
    const path = wander(random, { position: [400, 500, 600], velocity: [1, 0, 0], acceleration: 0.02, count: 400 });
    return [
      path,
      hear(random, path, {
        sensors: [[500, 450], ...FIELD.slice(1)].map((xy) => [...xy, 0]),
        noise: RANGE,
        ...hearing,
      }),
    ];
  };

  it.each([{}, { noise: DOPPLER }, { heard: ring(6) }])("stay ambiguous over a flat array: %o", (hearing) => {
    for (const locate of [follow, smooth]) {
      const [path, observations] = flat(hearing)(new Random(1));
      const fixes = locate(observations).slice(20);
      expect(new Set(fixes.map(({ status, ambiguity }) => `${status} ${ambiguity}`))).toEqual(
        new Set(["ambiguous height"]),
      );
      expect(judge(path.slice(20), fixes).median).toBeLessThan(15);
    }
  });

  it("are settled by a bound", () => {
    const { ok, silent } = pooled(2, flat({ bounds: { minHeight: 0 } }), follow);
    expect([ok > 0.99, silent]).toEqual([true, 0]);
  });
});

describe.each([
  ["a sharp turn", { steer: ({ k, velocity: [x, y] }) => k === 30 && { velocity: [-4 * y, 4 * x] } }, () => ({})],
  ["a jump", { steer: ({ k, position: [x, y] }) => k === 30 && { position: [x - 150, y + 60] } }, () => ({})],
  ["a long silence", { velocity: [1, 1], step: (k) => (k === 30 ? 100 : 1) }, () => ({})],
  ["a burst of echoes", {}, (random) => ({ late: (k) => (k >= 30 && k < 35 ? random.uniform(0, 400) : 0) })],
])("through %s", (_, path, hearing) => {
  it.each([
    ["stated", (all) => follow(all, STATED)],
    ["found", follow],
    ["smoothed", smooth],
  ])("no ok is wrong and the track recovers, with the acceleration %s", (_, locate) => {
    expect(pooled(10, overField(path, hearing), locate).silent).toBe(0);
    expect(pooled(10, overField(path, hearing), locate, 40).ok).toBeGreaterThan(0.95);
  });
});

/** Flies straight, but for a turn of so many radians in each step from the step `from` to `to`. */
function turning(from, to, angle) {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return ({ k, velocity: [x, y] }) => k >= from && k < to && { velocity: [x * cos - y * sin, x * sin + y * cos] };
}

it.each([follow, smooth])("sees a gentle turn after a long straight leg: %o", (locate) => {
  const path = { position: [100, 300], velocity: [3, 0], acceleration: 0, count: 240, steer: turning(200, 215, 0.15) };
  const { ok, silent, covered } = pooled(20, overField(path), locate, 195);
  expect([ok > 0.97, silent < 0.005 * 20 * 45, covered > 0.85]).toEqual([true, true, true]);
});

it("keeps up with single fixes through a turn of 10 g, at 12 signals a second", () => {
  const path = { position: [200, 300], velocity: [100, 0], step: 0.08, count: 120, steer: turning(50, 120, 0.08) };
  const scene = overField(path, () => ({ noise: { range: 1 } }));
  const { ok, silent, median } = pooled(10, scene, follow, 50);
  expect([ok > 0.95, silent < 0.005 * 10 * 70]).toEqual([true, true]);
  expect(median).toBeLessThan(1.15 * pooled(10, scene, alone, 50).median);
});

it("keeps a track of lone pairs under level anchors, whose height is weak", () => {
  const sensors = FIELD.map(([x, y]) => [x / 160, y / 160, 2.6]);
  const scene = (random) => {
    const path = wander(random, { position: [2, 3, 1.8], velocity: [0.3, 0, 0], step: 0.006, count: 300 });
    return [path, hear(random, path, { sensors, noise: { range: 0.1 }, heard: ring(6), bounds: { maxHeight: 2.6 } })];
  };
  const { ok, silent } = pooled(4, scene, follow, 80);
  expect([ok > 0.95, silent]).toEqual([true, 0]);
  const blind = pooled(4, scene, (all) => follow(withoutNoise(all)), 80);
  expect([blind.silent, blind.median < 1]).toEqual([0, true]);
});

it("finds a source again from lone pairs, after a jump or a silence", () => {
  const steer = ({ k, position: [x, y] }) => k === 30 && { position: [x - 150, y + 60] };
  for (const path of [{ steer }, { velocity: [0, 0], step: (k) => (k === 30 ? 60 : 1) }]) {
    const { ok, median } = pooled(
      10,
      overField({ ...path, count: 80 }, () => ({ heard: ring(6) })),
      follow,
      55,
    );
    expect([ok > 0.9, median < 10]).toEqual([true, true]);
  }
});

it("names an echo, and is not moved by it", () => {
  const late = (k, i) => (k === 30 && i === 2 ? 200 : 0);
  const [path, observations] = overField({}, () => ({ late }))(new Random(1));
  const fixes = follow(observations);
  expect(fixes[30]).toMatchObject({ status: "ok", excluded: [2] });
  expect(fixes.filter((fix) => fix.excluded)).toHaveLength(1);
  expect(judge([path[30]], [fixes[30]]).median).toBeLessThan(6);
});

describe("pairs at 400 Hz in a room", () => {
  const path = figureOfEight(8);
  const flight = (late, heard = ring(8)) =>
    hear(new Random(1), path, { sensors: ROOM, noise: { range: 0.12 }, heard, late });

  it.each([
    ["stated", (all) => all],
    ["found", withoutNoise],
  ])("hold the track through heavy tails, with the noise %s", (_, change) => {
    const { ok, silent, median } = judge(path, follow(change(flight(multipath(new Random(2), 0, 0.13)))), 400);
    expect([ok > 0.85, silent, median < 0.12]).toEqual([true, 0, true]);
  });

  it("keep near the source when most are wrong, and say that they are", () => {
    const { ok, median } = judge(path, follow(flight(multipath(new Random(2), 0, 0.6))), 400);
    expect([ok < 0.2, median < 0.5]).toEqual([true, true]);
  });

  it("do not average away an error that persists", () => {
    const random = new Random(3);
    const biases = random.point(8, -0.25, 0.25);
    const heard = () => [0, 1, 2, 3, 4, 5, 6, 7].sort(() => random.uniform(-1, 1)).slice(0, 2);
    const { ok, silent } = judge(path, follow(flight((_, i) => biases[i], heard)), 400);
    expect([ok > 0.9, silent]).toEqual([true, 0]);
  });
});

it("does not average away the errors of a survey", () => {
  const scene = (random) => {
    const [path, observations] = overField({ velocity: [0, 0], acceleration: 0 }, () => ({ noise: { range: 0.5 } }))(
      random,
    );
    const sensors = FIELD.map((place) => place.map((x) => x + 5 * random.normal()));
    return [path, observations.map((one) => ({ ...one, sensors, noise: { range: 0.5, sensorPosition: 5 } }))];
  };
  const { ok, covered } = pooled(40, scene, follow, 30);
  expect([ok > 0.99, covered > 0.9]).toEqual([true, true]);
});

it.each([{}, { acceleration: 0 }, { bounds: { maxSpeed: 0 } }])("averages a source at rest: %o", (options) => {
  const scene = overField({ velocity: [0, 0], acceleration: 0, count: 200 });
  const { median, silent } = pooled(5, scene, (all) => follow(all, options), 100);
  expect([median < 1.2, silent]).toEqual([true, 0]);
});

it("follows a fish that pings every few minutes", () => {
  const homing = ({ position, velocity }) => ({ velocity: velocity.map((v, j) => v / 2 + (500 - position[j]) / 2000) });
  const scene = overField({ velocity: [0, 0], acceleration: 0.01, step: (k) => 60 + 40 * (k % 4), steer: homing });
  const { ok, silent } = pooled(10, scene, follow, 10);
  expect([ok > 0.95, silent]).toEqual([true, 0]);
});

describe.each([{}, { noise: DOPPLER }])("on the Earth: %o", (hearing) => {
  const origin = [47.4, 8.5, 400];
  const axes = new LocalAxes().at(origin);
  const toWorld = (point) => axes.fromLocal([...point]).map((x, j) => x + toEcef([...origin])[j]);
  const random = new Random(1);
  const path = wander(random, { position: [400, 500, 100], velocity: [3, 4, 0], acceleration: 0.01 });
  const sensors = FIELD.map((xy, i) => [...xy, 10 * i]);
  const local = hear(random, path, { sensors, noise: RANGE, ...hearing });

  it.each([0, 5])("gives the same track in every frame, with a height whose deviation is %d", (sigma) => {
    const last = (frame, toFrame, heightOf) =>
      follow(
        local.map((one, k) => ({
          ...one,
          frame,
          sensors: sensors.map(toFrame),
          height: { value: heightOf(path[k].position), sigma },
        })),
      ).at(-1);
    const heightOf = (point) => toGeodetic(toWorld(point))[2];
    const plain = last(
      "local",
      (point) => point,
      (point) => point[2],
    );
    const ecef = last("ecef", toWorld, heightOf);
    const wgs84 = last("wgs84", (point) => toGeodetic(toWorld(point)), heightOf);
    expect([plain.status, ecef.status, wgs84.status]).toEqual(["ok", "ok", "ok"]);
    for (let j = 0; j < 3; j++) {
      expect(Math.abs(plain.position[j] - path.at(-1).position[j])).toBeLessThan(4);
      expect(ecef.position[j]).toBeCloseTo(toWorld(plain.position)[j], 0);
      expect(toEcef([...wgs84.position])[j]).toBeCloseTo(ecef.position[j], 3);
      expect(wgs84.velocity[j]).toBeCloseTo(plain.velocity[j], 1);
    }
    // A height that may be the same wrong one every time stays about as unsure as it was said to be.
    expect(Math.sqrt(wgs84.covariance[2][2])).toBeGreaterThanOrEqual(0.7 * sigma);
    expect(Math.sqrt(wgs84.covariance[2][2])).toBeLessThan(1.3 * sigma + 1e-3);
  });
});
