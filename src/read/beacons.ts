// The table of beacons: sources at known places.
import type { Sensor } from "../core/blocks/arrivals.js";
import { groupBy } from "../core/blocks/columns.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { DAY } from "../core/time.js";
import type { Vector } from "../core/types.js";
import { diagnostic, usageError } from "../diagnostics/index.js";
import { isOnCalendar } from "./deployments.js";
import type { Input, ReadOptions } from "./input.js";
import { along, type PathPoint, pathTimes } from "./path.js";
import { readPlaces, type SensorTable } from "./sensor-table.js";
import { stateOf } from "./signal.js";
import { BEACON_COLUMNS } from "./vocabulary.js";

export interface ListedBeacon {
  id: string;
  /** Why it cannot be used. */
  problem?: Diagnostic;
  /** The stated deviation of each coordinate, m. */
  positionSigma?: number;
  /** Its rows have times, and make a path. */
  moves: boolean;
  /** Three Cartesian coordinates, at so many seconds on the log's axis. Nothing where its path does not say. */
  placeAt(seconds: number): Vector | undefined;
}

export interface BeaconTable {
  name: string;
  beacons: readonly ListedBeacon[];
  /** The one that a log's source names. */
  find(source: string): ListedBeacon | undefined;
}

/** The table must have the coordinates that the sensors have. Throws `UsageError`. */
export async function readBeacons(
  input: Input,
  sensors: Pick<SensorTable, "frame" | "dimension">,
  options: ReadOptions,
): Promise<BeaconTable> {
  const flat = options.projection?.flat;
  const [times, notes]: [(number | Diagnostic)[], Diagnostic[]] = [[], []];
  let timeAt: ReturnType<typeof pathTimes> | undefined;
  const level = sensors.dimension === 2 || Boolean(flat);
  const table = await readPlaces(input, options, BEACON_COLUMNS, undefined, level, (own, rows, row) => {
    if (own.columns.time ?? own.columns.date)
      times.push((timeAt ??= pathTimes(own, { ...options, warn: (note) => void notes.push(note) }))(rows, row));
  });
  if (times.length > 1 && !table.headersOf("sensor")[0]) throw usageError("pathUnnamed", table.name);
  table.requireIds();
  const sameKind = (table.frame === "wgs84") === (sensors.frame === "wgs84");
  if (!sameKind || table.dimension !== sensors.dimension || flat !== options.projection?.flat)
    throw usageError("beaconCoordinates", table.name);
  const byId = new Map<string, ListedBeacon>();
  const placeOf = (row: Sensor): Vector => [...stateOf(row, table.frame, { sigmas: {} }).subarray(0, 3)];
  for (const [id, rows] of groupBy(table.sensors.keys(), (row) => table.sensors[row].id)) {
    const entry = table.find(id) as Sensor;
    const place = placeOf(entry);
    const positionSigma =
      table.sensors[rows.find((row) => table.sensors[row].sigmas) ?? rows[0]].sigmas?.sensorPosition;
    const beacon: ListedBeacon = { id, problem: entry.problem, positionSigma, moves: false, placeAt: () => place };
    byId.set(id, beacon);
    // Rows that agree are one place. Days with no time tell when a beacon was moved, and not how.
    const isDay = (time: unknown): boolean => typeof time === "number" && isOnCalendar(time) && time % DAY === 0;
    if (!entry.problem || rows.length < 2 || times.length === 0 || rows.every((row) => isDay(times[row]))) continue;
    const [points, faults]: [PathPoint[], Diagnostic[]] = [[], []];
    for (const row of rows) {
      const [own, time] = [table.sensors[row], times[row]];
      if (own.problem) faults.push(own.problem);
      else if (typeof time === "number") points.push({ time, place: placeOf(own) });
      else faults.push(time.code === "at" ? time : diagnostic("at", table.name, own.line, time));
    }
    if (points.length < 2) beacon.problem = faults[0];
    else Object.assign(beacon, { problem: undefined, moves: true, placeAt: along(points) });
    if (beacon.moves && faults.length) options.warn(diagnostic("pointsLeftOut", id, faults.length, faults[0]));
    for (const note of notes.splice(0)) options.warn(note);
  }
  return {
    name: table.name,
    beacons: [...byId.values()],
    find: (source) => byId.get(table.find(source)?.id as string),
  };
}
