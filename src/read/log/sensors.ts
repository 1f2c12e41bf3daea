// The sensor of each row: from the table, with whatever the row says of it laid over.
import { quote } from "../../core/errors.js";
import { toEcef } from "../../core/geodesy.js";
import type { Frame } from "../../core/types.js";
import { UsageError } from "../../diagnostics/index.js";
import { rangeSigmaOf, type Signal, speedOf } from "../signal.js";
import { type SensorState, type StateOptions, StateReader } from "../sensor-state.js";
import type { Sensor, SensorTable } from "../sensor-table.js";
import { detach, firstCells, RowError, type Rows, type Table } from "../table.js";

export interface SensorOptions extends StateOptions {
  table: SensorTable | undefined;
}

/** So many names are remembered, so that the rows of one sensor share one object. */
const REMEMBERED = 10_000;
/** A window is this much longer than the signal takes to cross the array, and so many deviations more. */
const [SLACK, DEVIATIONS] = [1.1, 8];

/** The box round the sensors that a log has named so far. */
export class Extent {
  private readonly low = [Infinity, Infinity, Infinity];
  private readonly high = [-Infinity, -Infinity, -Infinity];
  private sigma = 0;

  constructor(private readonly signal: Signal) {}

  add(sensor: Sensor, frame: Frame | undefined): void {
    if (!sensor.position || sensor.problem) return;
    const point = frame === "wgs84" ? toEcef([...sensor.position]) : sensor.position;
    for (let i = 0; i < 3; i++) {
      this.low[i] = Math.min(this.low[i], point[i] ?? 0);
      this.high[i] = Math.max(this.high[i], point[i] ?? 0);
    }
    this.sigma = Math.max(this.sigma, (rangeSigmaOf(sensor, this.signal) ?? 0) + (sensor.sigmas?.sensorPosition ?? 0));
  }

  /** The seconds within which all of them hear one signal. */
  get window(): number {
    const diagonal = Math.hypot(...this.high.map((x, i) => Math.max(x - this.low[i], 0)));
    return (SLACK * diagonal + DEVIATIONS * this.sigma) / speedOf(this.signal);
  }
}

/** A receiver's model may stand before its serial number, as in VR2W-128355. */
export const findSensor = (table: SensorTable | undefined, name: string): Sensor | undefined =>
  table?.find(name) ?? table?.find(/^\p{L}[\p{L}\d]*[- ](\d{4,})$/u.exec(name)?.[1] ?? name);

const isSameVector = (a: number[] | undefined, b: number[] | undefined): boolean =>
  a === b || (a !== undefined && b !== undefined && a.every((x, i) => x === b[i]));

/** A sensor that has moved is as good as another. */
export const isSameSensor = (a: Sensor, b: Sensor): boolean => a.id === b.id && isSameVector(a.position, b.position);

const isUnchanged = (a: Sensor, b: Sensor): boolean =>
  isSameVector(a.position, b.position) &&
  isSameVector(a.velocity, b.velocity) &&
  (a.sigmas === b.sigmas || JSON.stringify(a.sigmas) === JSON.stringify(b.sigmas));

/** Settles whether a log's own coordinates are used. Throws `UsageError`. */
function ownStates(log: Table, options: SensorOptions): StateReader {
  const { table, warn } = options;
  const states = new StateReader(log, options);
  const columns = states.positionRoles.flatMap((role) => log.columns[role] ?? []);
  const own = columns.map(({ header }) => header).join(", ");
  const height = log.columns.height ?? log.columns.z;
  if (!own && !table)
    throw new UsageError(`${log.name} does not say where its sensors are: give their table with --sensors`);
  if (!own && height && !log.columns.source_height) {
    const flag = "--column source_height=HEADER";
    warn?.(`${quote(height.header)} in ${log.name} is ignored. If it is the source's, name it with ${flag}`);
  }
  if (!table) states.checkHeights();
  if (!table || !own) return states;
  const blank = columns.every((column) => firstCells(log, column).every((cell) => Number(cell) === 0));
  const advice = `If they are the source's, or of no use, ignore them with --column ${states.positionRoles[0]}=`;
  const sameKind = (states.frame === "wgs84") === (table.frame === "wgs84");
  if (sameKind && states.dimension === table.dimension) {
    if (!blank && !/^(sensor|receiver|rx)/i.test(own))
      warn?.(`${own} in ${log.name} are taken as each sensor's own position. ${advice}`);
    return states;
  }
  if (!blank) {
    const kind = sameKind ? `the ${table.dimension} coordinates` : "the kind of coordinates";
    throw new UsageError(`${own} in ${log.name} are not ${kind} in ${table.name}. ${advice}`);
  }
  for (const { role } of columns) delete log.columns[role];
  return new StateReader(log, options);
}

