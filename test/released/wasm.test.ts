// A host written against version 1 of the .wasm interface, with every number spelled out.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { observe } from "../../bench/support/model.js";

const FIELDS = `Rows Dimension SensorCount Flags MaxOutliers RangeDiffs RateDiffs Sensors SensorStride Velocities
  VelocityStride Sigmas SigmaStride NoiseCovariance Priors PriorStride Status Cause Position Velocity Cost Covariance
  AlternativeCount Alternatives Excluded`.split(/\s+/);

const flat = [0, 1, 2, 3, 4, 5, 6].map((k) => [500 * Math.cos(k) + 30 * k, 500 * Math.sin(k), 0]);
const trial = observe({ sensors: flat, position: [100, 50, 200], velocity: [3, 2, 1], noise: {} });
const rounded = (values) => [...values].map((x) => Math.round(x) + 0);

describe.each(["simd", "scalar"])("%s.wasm", (name) => {
  const module = new WebAssembly.Module(readFileSync(`dist/${name}.wasm`));
  const { exports } = new WebAssembly.Instance(module);

  /** The job is 100 bytes, and what lies after it is none of the module's business. */
  function call(entry, fields, ...rest) {
    const { buffer } = exports.memory;
    new Uint8Array(buffer, exports.arena(), 8192).fill(0xff);
    const job = new Int32Array(buffer, exports.arena(), 25).fill(0);
    const views = {};
    let free = exports.arena() + 256;
    const all = {
      ...{ Rows: 1, Dimension: 3, SensorCount: 7, Sensors: flat.flat(), Sigmas: flat.flatMap(() => [0.1, 0.01, 0, 0]) },
      ...{ RangeDiffs: trial.rangeDiffs, RateDiffs: trial.rangeRateDiffs, Position: [0, 0, 0], Velocity: [0, 0, 0] },
      ...{ Status: new Uint8Array(1), Cause: new Uint8Array(1), ...fields },
    };
    for (const [field, value] of Object.entries(all)) {
      job[FIELDS.indexOf(field)] = typeof value === "number" ? value : free;
      if (typeof value === "number") continue;
      views[field] = new (Array.isArray(value) ? Float64Array : Uint8Array)(buffer, free, value.length);
      views[field].set(value);
      free += 8 * value.length;
    }
    return { outcome: exports[entry](exports.arena(), ...rest), ...views };
  }

  test("its exports and its room", () => {
    expect(WebAssembly.Module.imports(module)).toEqual([]);
    expect([exports.version(), exports.laneCount()]).toEqual([1, name === "simd" ? 2 : 1]);
    expect(exports.memory.buffer.byteLength - exports.arena()).toBeGreaterThanOrEqual(4 * 2 ** 20);
  });

  test("solutions, alternatives and their codes", () => {
    const outputs = { Cost: [1], AlternativeCount: new Uint8Array(1), Alternatives: Array(3 * 43).fill(0) };
    const job = call("solve", outputs);
    expect([job.outcome, job.Status[0], job.Cause[0], job.AlternativeCount[0]]).toEqual([0, 1, 1, 1]);
    const side = Math.sign(job.Position[2]);
    expect(rounded([...job.Position, ...job.Velocity, ...job.Cost])).toEqual([100, 50, 200 * side, 3, 2, side, 0]);
    expect(rounded(job.Alternatives.subarray(0, 7))).toEqual([100, 50, -200 * side, 3, 2, -side, 0]);
  });

  test("priors, outliers and flags", () => {
    const Priors = [NaN, NaN, 0, NaN, NaN, NaN];
    const RangeDiffs = trial.rangeDiffs.with(2, trial.rangeDiffs[2] + 40);
    const job = call("solve", { Priors, RangeDiffs, MaxOutliers: 1, Excluded: new Uint8Array(7) });
    expect([job.Status[0], ...rounded(job.Position), job.Excluded.join("")]).toEqual([0, 100, 50, 200, "0001000"]);
    expect(call("solve", { Flags: 1 }).Cause[0]).toBe(9);
  });

  test("SameSetup after a call that failed uses that call's layout", () => {
    const Sensors = flat.flatMap(([x, y]) => [x + 1000, y, (x * y) / 500]);
    const moved = observe({
      ...trial,
      sensors: flat.map(([x, y]) => [x + 1000, y, (x * y) / 500]),
      position: [1100, 50, 200],
    });
    const job = { Sensors, RangeDiffs: moved.rangeDiffs, RateDiffs: moved.rangeRateDiffs };
    const thick = flat.flatMap(([x, y], k) => [x, y, 150 * (k % 3)]);
    call("solve", { Sensors: thick, Flags: 1 });
    expect(call("solve", { ...job, Status: 0 }).outcome).toBe(2);
    const [again, fresh] = [5, 1].map((Flags) => [...call("solve", { ...job, Flags }).Position]);
    expect(again).toEqual(fresh);
  });

  test("the bound, and the outcomes", () => {
    const { Covariance } = call("bound", { Position: trial.position, Covariance: Array(36).fill(0) });
    expect(Math.sqrt(Covariance[0])).toBeCloseTo(0.06, 1);
    expect([call("solve", { Dimension: 4 }).outcome, call("solve", { Sensors: 8 }).outcome]).toEqual([1, 2]);
  });

  test("a track's update, since 0.2.0", () => {
    // A row: state (6), covariance (36), Cost, Volume, SpareRanges, SpareRates, errors (14). Two rows pin its length.
    const prior = Array.from({ length: 36 }, (_, k) => (k % 7 ? 0 : 100));
    const row = [103, 48, 204, 2, 3, 0, ...prior, ...Array(18).fill(-1)];
    const tracks = new Float64Array(exports.memory.buffer, exports.arena() + 8192, 121);
    tracks.set([...row, ...row, -1]);
    const job = {
      ...{ Rows: 2, Position: [103, 48, 204, 103, 48, 204], Velocity: Array(6).fill(0) },
      ...{ Status: new Uint8Array(2), Cause: new Uint8Array(2), RateDiffs: Array(2).fill(trial.rangeRateDiffs).flat() },
      RangeDiffs: [...trial.rangeDiffs, ...trial.rangeDiffs.with(0, Infinity)],
    };
    const { outcome, Status, Cause } = call("update", job, tracks.byteOffset);
    expect([outcome, ...Status, ...Cause]).toEqual([0, 0, 4, 0, 10]);
    expect(rounded(tracks.subarray(0, 6))).toEqual([100, 50, 200, 3, 2, 1]);
    expect(Math.sqrt(tracks[6])).toBeCloseTo(0.06, 1);
    const [cost, volume, ...spare] = tracks.subarray(42, 46);
    expect(cost).toBeCloseTo(0.32, 1);
    expect(volume).toBeGreaterThan(1e6);
    expect(rounded([...spare, ...tracks.subarray(46, 60)])).toEqual([3, 3, ...Array(14).fill(0)]);
    expect([...tracks.subarray(60, 102), tracks[120]]).toEqual([...row.slice(0, 42), -1]);

    tracks.set([...row, ...row]);
    call("update", { ...job, RangeDiffs: Array(2).fill(trial.rangeDiffs).flat() }, tracks.byteOffset);
    expect(tracks.subarray(60, 120)).toEqual(tracks.subarray(0, 60));
    expect(call("update", job, 8).outcome).toBe(2);
  });
});
