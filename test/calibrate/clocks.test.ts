import { describe, expect, it } from "vitest";
import { calibrate, EPOCH, judge, LAKE, ROOM, scene } from "./scene.js";

const mean = (values) => values.reduce((sum, x) => sum + x) / values.length;
const seeds = (count) => Array.from({ length: count }, (_, k) => k + 1);
const judgeSeeds = (count, options) =>
  Promise.all(
    seeds(count).map(async (seed) => {
      const made = scene({ ...options, seed });
      return judge(made, await calibrate(made));
    }),
  );
const SMALL_ROOM = { ...ROOM, length: 12, count: 120 };

describe("after alignment, errors are within 20% of those with perfect clocks, and ellipses hold 92 to 98%", () => {
  it.each([
    ["hydrophones whose offsets are longer than the beacons' interval", LAKE],
    ["hydrophones over days", { ...LAKE, length: 200_000, interval: 1500, jitter: 200, wander: 1e-19 }],
    ["a jump forwards", { ...LAKE, jumps: [[2, 3000, 1234.5]] }],
    ["a jump of a few metres", { ...LAKE, jumps: [[2, 3000, 0.02]] }],
    ["a clock that is set back over its own past", { ...LAKE, jumps: [[2, 3000, -3000]] }],
    ["a reboot to 1970 of the first sensor", { ...LAKE, jumps: [[0, 3000, -EPOCH]] }],
    ["sensors that share no beacon", { ...LAKE, hears: (i, b) => b === undefined || (b ? i >= 2 : i <= 2) }],
    [
      "half of the pings missed",
      { ...LAKE, hears: (i, b, t) => b === undefined || Math.sin(977 * t + 131 * i * i) > 0 },
    ],
    [
      "beacons on sensors",
      { ...LAKE, beacons: [LAKE.sensors[0], LAKE.sensors[2]], bias: (i, b) => (i === 2 * b) * 0.005 },
    ],
    ["one beacon, on a sensor", { ...LAKE, beacons: [LAKE.sensors[0]], bias: (i, b) => (i === b) * 0.005 }],
    [
      "UWB, with jumps of seconds and of metres",
      {
        ...ROOM,
        length: 15,
        jumps: [
          [2, 5, -7.3],
          [4, 10, 3e-8],
        ],
      },
    ],
  ])("%s", async (_, options) => {
    const results = await judgeSeeds(3, { ...options, echoes: 0.03 });
    expect(mean(results.map(({ ok }) => ok))).toBeGreaterThan(0.95);
    expect(mean(results.map(({ loss }) => loss))).toBeLessThan(1.2);
    expect(mean(results.map(({ covered }) => covered))).toBeGreaterThan(0.92);
    expect(mean(results.map(({ covered }) => covered))).toBeLessThan(0.98);
  });
});

describe("three sensors and seven signals", () => {
  const FEW = {
    ...LAKE,
    sensors: [
      [0, 0],
      [200, 10],
      [100, 190],
    ],
    beacons: [[90, 60]],
    length: 400,
    count: 40,
  };
  const results = (options) => judgeSeeds(60, { ...FEW, ...options });

  it.each([
    ["with jitter", {}],
    ["evenly spaced, on clocks that are nearly right", { jitter: 0, offset: 2 }],
  ])("give honest ellipses, %s", async (_, options) => {
    const all = await results(options);
    expect(mean(all.map(({ loss }) => loss))).toBeLessThan(1.2);
    expect(mean(all.map(({ covered }) => covered))).toBeGreaterThan(0.92);
  });

  it("survive an echo", async () => {
    const bias = (i, b, time) => (i === 1 && b === 0 && time === 0) * 0.05;
    expect(Math.max(...(await results({ bias })).map(({ loss }) => loss))).toBeLessThan(3);
  });
});

