// `clear-tdoa simulate`: noisy observations of a source, from a layout that need not exist yet.
import { UsageError } from "../../core/usage.js";
import { type SensorTable, usableSensors } from "../../formats/sensor-table.js";
import { readTrack } from "../../formats/track.js";
import { checkOnEarth } from "../../core/input/site.js";
import type { NoiseFlags, TableFlags } from "../../stream/settings.js";
import { loadSensorTable, Supplier } from "../../stream/supply.js";
import { print, warn } from "../terminal.js";
import { logWriter } from "./log.js";
import { type Shot, Simulator, type Waypoint } from "../../simulate/simulator.js";

export interface SimulateFlags extends TableFlags, NoiseFlags {
  source?: number[];
  velocity?: number[];
  track?: string;
  count?: number;
  interval?: number;
  heightSigma?: number;
  seed: number;
  format: "jsonl" | "csv";
}

const PRINT_LENGTH = 65_536;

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

export async function runSimulate(flags: SimulateFlags): Promise<void> {
  const table = (await loadSensorTable(flags, warn)) as SensorTable;
  const sensors = usableSensors(table, warn);
  const site = new Supplier(flags, table).siteOf(sensors, true);
  const { range, time, frequency, rangeRate } = site.noise ?? {};
  if (!range && !time) throw new UsageError("say how noisy the sensors are with --range-sigma or --time-sigma");
  if ((frequency || (rangeRate && flags.format === "csv")) && !flags.carrier)
    throw new UsageError("Doppler in hertz needs --carrier");
  const simulator = new Simulator(site, flags.seed, flags.heightSigma);
  const course = flags.track
    ? repeated(await readTrack(flags.track, table, { ...flags, warn }), flags.count ?? 1)
    : steadyCourse(flags, table, simulator);
  const sensorsMove = Boolean((flags.track ?? flags.interval) && site.sensorVelocities?.flat().some(Boolean));
  const write =
    flags.format === "csv"
      ? logWriter(sensors, sensorsMove)
      : ({ observation }: Shot): string => `${JSON.stringify(observation)}\n`;
  let text = "";
  for (const point of course) {
    text += write(simulator.observe(point));
    if (text.length < PRINT_LENGTH) continue;
    await print(text);
    text = "";
  }
  await print(text);
}
