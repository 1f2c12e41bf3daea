// The Arrow and Parquet columns that 0.2.0 read and wrote, as other tools see them. Later releases may add to them.
import { readFileSync } from "node:fs";
import { DuckDBInstance } from "@duckdb/node-api";
import * as arrow from "apache-arrow";
import { expect, test } from "vitest";
import { file, run } from "../cli/run.js";
import { COLUMNS, diffsTo, fixes, near, rangesTo, sensors, table, walk } from "./scene.js";

const duck = await (await DuckDBInstance.create()).connect();
const query = async (sql: string) => (await duck.runAndReadAll(sql)).getRowsJS();
const list = JSON.stringify;
const rangeDiffs = diffsTo([20, 30]);

/** A file with a row for each SELECT list. A row has null in the columns that it does not name. */
async function parquet(...rows: string[]) {
  const path = file("", "parquet");
  await duck.run(`COPY (${rows.map((row) => `SELECT ${row}`).join(" UNION ALL BY NAME ")}) TO '${path}'`);
  return path;
}
function written(ending: string, input: string) {
  const path = file("", ending);
  expect(run("solve --range-sigma 0.1 --sensors", "", table, input, "-o", path).status).toBe(0);
  return path;
}
function schema([id, source, time]: string[], words: string, double: string, listOf: (item: string) => string) {
  const types = {
    ...{ id, source, time, status: words, message: words, ambiguity: words },
    ...{ alternatives: listOf(listOf(double)), excluded: listOf(words), skipped: listOf(words) },
  };
  return COLUMNS.map((name) => [name, types[name] ?? double]);
}

test.each([
  ["9007199254740993", "7::INTEGER", "1.5::DOUBLE", "BIGINT BIGINT DOUBLE"],
  ["TIMESTAMP '2026-05-01 10:00:00.123456'", "'007'", "TIMESTAMP '2026-05-01'", "TIMESTAMP VARCHAR TIMESTAMP"],
])("Parquet's columns, with the id %s", async (id, source, time, types) => {
  const labels = `${id} AS id, ${source} AS source, ${time} AS time`;
  const path = written("parquet", await parquet(`${labels}, ${list(rangeDiffs)}::DOUBLE[] AS rangeDiffs`));
  const columns = (await query(`DESCRIBE FROM '${path}'`)).map((row) => row.slice(0, 2));
  expect(columns.slice(0, COLUMNS.length)).toEqual(schema(types.split(" "), "VARCHAR", "DOUBLE", (of) => `${of}[]`));
  const same = `id = ${id} AND source = ${source} AND time = ${time}`;
  expect(await query(`SELECT ${same}, status, x, y, z, message FROM '${path}'`)).toEqual([
    [true, "ok", ...near([20, 30]), null, null],
  ]);
});

test.each([
  ["arrow", new arrow.Int32(), 7, "Int64", 7n],
  ["feather", new arrow.Utf8(), "007", "Utf8", "007"],
  ["arrows", new arrow.TimestampMillisecond(), 1777629600123, "Timestamp<MILLISECOND>", 1777629600123],
])("the columns of .%s, with %s labels", (ending, given, value, type, kept) => {
  // apache-arrow writes a damaged file if columns share one 64-bit vector.
  const [id, source, time] = [0, 1, 2].map(() => arrow.vectorFromArray([value], given));
  const diffs = arrow.vectorFromArray([rangeDiffs], new arrow.List(new arrow.Field("item", new arrow.Float64())));
  const form = ending === "arrows" ? "stream" : "file";
  const input = arrow.tableToIPC(new arrow.Table({ id, source, time, rangeDiffs: diffs }), form);
  const bytes = readFileSync(written(ending, file(Buffer.from(input), ending)));
  expect(bytes.toString("latin1", 0, 6) === "ARROW1").toBe(form === "file");
  const output = arrow.tableFromIPC(bytes);
  const columns = output.schema.fields.map((field) => [field.name, String(field.type)]);
  expect(columns.slice(0, COLUMNS.length)).toEqual(
    schema([type, type, type], "Utf8", "Float64", (of) => `List<${of}>`),
  );
  expect(output.get(0).toJSON()).toMatchObject({ id: kept, status: "ok", x: expect.closeTo(20, 0), z: null });
});

