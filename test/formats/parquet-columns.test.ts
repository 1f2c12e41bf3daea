// Parquet's columns are decoded only where they are used, and Polars' categories can be.
import { readFileSync } from "node:fs";
import { dictionary, float64, int32, tableFromArrays, tableToIPC, uint32, utf8View } from "@uwdata/flechette";
import { describe, expect, it } from "vitest";
import { distance, file } from "../cli/run.js";
import { fixesOf, parquetOf, sql } from "../columnar/support.js";

const FLAGS = `--sensors ${file("id,x,y\ns0,0,0\ns1,100,0\ns2,0,100\ns3,100,100\n")} --speed 343 --time-sigma 0.1ms`;
const EVENTS = 2500;
const LOG = `SELECT (k // 4)::INT AS id, 's' || k % 4 AS sensor, sin(k) AS remark,
  k // 4 + sqrt((k % 2 * 100 - 20) ^ 2 + (k // 2 % 2 * 100 - 30) ^ 2) / 343 AS time_s FROM range(${4 * EVENTS}) t(k)`;

async function expectFixes(path: string) {
  const fixes = await fixesOf(path, FLAGS);
  expect(fixes.filter(({ position }) => distance(position, [20, 30]) < 1e-3)).toHaveLength(EVENTS);
}

async function damagedIn(column: string, group: number, query = LOG) {
  const path = await parquetOf(query, "ROW_GROUP_SIZE 4096");
  const [{ at }] = await sql(`SELECT data_page_offset::INT AS "at" FROM parquet_metadata('${path}')
    WHERE path_in_schema = '${column}' AND row_group_id = ${group}`);
  return file(readFileSync(path).fill(0xab, at, at + 100), "parquet");
}

describe("a Parquet log", () => {
  it("may have Polars' categories", async () => {
    const types = { id: int32(), sensor: dictionary(utf8View(), uint32()), remark: float64(), time_s: float64() };
    const table = tableFromArrays({ id: [], sensor: [], remark: [], time_s: [] });
    for (const field of table.schema.fields) field.type = types[field.name];
    const hint = Buffer.from(tableToIPC(table, {})).toString("base64");
    await expectFixes(await parquetOf(LOG, `KV_METADATA {'ARROW:schema': '${hint}'}`));
  });

  it.each([0, 1])("may be damaged in row group %i of a column that is not used", async (group) => {
    await expectFixes(await damagedIn("remark", group));
  });

  it("may be so where its rows place their sensors, and any column may hold a unit", async () => {
    const placed = LOG.replace("sin(k)", "k % 2 * 100 AS x, k // 2 % 2 * 100 AS y, sin(k)");
    await expectFixes(await damagedIn("remark", 1, placed));
  });

  it.each([
    [0, /damaged.*"time_s" cannot be decoded/],
    [1, /as Parquet: it is damaged/],
  ])("is refused if row group %i of its times is damaged, and the next file is read", async (group, message) => {
    await expect(fixesOf(await damagedIn("time_s", group), FLAGS)).rejects.toThrow(message);
    await expectFixes(await parquetOf(LOG));
  });
});

it("reads a table of sensors from Parquet, with its dates", async () => {
  const table = await parquetOf(`SELECT 's' || k AS id, (k % 2 * 100)::FLOAT AS x, k // 2 * 100 AS y,
    TIMESTAMP '1969-01-01 12:00:00' AS deployed FROM range(4) t(k)`);
  const log = await parquetOf(`${LOG} LIMIT 4`);
  const [fix] = await fixesOf(log, `--sensors ${table} --speed 343 --time-sigma 0.1ms`);
  expect(distance(fix.position, [20, 30])).toBeLessThan(1e-3);
});
