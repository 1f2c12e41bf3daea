// The table of sensors. A broken row is kept with its fault, which matters only to whoever uses that sensor.
import type { Sensor } from "../core/blocks/arrivals.js";
import { widthOf } from "../core/box.js";
import type { Frame, Vector } from "../core/types.js";
import { diagnostic, UsageError, usageError, type Warn } from "../diagnostics/index.js";
import type { Rows } from "./cells.js";
import type { Input, ReadOptions } from "./input.js";
import { openTable } from "./open.js";
import { positionLacks, type SigmaKey, StateReader } from "./sensor-state.js";
import { cellError, firstCells, missingColumn, noteNearMisses, RowError, type Table, type TableKind } from "./table.js";
import { BEACON_COLUMNS, type Role, TABLE_COLUMNS, type Vocabulary } from "./vocabulary.js";

/** Degrees. A sensor at 0° N 0° E with no other this near is a placeholder, not a buoy in the Gulf of Guinea. */
const NEIGHBOURHOOD = 3;

/** Degrees. A wider layout, or one nearer the origin than so many of its widths, may well be in metres. */
const [WIDEST_IN_DEGREES, WIDTHS_OUT] = [3, 8];

/** Local coordinates are counted from somewhere near; degrees make a tiny layout far from the origin. */
export function looksLikeDegrees(sensors: readonly Vector[]): boolean {
  const fits = ([x, y]: Vector): boolean =>
    Math.abs(x) <= 180 && Math.abs(y) <= 180 && Math.min(Math.abs(x), Math.abs(y)) <= 90;
  if (sensors.length < 3 || !sensors.every(fits)) return false;
  const width = widthOf(sensors.map(([x, y]) => [x, y]));
  return width > 0 && width < WIDEST_IN_DEGREES && Math.hypot(sensors[0][0], sensors[0][1]) > WIDTHS_OUT * width;
}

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
        const problem = diagnostic("sameId", this.name, first.line, sensor.line);
        this.exact.set(sensor.id, { ...first, problem });
        this.loose.set(looseId(sensor.id), null);
      }
    }
  }

  /** Its coordinates are read as metres, but look like degrees. */
  get inDegrees(): boolean {
    return !this.frame && looksLikeDegrees(this.positions);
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

export function usableSensors({ sensors }: SensorTable, warn: Warn): Sensor[] {
  const broken = sensors.filter(({ problem }) => problem);
  const [first] = broken;
  if (first?.problem) warn(diagnostic("sensorsLeftOut", broken.length, sensors.length, first.id, first.problem));
  return sensors.filter(({ problem }) => !problem);
}

function readSensor(table: Table, reader: StateReader, rows: Rows, row: number, index: number): Sensor {
  const { sensor, time_offset: offset, tick_rate: rate } = table.columns;
  const line = rows.line(row);
  const id = sensor ? rows.text(row, sensor) : String(index);
  try {
    const tickRate = rate && rows.number(row, rate);
    if (rate && tickRate !== undefined && tickRate <= 0) throw cellError(rows, row, rate, "positive");
    return { id, line, ...reader.readPlaced(rows, row), timeOffset: offset && rows.number(row, offset), tickRate };
  } catch (error) {
    if (!(error instanceof RowError)) throw error;
    return { id, line, problem: diagnostic("at", table.name, line, error.why) };
  }
}

function markPlaceholders(sensors: Sensor[], name: string): void {
  const offset = ({ position }: Sensor): number => (position ? Math.hypot(position[0], position[1]) : Infinity);
  if (sensors.some((sensor) => offset(sensor) > 0 && offset(sensor) < NEIGHBOURHOOD)) return;
  for (const sensor of sensors.filter((sensor) => offset(sensor) === 0)) {
    sensor.problem = diagnostic("at", name, sensor.line, diagnostic("placeholder"));
    sensor.position = undefined;
  }
}

/** Throws `UsageError` if the file cannot be read, or has no usable sensor. */
async function readPlaces(
  input: Input,
  options: ReadOptions,
  vocabulary: Vocabulary,
  header?: string[],
): Promise<SensorTable> {
  const kind: TableKind = { vocabulary, lacks: positionLacks, headerHint: "sensorsHeader" };
  const table = await openTable(input, kind, options, header);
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
    throw new UsageError(sensors[0]?.problem ?? diagnostic("noSensorRows", table.name));
  return new SensorTable(table, sensors, reader.frame, reader.dimension, reader.sigmaKeys);
}

/** Throws `UsageError`. */
export async function readSensorTable(input: Input, options: ReadOptions): Promise<SensorTable> {
  const table = await readPlaces(input, options, TABLE_COLUMNS, options.sensorsHeader);
  if (table.inDegrees) {
    const [x = "", y = ""] = table.headersOf("x", "y");
    // No latitude is beyond 90°. Otherwise a map's x runs east.
    const [east, north] = table.positions.some((position) => Math.abs(position[1]) > 90) ? [y, x] : [x, y];
    options.warn(diagnostic("tableInDegrees", table.name, east, north));
  }
  return table;
}

/** A table of sources at known places, in the coordinates that the sensors have. Throws `UsageError`. */
export async function readBeacons(
  input: Input,
  sensors: Pick<SensorTable, "frame" | "dimension">,
  options: ReadOptions,
): Promise<SensorTable> {
  const flat = options.projection?.flat;
  const table = await readPlaces(input, options, BEACON_COLUMNS);
  table.requireIds();
  const sameKind = (table.frame === "wgs84") === (sensors.frame === "wgs84");
  if (sameKind && table.dimension === sensors.dimension && flat === options.projection?.flat) return table;
  throw usageError("beaconCoordinates", table.name);
}
