// The table of sensors. A broken row is kept with its fault, which matters only to whoever uses that sensor.
import type { Sensor } from "../core/blocks/arrivals.js";
import { groupBy } from "../core/blocks/columns.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { widthOf } from "../core/box.js";
import type { Frame, Vector } from "../core/types.js";
import { diagnostic, UsageError, type Warn } from "../diagnostics/index.js";
import type { Rows } from "./cells.js";
import { type Dates, datesIn, inSequence } from "./deployments.js";
import { isLevel } from "./depth.js";
import type { Input, ReadOptions } from "./input.js";
import { openTable } from "./open.js";
import { type Quantity, quantityIn } from "./quantity.js";
import { positionLacks, type SigmaKey, StateReader } from "./sensor-state.js";
import { cellError, firstCells, missingColumn, noteNearMisses, RowError, type Table, type TableKind } from "./table.js";
import { isNumeric, type Role, TABLE_COLUMNS, type Vocabulary } from "./vocabulary.js";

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

/** A receiver's model may stand before its serial number, as in VR2W-128355. */
const serialOf = (name: string): string => /^\p{L}[\p{L}\d]*[- ](\d{4,})$/u.exec(name)?.[1] ?? name;

export const findSensor = (table: SensorTable | undefined, name: string): Sensor | undefined =>
  table?.find(name) ?? table?.find(serialOf(name));

/** What a row says of its sensor, wherever in the file it stands. */
const fingerprint = (sensor: Sensor): string => JSON.stringify({ ...sensor, line: 0, problem: 0, deployments: 0 });
const differ = (a: Sensor, b: Sensor): boolean => fingerprint(a) !== fingerprint(b);

/** The table's rows, in 2-D or in 3-D. */
interface Reading {
  reader: StateReader;
  sensors: Sensor[];
}

export class SensorTable {
  readonly name: string;
  /** In the file's order, the unusable ones included. */
  sensors: readonly Sensor[] = [];
  /** Of the usable sensors. */
  positions: number[][] = [];
  frame: Frame | undefined;
  dimension = 0;
  /** The keys of `noise` that the table has columns for. */
  sigmaKeys: readonly SigmaKey[] = [];
  /** The sensors that stood in several places, as `find` gives them: of no use but with a time. */
  moved: Sensor[] = [];
  /** Its third coordinate is from a column of depths. */
  hasDepths = false;
  private readonly exact = new Map<string, Sensor>();
  /** `null` where several sensors share the key. */
  private readonly loose = new Map<string, Sensor | null>();

  /** `cells` and `dates` are those of each row. `deep` is the reading in 3-D, for as long as that is open. */
  constructor(
    private readonly table: Table,
    private readonly cells: readonly string[][],
    private readonly dates: readonly Dates[],
    private readonly options: ReadOptions,
    reading: Reading,
    private deep?: Reading,
  ) {
    this.name = table.name;
    this.load(reading);
  }

  /** A table whose depths make no difference is 2-D, unless the source's is known. The first to use it says whether. */
  settleDepths(sourceKnown = false): void {
    const { deep, options } = this;
    if (!deep) return;
    this.deep = undefined;
    options.warn(diagnostic(sourceKnown ? "readWithDepths" : "readAsLevel", this.name));
    if (!sourceKnown) return;
    if (options.projection) options.projection.flat = false;
    deep.reader.checkHeights();
    this.load(deep);
  }

  private load({ reader, sensors }: Reading): void {
    ({ frame: this.frame, dimension: this.dimension, sigmaKeys: this.sigmaKeys } = reader);
    this.hasDepths = reader.positionRoles[2] === "depth";
    this.sensors = sensors;
    this.positions = sensors.flatMap(({ position }) => (position ? [position] : []));
    this.loose.clear();
    const rows = sensors.map((sensor, row) => ({ sensor, ...this.dates[row] }));
    const byId = [...groupBy(rows, ({ sensor }) => sensor.id).values()];
    const entries = byId.map((own) => this.entryOf(own));
    this.moved = entries.filter(({ deployments }) => deployments);
    // A date of deployment alone is a remark, as in most tables that have one.
    const dated = this.moved.length > 0 || this.table.columns.until;
    for (const [k, entry] of entries.entries()) {
      if (dated && !entry.problem && byId[k].every(({ fault }) => !fault))
        entry.deployments = inSequence(byId[k], differ);
      this.exact.set(entry.id, entry);
      this.loose.set(looseId(entry.id), this.loose.has(looseId(entry.id)) ? null : entry);
    }
    const fault = dated && this.dates.find(({ fault }) => fault)?.fault;
    if (fault) this.options.warn(diagnostic("datesUnread", fault));
  }

  /** What the rows with one id come to. */
  private entryOf(rows: (Dates & { sensor: Sensor })[]): Sensor {
    const [{ sensor: first }] = rows;
    const other = rows.find(({ sensor }) => differ(first, sensor))?.sensor;
    if (!other) return first;
    const fault = rows.find(({ fault }) => fault)?.fault;
    const deployments = fault ? undefined : inSequence(rows, differ);
    const problem = diagnostic(deployments ? "wasMoved" : "sameId", this.name, first.line, other.line);
    return { ...first, deployments, problem: fault ?? problem };
  }

