// The sensor of each row: from the table, with whatever the row says of it laid over.
import type { Arrivals, Sensor, SensorState } from "../../core/blocks/arrivals.js";
import { State } from "../../core/blocks/observations.js";
import type { Frame } from "../../core/types.js";
import { diagnostic, usageError } from "../../diagnostics/index.js";
import type { Rows } from "../cells.js";
import { StateReader } from "../sensor-state.js";
import type { SensorTable } from "../sensor-table.js";
import { stateOf } from "../signal.js";
import { firstCells, RowError, type Table } from "../table.js";
import type { Extent } from "./extent.js";
import type { LogContext } from "./open.js";

/** So many names are remembered, so that the rows of one sensor share one object. */
const REMEMBERED = 10_000;

/** A receiver's model may stand before its serial number, as in VR2W-128355. */
export const findSensor = (table: SensorTable | undefined, name: string): Sensor | undefined =>
  table?.find(name) ?? table?.find(/^\p{L}[\p{L}\d]*[- ](\d{4,})$/u.exec(name)?.[1] ?? name);

const isSameVector = (a: number[] | undefined, b: number[] | undefined): boolean =>
  a === b || (a !== undefined && b !== undefined && a.every((x, i) => x === b[i]));

const isUnchanged = (a: Sensor, b: Sensor): boolean =>
  isSameVector(a.position, b.position) &&
  isSameVector(a.velocity, b.velocity) &&
  (a.sigmas === b.sigmas || JSON.stringify(a.sigmas) === JSON.stringify(b.sigmas));

/** Settles whether a log's own coordinates are used. Throws `UsageError`. */
function ownStates(log: Table, options: LogContext): StateReader {
  const { table, warn } = options;
  const states = new StateReader(log, options);
  const columns = states.positionRoles.flatMap((role) => log.columns[role] ?? []);
  const own = columns.map(({ header }) => header).join(", ");
  const height = log.columns.height ?? log.columns.z;
  if (!own && !table) throw usageError("noSensors", log.name);
  if (!own && height && !log.columns.source_height) warn(diagnostic("heightIgnored", height.header, log.name));
  if (!table) states.checkHeights();
  if (!table || !own) return states;
  const blank = columns.every((column) => firstCells(log, column).every((cell) => Number(cell) === 0));
  const [role] = states.positionRoles;
  const sameKind = (states.frame === "wgs84") === (table.frame === "wgs84");
  if (sameKind && states.dimension === table.dimension) {
    if (!blank && !/^(sensor|receiver|rx)/i.test(own)) warn(diagnostic("ownPositions", own, log.name, role));
    return states;
  }
  if (!blank)
    throw usageError("otherCoordinates", own, log.name, role, table.name, sameKind ? table.dimension : undefined);
  for (const { role } of columns) delete log.columns[role];
  return new StateReader(log, options);
}

export class SensorFinder {
  readonly states: StateReader;
  readonly frame: Frame | undefined;
  readonly dimension: number;
  readonly hasOwnState: boolean;
  private readonly byName = new Map<string, Sensor>();

  /** `placed` has each sensor as the log's rows first gave it, in whichever file. Throws `UsageError`. */
  constructor(
    log: Table,
    private readonly options: LogContext,
    private readonly extent: Extent,
    private readonly placed: Map<string, Sensor>,
  ) {
    const { positionRoles, velocityRoles, sigmaKeys, frame, dimension } = (this.states = ownStates(log, options));
    this.frame = options.table?.frame ?? frame;
    this.dimension = options.table?.dimension ?? dimension;
    this.hasOwnState = positionRoles.length + velocityRoles.length + sigmaKeys.length > 0;
  }

  named(name: string): Sensor {
    let sensor = this.byName.get(name);
    if (sensor) return sensor;
    if (this.byName.size === REMEMBERED) this.byName.clear();
    this.byName.set(name, (sensor = this.lookUp(name)));
    if (!sensor.problem) this.measure(sensor);
    return sensor;
  }

  /** Lays what a row says of its sensor over the block's row `to`. The state is written only if it has changed. */
  readState(rows: Rows, row: number, block: Arrivals, to: number): void {
    const { placed, extent } = this;
    const listed = block.sensorAt(to);
    let sensor: Sensor;
    try {
      sensor = this.overlay(listed, this.states.read(rows, row));
    } catch (error) {
      if (!(error instanceof RowError)) throw error;
      sensor = { id: listed.id, line: listed.line, problem: diagnostic("atLine", rows.line(row), error.why) };
    }
    const key = sensor.id || String(sensor.position);
    const first = sensor.problem ? sensor : placed.get(key);
    block.sensor[to] = block.sensors.indexOf(first ?? sensor);
    if (!first) {
      if (placed.size === REMEMBERED) placed.clear();
      placed.set(key, sensor);
      this.measure(sensor);
      extent.moves ||= !sensor.id;
    } else if (!isUnchanged(first, sensor)) {
      block.column("state").set(this.measure(sensor), to * State.Count);
      extent.moves ||= !isSameVector(first.position, sensor.position);
    }
  }

  private measure(sensor: Sensor): Float64Array {
    const state = stateOf(sensor, this.frame, this.options.signal);
    this.extent.add(state);
    return state;
  }

  private lookUp(name: string): Sensor {
    const { table } = this.options;
    const problem =
      table && name ? diagnostic("notInTable", table.name) : diagnostic("rowLacks", table ? "sensor" : "position");
    return (name ? findSensor(table, name) : undefined) ?? { id: name, line: 0, problem };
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
    const { id, line, timeOffset, tickRate } = listed;
    return { id, line, position: position ?? listed.position, velocity, sigmas, timeOffset, tickRate, problem };
  }
}
