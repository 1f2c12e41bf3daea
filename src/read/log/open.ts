// The tables of a log, in whatever layout, as one stream of arrivals.
import type { Arrivals } from "../../core/blocks/arrivals.js";
import type { Stations } from "../../core/stations.js";
import type { Frame } from "../../core/types.js";
import { diagnostic, usageError } from "../../diagnostics/index.js";
import type { LogSettings } from "../../log/types.js";
import { type DateOrder, orderShownBy } from "../dates.js";
import { onTheGround } from "../defaults.js";
import type { ReadOptions } from "../input.js";
import type { SigmaKey } from "../sensor-state.js";
import type { SensorTable } from "../sensor-table.js";
import type { Signal } from "../signal.js";
import { type Column, firstCells, noteNearMisses, type Table } from "../table.js";
import { EXTRA_COLUMNS, LOG_COLUMNS, type Role } from "../vocabulary.js";
import { ADAPTERS } from "./adapters.js";
import { Timebase } from "./clock.js";
import { needingOrder, readAhead, type ReadAhead, scanForOrder } from "./date-order.js";
import { dopplerColumn, requireDoppler } from "./doppler.js";
import { Extent } from "./extent.js";
import { dateBeside, isDay, sensorColumns, settleLayout, timeColumns } from "./layouts.js";
import { Masters } from "./masters.js";
import { ArrivalReader } from "./reader.js";
import { roundsAsEvents } from "./rounds.js";
import { SensorFinder, SensorsSeen } from "./sensors.js";

/** What a log is read with. */
export interface LogContext extends ReadOptions {
  table: SensorTable | undefined;
  /** Only whether there is a table of them matters here. */
  beacons?: unknown;
  signal: Signal;
  /** It is read for tracks: by time, with each lone pair an event, and with events of any size. */
  tracking: boolean;
  /** It is one input, whose end may never come. */
  live: boolean;
  /** Opens one of the log's files once more, where all can be. */
  reopen?(name: string): Promise<Table>;
}

export interface Log {
  /** Raw but for each sensor's `time_offset`. They can be read once, and each block holds until the next. */
  arrivals: AsyncIterable<Arrivals> | Iterable<Arrivals>;
  options: LogSettings;
  table: SensorTable | undefined;
  /** Where it has beacons and times of sending: see `withMasters`. */
  masters?: Masters;
  signal: Signal;
  frame: Frame | undefined;
  dimension: number;
  /** Its sensors are on a map's grid, with no heights. */
  flat: boolean;
  /** These two grow as the log is read. */
  timebase: Timebase;
  extent: Extent;
  /** How many usable sensors the table has. An event that they have all heard is complete. */
  listed: number | undefined;
  /** It has frequencies, used or not, beside times that are taken as arrivals on one clock. */
  mayBeDopplerAlone: boolean;
  /** Doppler is in m/s, and not in hertz. */
  inRates: boolean;
  /** The forms in which the options, the table and the log state deviations, and whether the last two state any. */
  sigmaKeys: readonly SigmaKey[];
  hasOwnSigmas: boolean;
  /** What tells its events apart, and the headers of the columns that do. */
  groupedBy: "row" | "id" | "time";
  keys: { id?: string; source?: string };
  /** Events come by their times, and not in order of first appearance. */
  inTimeOrder: boolean;
  tracking: boolean;
  live: boolean;
  /** It is all in one block, so its rows may be in any order. */
  whole?: boolean;
  /** Where errors that last are looked for. */
  stations?: Stations;
}

const ROLES = (Object.keys(LOG_COLUMNS) as Role[]).filter((role) => !(role in EXTRA_COLUMNS));

/** Reads on in the file that is farthest behind, so that one file for each sensor needs no more memory than one log. */
async function* merged(files: AsyncGenerator<Arrivals>[]): AsyncGenerator<Arrivals> {
  const reached = new Map(files.map((file) => [file, -Infinity]));
  try {
    while (reached.size) {
      const [file] = [...reached].reduce((a, b) => (b[1] < a[1] ? b : a));
      const { done, value } = await file.next();
      if (done) {
        reached.delete(file);
        continue;
      }
      const last = value.seconds.subarray(0, value.count).findLastIndex((seconds) => !Number.isNaN(seconds));
      if (last >= 0) reached.set(file, value.roughTime(last));
      yield value;
    }
  } finally {
    for (const file of reached.keys()) await file.return(undefined);
  }
}

const timesIn = (log: Table, { table }: LogContext): Column[] => [
  ...timeColumns(log),
  ...(log.columns.sent ? [log.columns.sent] : []),
  ...sensorColumns(log.headers, table).map(([, column]) => column),
];

