// Reads a whole log into memory, in the form that calibration takes.
import { Arrivals, type Sensor, Whole } from "../core/blocks/arrivals.js";
import { Dictionary, isSameRun, NONE } from "../core/blocks/columns.js";
import { State } from "../core/blocks/observations.js";
import { widthOf } from "../core/box.js";
import { untilInterrupted } from "../core/live.js";
import { sum } from "../core/statistics.js";
import type { Task } from "../core/task.js";
import { diagnostic, usageError, type Warn } from "../diagnostics/index.js";
import { Hearers } from "../group/hearers.js";
import { LEAST_NOISE } from "../noise/estimate.js";
import type { BeaconTable, ListedBeacon } from "../read/beacons.js";
import type { Log } from "../read/log/open.js";
import type { SensorTable } from "../read/sensor-table.js";
import { rangeSigmaOf, speedOf, stateOf } from "../read/signal.js";
import { type BeaconArrival, distance, MAX_BYTES, type Place, type Recording } from "./recording.js";
import { SourceRows } from "./source-rows.js";
import { each, eachRow, finish, type Work } from "./work.js";

export interface Tables {
  sensors?: SensorTable;
  beacons?: BeaconTable;
}

/** Measured peak bytes of a row, of a sensor's state in it, of an event id, and of a beacon's arrival in the fit. */
const [ROW_BYTES, STATE_BYTES, ID_BYTES, BEACON_BYTES] = [150, 160, 200, 2500];

/** For each of a block's sources, the beacon that it names. */
const beaconsIn = ({ sources }: Arrivals, table: BeaconTable | undefined): (ListedBeacon | undefined)[] =>
  sources.values.map((name) => table?.find(name));

/** An interruption ends the log, so that a pipe that never closes can be calibrated. */
async function gather(log: Log, beacons: BeaconTable | undefined, task: Task): Promise<Arrivals> {
  const all = new Arrivals();
  let ofBeacons = 0;
  for await (const block of untilInterrupted(log.arrivals)) {
    const listed = beaconsIn(block, beacons);
    for (let row = 0; row < block.count; row++)
      if (block.source[row] !== NONE && listed[block.source[row]]) ofBeacons++;
    const rows = all.count + block.count;
    const bytes = rows * (ROW_BYTES + ((all.state ?? block.state) ? STATE_BYTES : 0));
    if (bytes + all.ids.values.length * ID_BYTES + ofBeacons * BEACON_BYTES > MAX_BYTES)
      throw usageError("tooLongToCalibrate", rows, ofBeacons);
    all.append(block);
    await task.checkpoint("reading");
  }
  return all;
}

/**
 * The sensors of the table in its order, each as the log's rows have it, and then any that only the rows place. Also
 * each row's index among them, or `NONE` if the row is faulty.
 */
function* sensorsOf(all: Arrivals, log: Log, table: SensorTable | undefined): Work<[Sensor[], Int32Array]> {
  if (all.other) throw usageError("calibrationOfPairs");
  const listed = table?.sensors.filter(({ id, problem }) => !problem && !table.find(id)?.problem) ?? [];
  const sensors = [...new Map(listed.map((sensor) => [sensor.id, sensor])).values()];
  const names = new Dictionary<string>();
  for (const { id } of sensors) names.indexOf(id);
  const [hearers, places] = [new Hearers(all, log), [] as Float64Array[]];
  const [ofEntry, ofRow] = [all.sensors.values.length, all.count].map((count) => new Int32Array(count).fill(NONE));
  yield* eachRow(all.count, (row) => {
    const sensor = all.sensorAt(row);
    if (sensor.problem || !all.isTimed(row) || (all.problems.size > 0 && all.problems.has(row))) return;
    const isNew = ofEntry[all.sensor[row]] === NONE;
    if (!sensor.id) throw usageError("calibrationOfUnnamed");
    if (isNew) ofEntry[all.sensor[row]] = names.indexOf(sensor.id);
    const index = (ofRow[row] = ofEntry[all.sensor[row]]);
    if (!isNew && !all.hasOwnState(row)) return;
    if (!places[index]) [sensors[index], places[index]] = [sensor, hearers.stateOf(all.sensor[row])];
    if (!isSameRun(hearers.stateAt(row), State.Position, places[index], State.Position, 3))
      throw usageError("calibrationOfMoving", sensor.id, all.line[row]);
  });
  if (places.length > 0) return [sensors, ofRow];
  const why = all.problems.get(0) ?? all.sensors.values[all.sensor[0]]?.problem;
  throw usageError("nothingToCalibrate", all.line[0], why);
}

