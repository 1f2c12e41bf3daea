// Fixes as CSV.
import { idToJson } from "../json.js";
import { textCell } from "./cells.js";
import { COLUMNS, NUMBERS, putNumbers } from "./columns.js";
import type { Result, Writer } from "./writer.js";

type Cells = (result: Result) => string;

const numbers = new Float64Array(NUMBERS.length);

/** So many numbers from an index on. JSON prints them twice as fast as `join` does. */
function numberCells(first: number, count: number): Cells {
  const run = new Array<number>(count).fill(NaN);
  return () => {
    for (let k = 0; k < count; k++) run[k] = numbers[first + k];
    return JSON.stringify(run).replaceAll("null", "").slice(1, -1);
  };
}

function cellOf(value: unknown, name: string): string {
  if (value === undefined || value === null) return "";
  if (name === "status") return value as string;
  if (name === "time" && typeof value === "number") return JSON.stringify(value);
  return textCell(typeof value === "string" ? value : idToJson(value));
}

/** One for each column of text, and for each run of numbers. */
const CELLS = COLUMNS.flatMap((column, at): Cells[] => {
  if (column.kind !== "number") return [({ fix }) => cellOf(column.of(fix), column.name)];
  if (COLUMNS[at - 1].kind === "number") return [];
  const count = COLUMNS.slice(at).findIndex(({ kind }) => kind !== "number");
  return [numberCells(column.index, count < 0 ? COLUMNS.length - at : count)];
});

function row(result: Result): string {
  putNumbers(numbers.fill(NaN), 0, 1, result);
  return `${CELLS.map((cells) => cells(result)).join(",")}\n`;
}

export const csvWriter: Writer = { head: `${COLUMNS.map(({ name }) => name).join(",")}\n`, write: row, tail: "" };
