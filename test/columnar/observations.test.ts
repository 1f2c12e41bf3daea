// DuckDB writes observations as Parquet, and the fixes must be those of the same records as JSON.
import { parse } from "csv-parse/sync";
import { describe, expect, it, vi } from "vitest";
import { toGeodetic } from "../../src/core/geodesy.js";
import { HEAD } from "../../src/read/columnar/observations.js";
import { RecordReader } from "../../src/read/records.js";
import { file } from "../cli/run.js";
import {
  diffsOf,
  fixesOf,
  jitter,
  jsonOf,
  many,
  parquetOf,
  placeOf,
  rangesOf,
  rowsOf,
  SENSORS,
  solveTo,
  sql,
  TABLE,
} from "./support.js";

const COUNT = HEAD + 400;
const FLAGS = `--sensors ${TABLE} --range-sigma 0.3`;
const LIGHT = 299_792_458;
const FIVE = SENSORS.slice(0, 5);
const plain = (k) => ({ id: k, rangeDiffs: diffsOf(rangesOf(k)) });
const LISTS = { id: "BIGINT", rangeDiffs: "DOUBLE[]" };
const OWN = { ...LISTS, sensors: "DOUBLE[][]" };
const withSensors = (k, sensors) => ({ id: k, sensors, rangeDiffs: diffsOf(rangesOf(k, sensors)) });
const missing = (values, k) => values.map((value, i) => ((k + i) % 11 ? value : null));
const ecef = (point) => [point[2] + 6_378_137, point[0], point[1]];
const LATE = HEAD + 100;

/** Records, their columns, flags, and the statuses beyond `ok` that must be among the fixes. */
const CASES = {
  "a table's sensors": [plain, LISTS, FLAGS],
  "no noise stated": [plain, LISTS, `--sensors ${TABLE}`],
  "the closed form": [plain, { ...LISTS, rangeDiffs: "DOUBLE[4]" }, `${FLAGS} --method closed-form`],
  "missing measurements": [(k) => ({ id: k, rangeDiffs: missing(plain(k).rangeDiffs, k) }), LISTS, FLAGS, "ambiguous"],
  "sensor counts that vary": [
    (k) => withSensors(k, SENSORS.slice(0, 4 + (k % 4))),
    OWN,
    "--range-sigma 0.3",
    "ambiguous",
  ],
  "sensors that move, in 2-D and 3-D": [
    (k) => {
      const sensors = SENSORS.slice(0, k % 2 ? 6 : 4).map((sensor) =>
        sensor.slice(0, k % 2 ? 2 : 3).map((x) => x + k / 50),
      );
      return withSensors(k, sensors);
    },
    OWN,
    "--range-sigma 0.3 --min-height 0",
  ],
  "own sensors in some rows": [(k) => (k % 3 ? plain(k) : withSensors(k, SENSORS.slice(2))), OWN, FLAGS],
  "epoch nanoseconds, with nulls": [
    (k) => {
      const times = rangesOf(k).map((range) =>
        String(1_781_234_567_123_456_789n + BigInt(Math.round(k * 4e9 + range / 0.299792458))),
      );
      return { id: k, arrivalTimesNs: missing(times, k) };
    },
    { id: "BIGINT", arrivalTimesNs: "BIGINT[]" },
    FLAGS,
  ],
  "a table with delays": [
    (k) => ({ id: k, timeDiffs: plain(k).rangeDiffs.map((range, i) => range / LIGHT + (i + 1) * 1e-7) }),
    { id: "BIGINT", timeDiffs: "DOUBLE[]" },
    `--range-sigma 0.3 --sensors ${file(`id,x,y,z,time_offset\n${FIVE.map((sensor, i) => `s${i},${sensor},${i}e-7\n`).join("")}`)}`,
  ],
  "heights, bounds, noise and labels": [
    (k) => ({
      ...plain(k),
      id: `é${k}`,
      source: k % 7 ? `tag ${k % 3}` : undefined,
      time: k / 4,
      noise: k % 5 ? { range: k % 2 ? 0.3 : 0.5 } : undefined,
      height: k % 3 ? { value: placeOf(k)[2], sigma: 2 } : undefined,
      bounds: { minHeight: k % 4 ? 0 : undefined, maxRange: 5000 },
    }),
    {
      ...LISTS,
      ...{ id: "VARCHAR", source: "VARCHAR", time: "DOUBLE", noise: 'STRUCT("range" DOUBLE)' },
      ...{ height: "STRUCT(value DOUBLE, sigma DOUBLE)", bounds: "STRUCT(minHeight DOUBLE, maxRange INT)" },
    },
    FLAGS,
  ],
  "a noise for each sensor of each row": [
    (k) => ({ ...plain(k), noise: { range: FIVE.map((_, i) => 1 + jitter(k % 2 ? i : k + i)) } }),
    { ...LISTS, noise: 'STRUCT("range" DOUBLE[])' },
    FLAGS,
  ],
  "Doppler, in three frames": [
    (k) => {
      const frame = ["local", "ecef", "wgs84"][k % 3];
      const sensors = SENSORS.map((sensor) => sensor.map((x) => x + k / 50));
      const convert = { local: (point) => point, ecef, wgs84: (point) => toGeodetic(ecef(point)) }[frame];
      const frequencyDiffs = sensors.slice(1).map((_, i) => (k === LATE ? 1e9 : k % 10 ? jitter(k + i) : null));
      const sensorVelocities = k % 2 ? sensors.map(() => [k / 100, 0, 0]) : undefined;
      return { ...withSensors(k, sensors), sensors: sensors.map(convert), frame, frequencyDiffs, sensorVelocities };
    },
    { ...OWN, frame: "VARCHAR", frequencyDiffs: "DOUBLE[]", sensorVelocities: "DOUBLE[3][]" },
    "--range-sigma 0.3 --frequency-sigma 0.3 --carrier 1GHz",
    "invalid",
  ],
  outliers: [
    (k) => ({
      ...withSensors(k, SENSORS),
      rangeDiffs: withSensors(k, SENSORS).rangeDiffs.map((x, i) => (i === k % 20 ? x + 60 : x)),
    }),
    OWN,
    "--range-sigma 0.3 --max-outliers 1",
  ],
  "bad rows": [
    (k) => {
      const faults = [
        { rangeDiffs: [1, 2] },
        { rangeDiffs: undefined },
        { rangeDiffs: [] },
        { sensors: [] },
        { sensors: [...FIVE.slice(1), [1, 2]] },
        { sensors: [...FIVE.slice(1), [1, null, 2]] },
        { sensors: [...FIVE.slice(1), null] },
        { noise: { range: -1 } },
        { height: { value: k } },
      ];
      return { ...withSensors(k, FIVE), height: { value: placeOf(k)[2] }, ...faults[k % 20] };
    },
    { ...OWN, noise: 'STRUCT("range" DOUBLE)', height: "STRUCT(value DOUBLE)" },
    "--range-sigma 0.3 --max-height 1000",
    "invalid",
  ],
};

