// Signals that follow the Earth's surface, against GeographicLib's distances.
import geographiclib from "geographiclib-geodesic";
import { expect, it } from "vitest";
import { createSolver, crlb, solve } from "../../dist/index.js";
import { solveLog, trackLog } from "../../dist/log.js";
import { planFor } from "../../src/coverage/plan.js";
import { normalDeviates } from "../../src/simulate/random.js";
import { share, solutionsOf } from "../support/fixes.js";

const { WGS84 } = geographiclib.Geodesic;
const LIGHT = 299_792_458;
const SITE = { frame: "wgs84", path: "surface", noise: { range: 100 } };

const apart = (a, b) => WGS84.Inverse(a[0], a[1], b[0], b[1]).s12;
function travel([latitude, longitude], azimuth, metres) {
  const { lat2, lon2 } = WGS84.Direct(latitude, longitude, azimuth, metres);
  return [lat2, lon2, 0];
}
const ring = (centre, count, radius) =>
  Array.from({ length: count }, (_, k) => travel(centre, (360 * k) / count + 10 * k, radius * (1 - 0.07 * k)));
function diffsOf(sensors, source, error = () => 0) {
  const ranges = sensors.map((sensor, k) => apart(sensor, source) + error(k));
  return ranges.slice(1).map((range) => range - ranges[0]);
}

/** The squared deviations from a fix to the truth. */
function deviations({ position, covariance: [[ee, en], [, nn]] }, truth) {
  const { s12, azi1 } = WGS84.Inverse(position[0], position[1], truth[0], truth[1]);
  const [east, north] = [Math.sin, Math.cos].map((f) => s12 * f((azi1 * Math.PI) / 180));
  return (nn * east * east - 2 * en * east * north + ee * north * north) / (ee * nn - en * en);
}

const CENTRES = { "the pole": [90, 0], "the date line": [0, 180], Europe: [50, 10] };
const CELLS = Object.keys(CENTRES).flatMap((name) => [3, 4, 8].map((count) => [count, name]));

it.each(CELLS)("%i sensors round %s find sources up to 18,000 km away", (count, name) => {
  const sensors = ring(CENTRES[name], count, 3e6);
  for (const metres of [0, 1e6, 5e6, 11e6, 18e6]) {
    const source = travel(CENTRES[name], 77, metres);
    const fix = solve({ ...SITE, sensors, rangeDiffs: diffsOf(sensors, source) });
    expect(Math.min(...solutionsOf(fix).map(({ position }) => apart(position, source)))).toBeLessThan(5);
    expect(fix.status).toBe(count === 3 ? "ambiguous" : "ok");
  }
});

it("keeps to a range along the surface, and agrees with the bound", () => {
  const sensors = ring([50, 10], 3, 1e6);
  const position = travel(sensors[0], 0, 6e6);
  const within = (maxRange) =>
    solve({ ...SITE, sensors, rangeDiffs: diffsOf(sensors, position), bounds: { maxRange } });
  expect(Math.min(...solutionsOf(within(6.05e6)).map((one) => apart(one.position, position)))).toBeLessThan(5);
  for (const one of solutionsOf(within(5.9e6)))
    expect(Math.min(...sensors.map((sensor) => apart(sensor, one.position)))).toBeLessThan(5.901e6);
  const fix = solve({ ...SITE, sensors, rangeDiffs: diffsOf(sensors, [51, 9]), bounds: { maxRange: 3e6 } });
  expect(crlb({ ...SITE, sensors, position: [51, 9, 0] })[0][0] / fix.covariance[0][0]).toBeCloseTo(1, 2);
});

const sensors = ring([50, 10], 8, 2e6);

it("names a late sensor, and solves batches", () => {
  const solver = createSolver({ ...SITE, sensors, maxOutliers: 1 });
  const rangeDiffs = diffsOf(sensors, [45, 0], (k) => (k === 3 ? 9000 : 0));
  expect(solver.solve({ rangeDiffs }).excluded).toEqual([3]);
  expect(apart(solver.solveBatch({ rangeDiffs: Float64Array.from(rangeDiffs) }).position, [45, 0])).toBeLessThan(1);
});

it.each([
  [{ frame: "local" }, /path needs the frame/],
  [{ path: "curved" }, /path/],
  [{ rangeRateDiffs: new Array(7).fill(0), noise: { range: 1, rangeRate: 1 } }, /"straight" with Doppler/],
])("refuses %j", (more, message) => {
  expect(() => solve({ ...SITE, sensors, rangeDiffs: new Array(7).fill(0), ...more })).toThrow(message);
});

async function fixesOf(run, sourceAt, options, delays = []) {
  const [normal, notes, fixes] = [normalDeviates(1), [], []];
  const log = Array.from({ length: 200 }, (_, second) =>
    sensors.map((sensor, k) => ({
      sensor: `s${k}`,
      time_s: second + (apart(sensor, sourceAt(second)) + 100 * normal() + (delays[k] ?? 0)) / LIGHT,
    })),
  ).flat();
  const table = sensors.map(([lat, lon], k) => ({ id: `s${k}`, lat, lon, height: 0 }));
  for await (const fix of run(log, { sensors: table, onNote: (note) => notes.push(note), ...options })) fixes.push(fix);
  return { fixes, notes };
}
const scattered = (second) => travel([50, 10], 37 * second, 15_000 * second);
const flying = (second) => travel([45, 0], 60, 200 * second);

it.each([
  ["stated noise", solveLog, scattered, { rangeSigma: 100 }],
  ["found noise", solveLog, scattered, {}],
  ["fitted offsets", solveLog, scattered, { fit: "offsets" }, [0, 900, -700, 0, 400]],
  ["a track", trackLog, flying, { rangeSigma: 100 }],
])("a log with %s has honest ellipses and times of sending", async (_, run, sourceAt, options, delays) => {
  const { fixes } = await fixesOf(run, sourceAt, { path: "surface", ...options }, delays);
  expect(fixes).toHaveLength(200);
  const squares = fixes.map((fix, second) => (fix.status === "ok" ? deviations(fix, sourceAt(second)) : Infinity));
  expect(share(squares, (square) => square < 6)).toBeGreaterThan(0.85);
  expect(share(squares, (square) => square > 1)).toBeGreaterThan(0.15);
  expect(Math.abs(fixes[100].time - 100)).toBeLessThan(5e-6);
});

it("says once that straight paths run under the ground, and refuses what knows no others", async () => {
  const { notes } = await fixesOf(solveLog, scattered, { rangeSigma: 100, height: 0 });
  expect(notes.filter((note) => note.includes("under the ground"))).toHaveLength(1);
  await expect(fixesOf(solveLog, scattered, { path: "surface", overlap: true })).rejects.toThrow(/straight lines/);
});

it("maps coverage at a height that is taken as known", () => {
  const plan = (request) => planFor({ ...SITE, sensors }, { cells: 4, ...request }, () => {});
  expect(plan({ sourceHeight: 50 }).site.height).toEqual({ value: 50 });
  expect(() => plan({ sourceHeight: 50, quantity: "vertical" })).toThrow("says nothing of heights");
});
