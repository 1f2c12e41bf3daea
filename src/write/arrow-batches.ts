// A block of fixes as an Arrow stream of one batch, with the columns of the CSV.
import { type Batch, Column, type Table, tableFromColumns, tableToIPC } from "@uwdata/flechette";
import { asBuffer } from "../arrow/ipc.js";
import { withRoom } from "../core/blocks/columns.js";
import { Fixes } from "../core/blocks/fixes.js";
import { Observations } from "../core/blocks/observations.js";
import { AMBIGUITIES, STATUSES } from "../core/status.js";
import { FLAG_WORDS } from "../diagnostics/index.js";
import type { Words } from "../diagnostics/words.js";
import { alternativesColumn, doubleColumn, namesColumn, textColumn } from "./arrow-columns.js";
import { labelColumn, type LabelColumnTypes } from "./arrow-labels.js";
import { Bytes } from "./bytes.js";
import { COLUMNS, excludedNamesAt, NUMBERS, putNumbers, remarksAt, skippedNamesAt } from "./columns.js";
import type { Encoder } from "./index.js";
import { LABELS } from "./labels.js";

/** Doubles between columns. Without them, a row's numbers in a block of 8,192 would all compete for one set of the cache. */
const PADDING = 8;

let numbers = new Float64Array(0);

/** It holds until the next call. */
function tableOf(fixes: Fixes, types: LabelColumnTypes, words: Words): Table {
  const {
    count,
    observations: { labels },
  } = fixes;
  const step = count + PADDING;
  numbers = withRoom(numbers, NUMBERS.length * step).fill(NaN, 0, NUMBERS.length * step);
  for (let row = 0; row < count; row++) putNumbers(numbers, row, step, fixes, row);
  const batches: Record<string, Batch<unknown>> = {
    status: textColumn(count, (row) => STATUSES[fixes.status[row]]),
    alternatives: alternativesColumn(fixes),
    excluded: namesColumn(count, (row) => excludedNamesAt(fixes, row)),
    message: textColumn(count, (row) => remarksAt(fixes, row, words)),
    skipped: namesColumn(count, (row) => skippedNamesAt(labels, row)),
    ambiguity: textColumn(count, (row) => AMBIGUITIES[fixes.ambiguity[row]]),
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
