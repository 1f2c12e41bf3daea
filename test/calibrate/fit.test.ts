import { expect, it } from "vitest";
import { calibrate, distance, judge, LAKE, ROOM, scene } from "./scene.js";

const SYNCHRONISED = { beacons: [], offset: 0, drift: 0, wander: 0, count: 200 };
const STILL = { ...LAKE, ...SYNCHRONISED };
const RING = [0, 1, 2, 3, 4].map((k) => [100 * Math.cos(1.2 * k), 100 * Math.sin(1.2 * k)]);

it.each([
  ["from two beacons", { ...LAKE, count: 100 }],
  ["from the source, beside one beacon", { ...LAKE, beacons: [[60, 90]], length: 3000, count: 100 }],
  ["from the source alone", STILL],
])("finds the speed %s, through echoes", async (_, options) => {
  const { value, sigma } = (await calibrate(scene({ ...options, stated: 1400, echoes: 0.03 }), { fit: ["speed"] }))
    .report.speed;
  expect(Math.abs(value - 1500)).toBeLessThan(3.5 * sigma);
  expect(sigma).toBeLessThan(6);
});

it("finds the speed to 1% though the sensors lie nearly in a plane, and the source's height is open", async () => {
  const sensors = [...LAKE.sensors, [100, 100]].map((place, i) => [...place, i % 3]);
  const { report } = await calibrate(scene({ ...STILL, sensors, stated: 1400 }), { fit: ["speed"] });
  expect(report.speed.value / 1500).toBeCloseTo(1, 1.7);
});

it.each([
  ["smaller than the layout", { ...STILL, offset: 0.01, echoes: 0.03 }],
  ["as large as the layout", { ...STILL, offset: 0.1 }],
  ["of minutes", { ...STILL, offset: 100 }],
  ["of UWB antennas", { ...ROOM, ...SYNCHRONISED, offset: 2e-9 }],
])("finds constant offsets %s without a beacon", async (_, options) => {
  const made = scene({ ...options, ids: true });
  const calibration = await calibrate(made, { fit: ["offsets"], keeper: "s2" });
  for (const [i, { offset }] of calibration.report.sensors.entries()) {
    expect(Math.abs(offset.value - made.clocks[i].offset + made.clocks[2].offset)).toBeLessThanOrEqual(
      3.5 * offset.sigma + 1e-13,
    );
  }
  expect(judge(made, calibration).loss).toBeLessThan(1.2);
});

it.each([
  ["with", LAKE],
  ["without", STILL],
])("moves the one sensor that may move back to its place, %s beacons", async (_, options) => {
  const made = scene({ ...options, count: 200, survey: LAKE.sensors.with(2, [213, 186]) });
  made.recording.sensors[2].positionSigma = 5;
  const report = (await calibrate(made, { fit: ["positions"] })).report.sensors;
  expect(report.map(({ shift }) => Boolean(shift))).toEqual([false, false, true, false, false, false]);
  expect(distance(report[2].position, LAKE.sensors[2])).toBeLessThan(4 * report[2].shift.sigma);
  expect(report[2].shift.sigma).toBeLessThan(0.5);
});

it("leaves out a sensor whose offset the log says nothing of", async () => {
  const { report } = await calibrate(scene({ ...STILL, offset: 0.01, hears: (i) => i !== 4 }), { fit: ["offsets"] });
  expect(report.sensors.map(({ problem }) => Boolean(problem))).toEqual([false, false, false, false, true, false]);
});

it.each([
  ["offsets", "a source at rest", { ...STILL, offset: 0.002, place: [50, 70] }],
  ["speed", "a source at rest, as far from each sensor", { ...STILL, sensors: RING, place: [0, 0] }],
  ["offsets", "a few events close together", { ...STILL, offset: 0.002, count: 2, place: [50, 70] }],
  ["speed", "three sensors", { ...STILL, sensors: LAKE.sensors.slice(0, 3) }],
  ["speed", "three sensors and one beacon", { ...LAKE, sensors: LAKE.sensors.slice(0, 3), beacons: [[90, 40]] }],
  ["positions", "three sensors", { ...STILL, sensors: LAKE.sensors.slice(0, 3), station: { positionSigma: 2 } }],
])("refuses to fit the %s from %s", async (name, _, options) => {
  await expect(calibrate(scene(options), { fit: [name] })).rejects.toThrow(`does not determine the ${name}`);
});

it("asks how far the sensors may move", async () => {
  await expect(calibrate(scene(STILL), { fit: ["positions"] })).rejects.toThrow(/position_sigma/);
});
