// A log with one row for each arrival, read as one entry for each event.
import { quote } from "../../core/errors.js";
import { type Columns, LOG_COLUMNS, type Role } from "../csv/columns.js";
import { openTable, type Table } from "../csv/table.js";
import type { Entry } from "../entry.js";
import { UsageError } from "../../core/usage.js";
import type { Signal } from "../layout.js";
import { type SigmaKey, type StateOptions, StateReader } from "../sensor-state.js";
import type { SensorTable } from "../sensor-table.js";
import { ArrivalStore } from "./arrivals.js";
import { DEFAULT_OPEN_EVENTS, OpenEvents } from "./events.js";
import { entryOf, type LogContext } from "./observation.js";
import { ArrivalReader } from "./rows.js";

export interface LogOptions extends StateOptions {
  table: SensorTable | undefined;
  signal: Signal;
  height?: number;
  openEvents?: number;
}

/** Events to a batch, once the log has ended. */
const BATCH = 256;

function lacks(columns: Columns): Role | undefined {
  if (!columns.time) return "time";
  if (!columns.id) return "id";
  return columns.sensor || columns.x || columns.latitude ? undefined : "sensor";
}

function checkSensors(log: Table, states: StateReader, { table, warn }: LogOptions): void {
  const own = states.positionRoles.map((role) => log.columns[role]?.header).filter(Boolean);
  if (!table && !own.length)
    throw new UsageError(`${log.name} does not say where its sensors are: give their table with --sensors`);
  const height = log.columns.height ?? log.columns.z;
  if (height && !own.length && !log.columns.source_height) {
    warn?.(
      `${quote(height.header)} in ${log.name} is ignored. If it is the source's, name it with --column source_height=HEADER`,
    );
  }
  if (!table) return;
  table.requireIds();
  if (!own.length) return;
  const advice = `If they are the source's, ignore them with --column ${states.positionRoles[0]}=`;
  if ((states.frame === "wgs84") !== (table.frame === "wgs84")) {
    throw new UsageError(
      `${own.join(", ")} in ${log.name} are not the kind of coordinates in ${table.name}. ${advice}`,
    );
  }
  if (states.positionRoles.length !== table.dimension) {
    throw new UsageError(
      `${log.name} has ${own.join(", ")}, but the sensors in ${table.name} have ${table.dimension} coordinates. ${advice}`,
    );
  }
  if (!/^(sensor|receiver|rx)/i.test(own[0] as string))
    warn?.(`${own.join(", ")} in ${log.name} are taken as each sensor's own position. ${advice}`);
}

/** Checks that the noise is stated, and tells whether the frequencies are to be used. */
function checkSignal(log: Table, states: StateReader, { table, signal, warn }: LogOptions): boolean {
  const stated = (...keys: SigmaKey[]): boolean =>
    keys.some((key) => signal.sigmas[key] ?? (states.sigmaKeys.includes(key) || table?.sigmaKeys.includes(key)));
  if (!stated("range", "time")) {
    throw new UsageError("the noise is not stated: give --range-sigma or --time-sigma, or a range_sigma column");
  }
  const rates = stated("rangeRate", "frequency");
  const header = log.columns.frequency?.header;
  if (header === undefined) {
    if (rates && signal.carrier)
      warn?.(`${log.name} has no frequency column, so the fixes have no velocity. --column frequency=HEADER names one`);
    return false;
  }
  if (rates && signal.carrier) return true;
  const needs = [!signal.carrier && "--carrier", !rates && "--frequency-sigma or --rate-sigma"]
    .filter(Boolean)
    .join(" and ");
  if (rates || signal.carrier)
    throw new UsageError(`${quote(header)} in ${log.name} needs ${needs}; --column frequency= ignores it`);
  warn?.(`${quote(header)} in ${log.name} is ignored, so the fixes have no velocity. It needs ${needs}`);
  return false;
}

/** Throws `UsageError` if the log cannot be read at all. A bad row makes its event `invalid`. */
export async function* readLog(
  texts: AsyncIterable<string>,
  name: string,
  options: LogOptions,
): AsyncGenerator<Entry[]> {
  const { table, signal } = options;
  const log = await openTable(texts, name, { vocabulary: LOG_COLUMNS, lacks }, options);
  const states = new StateReader(log, options);
  checkSensors(log, states, options);
  const { positionRoles, velocityRoles, sigmaKeys } = states;
  const store = new ArrivalStore({ position: positionRoles.length, velocity: velocityRoles.length, sigmaKeys });
  const events = new OpenEvents(options.openEvents ?? DEFAULT_OPEN_EVENTS, store);
  const reader = new ArrivalReader(log, states, table, checkSignal(log, states, options), events);
  const context: LogContext = {
    signal,
    frame: table?.frame ?? states.frame,
    dimension: table?.dimension ?? states.positionRoles.length,
    hasHeight: options.height !== undefined,
  };
  let entries: Entry[] = [];
  for await (const rows of log.rows()) {
    for (const row of rows) {
      reader.read(row);
      for (let next; (next = events.release());) entries.push(entryOf(...next, context));
    }
    yield entries;
    entries = [];
  }
  for (let next; (next = events.release(true));) {
    if (entries.push(entryOf(...next, context)) < BATCH) continue;
    yield entries;
    entries = [];
  }
  yield entries;
}
