// The sensor of each row: from the table, with whatever the row says of it laid over.
import type { Arrivals, Sensor, SensorState } from "../../core/blocks/arrivals.js";
import { State } from "../../core/blocks/observations.js";
import { DAY } from "../../core/time.js";
import type { Frame } from "../../core/types.js";
import { diagnostic, usageError } from "../../diagnostics/index.js";
import type { Rows } from "../cells.js";
import { dependsOnZone, deploymentAt, isInLocalTime, isOnCalendar } from "../deployments.js";
import { checkDirection, isLevel } from "../depth.js";
import { type Quantity, quantityIn } from "../quantity.js";
import { StateReader } from "../sensor-state.js";
import { findSensor } from "../sensor-table.js";
import { rangeSigmaOf, stateOf } from "../signal.js";
import { firstCells, RowError, type Table, unlessFaulty } from "../table.js";
import type { Extent } from "./extent.js";
import type { LogContext } from "./open.js";
import { type PlaceReader, reportedPlaces } from "./reported.js";
import { type Matches, requireMatch } from "./unmatched.js";

/** So many names are remembered, so that the rows of one sensor share one object. */
const REMEMBERED = 10_000;

/** Metres. Two places that are nearer than this, or than the noise, differ by rounding. */
export const SAME_PLACE = 0.01;

/** A further note of a disagreement needs so many times the distance, so that a drifting sensor makes few. */
const FARTHER = 10;

/** What the files of one log have shown of its sensors. */
export class SensorsSeen implements Matches {
  open = 0;
  any = false;
  /** The largest disagreement with the table that was noted, m. */
  apart = 0;
  /** Each sensor as the log's rows first gave it, in whichever file. */
  readonly placed = new Map<string, Sensor>();
}

const isSameVector = (a: number[] | undefined, b: number[] | undefined): boolean =>
  a === b || (a !== undefined && b !== undefined && a.every((x, i) => x === b[i]));

const isUnchanged = (a: Sensor, b: Sensor): boolean =>
  isSameVector(a.position, b.position) &&
  isSameVector(a.velocity, b.velocity) &&
  (a.sigmas === b.sigmas || JSON.stringify(a.sigmas) === JSON.stringify(b.sigmas));

/** Nothing if the row has no position that can be read. */
const positionOrNone = (states: StateReader, rows: Rows, row: number): number[] | undefined =>
  unlessFaulty(() => states.position(rows, row));

/** Depths beside the log's x and y are used as the table's are, or else if they make a difference. */
function statesIn(log: Table, options: LogContext): StateReader {
  const { table, projection, warn } = options;
  const { sample, columns } = log;
  if (table) return new StateReader(log, options, table.dimension === 2 || projection?.flat);
  const deep = new StateReader(log, options);
  if (!deep.mayBeLevel) return deep;
  const first = Array.from({ length: sample.count }, (_, row) => ({ position: positionOrNone(deep, sample, row) }));
  const level = !(columns.source_depth ?? columns.source_height) && isLevel(first, options);
  warn(diagnostic(level ? "readAsLevel" : "readWithDepths", log.name));
  return level ? new StateReader(log, { ...options, warn() {} }, true) : deep;
}

/** Settles whether a log's own coordinates are used. Throws `UsageError`. */
function ownStates(log: Table, options: LogContext): StateReader {
  const { table, warn, positions } = options;
  const { depth, height = log.columns.z, source_height: ofSource = log.columns.source_depth } = log.columns;
  table?.settleDepths(Boolean(ofSource));
  const states = statesIn(log, options);
  const columns = states.positionRoles.flatMap((role) => log.columns[role] ?? []);
  const own = columns.map(({ header }) => header).join(", ");
  const isSensors = (headers: string): boolean => /^(sensor|receiver|rx|station|hydrophone|instrument)/i.test(headers);
  if (!own && !table) throw usageError("noSensors", log.name);
  if (!own && height && !ofSource) warn(diagnostic("heightIgnored", height.header, log.name));
  if (depth && !ofSource && !isSensors(depth.header) && firstCells(log, depth).length)
    warn(diagnostic("whoseDepth", depth.header, log.name, columns.includes(depth)));
  if (!table) states.checkHeights();
  if (!table || !own) return states;
  const blank = columns.every((column) => firstCells(log, column).every((cell) => Number(cell) === 0));
  const [role] = states.positionRoles;
  const sameKind = (states.frame === "wgs84") === (table.frame === "wgs84");
  if (sameKind && (states.dimension === table.dimension || table.hasDepths)) {
    if (!blank && !positions && !/^(sensor|receiver|rx)/i.test(own))
      warn(diagnostic("ownPositions", own, log.name, role));
    if (depth && columns.includes(depth)) checkDirection(log, depth, warn);
    return states;
  }
  if (!blank && positions !== "table")
    throw usageError("otherCoordinates", own, log.name, role, table.name, sameKind ? table.dimension : undefined);
  for (const { role } of columns) delete log.columns[role];
  return new StateReader(log, options);
}

