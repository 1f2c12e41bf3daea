// The layouts of a log: how each is told from its header and first rows.
import { blankTime, DAY, isoTime, type Time } from "../../core/time.js";
import { usageError } from "../../diagnostics/index.js";
import { itemsOf } from "../cells.js";
import { isDayNumber, orderShownBy, typedTime } from "../dates.js";
import { unitAtEnd } from "../roles.js";
import { findSensor, type SensorTable } from "../sensor-table.js";
import { type Column, type Columns, firstCells, missingColumn, type Table, type TableKind } from "../table.js";
import { LOG_COLUMNS, type Role } from "../vocabulary.js";
import type { LogContext } from "./open.js";

export type Layout = "arrivals" | "lists" | "columns" | "pairs";

/** A sensor's column may be headed toa_H1 or H1_time, or X12 where R has been at a number. */
const AFFIX = /^(?:t|toa|tdoa|time|timestamp|arrival|ticks)[\s_.]+|[\s_.]+(?:t|toa|time|timestamp|ticks)$|^X(?=\d)/gi;
const LAST_WORD = /[\s_([]+[^\s_([]+$/;
const FEWEST_COLUMNS = 3;

/** The columns that are named after sensors. */
export function sensorColumns(headers: readonly string[], table: SensorTable | undefined): [string, Column][] {
  return headers.flatMap((header, index): [string, Column][] => {
    const unit = table?.find(header) ? undefined : unitAtEnd(header, "time");
    const bare = unit ? header.replace(LAST_WORD, "") : header;
    const sensor = header && (findSensor(table, bare) ?? findSensor(table, bare.replace(AFFIX, "")));
    return sensor ? [[sensor.id, { index, header, role: "time", unit }]] : [];
  });
}

/** The one sensor that a file's name holds, as in H1.csv or VR2W_128355_20190909.csv. */
export function sensorOfFile(name: string, table: SensorTable | undefined): string | undefined {
  const stem = name.replace(/^.*[/\\]|\.\w+(\.gz)?$/gi, "");
  const [found] = [[stem], stem.split(/[_ .]/), stem.split(/[-_ .]/)]
    .map((words) => new Set(words.flatMap((word) => table?.find(word)?.id ?? [])))
    .filter((ids) => ids.size === 1);
  return found && [...found][0];
}

function layoutOfHeader(columns: Columns, headers: readonly string[], { table, pairs }: LogContext): Layout {
  if (pairs) return "pairs";
  if (columns.time && columns.sensor) return "arrivals";
  const own = sensorColumns(headers, table);
  // A row of data may name sensors too, but has numbers beside them.
  const isData = headers.some((cell, i) => /^-?\d[\d.,:]{3}/.test(cell) && !own.some(([, { index }]) => index === i));
  if (new Set(own.map(([id]) => id)).size >= FEWEST_COLUMNS && !isData) return "columns";
  return columns.sensor_a && columns.sensor_b && (columns.range_diff || columns.time_diff) ? "pairs" : "arrivals";
}

/** What the header of a log in the file `name` must have. */
export function logKind(name: string, options: LogContext): TableKind {
  function lacks(columns: Columns, headers: readonly string[]): Role | undefined {
    const layout = layoutOfHeader(columns, headers, options);
    if (layout === "columns") return undefined;
    if (layout === "pairs") {
      const end = (["sensor_a", "sensor_b"] as const).find((role) => !columns[role]);
      return end ?? (columns.range_diff || columns.time_diff ? undefined : "range_diff");
    }
    if (!columns.time && !columns.date && !(options.dopplerOnly && columns.id)) return "time";
    return columns.sensor || columns.x || columns.latitude || sensorOfFile(name, options.table) ? undefined : "sensor";
  }
  return { vocabulary: LOG_COLUMNS, lacks, headerHint: "header", hint: options.pairs ? undefined : "layouts" };
}

/** Also takes away the roles that mean nothing in that layout. Throws `UsageError`. */
export function settleLayout(log: Table, options: LogContext): Layout {
  const { columns, headers } = log;
  const layout = layoutOfHeader(columns, headers, options);
  const { id, sensor, sensor_a: a, sensor_b: b } = columns;
  if (id && log.sample.count > 1 && firstCells(log, id).length === 0) delete columns.id;
  if (layout === "pairs" && !options.pairs) throw usageError("noSign", log.name, a?.header ?? "", b?.header ?? "");
  // With beacons it is a master's time of sending. Otherwise each sensor needs its own.
  const hasNoUse = layout === "pairs" || (!options.beacons && (layout === "columns" || options.movingBeacons));
  const isEmpty = columns.sent && !options.beacons && log.sample.count > 1 && !firstCells(log, columns.sent).length;
  if (hasNoUse || isEmpty || options.dopplerOnly) delete columns.sent;
  if (layout === "arrivals" && !columns.time && columns.date) {
    // A column of dates serves alone if it has the times too.
    const isTimed = (cell: string): boolean => cell.includes(":") || (isDayNumber(cell) && /[.,]/.test(cell));
    if (!firstCells(log, columns.date).some(isTimed)) throw missingColumn(log, "time", "layouts");
  }
  if (layout === "arrivals") {
    const isList = (cell: string): boolean => itemsOf(cell).length > 1 && !findSensor(options.table, cell);
    const listed = (column?: Column): boolean => Boolean(column && firstCells(log, column).some(isList));
    const timesListed = timeColumns(log).some((column) => firstCells(log, column).some(isListOfTimes));
    if (!(listed(sensor) || !sensor) || !timesListed) return layout;
    nameRows(log, []);
    return "lists";
  }
  const taken = layout === "columns" ? sensorColumns(headers, options.table).map(([, { index }]) => index) : [];
  const kept = /^(id|source|source_.*|speed|air_temperature|time|sent|date|zone|sensor_[ab]|.*_diff)$/;
  for (const { role, index } of Object.values(columns))
    if (!kept.test(role) || taken.includes(index)) delete columns[role];
  if (layout === "columns" && !options.column?.some(({ role }) => role === "id")) nameRows(log, taken);
  return layout;
}

/** Where each row is an event, a first column of distinct labels with no other use gives the ids. */
function nameRows(log: Table, taken: readonly number[]): void {
  const used = [...Object.values(log.columns), ...log.namedTimes].map(({ index }) => index);
  if (log.columns.id || [...used, ...taken].includes(0)) return;
  const cells = firstCells(log, { index: 0 });
  const isLabel = (cell: string): boolean => !/^[-+]?\d*[.,]\d+(e[-+]?\d+)?$|^[[({]/i.test(cell);
  if (cells.length > 0 && new Set(cells).size === cells.length && cells.every(isLabel))
    log.columns.id = { index: 0, header: log.headers[0], role: "id", unit: undefined };
}

export const isListOfTimes = (cell: string): boolean =>
  /^(c|array)?[[({]|[;|]/.test(cell) || (itemsOf(cell).length > 2 && !timeIn(cell));

/** In whichever order it can be read. */
const timeIn = (cell: string): Time | undefined =>
  isoTime(cell) ?? typedTime(cell, orderShownBy(cell) === "mdy" ? "mdy" : "dmy", blankTime());

const isTimeOfDay = (log: Table, column: Column): boolean =>
  firstCells(log, column).some((cell) => timeIn(cell)?.form === "clock");

/** The column of dates, if the times need one. */
export function dateBeside(log: Table, times: readonly Column[]): Column | undefined {
  const { date } = log.columns;
  return times.some((time) => time !== date && isTimeOfDay(log, time)) ? date : undefined;
}

/** Whether a cell is a whole day, and no time within one. */
export function isDay(cell: string): boolean {
  const time = timeIn(cell);
  return time ? time.form === "date" && time.seconds % DAY === 0 : isDayNumber(cell) && !/[.,]0*[1-9]/.test(cell);
}

/** Those that flags name, or the one that was found; after the date, if they have none. */
export function timeColumns(log: Table): readonly Column[] {
  const { time = log.columns.sensor_a ? undefined : log.columns.date } = log.columns;
  const times = log.namedTimes.length ? log.namedTimes : time ? [time] : [];
  return withDate(log, times);
}

export function withDate(log: Table, times: readonly Column[]): readonly Column[] {
  const date = dateBeside(log, times);
  return date ? [date, ...times] : times;
}
