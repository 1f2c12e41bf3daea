// Takes the beacons' rows out of a log's blocks, as pings.
import { type Arrivals, Whole } from "../core/blocks/arrivals.js";
import { NONE } from "../core/blocks/columns.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import type { Stations } from "../core/stations.js";
import { diagnostic, usageError } from "../diagnostics/index.js";
import { Hearers } from "../group/hearers.js";
import type { BeaconTable, ListedBeacon } from "../read/beacons.js";
import type { Log } from "../read/log/open.js";
import type { Network } from "./network.js";
import { Beacon, Path, Ping } from "./pings.js";

/** A log is sorted by sensor, or by source, if those change less often than once in so many rows. */
const LONG_RUN = 20_000;

/** Counts how often a column's value changes from one row to the next. */
class Changes {
  private count = 0;
  private last: unknown;

  add<T>(column: Int32Array, rows: number, values: readonly T[]): void {
    if (rows === 0) return;
    for (let row = 1; row < rows; row++) if (column[row] !== column[row - 1]) this.count++;
    if (this.last !== undefined && this.last !== values[column[0]]) this.count++;
    this.last = values[column[rows - 1]];
  }

  /** A column that has `one` value all along does not count as sorted. */
  areRare(rows: number, one: boolean): boolean {
    return this.count < rows / LONG_RUN && (this.count > 0 || !one);
  }
}

export class Intake {
  /** How many rows, and how many pings, there have been. */
  rows = 0;
  pings = 0;
  private readonly heard = new Set<ListedBeacon>();
  private readonly changes = { sensor: new Changes(), source: new Changes() };
  private anySource = false;
  private anySound = false;
  /** That of the first row. */
  private fault: [line: number, why: Diagnostic | undefined] | undefined;

  constructor(
    private readonly log: Log,
    private readonly table: BeaconTable | undefined,
    private readonly stations: Stations,
    private readonly network: Network,
  ) {}

  /** The rows so far are not in the order of time, so no part of them can be aligned without the rest. */
  get isOutOfOrder(): boolean {
    return this.changes.sensor.areRare(this.rows, false) || this.changes.source.areRare(this.rows, true);
  }

  /** Leaves the other sources' rows in the block. Throws `UsageError`. */
  take(block: Arrivals): void {
    const { count, source, reported, whole } = block;
    checkArrivals(block);
    this.changes.sensor.add(block.sensor, count, block.sensors.values);
    this.changes.source.add(source, count, block.sources.values);
    this.anySource ||= block.sources.values.length > 0;
    const listed = block.sources.values.map((name) => this.table?.find(name));
    const hearers = new Hearers(block, this.log);
    const kept = new Int32Array(count);
    let [others, first] = [0, 0];
    for (let row = 0; row < count; row++) {
      if (whole[row] === Whole.First) first = this.rows + row;
      const reports = reported !== undefined && !Number.isNaN(reported[3 * row]);
      const beacon = reports || source[row] === NONE ? undefined : listed[source[row]];
      if (!(this.anySound ||= isUsable(block, row)))
        this.fault ??= [block.line[row], block.problems.get(row) ?? block.sensorAt(row).problem];
      if (!beacon && !reports) kept[others++] = row;
      else if (isUsable(block, row))
        this.addPing(block, row, beacon, hearers.stateAt(row), whole[row] ? `#${first}` : undefined);
    }
    this.rows += count;
    if (others < count) block.keep(kept.subarray(0, others));
  }

  /** For when the log has shown what it has. Returns a note of the beacons that it lacks. Throws `UsageError`. */
  check(): Diagnostic | undefined {
    const { table, heard } = this;
    if (!this.anySound) throw usageError("nothingToCalibrate", this.fault?.[0], this.fault?.[1]);
    if (!table && this.pings === 0) throw usageError("noPlaceReported");
    if (table && this.pings === 0)
      throw usageError("noBeaconNamed", table.name, this.anySource ? table.beacons[0].id : undefined);
    const silent = table?.beacons.filter((beacon) => !heard.has(beacon)).map(({ id }) => id) ?? [];
    return table && silent.length > 0 ? diagnostic("beaconsSilent", silent, table.name) : undefined;
  }

  /** A row of the log that is a whole event has an id of its own, unless it names another. */
  private addPing(
    block: Arrivals,
    row: number,
    listed: ListedBeacon | undefined,
    to: Float64Array,
    ownId?: string,
  ): void {
    const { network } = this;
    const sensor = block.sensorAt(row);

    if (listed?.problem) throw usageError("beaconUnusable", listed.id, listed.problem);
    if (listed) this.heard.add(listed);
    const name = listed?.id ?? block.sources.values[block.source[row]] ?? "";
    let beacon = network.beacons.get(listed ?? name);
    if (!beacon) network.beacons.set(listed ?? name, (beacon = new Beacon(name, listed)));
    const clock = network.clockOf(this.stations.indexOf(sensor));
    let path = beacon.paths.get(clock.station);
    if (!path) beacon.paths.set(clock.station, (path = new Path()));
    const [id, state] = [block.ids.values[block.id[row]] ?? ownId, block.hasOwnState(row) ? to.slice() : to];
    const [seconds, fraction, frequency] = [
      block.seconds[row],
      block.nanoseconds[row] / 1e9,
      block.frequency?.[row] ?? NaN,
    ];
    const ping = new Ping(clock, beacon, path, state, id, this.rows + row, seconds, fraction, frequency);
    if (!listed?.moves)
      ping.from =
        listed?.placeAt(seconds) ?? Array.from((block.reported as Float64Array).subarray(3 * row, 3 * row + 3));
    clock.pings.push(ping);
    clock.heard++;
    this.pings++;
  }
}

/** Throws `UsageError` for a log that calibration cannot use. */
export function checkArrivals({ other, sensors }: Arrivals): void {
  if (other) throw usageError("calibrationOfPairs");
  if (sensors.values.some(({ id, problem }) => !id && !problem)) throw usageError("calibrationOfUnnamed");
}

/** Whether a row has a time, and a sensor that can be used. */
export const isUsable = (block: Arrivals, row: number): boolean =>
  block.isTimed(row) && !block.sensorAt(row).problem && !(block.problems.size > 0 && block.problems.has(row));