describe.each(Object.entries(CASES))("with %s", (_, [make, types, flags, ...statuses]) => {
  it("gives the fixes of JSON, and DuckDB reads in Parquet what the CSV holds", async () => {
    const records = many(COUNT, make);
    const input = await parquetOf(rowsOf(records, types));
    const expected = await fixesOf(jsonOf(records), flags);
    for (const status of ["ok", ...statuses]) expect(expected.slice(HEAD).map((fix) => fix.status)).toContain(status);
    expect((await fixesOf(input, flags)).map(JSON.stringify)).toEqual(expected.map(JSON.stringify));

    const rows = await sql(`FROM '${(await solveTo("parquet", input, flags)).path}'`);
    const [header, ...cells] = parse((await solveTo("csv", jsonOf(records), flags)).bytes);
    const cellOf = (value) => (Array.isArray(value) ? JSON.stringify(value).replaceAll('"', "") : String(value ?? ""));
    expect(Object.keys(rows[0])).toEqual(header);
    expect(rows.map((row) => Object.values(row).map(cellOf).join("|"))).toEqual(cells.map((row) => row.join("|")));
  });
});

it("makes no object for rows that are alike", async () => {
  const input = await parquetOf(rowsOf(many(COUNT, CASES["sensor counts that vary"][0]), OWN));
  const entry = vi.spyOn(RecordReader.prototype, "add");
  await solveTo("arrow", input, "--range-sigma 0.3");
  expect(entry.mock.calls.length).toBe(HEAD);
  entry.mockRestore();
});

it("takes dotted and lower-case names, decimals and NaN, and notes a misspelt column", async () => {
  const records = many(COUNT, (k) => ({
    ...plain(k),
    noise: { range: 0.3 },
    height: k % 2 ? { value: 200, sigma: 50 } : undefined,
  }));
  const rows = rowsOf(records, { ...LISTS, height: "STRUCT(value DOUBLE)" });
  const input = await parquetOf(
    `SELECT id, rangeDiffs AS range_diffs, 0.3 AS "noise.range", coalesce(height.value, 'NaN') AS height,
      50 AS height_sigma, 343 AS propagationSped FROM (${rows})`,
  );
  const [actual, expected] = [
    await solveTo("csv", input, `--sensors ${TABLE}`),
    await solveTo("csv", jsonOf(records), `--sensors ${TABLE}`),
  ];
  expect(String(actual.bytes)).toBe(String(expected.bytes));
  expect(actual.notes).toEqual([expect.stringMatching(/"propagationSped" is ignored.*"propagationSpeed"/)]);
});

it.each([
  ["9007199254740993 + id", "BIGINT"],
  ["id::SMALLINT", "BIGINT"],
  ["nullif(id % 5, 0)", "BIGINT"],
  ["md5(id::VARCHAR)::UUID", "VARCHAR"],
  ["18446744073709551615::UBIGINT - id::UBIGINT", "VARCHAR"],
  ["make_timestamp(1781234567123456 + id)", "TIMESTAMP"],
  ["make_timestamp_ns(1781234567123456789 + nullif(id, 1100))", "TIMESTAMP_NS"],
])("keeps the labels %s, so that fixes join to their rows", async (label, type) => {
  const input = await parquetOf(
    `SELECT ${label} AS id, ${label} AS "time", rangeDiffs FROM (${rowsOf(many(COUNT, plain), LISTS)})`,
  );
  const { path } = await solveTo("parquet", input, FLAGS);
  const labels = (from) => sql(`SELECT id::VARCHAR AS id, "time"::VARCHAR AS "time" FROM '${from}'`);
  expect(await labels(path)).toEqual(await labels(input));
  expect(await sql(`SELECT DISTINCT typeof(id) AS type FROM '${path}'`)).toEqual([{ type }]);
});
