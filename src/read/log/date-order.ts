// Whether a column's dates start with the day or the month. One date past the 12th tells, wherever it stands.
import type { Rows } from "../cells.js";
import { type DateOrder, orderShownBy } from "../dates.js";
import { prepend } from "../input.js";
import { type Column, firstCells, type Table } from "../table.js";

/** The most cells that are held while reading ahead: about 100 MB. */
const MOST_HELD = 2_000_000;

type Place = Pick<Column, "index">;

/** By a majority, so that one slip of the hand does not decide. */
export function orderIn(rows: Rows, columns: readonly Place[]): DateOrder | undefined {
  let lead = 0;
  for (const column of columns) {
    for (let row = 0; row < rows.count; row++) {
      const shown = orderShownBy(rows.text(row, column));
      lead += shown === "dmy" ? 1 : shown === "mdy" ? -1 : 0;
    }
  }
  return lead > 0 ? "dmy" : lead < 0 ? "mdy" : undefined;
}

/** The columns whose first dates have the day and the month as numbers, before the year. */
export const needingOrder = (table: Table, columns: readonly Place[]): Place[] =>
  columns.filter((column) => firstCells(table, column).some(orderShownBy));

export interface ReadAhead {
  order: DateOrder | undefined;
  /** All the table's rows, from the start. */
  batches: AsyncIterable<Rows>;
}

/** Reads until the order shows. `share` is the part of the memory that this table may take; with none, it does not wait. */
export async function readAhead(table: Table, columns: readonly Place[], share: number): Promise<ReadAhead> {
  let order = orderIn(table.sample, columns);
  if (order || columns.length === 0) return { order, batches: table.batches() };
  const rest = table.batches()[Symbol.asyncIterator]();
  const held: Rows[] = [];
  for (let cells = 0, next; !order && cells <= share * MOST_HELD && !(next = await rest.next()).done;) {
    order = orderIn(next.value, columns);
    held.push(next.value.copy());
    cells += next.value.count * table.headers.length;
  }
  return { order, batches: prepend(held, rest) };
}

/** Reads a second copy of a table as far as need be, and holds none of it. */
export async function scanForOrder(table: Table, columns: readonly Place[]): Promise<DateOrder | undefined> {
  for await (const rows of table.batches()) {
    const order = orderIn(rows, columns);
    if (order) return order;
  }
  return undefined;
}
