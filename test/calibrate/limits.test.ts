// Calibration as a piece of long work.
import { expect, it } from "vitest";
import { calibrate, LAKE, scene } from "./scene.js";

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
