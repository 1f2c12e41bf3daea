// A master is a sensor that sends a beacon's signals. It cannot hear them, but its time of sending serves as well.
import type { Sensor } from "../../core/blocks/arrivals.js";
import { diagnostic } from "../../diagnostics/index.js";
import type { BeaconTable, ListedBeacon } from "../beacons.js";
import { findSensor } from "../sensor-table.js";
import { stateOf } from "../signal.js";
import type { Log } from "./open.js";
import { SAME_PLACE } from "./sensors.js";

/** So many signals are remembered, since each sensor that heard one repeats its time of sending. */
const REMEMBERED = 100_000;

/** The files of a log share it. */
export class Masters {
  of: ((source: string) => Sensor | undefined) | undefined;
  private signals = new Set<string>();
  private older = new Set<string>();

  isNew(signal: string): boolean {
    if (this.signals.has(signal) || this.older.has(signal)) return false;
    if (this.signals.size === REMEMBERED) [this.older, this.signals] = [this.signals, new Set()];
    this.signals.add(signal);
    return true;
  }
}

/**
 * Gives each signal with a time of `sent` one more row, in which its master hears it then. The log must be unread:
 * the reader adds the row, so that the master's counter unwraps with its other times.
 */
export function withMasters(log: Log, beacons: BeaconTable): Log {
  const { masters, table, frame, signal } = log;
  const standsAt = (beacon: ListedBeacon, sensor: Sensor): boolean => {
    const [place, own] = [beacon.moves ? undefined : beacon.placeAt(0), stateOf(sensor, frame, signal)];
    return place !== undefined && Math.hypot(...place.map((x, i) => x - own[i])) <= SAME_PLACE;
  };
  const masterOf = (beacon: ListedBeacon): Sensor | undefined =>
    findSensor(table, beacon.id) ?? table?.sensors.find((sensor) => standsAt(beacon, sensor));
  if (!masters) return log;
  const found = new Map<ListedBeacon | undefined, Sensor | undefined>(
    beacons.beacons.map((own) => [own, masterOf(own)]),
  );
  if (![...found.values()].some(Boolean)) log.timebase.warnOnce(diagnostic("noMaster", beacons.name));
  masters.of = (source) => found.get(beacons.find(source));
  return log;
}
