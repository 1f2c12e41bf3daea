// The tables of a log, in whatever layout, as one stream of arrivals.
import { UsageError } from "../../diagnostics/index.js";
import { noteNearMisses } from "../csv/table.js";
import type { Table } from "../table.js";
import { secondsOf } from "../../core/time.js";
import { EXTRA_COLUMNS, LOG_COLUMNS, type Role } from "../vocabulary.js";
import { ADAPTERS } from "./adapters.js";
import { type Arrival, isTimed } from "./arrival.js";
import { Clock, type ClockOptions, Timebase } from "./clock.js";
import type { Grouping } from "../../group/pending-arrivals.js";
import { type LayoutOptions, settleLayout } from "./layouts.js";
import type { LogContext } from "../../group/observe.js";
import { Extent, SensorFinder, type SensorOptions } from "./sensors.js";
import { dopplerColumn } from "./doppler.js";

export interface LogOptions extends SensorOptions, LayoutOptions, ClockOptions {
  height?: number;
  window?: number;
  openEvents?: number;
  /** Seconds for which an event of a live feed waits for more rows. */
  idle?: number;
  /** Events come by their times, even where they have ids. */
  inTimeOrder?: boolean;
  fewestSensors?: number;
}

export interface Log {
  /** Batches of raw arrivals, less only each sensor's `time_offset`. It can be read once. */
  arrivals: AsyncIterable<Arrival[]>;
  grouping: Grouping;
  context: LogContext;
  timebase: Timebase;
  /** What tells its events apart. */
  groupedBy: "row" | "id" | "time";
  /** The headers of the columns that tell events apart. */
  keys: { id?: string; source?: string };
}

const ROLES = (Object.keys(LOG_COLUMNS) as Role[]).filter((role) => !(role in EXTRA_COLUMNS));

async function* mapped<A, B>(source: AsyncIterable<A>, change: (item: A) => B): AsyncGenerator<B> {
  for await (const item of source) yield change(item);
}

/** Reads on in the file that is farthest behind, so that one file for each sensor needs no more memory than one log. */
async function* merged(files: AsyncGenerator<Arrival[]>[]): AsyncGenerator<Arrival[]> {
  const reached = new Map(files.map((file) => [file, -Infinity]));
  try {
    while (reached.size) {
      const [file] = [...reached].reduce((a, b) => (b[1] < a[1] ? b : a));
      const { done, value } = await file.next();
      const last = done ? undefined : value.findLast(isTimed);
      if (last) reached.set(file, secondsOf(last));
      if (done) reached.delete(file);
      else yield value;
    }
  } finally {
    for (const file of reached.keys()) await file.return(undefined);
  }
}

/** The tables have the roles of `logKind`. Throws `UsageError` if the log cannot be read at all. */
export function openLog(tables: readonly Table[], options: LogOptions): Log {
  const { table: listed, signal, warn } = options;
  const timebase = new Timebase(options);
  const extent = new Extent(signal);
  let rows = 0;
  const files = tables.map((table) => {
    const layout = settleLayout(table, options);
    const sensors = new SensorFinder(table, options, extent);
    if (layout === "arrivals") noteNearMisses(table, ROLES, options);
    const sigmas = [...sensors.states.sigmaKeys, ...(listed?.sigmaKeys ?? [])];
    const doppler = dopplerColumn(table, signal, sigmas, warn);
    const prefix = tables.length > 1 ? `in ${table.name}, ` : "";
    const parts = { table, clock: new Clock(table.name, timebase), timebase, sensors, doppler, prefix };
    const adapter = ADAPTERS[layout]({ ...parts, nextRow: () => rows++ }, options);
    const whole = layout === "pairs" ? options.lonePairs && !table.columns.id : layout !== "arrivals";
    const groupedBy: Log["groupedBy"] = whole ? "row" : table.columns.id ? "id" : "time";
    const { frame, dimension } = sensors;
    const form = { frame, dimension, groupedBy, isPairs: layout === "pairs", inRates: doppler?.role === "rate_diff" };
    return { form, batches: mapped(table.batches(), adapter) };
  });
  const [{ form }] = files;
  const odd = files.findIndex((file) => JSON.stringify(file.form) !== JSON.stringify(form));
  if (odd > 0)
    throw new UsageError(`${tables[odd].name} is not laid out like ${tables[0].name}: solve them one by one`);
  const { frame, dimension, groupedBy, inRates } = form;
  const hasHeight = options.height !== undefined || Boolean(options.projection?.flat);
  return {
    arrivals: files.length > 1 ? merged(files.map(({ batches }) => batches)) : files[0].batches,
    grouping: {
      window: () => options.window ?? extent.window + timebase.step,
      period: () => timebase.period,
      inTimeOrder: options.inTimeOrder ?? groupedBy === "time",
      sensors: listed && new Set(listed.sensors.filter(({ problem }) => !problem).map(({ id }) => id)).size,
      openEvents: options.openEvents,
    },
    context: {
      signal,
      frame,
      dimension,
      hasHeight,
      inRates,
      fewestSensors: options.fewestSensors,
      timebase,
      echoes: 0,
    },
    timebase,
    groupedBy,
    keys: { id: tables[0].columns.id?.header, source: tables[0].columns.source?.header },
  };
}
