// The module's `update`, as docs/embedding.md describes it.
import { expect, it } from "vitest";
import { Field, Fit, Outcome, Status } from "../../assembly/abi.js";
import { Job, Supply } from "../../bindings/job.js";
import { builtInKernel } from "../../bindings/kernel.js";

/** A pair on the x axis, with the source predicted half way between them, which measures −2x with a variance of 2. */
function pairJob(sigma) {
  const supplies = { sensors: Supply.Shared, sigmas: Supply.Shared, velocities: Supply.None, priors: Supply.None };
  const outputs = { noiseCovariance: false, covariance: false, alternatives: false, excluded: false };
  const shape = { dimension: 2, count: 2, doppler: false, flags: 0, maxOutliers: 0, tracked: true };
  const job = new Job(builtInKernel("simd"), { ...shape, ...supplies, ...outputs }, 1);
  job.claim();
  job.write(Field.Sensors, [-1000, 0, 1000, 0]);
  job.write(Field.Sigmas, [sigma, 0, 0, 0, sigma, 0, 0, 0]);
  job.write(Field.RangeDiffs, [-3]);
  job.write(Field.Position, [0, 0]);
  const row = job.kernel.f64.subarray(job.track(0), job.track(1));
  row.set([0, 0, 5, 0, ...[1, 0, 0.5, 0], ...[0, 1, 0, 0], ...[0.5, 0, 1, 0], ...[0, 0, 0, 1]]);
  return { job, row };
}

it("is the Kalman filter's update where the model is linear", () => {
  const { job, row } = pairJob(1);
  job.update(1);
  const close = (values) => values.map((x) => expect.closeTo(x, 3));
  expect([...row.subarray(0, 8)]).toEqual(close([1, 0, 5.5, 0, 1 / 3, 0, 1 / 6, 0]));
  expect(row[14]).toBeCloseTo(5 / 6, 4);
  expect([Fit.Cost, Fit.Volume, Fit.SpareRanges].map((name) => row[20 + name])).toEqual(close([1.5, 3, 1 / 3]));
  expect([...row.subarray(20 + Fit.Count, 22 + Fit.Count)]).toEqual(close([0.5, -0.5]));
});

it("leaves an invalid row's track alone", () => {
  const { job, row } = pairJob(-1);
  const before = row.slice();
  job.update(1);
  expect([job.kernel.u8[job.bytes(Field.Status)], row]).toEqual([Status.Invalid, before]);
});

it("refuses tracks outside the arena", () => {
  const { job } = pairJob(1);
  const { exports, arena, u8 } = job.kernel;
  job.update(1);
  for (const tracks of [0, arena - 8, u8.length - 8, -8])
    expect(exports.update(arena, tracks)).toBe(Outcome.BadAddress);
});