describe("a beacon that ticks evenly", () => {
  const EVEN = { ...SMALL_ROOM, ids: false, steady: true };

  it.each([
    ["a microsecond of jitter", { jitter: 1e-6 }],
    ["a source that does not", { steady: false }],
    ["ids that come round again", { ids: 16 }],
  ])("is aligned by %s", async (_, options) => {
    const made = scene({ ...EVEN, ...options });
    const calibration = await calibrate(made);
    expect(calibration.notes).toEqual([]);
    expect(judge(made, calibration)).toMatchObject({ ok: expect.closeTo(1, 1), loss: expect.closeTo(1.1, 0.4) });
  });

  it("is otherwise refused, unless the offsets are all small, which is then said", async () => {
    await expect(calibrate(scene(EVEN))).rejects.toThrow(/too evenly spaced.*event ids/);
    expect((await calibrate(scene({ ...EVEN, offset: 0.003 }))).notes).toEqual([
      expect.stringMatching(/taken to be right/),
    ]);
  });
});

it("loses no digit of times that are a million seconds apart", async () => {
  const made = scene({ ...SMALL_ROOM, sigma: 1e-12, drift: 0, wander: 0 });
  expect(judge(made, await calibrate(made, { keeper: "s3" })).error).toBeLessThan(5e-4);
});

it("is less sure of a clock the farther it is from the beacons' signals", async () => {
  const made = scene({
    ...LAKE,
    place: [90, 90],
    hears: (i, b, t) => b === undefined || t < 2000 || (t > 4000 && t < 5000),
  });
  const { fixes } = await calibrate(made);
  const at = (time) => fixes[Math.floor((LAKE.count * time) / LAKE.length)].ellipse.semiMajor;
  expect(at(3000)).toBeGreaterThan(1.15 * at(1000));
  expect(at(7000)).toBeGreaterThan(2 * at(3000));
});

it("leaves out a sensor that hears no beacon, and refuses it as the keeper", async () => {
  const made = scene({ ...LAKE, ids: true, length: 2000, count: 20, hears: (i, b) => b === undefined || i !== 3 });
  expect((await calibrate(made)).fixes[0].skipped).toEqual([{ sensor: "s3", reason: "it heard no beacon" }]);
  await expect(calibrate(made, { keeper: "s3" })).rejects.toThrow(/keeper.*"s3": it heard no beacon/);
});

it("reports offsets, drifts and jumps within their uncertainties, and the bad receivers", async () => {
  const faults = { jumps: [[0, 5000, 0.5]], noise: (i) => (i === 4 ? 5 : 1), echoes: [0, 0, 0, 0.2, 0, 0] };
  const made = scene({ ...LAKE, ...faults, wander: 0 });
  const report = (await calibrate(made, { keeper: "s1" })).report.sensors;
  const deviations = ({ value, sigma }, truth) => Math.abs(value - truth) / (sigma || 1);
  for (const [i, { offset, drift, noise, outliers, jumps }] of report.entries()) {
    expect(deviations(offset, made.clocks[i].offset - made.clocks[1].offset)).toBeLessThan(3.5);
    expect(deviations(drift, made.clocks[i].drift - made.clocks[1].drift)).toBeLessThan(3.5);
    expect(deviations(noise, LAKE.sigma * faults.noise(i))).toBeLessThan(3.5);
    expect(deviations(outliers, faults.echoes[i])).toBeLessThan(3.5);
    expect(offset.sigma).toBeLessThan(1e-3);
    expect(jumps).toMatchObject(
      i ? [] : [{ value: expect.closeTo(0.5, 2), from: expect.closeTo(5000, -2), to: expect.closeTo(5000, -2) }],
    );
  }
});

it("names a beacon that is not where the table says, and is not misled by it", async () => {
  const made = scene({ ...LAKE, beacons: [...LAKE.beacons, [100, 30]] });
  made.recording.beacons[2].position = [100, 38];
  const calibration = await calibrate(made);
  expect(calibration.report.misplacedBeacons).toMatchObject([{ id: "b2", shift: { value: expect.closeTo(8, 0) } }]);
  expect(judge(made, calibration).loss).toBeLessThan(1.2);
});
