// An adapter for each layout of log, from a batch of its rows to arrivals.
import { quote } from "../../core/errors.js";
import { speedOf } from "../signal.js";
import { type Column, firstCells, ignoredIn, type Rows } from "../table.js";
import type { Arrival } from "./arrival.js";
import type { TimeColumn } from "./clock.js";
import { isListOfTimes, type Layout, type LayoutOptions, sensorColumns, sensorOfFile, timeColumns } from "./layouts.js";
import { ArrivalReader, type ReaderParts } from "./reader.js";

export type Adapter = (rows: Rows) => Arrival[];

const eachRow =
  (read: (rows: Rows, row: number) => Arrival): Adapter =>
  (rows) => {
    const arrivals = new Array<Arrival>(rows.count);
    for (let row = 0; row < rows.count; row++) arrivals[row] = read(rows, row);
    return arrivals;
  };

/** A row for each arrival. A file with no sensor column is that of one sensor, unless its rows give positions. */
function arrivals(parts: ReaderParts, options: LayoutOptions): Adapter {
  const { table: log, clock, sensors } = parts;
  const { sensor } = log.columns;
  const reader = new ArrivalReader(parts, false);
  const times = timeColumns(log).map((column) => clock.settle(column));
  const only = sensors.states.positionRoles.length ? "" : (sensorOfFile(log.name, options.table) ?? "");
  options.table?.requireIds();
  return eachRow((rows, row) => reader.heard(rows, row, sensor ? rows.text(row, sensor) : only, times));
}

/** A row for each event, with lists in its cells. One column may hold both, as [[sensor, time], …]. */
function lists(parts: ReaderParts): Adapter {
  const { table: log, clock } = parts;
  const reader = new ArrivalReader(parts, true);
  let { sensor } = log.columns;
  let times = timeColumns(log).map((column) => clock.settle(column));
  const others = Object.values(log.columns).filter(({ role }) => role !== "id" && role !== "source");
  const listed = [...times, ...others].filter((column) => firstCells(log, column).some(isListOfTimes));
  const nested = [...new Map([sensor ?? [], listed].flat().map((column) => [column.index, column])).values()];
  if (sensor && times.length === 1 && sensor.index === times[0].index) {
    sensor = { ...sensor, index: log.headers.length };
    times = [{ ...times[0], index: log.headers.length + 1 }];
  }
  const read = eachRow((rows, row) => reader.heard(rows, row, sensor ? rows.text(row, sensor) : "", times));
  return (rows) => read(rows.unnest(nested));
}

/** A row for each event, with a column for each sensor. Columns that flags name as the time are added to each. */
function columns(parts: ReaderParts, { table, warn }: LayoutOptions): Adapter {
  const { table: log, clock } = parts;
  const reader = new ArrivalReader(parts, true);
  const start = log.namedTimes.map((column) => clock.settle(column));
  const found = sensorColumns(log.headers, table);
  const own = found.map(([name, column]): [string, TimeColumn[]] => [name, [...start, clock.settle(column)]]);
  // The first column may well be the rows' own labels.
  const unknown = ignoredIn(log).filter((name) => name !== log.headers[0] && !found.some(([, c]) => c.header === name));
  if (unknown.length) warn?.(`${quote(unknown)} in ${log.name} are ignored: ${table?.name} has no such sensors`);
  return (rows) => {
    const all: Arrival[] = [];
    for (let row = 0; row < rows.count; row++)
      for (const [name, times] of own) all.push(reader.heard(rows, row, name, times));
    return all;
  };
}

/** A row for each difference between two sensors. */
function pairs(parts: ReaderParts, options: LayoutOptions): Adapter {
  const { table: log, clock, sensors, doppler } = parts;
  const { sensor_a: a, sensor_b: b, range_diff: range, time_diff: time } = log.columns;
  const [plus, minus] = (options.pairs === "a-b" ? [a, b] : [b, a]) as Column[];
  const reader = new ArrivalReader(parts, Boolean(options.lonePairs) && !log.columns.id);
  const times = timeColumns(log).map((column) => clock.settle(column));
  const span = range ? undefined : clock.settle(time as Column);
  options.table?.requireIds();
  return eachRow((rows, row) => {
    const arrival = reader.begin(rows, row, sensors.named(rows.text(row, plus)));
    const other = sensors.named(rows.text(row, minus));
    try {
      reader.check(rows, row, arrival);
      if (times.length) clock.read(rows, row, times, "", arrival);
      else arrival.seconds = arrival.nanoseconds = 0;
      const seconds = span
        ? (clock.span(rows, row, span) ?? NaN)
        : (rows.number(row, range as Column) ?? NaN) / speedOf(options.signal);
      arrival.pair = { other, delay: seconds - (arrival.sensor.timeOffset ?? 0) + (other.timeOffset ?? 0) };
      if (doppler) arrival.frequency = rows.number(row, doppler);
    } catch (error) {
      reader.spoil(arrival, error);
    }
    return arrival;
  });
}

export const ADAPTERS: Record<Layout, (parts: ReaderParts, options: LayoutOptions) => Adapter> = {
  arrivals,
  lists,
  columns,
  pairs,
};
