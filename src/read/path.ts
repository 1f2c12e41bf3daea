// A beacon's path, such as a boat's GPS track: its rows' times, and its place between them.
import { Arrivals } from "../core/blocks/arrivals.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { countBefore, median } from "../core/statistics.js";
import type { Vector } from "../core/types.js";
import { diagnosticOf } from "../diagnostics/index.js";
import type { Rows } from "./cells.js";
import type { ReadOptions } from "./input.js";
import { Clock, Timebase, type TimeColumn } from "./log/clock.js";
import { orderIn } from "./log/date-order.js";
import { timeColumns } from "./log/layouts.js";
import { cellError, type Table } from "./table.js";

export interface PathPoint {
  time: number;
  place: Vector;
}

/** In a path's usual intervals. A few points may be lost, but in a longer gap the beacon may have turned. */
const LONGEST_GAP = 5;

/** Reads times as a log's are read. A fault is returned, since it matters only if the row proves to be on a path. */
export function pathTimes(table: Table, options: ReadOptions): (rows: Rows, row: number) => number | Diagnostic {
  const [block, { sensor }] = [new Arrivals(1), table.columns];
  block.sensors.indexOf({ id: "", line: 0 });
  let [clock, columns, searched]: [Clock?, TimeColumn[]?, Rows?] = [];
  return (rows, row) => {
    try {
      clock ??= new Clock(table, new Timebase({ ...options, tickBits: options.tickRate && options.tickBits }));
      columns ??= timeColumns(table).map((column) => (clock as Clock).settle(column));
      if (rows !== searched) {
        clock.order ??= orderIn(rows, columns);
        searched = rows;
        for (const column of columns) column.order = clock.order ?? options.dateOrder;
      }
      block.seconds[0] = NaN;
      clock.read(rows, row, columns, { id: sensor ? rows.text(row, sensor) : "" }, block, 0);
      return block.isTimed(0) ? block.roughTime(0) : cellError(rows, row, columns[columns.length - 1], "missing").why;
    } catch (error) {
      return diagnosticOf(error);
    }
  };
}

/** Linear interpolation. Of points at one time the first counts. */
export function along(all: readonly PathPoint[]): (time: number) => Vector | undefined {
  const points = all.toSorted((a, b) => a.time - b.time).filter(({ time }, k, sorted) => time !== sorted[k - 1]?.time);
  const longest = LONGEST_GAP * median(points.slice(1).map(({ time }, k) => time - points[k].time));
  return (time) => {
    const next = countBefore(points.length - 1, time, (k) => points[k + 1].time) + 1;
    const last = Math.min(next, points.length - 1);
    const [from, to] = [points[Math.max(last - 1, 0)], points[last]];
    const share = (time - from.time) / (to.time - from.time);
    const isKnown = to.time - from.time <= longest ? share >= 0 && share <= 1 : share === 0 || share === 1;
    return isKnown ? from.place.map((x, i) => x + share * (to.place[i] - x)) : undefined;
  };
}