export class SensorFinder {
  readonly states: StateReader;
  readonly frame: Frame | undefined;
  readonly dimension: number;
  readonly hasOwnState: boolean;
  /** The source's height, or else its depth. */
  readonly ofSource: Quantity | undefined;
  readonly reported: PlaceReader | undefined;
  private readonly byName = new Map<string, Sensor>();
  /** For each of the table's sensors: where the log last put it, and the entry for times at which no row holds. */
  private readonly compared = new Map<Sensor, number[]>();
  private readonly absent = new Map<Sensor, Sensor>();
  private readonly used = new Set<Sensor>();
  private localTime: boolean | undefined;
  private dayNoted = false;

  /** Throws `UsageError`. */
  constructor(
    private readonly log: Table,
    readonly options: LogContext,
    private readonly extent: Extent,
    private readonly seen: SensorsSeen,
  ) {
    const { positionRoles, velocityRoles, sigmaKeys, frame, dimension } = (this.states = ownStates(log, options));
    this.frame = options.table?.frame ?? frame;
    this.dimension = options.table?.dimension ?? dimension;
    this.hasOwnState = positionRoles.length + velocityRoles.length + sigmaKeys.length > 0;
    const { table, warn } = options;
    const vertical = log.columns.source_height ?? log.columns.source_depth;
    this.ofSource = vertical && quantityIn(log, vertical, warn);
    if (vertical?.role === "source_depth" && (this.dimension === 2 || options.projection?.flat))
      warn(diagnostic("sourceDepthIgnored", vertical.header, log.name));
    else if (vertical) checkDirection(log, vertical, warn);
    if (options.movingBeacons) this.reported = reportedPlaces(log, options, this.frame, this.dimension);
    if (table && positionRoles.length) this.compareFirstRows();
    else if (table) requireMatch(log, table, this.seen, options);
  }

  named(name: string): Sensor {
    let sensor = this.byName.get(name);
    if (sensor) return sensor;
    if (this.byName.size === REMEMBERED) this.byName.clear();
    this.byName.set(name, (sensor = this.lookUp(name)));
    this.seen.any ||= findSensor(this.options.table, name) !== undefined;
    if (!sensor.problem) this.measure(sensor);
    return sensor;
  }

  /** Gives the block's row `to` the table's row that holds at its time. Throws `UsageError`. */
  deploy(block: Arrivals, to: number): Sensor {
    const [entry, time] = [block.sensorAt(to), block.roughTime(to)];
    const { deployments = [], id, line, problem } = entry;
    const name = this.options.table?.name ?? "";
    const stated = Number.isFinite(deployments[0].from) ? deployments[0].from : deployments[0].until;
    const known = Number.isFinite(stated) ? stated : (deployments[1]?.from ?? time);
    if (isOnCalendar(known) !== isOnCalendar(time)) {
      if (problem) throw usageError("otherCalendar", id, name, this.log.name, isOnCalendar(known));
      return entry;
    }
    if (problem && (this.localTime ??= isInLocalTime(this.log)) && dependsOnZone(deployments, time))
      throw usageError("zoneOfMove", id, name, this.log.name);
    const held = deploymentAt(deployments, time);
    if (!held && !this.absent.has(entry))
      this.absent.set(entry, { id, line, problem: diagnostic("notDeployed", name) });
    const sensor = held?.sensor ?? (this.absent.get(entry) as Sensor);
    if (problem && held && held !== deployments[0] && held.fromDay && time < held.from + DAY && !this.dayNoted) {
      this.options.warn(diagnostic("dayOfMove", id, name, sensor.line));
      this.dayNoted = true;
    }
    if (problem && !sensor.problem && !this.used.has(sensor)) {
      this.extent.moves ||= deployments.some((other) => this.used.has(other.sensor));
      this.used.add(sensor);
      this.measure(sensor);
    }
    block.sensor[to] = block.sensors.indexOf(sensor);
    return sensor;
  }