  /** The other column that holds the most of these names. */
  columnWith(names: readonly string[]): { header: string; count: number } | undefined {
    const { headers, columns } = this.table;
    const counts = headers.map((header, index) => {
      const own = new Set(this.cells.map((cells) => looseId(cells[index])));
      const isMeasured = Object.values(columns).some((column) => column.index === index && isNumeric(column.role));
      const found = names.filter((name) => own.has(looseId(name)) || own.has(looseId(serialOf(name))));
      return { header, count: header && !isMeasured ? found.length : 0 };
    });
    return counts.filter(({ count }) => count > 0).sort((a, b) => b.count - a.count)[0];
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

/** For those who have no time to go by: a sensor that was moved is where it stood last. */
export function usableSensors(table: SensorTable, warn: Warn): Sensor[] {
  table.settleDepths();
  const earlier = table.moved.flatMap(({ deployments = [] }) => deployments.slice(0, -1).map(({ sensor }) => sensor));
  if (earlier.length)
    warn(
      diagnostic(
        "lastPlaces",
        table.name,
        table.moved.map(({ id }) => id),
      ),
    );
  const sensors = table.sensors.filter((sensor) => !earlier.includes(sensor));
  const broken = sensors.filter(({ problem }) => problem);
  const [first] = broken;
  if (first?.problem) warn(diagnostic("sensorsLeftOut", broken.length, sensors.length, first.id, first.problem));
  return sensors.filter(({ problem }) => !problem);
}

function readSensor(
  table: Table,
  { reader, sensors }: Reading,
  offsets: (Quantity | undefined)[],
  rows: Rows,
  row: number,
): Sensor {
  const { sensor, tick_rate: rate } = table.columns;
  const line = rows.line(row);
  const id = sensor ? rows.text(row, sensor) : String(sensors.length);
  try {
    const tickRate = rate && rows.number(row, rate);
    if (rate && tickRate !== undefined && tickRate <= 0) throw cellError(rows, row, rate, "positive");
    const state = reader.readPlaced(rows, row);
    const [timeOffset, frequencyOffset] = offsets.map((offset) => offset?.read(rows, row));
    return { id, line, ...state, timeOffset, frequencyOffset, tickRate };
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

/** `level` says whether depths beside x and y are left out, where that is settled. `visit` sees each row. Throws `UsageError`. */
export async function readPlaces(
  input: Input,
  options: ReadOptions,
  vocabulary: Vocabulary,
  header?: string[],
  level?: boolean,
  visit?: (table: Table, rows: Rows, row: number) => void,
): Promise<SensorTable> {
  const kind: TableKind = { vocabulary, lacks: positionLacks, headerHint: "sensorsHeader" };
  const table = await openTable(input, kind, options, header);
  // pandas and R write the names of rows under an empty header.
  if (table.headers[0] === "" && /\p{L}/u.test(firstCells(table, { index: 0 })[0] ?? ""))
    table.columns.sensor ??= { index: 0, header: "", role: "sensor", unit: undefined };
  const full: Reading = { reader: new StateReader(table, options), sensors: [] };
  const flat = full.reader.mayBeLevel
    ? { reader: new StateReader(table, { ...options, warn() {} }, true), sensors: [] }
    : undefined;
  const readings: Reading[] = flat ? [full, flat] : [full];
  const offsets = [table.columns.time_offset, table.columns.frequency_offset].map(
    (column) => column && quantityIn(table, column, options.warn),
  );
  const [cells, dates, dateNotes] = [[] as string[][], [] as Dates[], [] as Diagnostic[]];
  const datesAt = datesIn(table, { ...options, warn: (note) => void dateNotes.push(note) });
  for await (const rows of table.batches()) {
    for (let row = 0; row < rows.count; row++) {
      for (const reading of readings) reading.sensors.push(readSensor(table, reading, offsets, rows, row));
      cells.push(table.headers.map((_, index) => rows.text(row, { index })));
      dates.push(datesAt(rows, row));
      visit?.(table, rows, row);
    }
  }
  const chosen = flat && (level ?? isLevel(full.sensors, options)) ? flat : full;
  const { reader, sensors } = chosen;
  reader.checkHeights();
  noteNearMisses(table, Object.keys(kind.vocabulary) as Role[], options);
  if (reader.frame === "wgs84") for (const { sensors } of readings) markPlaceholders(sensors, table.name);
  if (sensors.every(({ problem }) => problem))
    throw new UsageError(sensors[0]?.problem ?? diagnostic("noSensorRows", table.name));
  if (flat && level) options.warn(diagnostic("beaconDepthsIgnored", table.name));
  const isOpen = flat && level === undefined;
  if (isOpen && chosen === full) options.warn(diagnostic("readWithDepths", table.name));
  const places = new SensorTable(table, cells, dates, options, chosen, isOpen && chosen === flat ? full : undefined);
  if (places.moved.length || table.columns.until) for (const note of dateNotes) options.warn(note);
  return places;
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
