// Fixes as CSV.
import { idToJson } from "../read/json/parse.js";
import { textCell } from "./cells.js";
import { COLUMNS, NUMBERS, putNumbers } from "./columns.js";
import type { Result, Writer } from "./writer.js";

const numbers = new Float64Array(NUMBERS.length);

/** JSON prints a number twice as fast as `String` does. */
const numberCell = (value: number): string => (Number.isFinite(value) ? JSON.stringify(value) : "");

function cellOf(value: unknown, name: string): string {
  if (value === undefined || value === null) return "";
  if (name === "status") return value as string;
  if (name === "time" && typeof value === "number") return numberCell(value);
  return textCell(typeof value === "string" ? value : idToJson(value));
}

function row(result: Result): string {
  putNumbers(numbers.fill(NaN), 0, 1, result);
  const cells = COLUMNS.map((column) =>
    column.kind === "number" ? numberCell(numbers[column.index]) : cellOf(column.of(result.fix), column.name),
  );
  return `${cells.join(",")}\n`;
}

export const csvWriter: Writer = { head: `${COLUMNS.map(({ name }) => name).join(",")}\n`, write: row, tail: "" };