export class SensorFinder {
  readonly states: StateReader;
  readonly frame: Frame | undefined;
  readonly dimension: number;
  private readonly table: SensorTable | undefined;
  private readonly hasOwnState: boolean;
  private readonly byName = new Map<string, Sensor>();
  /** Each listed sensor as its last row had it. One that stays as it is keeps one object. */
  private readonly latest = new WeakMap<Sensor, Sensor>();

  /** Throws `UsageError`. */
  constructor(
    log: Table,
    options: SensorOptions,
    private readonly extent: Extent,
  ) {
    const { positionRoles, velocityRoles, sigmaKeys, frame, dimension } = (this.states = ownStates(log, options));
    this.table = options.table;
    this.frame = this.table?.frame ?? frame;
    this.dimension = this.table?.dimension ?? dimension;
    this.hasOwnState = positionRoles.length + velocityRoles.length + sigmaKeys.length > 0;
  }

  named(name: string): Sensor {
    let sensor = this.byName.get(name);
    if (sensor) return sensor;
    if (this.byName.size === REMEMBERED) this.byName.clear();
    this.byName.set(detach(name), (sensor = this.lookUp(name)));
    this.extent.add(sensor, this.frame);
    return sensor;
  }

  inRow(rows: Rows, row: number, name: string): Sensor {
    const listed = this.named(name);
    if (!this.hasOwnState) return listed;
    try {
      const sensor = this.overlay(listed, this.states.read(rows, row));
      const last = this.latest.get(listed);
      if (last && isUnchanged(last, sensor)) return last;
      this.latest.set(listed, sensor);
      this.extent.add(sensor, this.frame);
      return sensor;
    } catch (error) {
      if (!(error instanceof RowError)) throw error;
      return { id: listed.id, line: listed.line, problem: `line ${rows.line(row)}: ${error.message}` };
    }
  }

  private lookUp(name: string): Sensor {
    const { table } = this;
    const problem = table && name ? `it is not in ${table.name}` : `the row gives no ${table ? "sensor" : "position"}`;
    return (name ? findSensor(table, name) : undefined) ?? { id: detach(name), line: 0, problem };
  }

  private overlay(listed: Sensor, own: SensorState): Sensor {
    let { position } = own;
    if (position && listed.position && this.frame === "wgs84") {
      // Receivers that do not know where they are write 0, 0.
      if (position[0] === 0 && position[1] === 0) position = undefined;
      else if (this.states.heightless) position[2] = listed.position[2];
    }
    const sigmas = own.sigmas ? { ...listed.sigmas, ...own.sigmas } : listed.sigmas;
    // Metres come before seconds and hertz wherever both are given, so the table's must give way to the row's.
    if (sigmas && own.sigmas?.time) sigmas.range = own.sigmas.range;
    if (sigmas && own.sigmas?.frequency) sigmas.rangeRate = own.sigmas.rangeRate;
    const problem = position ? undefined : listed.problem;
    const velocity = own.velocity ?? listed.velocity;
    const { id, line, timeOffset } = listed;
    return { id, line, position: position ?? listed.position, velocity, sigmas, timeOffset, problem };
  }
}
