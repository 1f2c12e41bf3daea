// Arrow and Parquet as files: other libraries' writers and readers, compressions, logs, and faults.
import { readFileSync } from "node:fs";
import { Readable } from "node:stream";
import * as arrow from "apache-arrow";
import { describe, expect, it } from "vitest";
import { FileInput } from "../../src/cli/files.js";
import { file, run } from "../cli/run.js";
import { diffsOf, fixesOf, jsonOf, many, parquetOf, rangesOf, rowsOf, solveTo, sql, TABLE } from "./support.js";

const FLAGS = `--sensors ${TABLE} --range-sigma 0.3`;
const RECORDS = many(1500, (k) => ({ id: k, source: `tag ${k % 3}`, rangeDiffs: diffsOf(rangesOf(k)) }));
const ROWS = rowsOf(RECORDS, { id: "INT", source: "VARCHAR", rangeDiffs: "DOUBLE[]" });
const EXPECTED = await fixesOf(jsonOf(RECORDS), FLAGS);
const piped = (bytes, size) =>
  Object.assign(new FileInput("-"), {
    chunks: () =>
      Readable.from(many(Math.ceil(bytes.length / size), (k) => Buffer.from(bytes.slice(k * size, (k + 1) * size)))),
  });

const item = new arrow.Field("item", new arrow.Float64(), true);
function tableOf(list = new arrow.List(item), text = new arrow.Utf8()) {
  const types = { id: new arrow.Int32(), source: text, rangeDiffs: list };
  const [first, second] = [RECORDS.slice(0, 1100), RECORDS.slice(1100)].map((records) => {
    const columns = Object.entries(types).map(([key, type]) => [
      key,
      arrow.vectorFromArray(
        records.map((record) => record[key]),
        type,
      ),
    ]);
    return new arrow.Table(Object.fromEntries(columns));
  });
  return first.concat(second);
}

describe("Arrow", () => {
  it.each([
    ["lists and text", undefined, undefined],
    ["fixed lists and large text", new arrow.FixedSizeList(4, item), new arrow.LargeUtf8()],
    ["large lists and views", new arrow.LargeList(item), new arrow.Utf8View()],
  ])("reads %s from Apache's library, as a file and as a stream in pieces", async (_, list, text) => {
    const table = tableOf(list, text);
    expect(await fixesOf(file(Buffer.from(arrow.tableToIPC(table, "file")), "arrow"), FLAGS)).toEqual(EXPECTED);
    expect(await fixesOf(piped(arrow.tableToIPC(table, "stream"), 333), FLAGS)).toEqual(EXPECTED);
  });

  it("reads a stream whose dictionary is replaced", async () => {
    const table = tableOf(undefined, new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32()));
    expect(await fixesOf(piped(arrow.tableToIPC(table), 50_000), FLAGS)).toEqual(EXPECTED);
  });

  // Sixty rows from pandas' to_feather, PyArrow's stream writer, and Polars' write_ipc with a categorical column.
  it.each(["pandas-lz4.feather", "pyarrow-zstd.arrows", "polars-lz4.arrow"])("reads %s", async (name) => {
    const records = many(60, (k) => ({
      id: k,
      source: `tag ${k % 3}`,
      rangeDiffs: [k, 100, k % 7 ? 20.5 : null, -40],
    }));
    expect(await fixesOf(`test/fixtures/${name}`, FLAGS)).toEqual(await fixesOf(jsonOf(records), FLAGS));
  });

  it.each(["arrow", "arrows"])("writes .%s that Apache's library reads", async (ending) => {
    const input = file(Buffer.from(arrow.tableToIPC(tableOf())), "arrows");
    const { bytes } = await solveTo(
      "arrow",
      many(7, () => input),
      FLAGS,
      ending,
    );
    expect(arrow.RecordBatchReader.from(bytes).isFile()).toBe(ending === "arrow");
    const rows = arrow.tableFromIPC(bytes).toArray();
    expect(rows.length).toBe(7 * RECORDS.length);
    expect(
      rows.slice(-RECORDS.length).map((row) => [row.id, row.source, row.status, row.z, row.vx, row.vertical_sigma]),
    ).toEqual(
      EXPECTED.map(({ id, source, status, position, covariance }) => [
        BigInt(id),
        source,
        status,
        position[2],
        null,
        Math.sqrt(covariance[2][2]),
      ]),
    );
  });
});

describe("Parquet", () => {
  it.each(["uncompressed", "snappy", "gzip", "zstd", "lz4", "brotli"])("reads %s", async (codec) => {
    expect(await fixesOf(await parquetOf(ROWS, `COMPRESSION ${codec}`), FLAGS)).toEqual(EXPECTED);
  });

  it("reads from a pipe", async () => {
    expect(await fixesOf(piped(readFileSync(await parquetOf(ROWS)), 5000), FLAGS)).toEqual(EXPECTED);
  });

  it("joins row groups under one footer, with their statistics", async () => {
    const input = await parquetOf(`SELECT range AS id, [${RECORDS[0].rangeDiffs}] AS rangeDiffs FROM range(130000)`);
    const { path } = await solveTo("parquet", input, FLAGS);
    expect(
      await sql(`SELECT stats_max_value AS top FROM parquet_metadata('${path}') WHERE path_in_schema = 'id'`),
    ).toEqual([{ top: "122879" }, { top: "129999" }]);
    expect(
      await sql(
        `SELECT count(*) AS rows, count(DISTINCT x) AS places FROM '${path}' WHERE id >= 120000 AND status = 'ok'`,
      ),
    ).toEqual([{ rows: 10_000n, places: 1n }]);
  });
});

