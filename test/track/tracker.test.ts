import { describe, expect, it } from "vitest";
import { Random } from "../../bench/support/random.js";
import { createSolver, InputError } from "../../src/index.js";
import { createTracker, smooth } from "../../src/track/index.js";
import { FIELD, follow, hear, judge, ring, wander } from "./scene.js";

function flight(seed = 1, hearing = {}) {
  const random = new Random(seed);
  const path = wander(random, { position: random.point(2, 300, 700), velocity: [4, 3], acceleration: 0.5, count: 40 });
  return { path, observations: hear(random, path, { sensors: FIELD, noise: { range: 3.5 }, ...hearing }) };
}

const { path, observations } = flight();
const clean = follow(observations);

describe("a fix", () => {
  it("echoes its labels, and has a velocity without Doppler", () => {
    const fix = follow(observations.map((one, id) => ({ ...one, id, source: "tag" }))).at(-1);
    expect(fix).toMatchObject({ id: 39, source: "tag", time: 39, status: "ok", position: clean[39].position });
    expect(fix.covariance).toHaveLength(4);
    expect(Math.hypot(...fix.velocity.map((v, j) => v - path[39].velocity[j]))).toBeLessThan(3);
  });

  it("is the single one at first", () => {
    expect(clean[0].position).toEqual(createSolver().solve(observations[0]).position);
  });

  it("is the same from ISO times, and with the site in the options", () => {
    const dated = observations.map(({ time, rangeDiffs }) => ({
      time: new Date(1.7e12 + 1000 * time).toISOString(),
      rangeDiffs,
    }));
    expect(follow(dated, { sensors: FIELD, noise: { range: 3.5 } }).at(-1).position).toEqual(clean[39].position);
  });

  it("is the same with a full covariance", () => {
    const covariance = FIELD.slice(1).map((_, i) => FIELD.slice(1).map((_, j) => 3.5 ** 2 * (i === j ? 2 : 1)));
    const fix = follow(observations.map((one) => ({ ...one, noise: { covariance } }))).at(-1);
    expect(Math.hypot(...fix.position.map((x, j) => x - clean[39].position[j]))).toBeLessThan(0.3);
  });

  it("is the same when the reference sensor is silent", () => {
    const timed = (one, from) => ({
      time: one.time,
      noise: one.noise,
      sensors: FIELD.slice(from),
      arrivalTimesNs: [null, ...one.rangeDiffs.map((x) => x / 0.299792458)].slice(from),
    });
    const [silent, absent] = [0, 1].map((from) => follow(observations.map((one) => timed(one, from))).at(-1));
    expect(silent.position[0]).toBeCloseTo(absent.position[0], 3);
  });

  it("is the prediction where nothing was measured, and absent while there is no track", () => {
    const empty = (time) => ({ ...observations[0], time, rangeDiffs: [null, null, null, null, null] });
    const fixes = follow([empty(-1), ...observations, empty(41), empty(4000)]);
    expect([fixes[0].status, fixes[41].status, fixes[42].status]).toEqual(["unobservable", "ok", "unobservable"]);
    expect(fixes[41].position[0]).toBeCloseTo(clean[39].position[0] + 2 * clean[39].velocity[0], 6);
  });

  it("keeps to a top speed", () => {
    const fixes = follow(observations, { bounds: { maxSpeed: 4 } });
    expect(Math.max(...fixes.map(({ velocity }) => Math.hypot(...velocity)))).toBeLessThan(4 + 1e-9);
  });

  it.each([{}, { noise: { range: 3.5, rangeRate: 0.3 } }, { sensors: FIELD.slice(0, 3) }, { heard: ring(6) }])(
    "is the same on both kernels, bit for bit: %o",
    (hearing) => {
      const all = flight(2, { ...hearing, late: (k, i) => (k % 7 === 6 && i === 1 ? 15 + 5 * k : 0) }).observations;
      expect(follow(all, { backend: "scalar" })).toEqual(follow(all, { backend: "simd" }));
    },
  );
});

