// The keys, columns and properties of the fixes that the commands of 0.2.0 write. Later releases may add to them.
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { run } from "../cli/run.js";
import { COLUMNS, csv, far, fixes, near, number, rangesTo, sensors, table, text, vector, walk } from "./scene.js";

const lines = (...records: object[]) => records.map((record) => `${JSON.stringify(record)}\n`).join("");
const ellipse = { semiMajor: number, semiMinor: number, bearing: number };
const solved = (size: number) => ({ covariance: Array(size).fill(vector(size)), ellipse, cost: number });
const labels = { id: "m", source: "tag", time: 5 };
/** Level sensors see (50, 50, 50.7) and its mirror image. */
const mirror = {
  ...labels,
  sensors: sensors.map((at) => [...at, 0]),
  rangeDiffs: [0, 0, 0, 7.703],
  rangeRateDiffs: [0, 0, 0, 0],
  noise: { range: 0.1, rangeRate: 0.1 },
};

test("from records", () => {
  const records = [{ ...far, ...walk[0] }, mirror, far, { ...far, rangeDiffs: [1, null, null, null] }, { id: 7 }];
  expect(fixes("solve", lines(...records))).toMatchObject([
    { id: 0, source: "tag", time: 0, status: "ok", position: near([20, 30]), ...solved(2) },
    { ...labels, ambiguity: "height", velocity: vector(3), ...solved(6), alternatives: [{ position: vector(3) }] },
    { status: "ambiguous", ambiguity: "range", direction: { azimuth: expect.closeTo(37, -1), elevation: number } },
    { status: "unobservable", message: text },
    { id: 7, status: "invalid", line: 5, message: text },
  ]);
});

/** s2 hears an echo, and the table lacks the last sensor. */
const times = [...rangesTo([20, 30]), 50].map((range, i) => (10 + range / 343 + (i === 2 ? 0.05 : 0)).toFixed(6));
const logOf = (column: string, prefix = "") =>
  csv(
    `id,source,sensor,${column}`,
    times.map((time, i) => ["e", "tag", `s${i}`, prefix + time]),
  );
const SOUND = "solve --speed 343 --time-sigma 0.2ms --max-outliers 1";

test.each([
  ["time_s", "", expect.closeTo(10, 2)],
  ["time", "2026-05-01T10:00:", expect.stringMatching(/^2026-05-01T10:00:(10|09\.99)[.\d]*Z$/)],
])("from a log with %s", (column, prefix, time) => {
  const left = { excluded: [2], excludedSensors: ["s2"], skipped: [{ sensor: "s5", reason: text }] };
  expect(fixes(`${SOUND} --sensors`, "", table, logOf(column, prefix))).toMatchObject([
    { id: "e", source: "tag", time, status: "ok", position: near([20, 30]), ...solved(2), ...left },
  ]);
});

test("from uplinks", () => {
  const [devEui, time] = ["0101010101010101", "2026-05-01T10:00:00Z"];
  const gateways = [
    [250007506, 47.39, 8.52, 450],
    [250007790, 47.38, 8.57, 520],
    [250009608, 47.35, 8.53, undefined],
    [undefined, 47.36, 8.5, 400],
  ].map(([ns, latitude, longitude, altitude], i) => ({ id: `g${i}`, ns, location: { latitude, longitude, altitude } }));
  const rxInfo = gateways.map(({ id, ns, location }) => ({
    gatewayId: id,
    fineTimeSinceGpsEpoch: ns && `1420000000.${ns}s`,
    location,
  }));
  const rx_metadata = gateways.map(({ id, ns, location }) => ({
    gateway_ids: { gateway_id: id },
    fine_timestamp: ns,
    location,
  }));
  const uplinks = lines(
    { deduplicationId: "u", time, deviceInfo: { devEui }, rxInfo },
    {
      correlation_ids: ["as:up:u"],
      received_at: time,
      end_device_ids: { dev_eui: devEui },
      uplink_message: { rx_metadata },
    },
  );
  const fix = {
    ...{ status: "ok", source: devEui, devEui, time: expect.stringMatching(/^2026-05-01T10:00:00(\.0+)?Z$/) },
    ...{ position: [...near([47.375, 8.54], 3), ...near([410])], ...solved(3) },
    ...{ skipped: [{ sensor: "g3", reason: "no fine timestamp" }], withoutAltitude: ["g2"] },
  };
  expect(fixes("solve --height 410", uplinks)).toMatchObject(["u", "as:up:u"].map((id) => ({ id, ...fix })));
});

