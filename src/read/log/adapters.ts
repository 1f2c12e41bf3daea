// An adapter for each layout of log, from a batch of its rows to a block of arrivals.
import type { Arrivals } from "../../core/blocks/arrivals.js";
import { toEcef } from "../../core/geodesy.js";
import { diagnostic, usageError } from "../../diagnostics/index.js";
import type { Rows } from "../cells.js";
import { speedOf } from "../signal.js";
import { type Column, firstCells, ignoredIn, mostly, type Table } from "../table.js";
import type { ClockOwner, TimeColumn } from "./clock.js";
import { isListOfTimes, type Layout, sensorColumns, sensorOfFile, timeColumns, withDate } from "./layouts.js";
import type { LogContext } from "./open.js";
import type { ArrivalReader } from "./reader.js";

type Adapter = (rows: Rows) => Arrivals;

/** An arrival for each row, whose sensor is named in a column or else is `only`. */
function eachRow(reader: ArrivalReader, sensor: Column | undefined, only: string, times: TimeColumn[]): Adapter {
  return (rows) => {
    const block = reader.open(rows.count);
    const { names } = reader;
    for (let row = 0; row < rows.count; row++)
      reader.heard(rows, row, sensor ? rows.name(row, sensor, names) : names.numberOf(only), times);
    return block;
  };
}

const timesOf = ({ table, clock }: ArrivalReader): TimeColumn[] =>
  timeColumns(table).map((column) => clock.settle(column));

/** A row for each arrival. A file with no sensor column is that of one sensor, unless its rows give positions. */
function arrivals(reader: ArrivalReader, options: LogContext): Adapter {
  const { table: log, sensors } = reader;
  const only = sensors.states.positionRoles.length ? "" : (sensorOfFile(log.name, options.table) ?? "");
  options.table?.requireIds();
  return eachRow(reader, log.columns.sensor, only, timesOf(reader));
}

/** A row for each event, with lists in its cells. One column may hold both, as [[sensor, time], …]. */
function lists(reader: ArrivalReader): Adapter {
  const { table: log } = reader;
  let { sensor } = log.columns;
  let times = timesOf(reader);
  const others = Object.values(log.columns).filter(({ role }) => !["id", "source", "date", "zone"].includes(role));
  const listed = [...times, ...others].filter((column) => firstCells(log, column).some(isListOfTimes));
  const nested = [...new Map([sensor ?? [], listed].flat().map((column) => [column.index, column])).values()];
  if (sensor && times.length === 1 && sensor.index === times[0].index) {
    sensor = { ...sensor, index: log.headers.length };
    times = [{ ...times[0], index: log.headers.length + 1 }];
  }
  const read = eachRow(reader, sensor, "", times);
  return (rows) => read(rows.unnest(nested));
}

/** A row for each event, with a column for each sensor. Columns that options name as the time are added to each. */
function columns(reader: ArrivalReader, { table, warn }: LogContext): Adapter {
  const { table: log, clock } = reader;
  const found = sensorColumns(log.headers, table);
  const times = found.map(([, column]) => withDate(log, [...log.namedTimes, column]).map((part) => clock.settle(part)));
  // The first column may well be the rows' own labels.
  const unknown = ignoredIn(log).filter((name) => name !== log.headers[0] && !found.some(([, c]) => c.header === name));
  if (unknown.length) warn(diagnostic("unknownSensorColumns", unknown, log.name, table?.name ?? ""));
  return (rows) => {
    const block = reader.open(rows.count * found.length);
    const sensors = found.map(([name]) => reader.names.numberOf(name));
    for (let row = 0; row < rows.count; row++)
      for (let k = 0; k < sensors.length; k++) reader.heard(rows, row, sensors[k], times[k]);
    return block;
  };
}

/** Differences that are so many times what the signal takes to cross the array are not just noisy. */
const IMPOSSIBLE = 3;

/** Throws `UsageError` if differences under a header with no unit cannot be times, but can be metres. */
function refuseLengths(log: Table, span: TimeColumn, { table, signal }: LogContext): void {
  if (span.byOption !== "timeUnit" || !table || table.sensors.some(({ timeOffset }) => timeOffset)) return;
  const places = table.sensors.flatMap(({ position }) =>
    position ? [table.frame === "wgs84" ? toEcef([...position]) : position] : [],
  );
  // No two sensors are farther apart than this.
  const width =
    2 * places.reduce((most, place) => Math.max(most, Math.hypot(...place.map((x, i) => x - places[0][i]))), 0);
  const sizes = firstCells(log, span).map((cell) => Math.abs(Number(cell.replace(",", "."))));
  const isLength = (size: number): boolean =>
    size <= width && size * (span.unit ?? 1) * speedOf(signal) > IMPOSSIBLE * width;
  if (mostly(sizes, isLength)) throw usageError("notTimes", log.name, span.header, speedOf(signal));
}

/** A row for each difference between two sensors. */
function pairs(reader: ArrivalReader, options: LogContext): Adapter {
  const { table: log, clock } = reader;
  const { sensor_a: a, sensor_b: b, range_diff: range, time_diff: time } = log.columns;
  const [plus, minus] = (options.pairs === "a-b" ? [a, b] : [b, a]) as Column[];
  const times = timesOf(reader);
  const span = range ? undefined : clock.settle(time as Column);
  if (span && !options.freeClocks) refuseLengths(log, span, options);
  const pair: ClockOwner = { id: "" };
  options.table?.requireIds();
  return (rows) => {
    const block = reader.open(rows.count);
    const [other, delay] = [block.column("other"), block.column("delay")];
    for (let row = 0; row < rows.count; row++) {
      const at = reader.begin(rows, row, rows.name(row, plus, reader.names));
      other[at] = rows.name(row, minus, reader.names);
      try {
        reader.check(rows, row, at);
        const [own, partner] = [block.sensorAt(at), block.sensors.values[other[at]]];
        // A difference of ticks has a rate only if both clocks have the same.
        pair.tickRate = own.tickRate === partner.tickRate ? own.tickRate : undefined;
        pair.problem = own.problem ?? partner.problem;
        if (times.length) clock.read(rows, row, times, pair, block, at);
        else block.seconds[at] = block.nanoseconds[at] = 0;
        const seconds = span
          ? (clock.span(rows, row, span, pair) ?? NaN)
          : (rows.number(row, range as Column) ?? NaN) / speedOf(options.signal);
        delay[at] = seconds - (own.timeOffset ?? 0) + (partner.timeOffset ?? 0);
        reader.readExtras(rows, row, at);
      } catch (error) {
        reader.spoil(at, error);
      }
    }
    return block;
  };
}

export const ADAPTERS: Record<Layout, (reader: ArrivalReader, options: LogContext) => Adapter> = {
  arrivals,
  lists,
  columns,
  pairs,
};