  /** Lays what a row says of its sensor over the block's row `to`. The state is written only if it has changed. */
  readState(rows: Rows, row: number, block: Arrivals, to: number): void {
    const { extent } = this;
    const { placed } = this.seen;
    const listed = block.sensorAt(to);
    let sensor: Sensor;
    try {
      const { states } = this;
      const tableCounts = this.options.positions === "table" && listed.position && !listed.problem;
      const position = this.completed(
        listed,
        tableCounts ? positionOrNone(states, rows, row) : states.position(rows, row),
      );
      if (position && listed.position && !isSameVector(position, this.compared.get(listed))) {
        this.compared.set(listed, position);
        this.noteApart(listed, this.distance(listed, position));
      }
      sensor = this.overlay(listed, tableCounts ? undefined : position, states.besidesPosition(rows, row));
      // To take it as at rest would spoil the fix.
      if (this.options.dopplerOnly && !sensor.velocity && !listed.position)
        throw new RowError(diagnostic("cellEmpty", "velocity"));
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
    const found = name ? findSensor(table, name) : undefined;
    const { sensor, sensor_a: ofPairs } = this.log.columns;
    if (found?.deployments && found.problem && ofPairs && !sensor)
      throw usageError("movedInPairs", found.id, found.problem);
    return found ?? { id: name, line: 0, problem };
  }

  /** A row's position, with the table's height if it has none. */
  private completed(listed: Sensor, position: number[] | undefined): number[] | undefined {
    if (!position) return undefined;
    if (!listed.position) return position.length < this.dimension ? undefined : position;
    // Receivers that do not know where they are write 0, 0.
    if (this.frame === "wgs84" && position[0] === 0 && position[1] === 0) return undefined;
    if (this.states.heightless || position.length < this.dimension) position[2] = listed.position[2];
    return position;
  }

  /** How far the log puts a sensor from its place in the table, m. 0 if that is no more than the noise. */
  private distance(listed: Sensor, position: number[]): number {
    const { signal } = this.options;
    if (listed.problem || isSameVector(position, listed.position)) return 0;
    const [a, b] = [listed, { position }].map((sensor) => stateOf(sensor, this.frame, signal).subarray(State.Position));
    const apart = Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
    return apart > Math.max(SAME_PLACE, rangeSigmaOf(listed, signal) ?? 0) ? apart : 0;
  }

  private noteApart({ id }: Sensor, apart: number): void {
    const { table, positions = "log", warn } = this.options;
    if (apart <= FARTHER * this.seen.apart) return;
    this.seen.apart = apart;
    warn(diagnostic("placesDiffer", this.log.name, id, apart, table?.name ?? "", positions));
  }

  /** So that the first note is of the sensor that is farthest off. */
  private compareFirstRows(): void {
    const { sample, columns } = this.log;
    let worst: [Sensor, number] | undefined;
    for (let row = 0; columns.sensor && row < sample.count; row++) {
      const listed = findSensor(this.options.table, sample.text(row, columns.sensor));
      const position = listed && this.completed(listed, positionOrNone(this.states, sample, row));
      const apart = position ? this.distance(listed, position) : 0;
      if (listed && apart > (worst?.[1] ?? 0)) worst = [listed, apart];
    }
    if (worst) this.noteApart(...worst);
  }

  private overlay(listed: Sensor, position: number[] | undefined, own: SensorState): Sensor {
    const sigmas = own.sigmas ? { ...listed.sigmas, ...own.sigmas } : listed.sigmas;
    // Metres come before seconds and hertz wherever both are given, so the table's must give way to the row's.
    if (sigmas && own.sigmas?.time) sigmas.range = own.sigmas.range;
    if (sigmas && own.sigmas?.frequency) sigmas.rangeRate = own.sigmas.rangeRate;
    const problem = position ? undefined : listed.problem;
    const velocity = own.velocity ?? listed.velocity;
    const { id, line, timeOffset, frequencyOffset, tickRate } = listed;
    position ??= listed.position;
    return { id, line, position, velocity, sigmas, timeOffset, frequencyOffset, tickRate, problem };
  }
}