const TRACK = "track --range-sigma 0.1 --acceleration 0.5";

test.each([
  ["", 5],
  ["--smooth", 0],
])("from track %s", (flag, k) => {
  const all = fixes(`${TRACK} ${flag} --sensors`, lines(...walk, { id: 6 }), table);
  const state = { position: near([20 + 2 * k, 30]), velocity: near([2, 0]), ...solved(4) };
  expect(all[k]).toMatchObject({ id: k, source: "tag", time: k, status: "ok", ...state });
  expect(all.slice(6)).toMatchObject([{ id: 6, status: "invalid", line: 7, message: text }]);
});

test("the CSV's columns come first, in their order, and hold what they held", () => {
  const rowsOf = (...call: Parameters<typeof run>) => parse(run(...call).stdout, { columns: true, cast: true });
  const [first, second] = rowsOf("solve --format csv", lines(mirror, far));
  expect(Object.keys(first).slice(0, COLUMNS.length)).toEqual(COLUMNS);
  const sigmas = { vertical_sigma: number, vx_sigma: number, vy_sigma: number, vz_sigma: number };
  expect(first).toMatchObject({ ...labels, ambiguity: "height", z: number, latitude: "", vz: number, ...sigmas });
  expect(JSON.parse(first.alternatives)).toEqual([near([50, 50, -first.z])]);
  expect(second).toMatchObject({ ambiguity: "range", azimuth: expect.closeTo(37, -1), elevation: number, z: "" });
  expect(rowsOf(`${SOUND} --format csv --sensors`, "", table, logOf("time_s"))).toMatchObject([
    { x: expect.closeTo(20, 0), y: expect.closeTo(30, 0), excluded: '["s2"]', skipped: '["s5"]' },
  ]);
});

function features(words: string, records: object[], ...paths: string[]) {
  const map = JSON.parse(run(`${words} --format geojson`, lines(...records), ...paths).stdout);
  expect(map.type).toBe("FeatureCollection");
  const ids = map.features.map(({ id }) => id);
  expect([...new Set(ids)]).toEqual(vector(ids.length));
  return (kind: string) => map.features.filter(({ properties }) => properties.kind === kind);
}
const feature = (type: string, properties: object, coordinates = expect.any(Array)) => ({
  type: "Feature",
  geometry: { type, coordinates },
  properties,
});

test("the features in GeoJSON", () => {
  const onEarth = { frame: "wgs84", sensors: sensors.map(([x, y]) => [52 + y / 111267, 13 + x / 68678, 0]) };
  const of = features("solve", [{ ...mirror, ...onEarth }, { ...far, ...onEarth, height: { value: 0 } }, { id: 7 }]);
  const shared = { ...labels, status: "ambiguous" };
  const state = { ...shared, velocity: vector(3), cost: number };
  const own = { ambiguity: "height", alternatives: 1, message: text, verticalSigma: number, velocitySigma: vector(3) };
  expect(of("fix")).toMatchObject([
    feature("Point", { ...state, ...ellipse, ...own }, [...near([13, 52], 2), number]),
    feature("Point", { ambiguity: "range", azimuth: number, elevation: number }),
    { geometry: null, properties: { id: 7, status: "invalid", line: 3, message: text } },
  ]);
  expect(of("ellipse")[0]).toMatchObject(feature("Polygon", shared));
  expect(of("alternative")[0]).toMatchObject(feature("Point", state));
});

test("a track's line in GeoJSON", () => {
  const crs = "+proj=tmerc +lat_0=52 +lon_0=13 +datum=WGS84";
  const of = features(TRACK, walk, "--sensors", table, "--crs", crs);
  expect(of("fix")[0].properties.position).toEqual(near([20, 30]));
  expect(of("track")).toMatchObject([
    feature("LineString", { source: "tag", start: 0, end: 5 }, Array(6).fill(near([13, 52], 2))),
  ]);
});