/** Each file's order of day and month: its own, or else that of the others if they agree, or else the option's. */
async function settleOrders(tables: readonly Table[], options: LogContext): Promise<ReadAhead[]> {
  const { live, dateOrder, reopen } = options;
  const files: ReadAhead[] = [];
  for (const table of tables) {
    const columns = needingOrder(table, [...timesIn(table, options), table.columns.date ?? []].flat());
    const file = await readAhead(table, columns, live || dateOrder || reopen ? 0 : 1 / tables.length);
    if (reopen && columns.length > 0 && !dateOrder)
      file.order ??= await scanForOrder(await reopen(table.name), columns);
    if (dateOrder && file.order && file.order !== dateOrder)
      options.warn(diagnostic("otherOrder", table.name, file.order));
    files.push(file);
  }
  const shown = [...new Set(files.flatMap(({ order }) => order ?? []))];
  return files.map(({ order, batches }) => ({
    batches,
    order: order ?? dateOrder ?? (shown.length === 1 ? shown[0] : undefined),
  }));
}

/** Times of day can do without their dates, if those cannot be read. */
function dropOddDates(log: Table, order: DateOrder | undefined, options: LogContext): void {
  const date = dateBeside(log, timesIn(log, options));
  if (!date) return;
  const cells = firstCells(log, date);
  const open = order ? undefined : cells.find(orderShownBy);
  // People may write the date only where it changes.
  if (!open && 2 * cells.filter(isDay).length > log.sample.count) return;
  if (cells.length > 0) options.warn(diagnostic("oddDates", log.name, open ?? cells[0], open !== undefined));
  delete log.columns.date;
}

/** The tables have the roles of `logKind`. Throws `UsageError` if the log cannot be read at all. */
export function openLog(tables: readonly Table[], options: LogContext): Log {
  const { table: listed, signal, warn, tracking, live } = options;
  const [timebase, extent, seen] = [new Timebase(options), new Extent(), new SensorsSeen()];
  const ownSigmas = [...(listed?.sigmaKeys ?? [])];
  let ahead: Promise<ReadAhead[]> | undefined;
  const masters = new Masters();
  let unread = tables.length;
  const files = tables.map((table, k) => {
    const layout = settleLayout(table, options);
    const sensors = new SensorFinder(table, options, extent, seen);
    if (layout === "arrivals") noteNearMisses(table, ROLES, options);
    ownSigmas.push(...sensors.states.sigmaKeys);
    if (options.dopplerOnly) requireDoppler(table, options, sensors);
    const surface = options.path === "surface";
    if (surface && (sensors.frame ?? "local") === "local") throw usageError("surfaceNeedsEarth");
    const doppler = dopplerColumn(table, signal, ownSigmas, warn, surface);
    const whole = layout === "pairs" ? tracking && !table.columns.id : layout !== "arrivals";
    const reader = new ArrivalReader(table, timebase, sensors, doppler, whole, tables.length > 1, masters);
    const inRounds = Boolean(table.columns.sent && !options.beacons);
    const groupedBy: Log["groupedBy"] = whole || inRounds ? "row" : table.columns.id ? "id" : "time";
    const { frame, dimension } = sensors;
    async function* blocks(): AsyncGenerator<Arrivals> {
      const { order, batches } = (await (ahead ??= settleOrders(tables, options)))[k];
      reader.clock.order = order;
      dropOddDates(table, order, options);
      const adapter = ADAPTERS[layout](reader, options);
      for await (const rows of batches) if (rows.count > 0) yield adapter(rows);
      if (--unread === 0 && options.timeZone && !timebase.zoneUsed) warn(diagnostic("zoneUnused"));
    }
    const form = {
      frame,
      dimension,
      groupedBy,
      inRounds,
      isPairs: layout === "pairs",
      inRates: doppler?.role === "rate_diff",
    };
    return { form, blocks: blocks() };
  });
  const [{ form }] = files;
  const odd = files.findIndex((file) => JSON.stringify(file.form) !== JSON.stringify(form));
  if (odd > 0) throw usageError("mixedLayouts", tables[odd].name, tables[0].name);

  const flat = Boolean(options.projection?.flat) && form.frame === "wgs84";
  const stated = (Object.keys(signal.sigmas) as SigmaKey[]).filter((key) => signal.sigmas[key]);
  const log: Log = {
    ...form,
    table: listed,
    masters: options.beacons && tables.some(({ columns }) => columns.sent) ? masters : undefined,
    flat,
    signal,
    timebase,
    extent,
    tracking,
    live,
    arrivals: files.length > 1 ? merged(files.map(({ blocks }) => blocks)) : files[0].blocks,
    options: flat ? onTheGround(options) : options,
    listed: listed && new Set(listed.sensors.filter(({ problem }) => !problem).map(({ id }) => id)).size,
    mayBeDopplerAlone: !options.dopplerOnly && !options.freeClocks && tables.some(({ columns }) => columns.frequency),
    sigmaKeys: [...ownSigmas, ...stated],
    hasOwnSigmas: ownSigmas.length > 0,
    keys: { id: tables[0].columns.id?.header, source: tables[0].columns.source?.header },
    inTimeOrder: tracking || form.groupedBy === "time",
  };
  return form.inRounds ? { ...log, arrivals: roundsAsEvents(log) } : log;
}
