// Files from other writers, and the command's own steps in this process.
import { writeFileSync } from "node:fs";
import { DuckDBInstance } from "@duckdb/node-api";
import { deliver } from "../../src/cli/deliver.js";
import { FileInput, withTables } from "../../src/cli/files.js";
import { FLAG_WORDS } from "../../src/diagnostics/index.js";
import { Pipeline } from "../../src/pipeline/index.js";
import { file, jsonLines } from "../cli/run.js";
import { asCommand, parseFlags } from "../formats/solve-log.js";

const duck = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();
export const sql = async (text: string) => (await duck.runAndReadAll(text)).getRowObjectsJS();

export async function parquetOf(query: string, options = "") {
  const path = file("", "parquet");
  await sql(`COPY (${query}) TO '${path}' (FORMAT parquet${options && `, ${options}`})`);
  return path;
}

/** A query for the rows of some records, with these SQL types. Strings may stand for large integers. */
export function rowsOf(records, types) {
  const columns = Object.entries(types).map(([name, type]) => `"${name}": '${type}'`);
  return `SELECT * FROM read_json('${jsonOf(records)}', format = 'newline_delimited', columns = {${columns}})`;
}

export const jsonOf = (records) => file(records.map((record) => `${JSON.stringify(record)}\n`).join(""), "jsonl");

/** Solves files or inputs, and gives the path of the output. */
export async function solveTo(format, given, words = "", ending = format) {
  const notes = [];
  const task = { warn: (note) => notes.push(FLAG_WORDS.say(note)), async checkpoint() {} };
  const [path, inputs] = [
    file("", ending),
    [given].flat().map((input) => (input.chunks ? input : new FileInput(input))),
  ];
  const pipeline = await Pipeline.open(withTables(parseFlags(words)), task);
  const pieces = [];
  const destination = {
    format,
    path,
    write: async (...chunks) => pieces.push(...chunks.map((chunk) => Buffer.from(chunk))),
  };
  const output = { destination, tracked: false, labelTypes: () => inputs.map(({ labelTypes }) => labelTypes) };
  await deliver({ fixes: pipeline.fixes(inputs) }, output, task).catch(asCommand);
  const bytes = Buffer.concat(pieces);
  writeFileSync(path, bytes);
  return { path, bytes, notes };
}

export const fixesOf = async (given, words = "") => jsonLines(String((await solveTo("jsonl", given, words)).bytes));

export const SENSORS = [
  [0, 0, 0],
  [900, 50, 40],
  [850, 920, 300],
  [-40, 880, 20],
  [450, 400, 500],
  [200, -300, 250],
  [1200, 500, 120],
];
export const TABLE = file(
  `id,x,y,z\n${SENSORS.slice(0, 5)
    .map((sensor, i) => `s${i},${sensor}\n`)
    .join("")}`,
);

/** From −0.5 to 0.5, the same each time. */
export const jitter = (seed: number) => ((((Math.sin(seed * 12.9898 + 1) * 43758.5453) % 1) + 1) % 1) - 0.5;

export const placeOf = (k: number) => [
  400 + 500 * jitter(3 * k),
  400 + 500 * jitter(3 * k + 1),
  200 + 100 * jitter(3 * k + 2),
];

/** With a noise of 0.29 m. */
export const rangesOf = (k: number, sensors = SENSORS.slice(0, 5)) =>
  sensors.map((sensor, i) => Math.hypot(...sensor.map((x, j) => x - placeOf(k)[j])) + jitter(1e5 + 8 * k + i));

export const diffsOf = (values: number[]) => values.slice(1).map((value) => value - values[0]);

export const many = (count: number, make) => Array.from({ length: count }, (_, k) => make(k));
