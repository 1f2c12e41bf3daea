// `clear-tdoa simulate`: noisy observations of a source, from a layout that need not exist yet.
import type { Sensor } from "../../core/blocks/arrivals.js";
import { quote } from "../../core/errors.js";
import { checkOnEarth } from "../../core/input/site.js";
import { UsageError } from "../../diagnostics/index.js";
import { SiteDefaults } from "../../read/defaults.js";
import { readPlaces, readSensorTable, type SensorTable, usableSensors } from "../../read/sensor-table.js";
import { readTrack } from "../../read/waypoints.js";
import { BEACON_COLUMNS } from "../../read/vocabulary.js";
import { withBeacons } from "../../simulate/beacons.js";
import { type FaultOptions, Faults, type Jump } from "../../simulate/faults.js";
import { type Shot, Simulator, type Waypoint } from "../../simulate/simulator.js";
import { Destination } from "../destination.js";
import { FileInput } from "../files.js";
import type { Flags } from "../flags.js";
import { warn } from "../terminal.js";
import { logWriter } from "./log.js";

export interface SimulateFlags extends Flags, FaultOptions {
  source?: number[];
  velocity?: number[];
  track?: string;
  count?: number;
  interval?: number;

  beaconInterval?: number;
  clockJump?: (Omit<Jump, "sensor"> & { sensor: string })[];
  ids: boolean;
  seed: number;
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

function faultsOf(flags: SimulateFlags, table: SensorTable, sensors: Sensor[]): Faults {
  const jumps = flags.clockJump?.map((jump) => {
    const sensor = sensors.indexOf(table.find(jump.sensor) as Sensor);
    if (sensor < 0) throw new UsageError(`--clock-jump names ${quote(jump.sensor)}, which is not in ${table.name}`);
    return { ...jump, sensor };
  });
  return new Faults({ ...flags, jumps }, flags.seed);
}

export async function runSimulate(flags: SimulateFlags): Promise<void> {
  const destination = new Destination(flags, ["jsonl", "csv"], [flags.sensors, flags.track, flags.beacons]);
  if ((flags.beacons || !flags.ids) && destination.format !== "csv")
    throw new UsageError("--beacons and --no-ids are for a log of arrivals: add --format csv");
  const needsTime = flags.beacons ?? flags.clockDrift ?? flags.clockWander ?? flags.clockJump ?? !flags.ids;
  if (needsTime && !flags.interval && !flags.track)
    throw new UsageError(
      "beacons, clocks that drift and logs without ids need time to pass: give --interval or --track",
    );
  if (flags.beaconInterval && !flags.beacons) warn("--beacon-interval has no effect without --beacons");
  const options = { ...flags, warn };
  const table = await readSensorTable(new FileInput(flags.sensors as string), options);
  const sensors = usableSensors(table, warn);
  const site = new SiteDefaults(flags, table).siteFor({}, true, sensors);
  const { range, time, frequency, rangeRate } = site.noise ?? {};
  if (!range && !time) throw new UsageError("say how noisy the sensors are with --range-sigma or --time-sigma");
  if ((frequency || (rangeRate && destination.format === "csv")) && !flags.carrier)
    throw new UsageError("Doppler in hertz needs --carrier");
  const simulator = new Simulator(site, flags.seed, flags.heightSigma, faultsOf(flags, table, sensors));
  let course: Iterable<Waypoint> = flags.track
    ? repeated(await readTrack(new FileInput(flags.track), table, options), flags.count ?? 1)
    : steadyCourse(flags, table, simulator);
  if (flags.beacons) {
    const beacons = usableSensors(
      await readPlaces(new FileInput(flags.beacons), options, BEACON_COLUMNS, undefined, table.dimension === 2),
      warn,
    );
    course = withBeacons(course, beacons, flags.beaconInterval ?? BEACON_EVERY * (flags.interval ?? 1), flags.seed);
  }
  const sensorsMove = Boolean((flags.track ?? flags.interval) && site.sensorVelocities?.flat().some(Boolean));
  const write =
    destination.format === "csv"
      ? logWriter(sensors, sensorsMove, flags.ids)
      : ({ observation, source, time }: Shot): string =>
          `${JSON.stringify({ ...observation, source, time: flags.interval || flags.track ? time : undefined })}\n`;
  let text = "";
  for (const point of course) {
    text += write(simulator.observe(point));
    if (text.length < PRINT_LENGTH) continue;
    await destination.write(text);
    text = "";
  }
  await destination.write(text);
  destination.close();
}