/** The beacons that the log names. */
function checkBeacons(all: Arrivals, table: BeaconTable, warn: Warn): ListedBeacon[] {
  const heard = new Set(beaconsIn(all, table).filter((beacon) => beacon !== undefined));
  for (const { id, problem } of heard) if (problem) throw usageError("beaconUnusable", id, problem);
  if (heard.size === 0)
    throw usageError("noBeaconNamed", table.name, all.sources.values.length ? table.beacons[0].id : undefined);
  const silent = table.beacons.filter((beacon) => !heard.has(beacon)).map(({ id }) => id);
  if (silent.length) warn(diagnostic("beaconsSilent", silent, table.name));
  return [...heard];
}

/** Each row's id. A row of the log that is a whole event has one of its own, unless it names another. */
function idsOf({ count, id, ids, whole }: Arrivals): Int32Array {
  if (!whole.subarray(0, count).includes(Whole.First)) return id;
  let unnamed = ids.values.length;
  return id.subarray(0, count).map((own, row) => {
    if (whole[row] === Whole.First) unnamed++;
    return own === NONE && whole[row] ? unnamed : own;
  });
}

/** Takes the beacons' rows out of `all`, which becomes the block of the sources' rows. */
function* record(all: Arrivals, log: Log, tables: Tables, warn: Warn): Work<Recording> {
  const { signal, frame = "local", dimension } = log;
  const [ofSensors, sensorOf] = yield* sensorsOf(all, log, tables.sensors);
  const ofBeacons = tables.beacons ? checkBeacons(all, tables.beacons, warn) : [];
  const beaconOf = beaconsIn(all, tables.beacons).map((beacon) => (beacon ? ofBeacons.indexOf(beacon) : NONE));
  const [ids, kept, beaconArrivals] = [idsOf(all), new Int32Array(all.count), [] as BeaconArrival[]];
  let count = 0;
  yield* eachRow(all.count, (row) => {
    const [sensor, id] = [sensorOf[row], ids[row]];
    const beacon = all.source[row] === NONE ? NONE : beaconOf[all.source[row]];
    if (beacon === NONE) {
      sensorOf[count] = sensor;
      kept[count++] = row;
    } else if (sensor !== NONE)
      beaconArrivals.push({ sensor, seconds: all.seconds[row], nanoseconds: all.nanoseconds[row], beacon, id, row });
  });
  if (count < all.count) all.keep(kept.subarray(0, count));
  const speed = speedOf(signal);
  const placeOf = (listed: Sensor): Place => ({
    listed,
    position: [...stateOf(listed, frame, signal).subarray(State.Position, dimension)],
    positionSigma: listed.sigmas?.sensorPosition,
    sigma: (rangeSigmaOf(listed, signal) ?? 0) / speed || undefined,
  });
  const [sensors, beacons] = [
    ofSensors.map(placeOf),
    ofBeacons.map((b) => ({
      listed: { id: b.id, line: 0 },
      position: b.placeAt(0)!.slice(0, dimension),
      positionSigma: b.positionSigma,
      sigma: undefined,
    })),
  ];
  const crossing = widthOf(sensors.map(({ position }) => position)) / speed;
  let flightVariance = 0;
  yield* each(sensors, ({ position }) => {
    const flights = sensors.map((sensor) => distance(position, sensor.position) / speed);
    const mean = sum(flights) / flights.length;
    flightVariance += sum(flights.map((flight) => (flight - mean) ** 2)) / (flights.length - 1 || 1) / sensors.length;
  });
  // Times that are rounded to a step have at least the deviation of a uniform error.
  const leastNoise = Math.max(LEAST_NOISE * crossing, log.timebase.step / Math.sqrt(12));
  const sources = new SourceRows(all, sensorOf.subarray(0, count), idsOf(all), sensors.length);
  return { sensors, beacons, beaconArrivals, sources, frame, speed, crossing, flightVariance, leastNoise };
}

/** Throws `UsageError`. */
export async function readWholeLog(log: Log, tables: Tables, task: Task): Promise<Recording> {
  return finish(record(await gather(log, tables.beacons, task), log, tables, task.warn), task);
}
