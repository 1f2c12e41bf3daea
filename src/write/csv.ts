// Fixes as CSV, from their columns straight into bytes.
import type { Fixes } from "../core/blocks/fixes.js";
import { isTimes, labelAt, type Labels } from "../core/blocks/labels.js";
import { AMBIGUITIES, STATUSES } from "../core/status.js";
import type { Words } from "../diagnostics/words.js";
import { Bytes } from "./bytes.js";
import { textCell } from "./cells.js";
import { COLUMNS, excludedNamesAt, FIRST_NUMBERS, NUMBERS, putNumbers, remarksAt, skippedNamesAt } from "./columns.js";
import type { Encoder } from "./index.js";
import { labelText, labelTextAt } from "./labels.js";
import { LONGEST_NUMBER, printNumber } from "./number.js";

export const CSV_HEAD = `${COLUMNS.join(",")}\n`;

const [COMMA, NEWLINE] = [0x2c, 0x0a];
/** Sources and messages repeat, so their cells are kept. The bounds hold the memory to some megabytes. */
const [MOST_KEPT, LONGEST_KEPT] = [4096, 1000];

const out = new Bytes();
const numbers = new Float64Array(NUMBERS.length);
const scratch = new Float64Array(1);
const keptCells = new Map<string, string>();

// Each of these writes a cell and its comma.

function plainCell(text = ""): void {
  if (text) out.text(text);
  out.reserve(1);
  out.buffer[out.length++] = COMMA;
}

function repeatedCell(text = ""): void {
  let cell = text && keptCells.get(text);
  if (cell === undefined) {
    if (keptCells.size === MOST_KEPT) keptCells.clear();
    cell = textCell(text);
    if (text.length <= LONGEST_KEPT) keptCells.set(text, cell);
  }
  plainCell(cell);
}

function numberCells(values: Float64Array, start: number, end: number): void {
  out.reserve((end - start) * (LONGEST_NUMBER + 1));
  const { view } = out;
  let at = out.length;
  for (let k = start; k < end; k++) {
    if (Number.isFinite(values[k])) at = printNumber(view, at, values, k);
    view.setUint8(at++, COMMA);
  }
  out.length = at;
}

const listCell = (items: unknown[] | undefined): void => repeatedCell(items && JSON.stringify(items));

/** The positions as JSON, in quotes. */
function alternativesCell(fixes: Fixes, row: number): void {
  for (let nth = 1; nth <= fixes.others[row]; nth++) {
    const at = fixes.stateOf(row, nth);
    out.text(nth === 1 ? '"[[' : "],[");
    numberCells(fixes.solutions, at, at + fixes.dimension[row]);
    out.length--;
  }
  plainCell(fixes.others[row] ? ']]"' : "");
}

/** A number of seconds and a date of our own need no guard against spreadsheets. */
function timeCell(labels: Labels, row: number): void {
  const times = isTimes(labels.time);
  const time = labelAt(labels.time, row);
  if (typeof time !== "number") return plainCell(times ? (time as string) : textCell(labelText("time", time) ?? ""));
  scratch[0] = time;
  numberCells(scratch, 0, 1);
}

function addRow(fixes: Fixes, row: number, words: Words): void {
  const { labels } = fixes.observations;
  for (let k = 0; k < numbers.length; k++) numbers[k] = NaN;
  putNumbers(numbers, 0, 1, fixes, row);
  plainCell(textCell(labelTextAt(labels, "id", row) ?? ""));
  plainCell(STATUSES[fixes.status[row]]);
  numberCells(numbers, 0, FIRST_NUMBERS);
  alternativesCell(fixes, row);
  listCell(excludedNamesAt(fixes, row));
  repeatedCell(remarksAt(fixes, row, words));
  repeatedCell(labelTextAt(labels, "source", row));
  timeCell(labels, row);
  listCell(skippedNamesAt(labels, row));
  plainCell(AMBIGUITIES[fixes.ambiguity[row]]);
  numberCells(numbers, FIRST_NUMBERS, numbers.length);
  out.buffer[out.length - 1] = NEWLINE;
}

export function csvRow(fixes: Fixes, row: number, words: Words): string {
  out.length = 0;
  addRow(fixes, row, words);
  return out.take().toString();
}

export function csvEncoder(words: Words): Encoder {
  return (fixes) => {
    for (let row = 0; row < fixes.count; row++) addRow(fixes, row, words);
    return out.take();
  };
}