test.each([
  [5, "Float64", 5],
  ["2026-05-01T10:00:00Z", "Timestamp<NANOSECOND, UTC>", 1777629600000],
])("from JSON, an id is text and the time %j is a %s", (time, type, value) => {
  const output = arrow.tableFromIPC(readFileSync(written("arrow", file(list({ ...walk[0], time }), "jsonl"))));
  expect(String(output.getChild("time").type)).toBe(type);
  expect(output.get(0).toJSON()).toMatchObject({ id: "0", source: "tag", time: value });
});

test("the columns of observations mean what the keys of records do", async () => {
  const seconds = rangeDiffs.map((range) => range / 343);
  const arrivalTimesNs = rangesTo([20, 30]).map((range) => Math.round((range / 343) * 1e9));
  const level = { sensors: sensors.map((at) => [...at, 0]), rangeDiffs: [0, 0, 0, 7.703] };
  const moving = { sensors, sensorVelocities: sensors.map(() => [1, 0]), rangeRateDiffs: [0, 0, 0, 0], rangeDiffs };
  const sound = { sensors, propagationSpeed: 343 };
  const records = [
    { ...moving, noise: { range: 0.1, rangeRate: 0.1, sensorPosition: 0.2, sensorVelocity: 0.1 } },
    { ...moving, noise: { rangeDiff: 0.1, rangeRateDiff: 0.1 }, bounds: { maxSpeed: 0.5, maxRange: 30 } },
    { ...sound, arrivalTimesNs, noise: { time: 1e-4 } },
    {
      ...sound,
      timeDiffs: seconds,
      frequencyDiffs: [0, 0, 0, 0],
      carrierFrequency: 1e3,
      noise: { time: 1e-4, frequency: 1 },
    },
    { ...level, noise: { range: 0.1 }, height: { value: 50, sigma: 2 } },
    { ...level, noise: { range: 0.1 }, bounds: { minHeight: 0, maxHeight: 45 } },
    { ...level, noise: { range: 0.1 }, bounds: { minHeight: 0 } },
    { sensors: sensors.map(([x, y]) => [y / 1e5, x / 1e5, 0]), rangeDiffs, frame: "wgs84", noise: { range: 9 } },
  ].map((record, id) => ({ id, ...record }));
  const json = records.map((record) => list(record)).join("\n");
  const expected = fixes("solve", json).map(({ id, status, position, velocity, ellipse }) => ({
    ...{ id, status, position: near(position, 2), ...(velocity && { velocity: near(velocity, 2) }) },
    ellipse: { semiMinor: expect.closeTo(ellipse.semiMinor, 3) },
  }));
  expect(expected).toHaveLength(records.length);

  const columnsOf = (record: object, name: (path: string) => string, prefix = "") =>
    Object.entries(record).flatMap(([key, value]) => {
      if (value.constructor === Object) return columnsOf(value, name, `${key}.`);
      const literal = list(value).replaceAll('"', "'");
      return `${literal.replace(/\.\d+(?![\de])/g, "$&e0")} AS "${name(prefix + key)}"`;
    });
  const flat = (name) => parquet(...records.map((record) => columnsOf(record, name).join()));
  const dotted = await flat((path) => path);
  const snakes = await flat((path) => path.replace(/\.|(?=[A-Z])/g, "_").toLowerCase());
  const names = (await query(`DESCRIBE FROM '${dotted}'`)).map(([name]) => String(name));
  const structs = ["noise", "height", "bounds"].map((key) => {
    const fields = names.filter((name) => name.startsWith(`${key}.`));
    return `{${fields.map((name) => `'${name.split(".")[1]}': "${name}"`)}} AS ${key}`;
  });
  const packed = await parquet(`COLUMNS('^[^.]+$'), ${structs} FROM '${dotted}'`);
  expect(fixes("solve", "", dotted, snakes, packed)).toMatchObject([...expected, ...expected, ...expected]);
});
