// The command itself: threads, pipes and -o.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { RecordBatchReader } from "apache-arrow";
import { beforeAll, expect, it, vi } from "vitest";
import { toGeodetic } from "../../src/core/geodesy.js";
import { COMMAND, FAST_CLOCK, file, run } from "../cli/run.js";
import { diffsOf, jsonOf, many, parquetOf, rangesOf, SENSORS, TABLE } from "./support.js";

// Workers start only for long work.
beforeAll(() => void vi.stubEnv("NODE_OPTIONS", `--require ${FAST_CLOCK}`));

const FLAGS = `--sensors ${TABLE} --range-sigma 0.3`;
const record = (k) => ({ id: k, rangeDiffs: diffsOf(rangesOf(k)) });
const sensors = SENSORS.slice(0, 5).map(([x, y, z]) => toGeodetic([z + 6_378_137, x, y]));
/** Late in the file: a bad record, a misspelt key, and the only use of --speed. */
const LATE = { 2500: { rangeDiffs: [1] }, 2900: { bound: {} }, 3300: { propagationSpeed: null } };

it.each([
  [
    "JSON with no noise",
    "csv",
    `--sensors ${TABLE} --speed 343`,
    () => jsonOf(many(4000, (k) => ({ ...record(k), propagationSpeed: 1, ...LATE[k] }))),
  ],
  ["JSON", "geojson", "--range-sigma 0.3 --frame wgs84", () => jsonOf(many(1600, (k) => ({ ...record(k), sensors })))],
  [
    "a log",
    "jsonl",
    FLAGS,
    () =>
      file(
        `id,sensor,time_ns\n${many(1000, (k) =>
          rangesOf(k)
            .map((range, i) => `${k},s${i},${range / 0.299792458}\n`)
            .join(""),
        ).join("")}`,
      ),
  ],
  ...["arrow", "parquet"].map((format) => [
    "Parquet",
    format,
    FLAGS,
    () =>
      parquetOf(
        `SELECT range AS id, [x + sin(range + x) / 3 FOR x IN [${record(0).rangeDiffs}]] AS rangeDiffs FROM range(130000)`,
        "ROW_GROUP_SIZE 50000",
      ),
  ]),
])("gives the same from %s to %s on three threads as on one", { timeout: 60_000 }, async (_, format, flags, make) => {
  const input = await make();
  const [one, three] = [1, 3].map((threads) => {
    const output = file("", format);
    return { ...run(`solve ${flags} --threads ${threads} -o`, "", output, input), bytes: readFileSync(output) };
  });
  expect(one.stderr).toMatch(/\d{4} fixes: \d{3,} ok/);
  expect([three.status, three.stdout, three.stderr]).toEqual([one.status, "", one.stderr]);
  expect(three.bytes.equals(one.bytes)).toBe(true);
});

it("does not judge the noise by the few rows that fail", { timeout: 30_000 }, async () => {
  const diffs = `[x + IF(range % 9 = 0 AND range > 2000, 3, 0.5) * sin(range * x) FOR x IN [${record(0).rangeDiffs}]]`;
  const input = await parquetOf(`SELECT range AS id, ${diffs} AS rangeDiffs FROM range(100000)`);
  const { stderr } = run(`solve ${FLAGS} -o`, "", file("", "arrow"), input);
  expect(stderr).toMatch(/^100000 fixes: \d+ ok, \d{4,} inconsistent\s*$/);
});

it("answers a pipe in Arrow while it is open", { timeout: 30_000 }, async () => {
  const child = spawn(process.execPath, [COMMAND, "solve", ...FLAGS.split(" "), "--format", "arrow", "--threads", "2"]);
  child.stdin.write(`${JSON.stringify(record(7))}\n`);
  const { value } = await (await RecordBatchReader.from(child.stdout)).next();
  expect(value.get(0).toJSON()).toMatchObject({ id: "7", status: "ok" });
  child.stdin.end();
  expect(String(await once(child.stderr, "data"))).toMatch(/^1 fix: 1 ok/);
});

it.each(["csv", "table"])("gives the same %s from a long pipe on two threads as on one", (format) => {
  const input = readFileSync(jsonOf(many(40_000, record)), "utf8");
  const [one, two] = [1, 2].map((threads) => run(`solve ${FLAGS} --format ${format} --threads ${threads}`, input));
  // A table's columns widen block by block, and a pipe's blocks are as it happens to deliver them.
  const rowsOf = ({ stdout }) => stdout.match(/^\d.*/gm).map((line) => line.replace(/ +/g, " "));
  expect([two.stderr, rowsOf(two).join() === rowsOf(one).join()]).toEqual([one.stderr, true]);
  expect(one.stderr).toMatch(/^40000 fixes/);
});

it("leaves a good file as it was when the input is refused, and never writes over an input", () => {
  const output = file("good");
  expect(run("solve -o", "", output, file("PAR1\x15\0\0\0", "parquet")).stderr).toMatch(/cut short/);
  expect(run("solve -o", "", output, output).stderr).toMatch(/one of this command's inputs/);
  expect(readFileSync(output, "utf8")).toBe("good");
});
