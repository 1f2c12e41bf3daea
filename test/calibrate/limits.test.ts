// Calibration as a piece of long work: its report, its refusal of too much, and its interruption.
import { expect, it } from "vitest";
import { Skyline } from "../../src/calibrate/fine/skyline.js";
import { calibrateLog } from "../../src/calibrate/log.js";
import { Interrupted } from "../../src/core/task.js";
import { calibrate, LAKE, open, scene } from "./scene.js";

const SHORT = { ...LAKE, length: 1800, count: 40 };
const PATIENT = { warn() {}, async checkpoint() {} };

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

it("refuses a log of too many beacon signals without reading to its end", async () => {
  const { log, tables } = open(scene({ ...LAKE, count: 0 }));
  function* endless() {
    for (;;) yield* log.arrivals;
  }
  await expect(calibrateLog({ ...log, arrivals: endless() }, {}, tables, PATIENT)).rejects.toThrow(
    /from beacons, would take over 2 GB. Split the log by time/,
  );
});

it("refuses too many rows before it copies them", async () => {
  const { log, tables } = open(scene({ ...SHORT, beacons: [] }));
  const [block] = log.arrivals;
  block.count = 2e7;
  block.source = new Int32Array(block.count);
  await expect(calibrateLog(log, {}, tables, PATIENT)).rejects.toThrow(/first 20000000 arrivals.*Split the log/);
});

it("refuses normal equations that are too large, by their outline and not by their count of unknowns", () => {
  const full = new Int32Array(100_000);
  expect(() => new Skyline(full)).toThrow(/100000 unknowns would take over 2 GB.*Split the log/);
  expect(new Skyline(full.map((_, i) => i)).entries).toHaveLength(full.length);
});

it("can be interrupted anywhere, and the more often the longer the fit is", async () => {
  async function checkpointsOf(made, last = Infinity) {
    const { log, tables } = open(made);
    let count = 0;
    async function checkpoint(stage) {
      if (stage === "calibrating" && ++count >= last) throw new Interrupted();
    }
    const error = await calibrateLog(log, {}, tables, { ...PATIENT, checkpoint }).then(
      () => undefined,
      (error) => error,
    );
    return { count, error };
  }
  const made = scene(SHORT);
  const { count } = await checkpointsOf(made);
  for (const last of [1, count >> 2, count >> 1, count])
    expect(await checkpointsOf(made, last)).toEqual({ count: last, error: expect.any(Interrupted) });
  expect((await checkpointsOf(scene({ ...SHORT, length: 20 * SHORT.length }))).count).toBeGreaterThan(2 * count);
});
