// `clear-tdoa simulate`: noisy observations of a source, from a layout that need not exist yet.
import type { Sensor } from "../../core/blocks/arrivals.js";
import { quote } from "../../core/errors.js";
import { checkOnEarth } from "../../core/input/site.js";
import { diagnostic, UsageError, usageError } from "../../diagnostics/index.js";
import { readBeacons } from "../../read/beacons.js";
import { SiteDefaults } from "../../read/defaults.js";
import { readSensorTable, type SensorTable, usableSensors } from "../../read/sensor-table.js";
import { readTrack } from "../../read/waypoints.js";
import { alongPath, type Beacon, withBeacons } from "../../simulate/beacons.js";
import { type FaultOptions, Faults, type Jump } from "../../simulate/faults.js";
import type { PassOptions } from "../../simulate/passes.js";
import { type Shot, Simulator, type SimulatorOptions, type Waypoint } from "../../simulate/simulator.js";
import { Destination } from "../destination.js";
import { FileInput } from "../files.js";
import type { Flags } from "../flags.js";
import { warn } from "../terminal.js";
import { dopplerWriter } from "./doppler.js";
import { logWriter } from "./log.js";

export interface SimulateFlags extends Flags, FaultOptions, SimulatorOptions, PassOptions {
  source?: number[];
  velocity?: number[];
  track?: string;
  count?: number;
  interval?: number;
  master?: string;
  beaconInterval?: number;
  clockJump?: (Omit<Jump, "sensor"> & { sensor: string })[];
  ids: boolean;
  format?: "jsonl" | "csv";
}

const PRINT_LENGTH = 65_536;
/** Unless told otherwise, a beacon sends once to so many of the source's signals. */
const BEACON_EVERY = 5;

/** One source, which moves on by its velocity if there is an interval. */
function* steadyCourse(flags: SimulateFlags, table: SensorTable, simulator: Simulator): Generator<Waypoint> {
  const { source, velocity, count = 1, interval = 0 } = flags;
  if (!source) throw new UsageError("say where the source is with --source, or give its --track");
  for (const [flag, vector] of Object.entries({ source, velocity })) {
    if (vector && vector.length !== table.dimension) {
      throw new UsageError(
        `--${flag} must have ${table.dimension} numbers, like the sensors in ${table.name}; got ${vector}`,
      );
    }
  }
  if (table.frame === "wgs84") checkOnEarth("--source", source, 0);
  let position = source;
  for (let k = 0; k < count; k++) {
    yield { position, velocity, time: k * interval };
    position = simulator.advance(position, velocity, interval);
  }
}

function* repeated(track: Waypoint[], count: number): Generator<Waypoint> {
  for (const { id, ...point } of track) {
    for (let k = 1; k <= count; k++) yield { ...point, id: id !== undefined && count > 1 ? `${id}/${k}` : id };
  }
}

function indexOf(flag: string, name: string, table: SensorTable, sensors: Sensor[]): number {
  const index = sensors.indexOf(table.find(name) as Sensor);
  if (index < 0) throw new UsageError(`${flag} names ${quote(name)}, which is not in ${table.name}`);
  return index;
}

function faultsOf(flags: SimulateFlags, table: SensorTable, sensors: Sensor[]): Faults {
  const jumps = flags.clockJump?.map((jump) => {
    if (!flags.anchorsSend) return { ...jump, sensor: indexOf("--clock-jump", jump.sensor, table, sensors) };
    if (jump.sensor === "source") return { ...jump, sensor: 0 };
    throw new UsageError(`with --anchors-send only the clock of "source" can jump; got ${quote(jump.sensor)}`);
  });
  return new Faults({ ...flags, jumps }, flags.seed, sensors.length);
}

async function beaconsOf(flags: SimulateFlags, table: SensorTable, sensors: Sensor[]): Promise<Beacon[]> {
  // A path's times are seconds unless its header says otherwise, as a track's are.
  const options = { ...flags, warn, timeUnit: 1 };
  const listed = flags.beacons ? await readBeacons(new FileInput(flags.beacons), table, options) : undefined;
  const beacons: Beacon[] = [];
  for (const beacon of listed?.beacons ?? []) {
    if (beacon.problem) warn(diagnostic("beaconUnusable", beacon.id, beacon.problem));
    else if (flags.master === undefined || beacon !== listed?.find(flags.master))
      beacons.push({ id: beacon.id, stateAt: alongPath((time) => beacon.placeAt(time), table) });
  }
  if (flags.master === undefined) return beacons;
  const sender = indexOf("--master", flags.master, table, sensors);
  return [...beacons, { id: sensors[sender].id, stateAt: () => ({ position: [], sender }) }];
}