describe("a track is not corrupted by", () => {
  const withExtra = (...extra) => follow([...observations.slice(0, 20), ...extra, ...observations.slice(20)]);

  it("a repeat, which gets the same answer", () => {
    const fixes = withExtra(observations[19]);
    expect(fixes[20]).toEqual(clean[19]);
    expect(fixes.slice(21)).toEqual(clean.slice(20));
  });

  it("late observations, which are answered alone", () => {
    const fixes = withExtra(...observations.slice(10, 18));
    expect(fixes[20].position).toEqual(createSolver().solve(observations[10]).position);
    expect(fixes.slice(28)).toEqual(clean.slice(20));
  });

  it.each([
    [{ time: undefined }, "time"],
    [{ time: "yesterday" }, "time"],
    [{ time: NaN }, "time"],
    [{ time: 1.7e18 }, "time"],
    [{ source: {} }, "source"],
    [{ rangeDiffs: [1, 2] }, "rangeDiffs"],
    [{ rangeDiffs: [1, 2, 3, 4, 1e200] }, "rangeDiffs"],
    [{ sensors: FIELD.map((xy) => [...xy, 1]) }, "sensors"],
    [{ noise: 3 }, "noise"],
  ])("a malformed observation: %o", (fault, field) => {
    const fixes = withExtra({ ...observations[20], ...fault });
    expect(fixes[20]).toMatchObject({ status: "invalid", message: expect.stringMatching(`^${field}`) });
    expect(fixes.slice(21)).toEqual(clean.slice(20));
  });

  it("one time far in the future", () => {
    const fixes = withExtra({ ...observations[19], time: 5e4 });
    expect(judge(path.slice(30), fixes.slice(31)).median).toBeLessThan(3);
    expect(Math.hypot(...fixes.at(-1).velocity)).toBeGreaterThan(1);
  });

  it("a caller who reuses its arrays", () => {
    const pairs = flight(1, { heard: ring(6) }).observations;
    const tracker = createTracker();
    const rangeDiffs = [0];
    const fixes = pairs.map((one) => tracker.update({ ...one, rangeDiffs: Object.assign(rangeDiffs, one.rangeDiffs) }));
    expect(fixes).toEqual(follow(pairs));
  });

  it("other sources, or solvers that share its kernel", () => {
    const other = flight(2, { noise: { range: 1, rangeRate: 1 } }).observations;
    const [tracker, solver] = [createTracker(), createSolver()];
    const fixes = observations.map((one, k) => {
      tracker.update({ ...other[k], source: 2 });
      solver.solve(other[k]);
      return tracker.update(one);
    });
    expect(fixes).toEqual(clean);
  });
});

describe("sources", () => {
  it("are capped, and those that keep sending stay", () => {
    const tracker = createTracker({ maxSources: 10 });
    const fixes = observations.map((one, k) => {
      tracker.update({ ...one, source: k });
      return tracker.update(one);
    });
    expect(tracker.size).toBe(10);
    expect(fixes.at(-1).covariance[2][2]).toBeLessThan(2);
  });

  it("are forgotten when idle", () => {
    const tracker = createTracker({ idle: 5 });
    for (let source = 0; source < 200; source++) tracker.update({ ...observations[0], source, time: source });
    expect(tracker.size).toBeLessThan(15);
  });
});

describe("smooth", () => {
  it("answers in the order given, whatever the order in time", () => {
    const expected = smooth(observations);
    const fixes = smooth([null, observations[5], ...observations.toReversed()]);
    expect(fixes[0].status).toBe("invalid");
    expect(fixes[1]).toEqual(expected[5]);
    expect(fixes.slice(2).reverse()).toEqual(expected);
    expect(expected[39]).toEqual(clean[39]);
  });
});

it.each([{ acceleration: -1 }, { acceleration: "1" }, { idle: 0 }, { maxSources: 1.5 }, { backend: "js" }])(
  "refuses the option %o",
  (options) => {
    expect(() => createTracker(options)).toThrow(InputError);
    expect(() => createTracker(options)).toThrow(Object.keys(options)[0]);
  },
);
