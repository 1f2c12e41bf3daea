import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { Random } from "../../bench/support/random.js";
import { Paths } from "../../src/write/paths.js";
import { smooth } from "../../src/track/index.js";
import { distance, file, jsonLines, run } from "../cli/run.js";
import { DEVICE, GATEWAYS, uplink } from "../mqtt/uplinks.js";
import { FIELD, follow, hear, judge, ring, wander } from "./scene.js";

const random = new Random(1);
const path = wander(random, { position: [400, 500], velocity: [1, 0.5], acceleration: 0.05, step: 5, count: 50 });
const table = file(`id,x,y\n${FIELD.map((place, i) => `s${i},${place}`).join("\n")}`);
const lines = (records) => records.map((record) => JSON.stringify(record)).join("\n");

it("gives the library's fixes for records, and refuses only one without a time", () => {
  const observations = hear(random, path, { sensors: FIELD, noise: { range: 2 } });
  const input = lines([...observations, { ...observations[0], time: undefined }]);
  for (const [flag, locate] of [
    ["", follow],
    ["--smooth", smooth],
  ] as const) {
    const { status, stdout } = run(`track --acceleration 0.05 ${flag}`, input);
    const fixes = jsonLines(stdout);
    expect(fixes.pop()).toMatchObject({
      status: "invalid",
      message: expect.stringMatching(/^line 51: time is required/),
    });
    expect([status, fixes]).toEqual([1, locate(observations, { acceleration: 0.05 })]);
  }
});

it("follows lone pairs with no noise stated, and joins pairs that have an id", () => {
  const pairs = hear(random, path, { sensors: FIELD, noise: { range: 2 }, heard: ring(6) });
  const rows = pairs.map(({ time, rangeDiffs }, k) => `${time},s${k % 6},s${(k + 1) % 6},${rangeDiffs}`);
  const lone = run("track --pairs b-a --sensors", `time_s,sensor_a,sensor_b,range_diff\n${rows.join("\n")}`, table);
  expect(jsonLines(lone.stdout)).toHaveLength(50);
  expect(judge(path, jsonLines(lone.stdout), 20)).toMatchObject({ ok: 1, silent: 0 });
  expect(judge(path, jsonLines(lone.stdout), 20).median).toBeLessThan(8);

  const events = hear(random, path, { sensors: FIELD, noise: { range: 2 } });
  const joined = events.flatMap(({ time, rangeDiffs }, k) =>
    rangeDiffs.map((x, i) => `${k},${time},s0,s${i + 1},${x}`),
  );
  const log = `id,time_s,sensor_a,sensor_b,range_diff\n${joined.join("\n")}`;
  expect(jsonLines(run("track --pairs b-a --sensors", log, table).stdout)).toHaveLength(50);
});

it("puts a log in time order, names its echoes, and answers events that one or two sensors heard", () => {
  const rows = path.flatMap(({ time, position }, k) =>
    FIELD.slice(0, { 30: 1, 32: 2 }[k] ?? 6).map((place, i) => {
      const metres = distance(position, place) + 0.5 * random.normal() + (k === 40 && i === 3 ? 80 : 0);
      return `${k},fish,s${i},${time + metres / 1500}`;
    }),
  );
  const log = file(`id,source,sensor,time_s\n${rows.reverse().join("\n")}`);
  const fixes = jsonLines(run("track --speed 1500 --sensors", "", table, log).stdout);
  expect(fixes.map(({ time }) => Math.round(time) + 0)).toEqual(path.map(({ time }) => time));
  for (const k of [30, 32, 40]) {
    expect(fixes[k]).toMatchObject({ source: "fish", status: "ok" });
    expect(distance(fixes[k].position, path[k].position)).toBeLessThan(4);
  }
  expect(fixes[40].excludedSensors).toEqual(["s3"]);
});

it("tracks uplinks by device, with two gateways too, and draws a line for each", () => {
  const events = [0, 1, 2, 3, 4, 5].flatMap((k) =>
    ["0a", "0b"].map((devEui, which) => ({
      ...uplink({
        device: [DEVICE[0] + 1e-4 * k, DEVICE[1] + 0.01 * which, 410],
        gateways: GATEWAYS.slice(k === 5 ? 4 : 0),
      }),
      deviceInfo: { devEui },
      time: `2025-01-04T04:26:${10 * k}`.replace(/:0$/, ":00") + "Z",
    })),
  );
  const { features } = JSON.parse(run("track --height 410 --time-sigma 10ns --format geojson", lines(events)).stdout);
  const tracks = features.filter(({ properties }) => properties.kind === "track");
  expect(tracks.map(({ properties }) => [properties.source, properties.end])).toEqual(
    ["0a", "0b"].map((source) => [source, "2025-01-04T04:26:50Z"]),
  );
  expect(tracks[1].geometry.coordinates).toHaveLength(6);
  expect(tracks[1].geometry.coordinates[5]).toEqual([8.55, DEVICE[0] + 5e-4, 410].map((x) => expect.closeTo(x, 4)));
  expect(new Set(features.map(({ id }) => id)).size).toBe(features.length);
});

it("cuts a line at the antimeridian, and leaves out fixes that are unsure", () => {
  const paths = new Paths();
  for (const [time, longitude] of [179.8, 179.9, -179.9, -179.8].entries())
    paths.add({ status: "ok", time }, [0, longitude]);
  paths.add({ status: "ambiguous", ambiguity: "position", time: 4 }, [0, 0]);
  const coordinates = [
    [179.8, 179.9],
    [-179.9, -179.8],
  ].map((part) => part.map((longitude) => [longitude, 0]));
  expect(paths.lines()).toEqual([{ geometry: { type: "MultiLineString", coordinates }, start: 0, end: 3 }]);
});

it("goes on in a new line from the last point, when it holds too many", () => {
  const paths = new Paths();
  let time = 0;
  const add = () => paths.add({ status: "ok", time }, [0, 0], time++);
  while (!paths.isFull) add();
  expect(paths.lines()).toMatchObject([{ start: 0, end: time - 1 }]);
  add();
  expect([paths.isFull, paths.lines()]).toMatchObject([false, [{ start: time - 2, end: time - 1 }]]);
});

it.each(["--group solvers --client-id one", "--subscribe $share/solvers/tags"])("refuses mqtt --track %s", (flags) => {
  const { status, stderr } = run(`mqtt mqtt://localhost:1 --track ${flags}`);
  expect([status, stderr]).toEqual([2, expect.stringContaining("--track cannot be used with --group")]);
});

it("finds an acceleration from signals half a minute apart, with no wrong fix while it learns", () => {
  const lake = "examples/data/lake";
  const rows = readFileSync(`${lake}/pike.csv`, "utf8").trim().split("\n").slice(1);
  const truths = rows.map((row) => row.split(",").slice(1).map(Number));
  const flags = `--sensors ${lake}/hydrophones.csv --beacons ${lake}/beacons.csv --speed 1500 --fit speed --smooth`;
  const sound = jsonLines(run(`track ${lake}/detections.csv ${flags}`).stdout).filter(({ status }) => status === "ok");
  const deviations = sound.map(({ position, covariance: [[a, b], [, c]] }) => {
    const offsets = truths.map(([x, y]) => [x - position[0], y - position[1]]);
    return Math.sqrt(Math.min(...offsets.map(([x, y]) => (c * x * x - 2 * b * x * y + a * y * y) / (a * c - b * b))));
  });
  expect(sound.length).toBeGreaterThan(110);
  expect(Math.max(...deviations)).toBeLessThan(6);
});
