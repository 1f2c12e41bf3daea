// Fixes as CSV.
import { idToJson } from "../json.js";
import { textCell } from "./cells.js";
import { COLUMNS, NUMBERS, putNumbers } from "./columns.js";
import type { Result, Writer } from "./writer.js";

const numbers = new Float64Array(NUMBERS.length);

function cellOf(value: unknown, name: string): string {
  if (value === undefined || value === null) return "";
  if (name === "status" || (name === "time" && typeof value === "number")) return String(value);
  return textCell(typeof value === "string" ? value : idToJson(value));
}

function row(result: Result): string {
  putNumbers(numbers.fill(NaN), 0, 1, result);
  const cells = COLUMNS.map((column) => {
    if (column.kind !== "number") return cellOf(column.of(result.fix), column.name);
    return Number.isNaN(numbers[column.index]) ? "" : numbers[column.index];
  });
  return `${cells.join(",")}\n`;
}

export const csvWriter: Writer = { head: `${COLUMNS.map(({ name }) => name).join(",")}\n`, write: row, tail: "" };