function checkFaults(flags: SimulateFlags, isLog: boolean): void {
  const { beacons, master, anchorsSend, missed, ids } = flags;
  const events = Object.entries({ beacons, master, "anchors-send": anchorsSend, "no-ids": !ids });
  const [forLogs] = [...events, ["missed", missed]].find(([, value]) => value) ?? [];
  if (forLogs && !isLog) throw new UsageError(`--${forLogs} is for a log of arrivals: add --format csv`);
  const needsTime = events.some(([, value]) => value) || (flags.clockDrift ?? flags.clockWander ?? flags.clockJump);
  if (needsTime && !flags.interval && !flags.track)
    throw new UsageError(
      "beacons, anchors that send, clocks that drift and logs without ids need time to pass: give --interval or --track",
    );
  for (const key of ["passesApart", "frequencyDrift"] as const)
    for (const other of ["dopplerOnly", "interval"] as const)
      if (flags[key] && !flags[other]) throw usageError("needs", key, other);
  if (flags.frequencyDrift && !flags.carrier) throw usageError("needs", "frequencyDrift", "carrier");
  if (flags.beaconInterval && !beacons && !master) warn("--beacon-interval has no effect without --beacons");
  if (flags.movingBeacons && !beacons && !master) throw usageError("needs", "movingBeacons", "beacons");
  for (const key of ["reportError", "falseReports"] as const)
    if (flags[key] && !flags.movingBeacons) throw usageError("needs", key, "movingBeacons");
}

export async function runSimulate(flags: SimulateFlags): Promise<void> {
  const destination = new Destination(flags, ["jsonl", "csv"], [flags.sensors, flags.track, flags.beacons]);
  checkFaults(flags, destination.format === "csv");
  const options = { ...flags, warn };
  const table = await readSensorTable(new FileInput(flags.sensors as string), options);
  const sensors = usableSensors(table, warn);
  const site = new SiteDefaults(flags, table).siteFor({}, true, sensors);
  const { range, time, frequency, rangeRate } = site.noise ?? {};
  const { dopplerOnly } = flags;
  if (dopplerOnly && site.path === "surface") throw usageError("needsStraightPaths", "dopplerOnly");
  if (dopplerOnly && !frequency && !rangeRate) throw usageError("needs", "dopplerOnly", "frequencySigma");
  if (dopplerOnly && !site.sensorVelocities?.flat().some(Boolean))
    throw usageError("dopplerLacks", "velocity", table.name);
  if (!dopplerOnly && !range && !time)
    throw new UsageError("say how noisy the sensors are with --range-sigma or --time-sigma");
  if (flags.frequencyOffset && !frequency && !rangeRate) throw usageError("needs", "frequencyOffset", "frequencySigma");
  if ((frequency || flags.frequencyOffset || (rangeRate && destination.format === "csv")) && !flags.carrier)
    throw new UsageError("Doppler in hertz needs --carrier");
  if (flags.anchorsSend && flags.interval && (sensors.length - 1) * flags.anchorsSend >= flags.interval)
    throw new UsageError(`${sensors.length} anchors, ${flags.anchorsSend} s apart, need a longer --interval`);
  const simulator = new Simulator(site, flags, faultsOf(flags, table, sensors));
  let course: Iterable<Waypoint> = flags.track
    ? repeated(await readTrack(new FileInput(flags.track), table, options), flags.count ?? 1)
    : steadyCourse(flags, table, simulator);
  const beacons = await beaconsOf(flags, table, sensors);
  if (beacons.length > 0)
    course = withBeacons(course, beacons, flags.beaconInterval ?? BEACON_EVERY * (flags.interval ?? 1), flags.seed);
  const silent = new Set(beacons.map(({ id }) => id));
  const sensorPlaces = Boolean((flags.track ?? flags.interval) && site.sensorVelocities?.flat().some(Boolean));
  const [sent, reports] = [flags.anchorsSend ?? flags.master, flags.movingBeacons].map(Boolean);
  const write =
    destination.format === "csv"
      ? logWriter(sensors, { ids: flags.ids, sensorPlaces, sent, reports })
      : ({ observation, source, time }: Shot): string =>
          `${JSON.stringify({ ...observation, source, time: flags.interval || flags.track ? time : undefined })}\n`;
  const writeFix = dopplerOnly && dopplerWriter(site, sensors, flags, destination.format === "csv");
  const shots: Shot[] = [];
  let text = "";
  for (const point of course) {
    silent.delete(point.source as string);
    const shot = simulator.observe(point);
    if (!writeFix) text += write(shot);
    else if (shots.push(shot) === (flags.count ?? 1) || !flags.interval) text += writeFix(shots.splice(0));
    if (text.length < PRINT_LENGTH) continue;
    await destination.write(text);
    text = "";
  }
  await destination.write(text);
  destination.close();
  if (silent.size > 0)
    warn(`${quote([...silent])} sent nothing: a path's times must be those of the log, which starts at 0 s`);
}
