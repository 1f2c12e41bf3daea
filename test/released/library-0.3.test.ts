// What 0.3.0 added to the library and to the .wasm interface. Later releases may add to it.
import { solve } from "clear-tdoa";
import * as log from "clear-tdoa/log";
import { expect, test } from "vitest";
import { Cause, Flag } from "../../assembly/abi.js";

test("the exports of clear-tdoa/log", () => {
  expect(Object.keys(log)).toEqual(expect.arrayContaining(["calibrate", "solveLog", "trackLog"]));
});

test("the flags and causes of the .wasm interface", () => {
  expect([Flag.Surface, Flag.OverTime, Cause.SensorsAtRest, Cause.TooFewRates]).toEqual([8, 16, 14, 15]);
});

test("rates alone, with measuredAt", () => {
  const measuredAt = Array.from({ length: 12 }, (_, k) => 10 * k);
  const sensors = measuredAt.map((time) => [400 * Math.cos(time / 20), 400 * Math.sin(time / 20)]);
  const sensorVelocities = sensors.map(([x, y]) => [-y / 20, x / 20]);
  const rates = sensors.map(
    ([x, y], k) => (120 * y + 80 * x) / 20 / Math.hypot(x - 120, y + 80) + 0.01 * measuredAt[k],
  );
  const rangeRateDiffs = rates.slice(1).map((rate) => rate - rates[0]);
  const fix = solve({
    sensors,
    sensorVelocities,
    measuredAt,
    rangeRateDiffs,
    noise: { rangeRate: 0.01 },
    bounds: { maxSpeed: 0 },
  });
  expect([fix.status, ...fix.position.map(Math.round)]).toEqual(["ok", 120, -80]);
});

test("a path along the surface", () => {
  // Each degree of the equator is 111,319.49 m long, and the meridian's first ten degrees 1,105,854.83 m.
  const { position } = solve({
    ...{ frame: "wgs84", path: "surface", noise: { range: 1 }, bounds: { maxRange: 3e6 } },
    sensors: [
      [0, -10, 0],
      [0, 20, 0],
      [10, 0, 0],
    ],
    rangeDiffs: [1_113_194.9, 1_105_854.83 - 1_113_194.9],
  });
  expect(Math.hypot(position[0], position[1])).toBeLessThan(1e-6);
});

test("a `path` that names a file or lists points is the caller's own, and a misspelt one is refused", () => {
  const record = {
    sensors: [
      [0, 0],
      [100, 0],
      [0, 100],
    ],
    rangeDiffs: [10, 20],
    noise: { range: 1 },
  };
  for (const path of ["calls/owl.wav", [[1, 2]]]) expect(solve({ ...record, path })).toEqual(solve(record));
  expect(() => solve({ ...record, path: "Surface" })).toThrow(/^path must be one of/);
});