it("writes a table with no rows", async () => {
  const input = await parquetOf(`${ROWS} LIMIT 0`);
  expect(await sql(`SELECT id, vz_sigma FROM '${(await solveTo("parquet", input, FLAGS)).path}'`)).toEqual([]);
  const { numRows, numCols } = arrow.tableFromIPC((await solveTo("arrow", input, FLAGS)).bytes);
  expect([numRows, numCols]).toEqual([0, 28]);
});

describe("a log", async () => {
  const arrivals = many(60, (k) =>
    rangesOf(k).map((range, i) => ({
      id: k,
      sensor: `s${i}`,
      ns:
        k === 9 && i === 2
          ? null
          : String(1_781_234_567_000_000_000n + BigInt(Math.round(k * 1e9 + range / 0.299792458))),
    })),
  ).flat();
  const rows = rowsOf(arrivals, { id: "INT", sensor: "VARCHAR", ns: "BIGINT" });
  const expected = await fixesOf(
    file(`id,sensor,time_ns\n${arrivals.map(({ id, sensor, ns }) => `${id},${sensor},${ns ?? ""}\n`).join("")}`),
    FLAGS,
  );
  const places = (fixes) => fixes.map(({ id, status, position }) => [id, status, position]);

  it.each([
    ["a row for each arrival", "SELECT id, sensor, ns AS time_ns FROM log"],
    ["timestamps", "SELECT id, sensor, make_timestamp_ns(ns) AS time FROM log"],
    ["decimal seconds", "SELECT id, sensor, ns::DECIMAL(28, 0) * 0.000000001 AS time_s FROM log"],
    [
      "lists",
      "SELECT id, list(sensor ORDER BY sensor) AS sensors, list(ns ORDER BY sensor) AS time_ns FROM log GROUP BY id ORDER BY id",
    ],
    [
      "a column for each sensor",
      "PIVOT (SELECT id, sensor, make_timestamp_ns(ns) AS t FROM log) ON sensor IN (s0, s1, s2, s3, s4) USING first(t) ORDER BY id",
    ],
  ])("with %s gives the fixes of its CSV", async (_, query) => {
    expect(expected.filter(({ status }) => status === "ok").length).toBeGreaterThan(55);
    expect(places(await fixesOf(await parquetOf(`WITH log AS (${rows}) ${query}`), FLAGS))).toEqual(places(expected));
  });

  it("keeps whole ids, and gives dated times as timestamps", async () => {
    const { path } = await solveTo(
      "parquet",
      await parquetOf(`SELECT id, sensor, make_timestamp_ns(ns) AS time FROM (${rows})`),
      FLAGS,
    );
    const [{ id, late }] = await sql(`SELECT id, epoch_ns(time) - 1781234568000000000 AS late FROM '${path}' OFFSET 1`);
    expect(id).toBe(1n);
    expect(Math.abs(Number(late))).toBeLessThan(1000);
  });
});

describe("a fault", () => {
  it.each([
    ["parquet", async () => readFileSync(await parquetOf(ROWS))],
    ["arrow", () => arrow.tableToIPC(tableOf(), "file")],
    ["arrows", () => arrow.tableToIPC(tableOf(), "stream")],
  ])("is named where a .%s file is cut short", async (ending, make) => {
    const bytes = Buffer.from(await make());
    for (const length of [0, 5, 30, bytes.length >> 1, bytes.length - 3])
      await expect(fixesOf(file(bytes.subarray(0, length), ending), FLAGS)).rejects.toThrow(
        /^cannot read .* as (Arrow|Parquet): .*cut short/,
      );
  });

  it("is named where a file is damaged inside", async () => {
    const bytes = readFileSync(await parquetOf(ROWS)).fill(0xab, 8, 200);
    const { status, stderr } = run(`solve ${FLAGS}`, "", file(bytes, "parquet"));
    expect([status, stderr]).toEqual([
      2,
      expect.stringMatching(/^error: cannot read .* as Parquet: it is damaged.*\n$/),
    ]);
  });

  it.each([
    ["'[1, 2]' AS rangeDiffs", /"rangeDiffs" in .* must hold lists of numbers; got text/],
    ["[1] AS rangeDiffs, ['a'] AS sensors", /"sensors" in .* must hold lists of lists of numbers; got lists of text/],
    ["[1] AS rangeDiffs, 3 AS noise", /"noise" in .* must hold structs; got numbers/],
    [
      "[1] AS rangeDiffs, {'range': 'low'} AS noise",
      /"noise.range" in .* must hold numbers, or lists of them; got text/,
    ],
    ["1 AS id, 's0' AS sensor, true AS time_ns", /"time_ns" in .* must hold numbers or timestamps; got bool values/],
    ["[1] AS diffs", /no time column among \["diffs"\].*named rangeDiffs/],
  ])("is named for the columns %s", async (columns, message) => {
    await expect(fixesOf(await parquetOf(`SELECT ${columns}`), FLAGS)).rejects.toThrow(message);
  });
});
