// A whole log in memory, in the form that calibration takes.
import type * as plain from "./recording.js";
import { quote } from "../core/errors.js";
import { toEcef } from "../core/geodesy.js";
import { UsageError } from "../diagnostics/index.js";
import { rangeSigmaOf, speedOf } from "../read/signal.js";
import { type Arrival, isTimed } from "../read/log/arrival.js";
import type { Log, LogOptions } from "../read/log/open.js";
import { isSameSensor } from "../read/log/sensors.js";
import { type Sensor, type SensorTable, usableSensors } from "../read/sensor-table.js";
import { Interrupted } from "../read/text.js";

export interface WholeLog {
  recording: plain.Recording;
  /** Those of the recording, in its order. */
  sensors: Sensor[];
  /** Every row but the beacons', with its arrival in the recording unless it is faulty. */
  rows: { row: Arrival; arrival?: plain.Arrival }[];
}

async function readAll({ arrivals }: Log): Promise<Arrival[]> {
  const batches: Arrival[][] = [];
  try {
    for await (const batch of arrivals) batches.push(batch);
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error;
  }
  return batches.flat();
}

/** Those of the table in its order, each as the log's rows have it, and then any that only the rows place. */
function sensorsOf(rows: Arrival[], table: SensorTable | undefined): Sensor[] {
  const heard = new Map<string, Sensor>();
  for (const { sensor, pair, line } of rows) {
    if (pair) throw new UsageError("calibration needs times of arrival, and this log holds differences");
    if (!sensor.id) throw new UsageError("calibration needs the sensors' names: give the log a sensor column");
    if (!heard.has(sensor.id)) heard.set(sensor.id, sensor);
    else if (!isSameSensor(sensor, heard.get(sensor.id) as Sensor))
      throw new UsageError(
        `calibration needs sensors that stand still, and ${quote(sensor.id)} has moved by line ${line}`,
      );
  }
  const listed = table ? usableSensors(table, () => {}).filter(({ id }) => !table.find(id)?.problem) : [];
  return [...new Map([...listed.map((sensor) => [sensor.id, sensor] as const), ...heard]).values()];
}

/** Throws `UsageError`. */
export async function readWholeLog(
  log: Log,
  { table, warn }: LogOptions,
  beaconTable?: SensorTable,
): Promise<WholeLog> {
  const { signal, frame } = log.context;
  const all = await readAll(log);
  const isSound = (row: Arrival): boolean => !row.problem && !row.sensor.problem && (isTimed(row) || Boolean(row.pair));
  const sound = all.filter(isSound);
  if (sound.length === 0) {
    const why = all[0] && (all[0].problem ?? all[0].sensor.problem);
    throw new UsageError(`the log has no arrival to calibrate with${why ? `; line ${all[0].line}: ${why}` : ""}`);
  }
  const sensors = sensorsOf(sound, table);
  const indices = new Map(sensors.map(({ id }, i) => [id, i]));
  const beacons = new Map<Sensor, number>();
  const [arrivals, rows]: [plain.Arrival[], WholeLog["rows"]] = [[], []];
  for (const row of all) {
    const listed = row.source === undefined ? undefined : beaconTable?.find(row.source);
    if (listed?.problem) throw new UsageError(`beacon ${quote(listed.id)} cannot be used: ${listed.problem}`);
    if (listed && !beacons.has(listed)) beacons.set(listed, beacons.size);
    const { source, id = row.row?.toString(), sensor } = row;
    const arrival = isSound(row)
      ? { sensor: indices.get(sensor.id) as number, beacon: listed && beacons.get(listed), source, id, time: row }
      : undefined;
    if (arrival) arrivals.push(arrival);
    if (!listed) rows.push({ row, arrival });
  }
  if (beaconTable && beacons.size === 0) {
    const hint = all.some(({ source }) => source)
      ? `such as ${quote(beaconTable.sensors[0].id)}`
      : "since it has no source column";
    throw new UsageError(
      `the log names none of the beacons in ${beaconTable.name}, ${hint}. --column source=HEADER names the column`,
    );
  }
  const silent = beaconTable?.sensors
    .filter(({ id }) => !beacons.has(beaconTable.find(id) as Sensor))
    .map(({ id }) => id);
  if (silent?.length) warn?.(`the log has no arrival from ${quote(silent)} in ${beaconTable?.name}`);
  const place = ({ id, position = [], sigmas }: Sensor): plain.Place => ({
    name: id,
    position: frame === "wgs84" ? toEcef([...position]) : position,
    positionSigma: sigmas?.sensorPosition,
  });
  const speed = speedOf(signal);
  const recording = {
    sensors: sensors.map((sensor) => ({
      ...place(sensor),
      sigma: (rangeSigmaOf(sensor, signal) ?? 0) / speed || undefined,
    })),
    beacons: [...beacons.keys()].map(place),
    arrivals,
    earthCentred: frame === "wgs84" || frame === "ecef",
    speed,
    step: log.timebase.step,
  };
  return { recording, sensors, rows };
}
