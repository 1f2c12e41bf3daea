// The table of sensors. A broken row is kept with its fault, which matters only to whoever uses that sensor.
import { quote } from "../core/errors.js";
import type { Frame } from "../core/types.js";
import { noteNearMisses, openTable } from "./csv/table.js";
import { UsageError, type Warn } from "../diagnostics/index.js";
import { positionLacks, type SensorState, type SigmaKey, type StateOptions, StateReader } from "./sensor-state.js";
import { firstCells, missingColumn, RowError, type Rows, type Table } from "./table.js";
import { nameOf, readText } from "./text.js";
import { BEACON_COLUMNS, type Role, TABLE_COLUMNS } from "./vocabulary.js";

export interface Sensor extends SensorState {
  /** Its number from 0, if the table names no sensors. */
  id: string;
  line: number;
  /** A constant delay, s, which is taken off its times. */
  timeOffset?: number;
  /** Why it cannot be used, with the file and the line. Every other sensor has a position. */
  problem?: string;
}

/** Degrees. A sensor at 0° N 0° E with no other this near is a placeholder, not a buoy in the Gulf of Guinea. */
const NEIGHBOURHOOD = 3;

/** What is left of an id once a spreadsheet has had it: "007", "7.0" and "7" are one. */
const looseId = (id: string): string =>
  id
    .normalize("NFKC")
    .toLowerCase()
    .replace(/^0*(\d+)([.,]0+)?$/, "$1");

export class SensorTable {
  readonly name: string;
  /** Of the usable sensors. */
  readonly positions: number[][];
  private readonly exact = new Map<string, Sensor>();
  /** `null` where several sensors share the key. */
  private readonly loose = new Map<string, Sensor | null>();

  constructor(
    private readonly table: Table,
    /** In the file's order, the unusable ones included. */
    readonly sensors: readonly Sensor[],
    readonly frame: Frame | undefined,
    readonly dimension: number,
    /** The keys of `noise` that the table has columns for. */
    readonly sigmaKeys: readonly SigmaKey[],
  ) {
    this.name = table.name;
    this.positions = sensors.flatMap(({ position }) => (position ? [position] : []));
    const stateOf = (sensor: Sensor): string => JSON.stringify({ ...sensor, line: 0, problem: 0 });
    for (const sensor of sensors) {
      const first = this.exact.get(sensor.id);
      if (!first) {
        this.exact.set(sensor.id, sensor);
        this.loose.set(looseId(sensor.id), this.loose.has(looseId(sensor.id)) ? null : sensor);
      } else if (stateOf(first) !== stateOf(sensor)) {
        const problem = `${this.name}, lines ${first.line} and ${sensor.line}: two different rows have this id`;
        this.exact.set(sensor.id, { ...first, problem });
        this.loose.set(looseId(sensor.id), null);
      }
    }
  }

  /** Throws `UsageError` unless the table names its sensors. */
  requireIds(): void {
    if (!this.table.columns.sensor) throw missingColumn(this.table, "sensor");
  }

  headersOf(...roles: Role[]): (string | undefined)[] {
    return roles.map((role) => this.table.columns[role]?.header);
  }

  find(id: string): Sensor | undefined {
    return this.exact.get(id) ?? this.loose.get(looseId(id)) ?? undefined;
  }
}

export function describeProblem({ id, problem }: Sensor): string {
  return `sensor ${quote(id)} cannot be used: ${problem}`;
}

export function usableSensors({ sensors }: SensorTable, warn: Warn): Sensor[] {
  const broken = sensors.filter(({ problem }) => problem);
  if (broken.length) warn(`${broken.length} of ${sensors.length} sensors are left out; ${describeProblem(broken[0])}`);
  return sensors.filter(({ problem }) => !problem);
}

function readSensor(table: Table, reader: StateReader, rows: Rows, row: number, index: number): Sensor {
  const { sensor, time_offset: offset } = table.columns;
  const line = rows.line(row);
  const id = sensor ? rows.text(row, sensor) : String(index);
  try {
    return { id, line, ...reader.readPlaced(rows, row), timeOffset: offset && rows.number(row, offset) };
  } catch (error) {
    if (!(error instanceof RowError)) throw error;
    return { id, line, problem: `${table.name}, line ${line}: ${error.message}` };
  }
}

function markPlaceholders(sensors: Sensor[], name: string): void {
  const offset = ({ position }: Sensor): number => (position ? Math.hypot(position[0], position[1]) : Infinity);
  if (sensors.some((sensor) => offset(sensor) > 0 && offset(sensor) < NEIGHBOURHOOD)) return;
  for (const sensor of sensors.filter((sensor) => offset(sensor) === 0)) {
    sensor.problem = `${name}, line ${sensor.line}: latitude 0, longitude 0 is a placeholder`;
    sensor.position = undefined;
  }
}

/** Throws `UsageError` if the file cannot be read, or has no usable sensor. */
export async function readSensorTable(
  path: string,
  options: StateOptions & { sensorsHeader?: string[] } = {},
  vocabulary = TABLE_COLUMNS,
): Promise<SensorTable> {
  const kind = { vocabulary, lacks: positionLacks, headerExample: "--sensors-header id,x,y" };
  const table = await openTable(readText(path, options), nameOf(path), kind, options, options.sensorsHeader);
  // pandas and R write the names of rows under an empty header.
  if (table.headers[0] === "" && /\p{L}/u.test(firstCells(table, { index: 0 })[0] ?? ""))
    table.columns.sensor ??= { index: 0, header: "", role: "sensor", unit: undefined };
  const reader = new StateReader(table, options);
  reader.checkHeights();
  noteNearMisses(table, Object.keys(kind.vocabulary) as Role[], options);
  const sensors: Sensor[] = [];
  for await (const rows of table.batches())
    for (let row = 0; row < rows.count; row++) sensors.push(readSensor(table, reader, rows, row, sensors.length));
  if (reader.frame === "wgs84") markPlaceholders(sensors, table.name);
  if (sensors.every(({ problem }) => problem))
    throw new UsageError(sensors[0]?.problem ?? `${table.name} lists no sensors`);
  return new SensorTable(table, sensors, reader.frame, reader.dimension, reader.sigmaKeys);
}

/** A table of sources at known places, in the coordinates that the sensors have. Throws `UsageError`. */
export async function readBeacons(
  path: string,
  sensors: Pick<SensorTable, "frame" | "dimension">,
  options: StateOptions,
): Promise<SensorTable> {
  const flat = options.projection?.flat;
  const table = await readSensorTable(path, { ...options, sensorsHeader: undefined }, BEACON_COLUMNS);
  table.requireIds();
  const sameKind = (table.frame === "wgs84") === (sensors.frame === "wgs84");
  if (sameKind && table.dimension === sensors.dimension && flat === options.projection?.flat) return table;
  throw new UsageError(
    `the beacons in ${table.name} must have the same coordinates as the sensors, no more and no fewer`,
  );
}
