// Arrow to Arrow and Parquet to Parquet, start-up included, beside `solveBatch` with covariances on the same rows.
import { appendFileSync, rmSync, writeFileSync } from "node:fs";
import { DuckDBInstance } from "@duckdb/node-api";
import { Field, Float64, Int64, List, makeData, RecordBatch, RecordBatchFileWriter } from "apache-arrow";
import { createSolver } from "clear-tdoa";
import { sight } from "../../src/core/sight.js";
import { Random } from "../support/random.js";
import { COMMAND, inFolder, print, report, run, sizeOf, typical, type Usage } from "./measure.js";

/** Larger inputs repeat so many rows. It is the batch that pandas writes. */
const BATCH = 65_536;
const SIGMA = 0.1;
const SENSORS = [
  [300, 100, 150],
  [400, 150, 100],
  [300, 500, 200],
  [350, 200, 100],
  [-100, -100, -100],
];
const VELOCITIES = [[30, -20, 20], [-30, 10, 20], [10, -20, 10], [10, 20, 30], [-20, 10, 10]]; // prettier-ignore
const EACH = SENSORS.length - 1;

/** Columns of differences, by their keys. */
type Rows = Record<string, Float64Array>;

/** The easiest rows, in which the files count for most: sources near the sensors, with little noise. */
function simulate(doppler: boolean): Rows {
  const random = new Random(1);
  const sights = Array.from({ length: BATCH }, () => {
    const source = [285, 325, 275].map((x) => x + 20 * random.normal());
    return SENSORS.map((sensor, i) => sight(source, [-20, 15, 40], sensor, VELOCITIES[i]));
  });
  function differences(key: "range" | "rate"): Float64Array {
    const rows = sights.map((row) => row.map((one) => one[key] + SIGMA * random.normal()));
    return Float64Array.from(rows.flatMap(([first, ...others]) => others.map((value) => value - first)));
  }
  return { rangeDiffs: differences("range"), ...(doppler && { rangeRateDiffs: differences("rate") }) };
}

const mapped = <T>(columns: Rows, change: (diffs: Float64Array) => T): Record<string, T> =>
  Object.fromEntries(Object.entries(columns).map(([key, diffs]) => [key, change(diffs)]));

async function writeArrow(path: string, columns: Rows, rows: number): Promise<void> {
  const type = new List(new Field("item", new Float64()));
  const valueOffsets = Int32Array.from({ length: BATCH + 1 }, (_, row) => row * EACH);
  function* batches(): Generator<RecordBatch> {
    for (let start = 0; start < rows; start += BATCH) {
      const length = Math.min(BATCH, rows - start);
      const id = makeData({ type: new Int64(), data: BigInt64Array.from({ length }, (_, k) => BigInt(start + k)) });
      const lists = mapped(columns, (diffs) => {
        const child = makeData({ type: new Float64(), data: diffs.subarray(0, length * EACH) });
        return makeData({ type, length, valueOffsets, child });
      });
      yield new RecordBatch({ id, ...lists });
    }
  }
  writeFileSync(path, "");
  for await (const bytes of RecordBatchFileWriter.writeAll(batches())) appendFileSync(path, bytes);
}

async function writeParquet(path: string, columns: Rows, rows: number): Promise<void> {
  const lines = Array.from({ length: BATCH }, (_, k) =>
    JSON.stringify({ k, ...mapped(columns, (diffs) => [...diffs.subarray(k * EACH, (k + 1) * EACH)]) }),
  );
  writeFileSync(inFolder("rows.jsonl"), lines.join("\n"));
  const duck = await DuckDBInstance.create();
  const query = `SELECT range AS id, ${Object.keys(columns)} FROM range(${rows}) JOIN '${inFolder("rows.jsonl")}' ON k = range % ${BATCH}`;
  // Real measurements do not repeat, so they get no dictionary.
  await (await duck.connect()).run(`COPY (${query} ORDER BY id) TO '${path}' (DICTIONARY_SIZE_LIMIT 1)`);
  duck.closeSync();
}

function timeBatch(columns: Rows, rows: number, repeats: number): number {
  const solver = createSolver({
    sensors: SENSORS,
    sensorVelocities: VELOCITIES,
    noise: { range: SIGMA, rangeRate: SIGMA },
  });
  const all = mapped(columns, (diffs) =>
    Float64Array.from({ length: rows * EACH }, (_, at) => diffs[at % diffs.length]),
  );
  solver.solveBatch({ ...columns, include: ["covariance"] });
  return typical(repeats, () => {
    const start = performance.now();
    solver.solveBatch({ ...all, include: ["covariance"] });
    return { seconds: (performance.now() - start) / 1000 };
  }).seconds;
}

export async function measureColumns(rows: number, repeats: number, doppler: boolean): Promise<void> {
  const diffs = simulate(doppler);
  const table = inFolder("sensors.csv");
  writeFileSync(
    table,
    `id,x,y,z,vx,vy,vz\n${SENSORS.map((sensor, i) => `${i},${sensor},${VELOCITIES[i]}\n`).join("")}`,
  );
  const batch = timeBatch(diffs, rows, repeats);
  print(`${rows} rows in 3-D, ${doppler ? "with Doppler" : "TDOA alone"}`, [
    "seconds",
    "peak MB",
    "× solveBatch",
    "thread gain",
    "× memory",
  ]);
  print("solveBatch with covariances", [batch.toFixed(2)]);
  for (const [format, write] of Object.entries({ arrow: writeArrow, parquet: writeParquet })) {
    const [input, output] = [inFolder(`input.${format}`), inFolder(`fixes.${format}`)];
    function solve(threads: number): Usage {
      const flags = ["--sensors", table, "--range-sigma", String(SIGMA), "--threads", String(threads)];
      if (doppler) flags.push("--rate-sigma", String(SIGMA));
      const usage = run([COMMAND, "solve", input, ...flags, "-o", output]);
      rmSync(output);
      return usage;
    }
    await write(input, diffs, rows);
    const [one, two] = [1, 2].map((threads) => typical(repeats, () => solve(threads)));
    report(`.${format} to .${format}, from ${sizeOf(input)}`, one, [one.seconds / batch]);
    report("  on two threads", two, [two.seconds / batch, one.seconds / two.seconds]);
    if (doppler) continue;
    await write(input, diffs, 10 * rows);
    const long = solve(1);
    report("  ten times the rows", long, [long.seconds / (10 * batch), undefined, long.megabytes / one.megabytes]);
    rmSync(input);
  }
}
