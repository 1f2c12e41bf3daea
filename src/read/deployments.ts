// When each row of a sensor table holds, for sensors that were moved or taken in.
import type { Deployment, Sensor } from "../core/blocks/arrivals.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { DAY } from "../core/time.js";
import { diagnostic, diagnosticOf } from "../diagnostics/index.js";
import type { Rows } from "./cells.js";
import type { ReadOptions } from "./input.js";
import { instantsIn } from "./log/clock.js";
import { firstCells, type Table } from "./table.js";

/** Seconds. Later times count from 1970, and earlier ones from a start of their own. */
const CALENDAR = 1e8;

export const isOnCalendar = (seconds: number): boolean => seconds > CALENDAR;

/** A row's dates, or why they cannot be read. That matters only if its sensor was moved. */
export type Dates = Omit<Deployment, "sensor"> & { fault?: Diagnostic };

export function datesIn(table: Table, options: ReadOptions): (rows: Rows, row: number) => Dates {
  const readers: Partial<Record<"from" | "until", ReturnType<typeof instantsIn>>> = {};
  return (rows, row) => {
    const dates: Dates = { from: -Infinity, until: Infinity, fromDay: false, zoneless: false };
    try {
      for (const role of ["from", "until"] as const) {
        const column = table.columns[role];
        const time = column && (readers[role] ??= instantsIn(table, column, options))(rows, row);
        if (!column || time === undefined) continue;
        const wholeDay = isOnCalendar(time) && !/:|T\d|^\d{9,}$|^\d+[.,]\d+$/.test(rows.text(row, column));
        dates.zoneless ||=
          isOnCalendar(time) &&
          !(column.zone ?? options.timeZone) &&
          !/(?:Z|UTC|:\d\d.*[+-]\d\d(?::?\d\d)?|^\d{9,}.*)$/.test(rows.text(row, column));
        if (role === "from") Object.assign(dates, { from: time, fromDay: wholeDay });
        else dates.until = wholeDay ? time + DAY : time;
      }
    } catch (error) {
      dates.fault = diagnostic("at", table.name, rows.line(row), diagnosticOf(error));
    }
    return dates;
  };
}

/** One sensor's rows in order of time. Nothing if two that differ hold at once. */
export function inSequence(rows: Deployment[], differ: (a: Sensor, b: Sensor) => boolean): Deployment[] | undefined {
  const sorted = rows.map((row) => ({ ...row })).sort((a, b) => a.from - b.from || a.until - b.until || 0);
  for (let k = 1; k < sorted.length; k++) {
    const [before, next] = [sorted[k - 1], sorted[k]];
    if (!differ(before.sensor, next.sensor)) continue;
    if (next.from === -Infinity && before.until < next.until) next.from = before.until;
    // One row may end on the day that the next begins.
    const overlap = before.until < Infinity && before.until > next.from + (isOnCalendar(next.from) ? DAY : 0);
    if (next.from === before.from || overlap) return undefined;
  }
  return sorted;
}

/** Seconds. No zone is farther from UTC. */
const FARTHEST_ZONE = 14 * 3600;

/** Whether another row would hold at this time if the table's dates were in some other zone. */
export const dependsOnZone = (deployments: readonly Deployment[], time: number): boolean =>
  deployments.some(
    ({ from, until, zoneless }, k) =>
      zoneless && Math.min(k ? Math.abs(from - time) : Infinity, Math.abs(until - time)) < FARTHEST_ZONE,
  );

/** Whether a log's times name a zone other than UTC. */
export function isInLocalTime(log: Table): boolean {
  const { time, date, zone } = log.columns;
  const stated =
    time?.zone ??
    date?.zone ??
    (zone ? firstCells(log, zone)[0] : time && /:.*([+-]\d\d:?\d\d)$/.exec(firstCells(log, time)[0] ?? "")?.[1]);
  return stated !== undefined && !/^(?:utc|gmt|z)?[+0:]*$/i.test(stated);
}

/** The last row to have begun, unless it has ended. */
export function deploymentAt(deployments: readonly Deployment[], time: number): Deployment | undefined {
  for (let k = deployments.length - 1; k >= 0; k--)
    if (deployments[k].from <= time) return time < deployments[k].until ? deployments[k] : undefined;
  return undefined;
}
