// Blocks as Arrow and Parquet, read back by other libraries.
import { DuckDBInstance } from "@duckdb/node-api";
import { float32, int32, timestamp, TimeUnit } from "@uwdata/flechette";
import { RecordBatchReader, tableFromIPC } from "apache-arrow";
import { parse } from "csv-parse/sync";
import { expect, it } from "vitest";
import { file } from "../cli/run.js";
import { blockOf, bytesOf } from "../formats/blocks.js";

const duck = await (await DuckDBInstance.create()).connect();
const ellipse = { semiMajor: 3, semiMinor: 1, bearing: 30 };
const plain = { position: [1.5, -2], ellipse };
const covariance = [1, 2, 3, 4, 5, 6].map((sigma, i, all) => all.map((_, j) => (i === j ? sigma ** 2 : 0)));
const alternatives = [{ position: [0.1, 2] }, { position: [-3, 4e-9] }];
const ROWS = [
  ...Array(9).fill(plain),
  { id: "bad", status: "invalid", message: "naïve, 魚", line: 7 },
  { ...plain, status: "ambiguous", ambiguity: "position", alternatives, source: "owl", time: 2.5 },
  { ...plain, sensors: [[0, 0], [1, 1]], names: ["ash", "oak"], excluded: [1] }, // prettier-ignore
  { ...plain, skipped: [{ sensor: "elm", reason: "lost" }] },
  { position: [47, 8, 400], velocity: [1, 2, 3], covariance, ellipse, frame: "wgs84" },
];

const asCell = (value) => (value === null ? "" : typeof value === "object" ? JSON.stringify(value) : String(value));
const cellsOf = (row) => Object.fromEntries(Object.entries(row).map(([name, value]) => [name, asCell(value)]));

it.each(["stream", "file", "parquet"])("has the cells of the CSV in a %s", async (form) => {
  const blocks = [ROWS, [plain], ROWS.toReversed()].map((rows) => blockOf(rows));
  const expected = parse(await bytesOf("csv", blocks), { columns: true });
  expect(expected[13]).toMatchObject({ height: "400", vertical_sigma: "3", vx_sigma: "4", vz_sigma: "6" });
  const bytes = await bytesOf(form === "parquet" ? form : "arrow", blocks, { indexed: form === "file" });
  const rows =
    form === "parquet"
      ? (await duck.runAndReadAll(`FROM '${file(bytes, form)}'`)).getRowObjectsJS()
      : tableFromIPC(bytes)
          .toArray()
          .map((row) => row.toJSON());
  expect(rows.map(cellsOf)).toEqual(expected);
});

it.each([0, 1, 5])("lists %i batches in the index of an Arrow file", async (count) => {
  const blocks = Array.from({ length: count }, (_, k) => blockOf(Array(k + 1).fill(plain)));
  const reader = RecordBatchReader.from(await bytesOf("arrow", blocks, { indexed: true })).open();
  expect([reader.numRecordBatches, reader.schema.fields.length]).toEqual([count, 28]);
  if (count) expect(reader.readRecordBatch(count - 1).numRows).toBe(count);
});

const times = (dated) => ({
  seconds: Float64Array.of(1777629600, NaN),
  nanoseconds: Float64Array.of(123456000, 0),
  dated,
});

it.each([
  ["id", BigInt64Array.of(2n ** 62n + 1n, -1n), int32(), [2n ** 62n + 1n, -1n]],
  ["id", [{ json: "9007199254740993" }, undefined], int32(), [9007199254740993n, null]],
  ["id", ["7", null], int32(), [7n, null]],
  ["source", Float64Array.of(0.5, NaN), float32(), [0.5, null]],
  ["time", times(true), timestamp(TimeUnit.MICROSECOND), [1777629600123456n, null]],
  ["time", times(true), undefined, [1777629600123456000n, null]],
  ["time", times(false), undefined, [1777629600.123456, null]],
  ["time", ["2026-05-01T10:00:00.000000001Z", "soon"], undefined, [1777629600000000001n, null]],
  ["time", ["2026-05-01T10:00:00Z", "9999-01-01T00:00:00Z"], undefined, [1777629600000000000n, null]],
])("keeps every digit of the label %s (%#)", async (name, label, type, expected) => {
  const bytes = await bytesOf("arrow", [blockOf([plain, plain], { [name]: label })], { types: { [name]: type } });
  const column = tableFromIPC(bytes).getChild(name);
  expect(expected.map((_, row) => (column.isValid(row) ? column.data[0].values[row] : null))).toEqual(expected);
});

it("writes Parquet with no rows", async () => {
  const answer = await duck.runAndReadAll(`FROM '${file(await bytesOf("parquet", []), "parquet")}'`);
  expect([answer.getRows(), answer.columnCount]).toEqual([[], 28]);
});
