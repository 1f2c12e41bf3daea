// A block of fixes as an Arrow stream of one batch, with the columns of the CSV.
import { type Batch, Column, type Table, tableFromColumns, tableToIPC } from "@uwdata/flechette";
import { Status } from "../../assembly/abi.js";
import { asBuffer } from "../arrow/ipc.js";
import { withRoom } from "../core/blocks/columns.js";
import { Fixes } from "../core/blocks/fixes.js";
import { LABELS } from "../core/blocks/labels.js";
import { Observations } from "../core/blocks/observations.js";
import { AMBIGUITIES, STATUSES } from "../core/status.js";
import { FLAG_WORDS } from "../diagnostics/index.js";
import type { Words } from "../diagnostics/words.js";
import { alternativesColumn, doubleColumn, namesColumn, type SparseRows, textColumn } from "./arrow-columns.js";
import { labelColumn, type LabelColumnTypes } from "./arrow-labels.js";
import { Bytes } from "./bytes.js";
import { COLUMNS, excludedNamesAt, NUMBERS, putNumbers, remarksAt, skippedNamesAt } from "./columns.js";
import type { Encoder } from "./index.js";

/** Doubles between columns. Without them, a row's numbers in a block of 8,192 would all compete for one set of the cache. */
const PADDING = 8;

let numbers = new Float64Array(0);

/** The rows that have more than a status, labels and numbers. They are usually few. */
function remarkableRows({ count, status, others, excluded, observations }: Fixes): SparseRows {
  const { skipped } = observations.labels;
  const anyLeftOut = excluded.size + skipped.size > 0;
  const among: number[] = [];
  for (let row = 0; row < count; row++)
    if (status[row] !== Status.Ok || others[row] || (anyLeftOut && (excluded.has(row) || skipped.has(row))))
      among.push(row);
  return { length: count, among };
}

/** It holds until the next call. */
function tableOf(fixes: Fixes, types: LabelColumnTypes, words: Words): Table {
  const {
    count,
    observations: { labels },
  } = fixes;
  const step = count + PADDING;
  numbers = withRoom(numbers, NUMBERS.length * step).fill(NaN, 0, NUMBERS.length * step);
  for (let row = 0; row < count; row++) putNumbers(numbers, row, step, fixes, row);
  const remarkable = remarkableRows(fixes);
  const batches: Record<string, Batch<unknown>> = {
    status: textColumn({ length: count }, (row) => STATUSES[fixes.status[row]]),
    alternatives: alternativesColumn(remarkable, fixes),
    excluded: namesColumn(remarkable, (row) => excludedNamesAt(fixes, row)),
    message: textColumn(remarkable, (row) => remarksAt(fixes, row, words)),
    skipped: namesColumn(remarkable, (row) => skippedNamesAt(labels, row)),
    ambiguity: textColumn(remarkable, (row) => AMBIGUITIES[fixes.ambiguity[row]]),
  };
  for (const name of LABELS) batches[name] = labelColumn(types[name], labels, name, count);
  NUMBERS.forEach((name, k) => (batches[name] = doubleColumn(numbers.subarray(k * step, k * step + count))));
  return tableFromColumns(Object.fromEntries(COLUMNS.map((name) => [name, new Column([batches[name]])])));
}

export function batchEncoder(types: LabelColumnTypes, words: Words): Encoder {
  const out = new Bytes();
  const write = (bytes: Uint8Array): void => out.add(bytes);
  const sink = { write, pad: (count: number) => write(new Uint8Array(count)), finish: () => null };
  return (fixes) => {
    tableToIPC(tableOf(fixes, types, words), { sink });
    return out.take();
  };
}

/** With one batch of no rows. */
export function emptyArrow(types: LabelColumnTypes, format: "stream" | "file"): Buffer {
  const table = tableOf(new Fixes(new Observations()), types, FLAG_WORDS);
  return asBuffer(tableToIPC(table, { format }) as Uint8Array);
}
