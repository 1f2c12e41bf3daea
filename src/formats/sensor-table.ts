// The table of sensors. A broken row is kept with its fault, which matters only to whoever uses that sensor.
import { quote } from "../core/errors.js";
import type { Frame } from "../core/types.js";
import { TABLE_COLUMNS } from "./csv/columns.js";
import { RowError } from "./csv/numbers.js";
import type { Row } from "./csv/rows.js";
import { openTable, type Table } from "./csv/table.js";
import { UsageError, type Warn } from "../core/usage.js";
import { positionLacks, type SensorState, type SigmaKey, type StateOptions, StateReader } from "./sensor-state.js";
import { nameOf, readText } from "./text.js";

export interface Sensor extends SensorState {
  /** Its number from 0, if the table names no sensors. */
  id: string;
  line: number;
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
    const stateOf = ({ position, velocity, sigmas }: Sensor): string => JSON.stringify([position, velocity, sigmas]);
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
    if (!this.table.columns.sensor) throw this.table.missing("sensor");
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

function readSensor(table: Table, reader: StateReader, row: Row, index: number): Sensor {
  const { line } = row;
  const id = table.columns.sensor ? table.text(row, "sensor") : String(index);
  try {
    return { id, line, ...reader.readPlaced(row) };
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
export async function readSensorTable(path: string, options: StateOptions = {}): Promise<SensorTable> {
  const kind = { vocabulary: TABLE_COLUMNS, lacks: positionLacks };
  const table = await openTable(readText(path, options), nameOf(path), kind, options);
  const reader = new StateReader(table, options);
  const sensors = (await table.allRows()).map((row, index) => readSensor(table, reader, row, index));
  if (reader.frame === "wgs84") markPlaceholders(sensors, table.name);
  if (sensors.every(({ problem }) => problem))
    throw new UsageError(sensors[0]?.problem ?? `${table.name} lists no sensors`);
  const dimension = reader.positionRoles.length;
  if (dimension === 2 && table.ignored.length) {
    options.warn?.(
      `${table.name} is read as 2-D. If one of ${quote(table.ignored)} is z, name it with --column z=HEADER`,
    );
  }
  return new SensorTable(table, sensors, reader.frame, dimension, reader.sigmaKeys);
}
