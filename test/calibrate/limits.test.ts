// Calibration as a piece of long work.
import { expect, it } from "vitest";
import { calibrate, judge, LAKE, scene } from "./scene.js";

const SHORT = { ...LAKE, length: 1800, count: 40 };

it("gives a report that is plain data", async () => {
  const made = scene({ ...SHORT, jumps: [[1, 900, 30]], hears: (i, b) => b === undefined || i !== 3 });
  const { report } = await calibrate(made, { fit: ["speed"], keeper: "s2" });
  expect(JSON.parse(JSON.stringify(report))).toStrictEqual(report);
  expect(structuredClone(report)).toStrictEqual(report);
  expect(JSON.stringify(report)).not.toMatch(/null/);
  expect(report).toMatchObject({ keeper: "s2", noise: { value: expect.closeTo(LAKE.sigma, 4) }, misplacedBeacons: [] });
  expect(report.findings[0]).toMatch(/^5 clocks are aligned to that of "s2".*\.$/);
  expect(report.sensors[3]).toStrictEqual({ id: "s3", problem: "it heard no beacon", arrivals: 0, jumps: [] });
});

it("follows clocks through several windows, and reports a jump in a late one once", async () => {
  const made = scene({
    ...LAKE,
    length: 22_000,
    interval: 2,
    jitter: 0.5,
    count: 300,
    wander: 1e-17,
    jumps: [[3, 19_500, -0.7]],
  });
  const calibration = await calibrate(made);
  expect(judge(made, calibration)).toMatchObject({ loss: expect.closeTo(1, 0.7), covered: expect.closeTo(0.95, 1.1) });
  const { sensors } = calibration.report;
  expect(sensors.flatMap(({ jumps }) => jumps)).toMatchObject([
    { value: expect.closeTo(-0.7, 3), from: expect.closeTo(19_500, -1) },
  ]);
  expect(sensors[0].arrivals / 22_300).toBeCloseTo(1, 2);
}, 60_000);

it.each([11, 13, 16])("lays a small jump to the one clock of three that had it (seed %i)", async (seed) => {
  const made = scene({ ...LAKE, sensors: LAKE.sensors.slice(0, 3), count: 20, jumps: [[1, 3000, 0.05]], seed });
  const { sensors } = (await calibrate(made)).report;
  expect(sensors.map(({ jumps }) => jumps)).toMatchObject([[], [{ value: expect.closeTo(0.05, 2) }], []]);
});

it("follows clocks that each jump at some time", async () => {
  const jumps = LAKE.sensors.map((_, i) => [i, 800 + 1000 * i, (i % 2 ? -1 : 1) * (3 + i)]);
  const { sensors } = (await calibrate(scene({ ...LAKE, count: 20, jumps }))).report;
  expect(sensors.map(({ jumps }) => jumps)).toMatchObject(
    jumps.map(([, , size]) => [{ value: expect.closeTo(size, 2) }]),
  );
});
