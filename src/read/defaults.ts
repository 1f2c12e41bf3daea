// Flags supply what a record lacks, key by key. What a record says always stands, even when it is malformed.
import { InputError } from "../core/errors.js";
import { UsageError, type Warn } from "../diagnostics/index.js";
import { noiseOf, placesOf, type Signal } from "./signal.js";
import type { Projection } from "./projection.js";
import type { Sensor, SensorTable } from "./sensor-table.js";
import { given } from "../core/input/check.js";
import { hasDoppler } from "../core/input/measurements.js";
import type { Noise, Site } from "../core/types.js";
import { takeOffsets } from "../stream/offsets.js";
import type { NoiseFlags, PriorFlags, TableFlags } from "../stream/settings.js";
import { looksLikeDegrees } from "../pipeline/unit-checks.js";

export type SupplyFlags = TableFlags & NoiseFlags & PriorFlags;
type Draft = Record<string, unknown>;

export const isDraft = (value: unknown): value is Draft =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** The table that `--sensors` names, if it names one. Throws `UsageError`. */
export async function loadSensorTable(
  flags: TableFlags,
  warn?: Warn,
  projection?: Projection,
): Promise<SensorTable | undefined> {
  if (flags.sensors === undefined) {
    if (flags.sensorsHeader) warn?.("--sensors-header has no effect without --sensors");
    return undefined;
  }
  const { readSensorTable } = await import("./sensor-table.js");
  const table = await readSensorTable(flags.sensors, { ...flags, warn, projection });
  const { positions } = table;
  if (!table.frame && looksLikeDegrees(positions)) {
    const [x, y] = table.headersOf("x", "y");
    // No latitude is beyond 90°. Otherwise a map's x runs east.
    const [east, north] = positions.some((position) => Math.abs(position[1]) > 90) ? [y, x] : [x, y];
    warn?.(
      `the coordinates in ${table.name} look like degrees, but are read as metres. If they are degrees, say which is ` +
        `which, as in --column longitude=${east} --column latitude=${north}; if not, say --frame local`,
    );
  }
  return table;
}

export function signalOf({ rangeSigma, timeSigma, rateSigma, frequencySigma, speed, carrier }: NoiseFlags): Signal {
  return {
    sigmas: { range: rangeSigma, time: timeSigma, rangeRate: rateSigma, frequency: frequencySigma },
    speed,
    carrier,
  };
}

/** A deviation in any form stands for all the forms of it. */
function supplyNoise(record: Draft, source: Noise): void {
  const noise = (record.noise ??= {});
  if (!isDraft(noise)) return;
  if (!given(noise.range ?? noise.time ?? noise.rangeDiff ?? noise.covariance)) {
    if (source.range) noise.range = source.range;
    else if (source.time) noise.time = source.time;
  }
  if (!given(noise.rangeRate ?? noise.frequency ?? noise.rangeRateDiff ?? noise.covariance)) {
    if (source.rangeRate) noise.rangeRate = source.rangeRate;
    else if (source.frequency) noise.frequency = source.frequency;
  }
  if (source.sensorPosition) noise.sensorPosition ??= source.sensorPosition;
  if (source.sensorVelocity) noise.sensorVelocity ??= source.sensorVelocity;
}

export class Supplier {
  private readonly signal: Signal;
  private readonly hasNoise: boolean;

  /** Throws `UsageError` if the flags contradict each other. */
  constructor(
    private readonly flags: SupplyFlags,
    private readonly table?: SensorTable,
  ) {
    const { height, heightSigma, minHeight = -Infinity, maxHeight = Infinity } = flags;
    if (minHeight > maxHeight) throw new UsageError(`--min-height ${minHeight} is above --max-height ${maxHeight}`);
    if (height !== undefined && !heightSigma && (height < minHeight || height > maxHeight)) {
      throw new UsageError(`--height ${height} lies outside --min-height and --max-height`);
    }
    this.signal = signalOf(flags);
    this.hasNoise = Object.values(this.signal.sigmas).some(given);
  }

  /** Completes a record in place. One without `sensors` gets every row of the table, in order. Throws `InputError`. */
  apply(record: unknown): void {
    if (!isDraft(record)) return;
    const { flags, table } = this;
    if (flags.speed) record.propagationSpeed ??= flags.speed;
    if (flags.carrier) record.carrierFrequency ??= flags.carrier;
    if (table && !given(record.sensors)) {
      this.supplySensors(record, table.sensors, hasDoppler(record));
      takeOffsets(record, table.sensors);
    }
    if (flags.frame) record.frame ??= flags.frame;
    if (this.hasNoise) supplyNoise(record, this.signal.sigmas);
    if (flags.maxRange) this.supplyBound(record, "maxRange");
    if (flags.maxSpeed !== undefined) this.supplyBound(record, "maxSpeed");
    if (Array.isArray(record.sensors) && record.sensors[0]?.length === 3) this.supplyHeights(record);
  }

  /** The site that the flags make of these rows of the table. The library has yet to check it. Throws `InputError`. */
  siteOf(sensors: readonly Sensor[], doppler: boolean): Site {
    const site: Draft = {};
    this.supplySensors(site, sensors, doppler);
    this.apply(site);
    return site as unknown as Site;
  }

  private supplySensors(record: Draft, rows: readonly Sensor[], doppler: boolean): void {
    const broken = rows.findIndex(({ problem }) => problem);
    if (broken >= 0)
      throw new InputError(`sensors[${broken}]`, `cannot be used (${rows[broken].problem})`, rows[broken].id);
    const frame = this.table?.frame;
    if (frame) record.frame ??= frame;
    if (given(record.frame) && (record.frame === "wgs84") !== (frame === "wgs84")) {
      throw new InputError("frame", `does not suit the coordinates in ${this.table?.name}`, record.frame);
    }
    const { sensors, sensorVelocities } = placesOf(rows);
    record.sensors = sensors;
    if (sensorVelocities) record.sensorVelocities ??= sensorVelocities;
    const speed = (record.propagationSpeed ?? this.flags.speed) as number | undefined;
    const carrier = (record.carrierFrequency ?? this.flags.carrier) as number | undefined;
    supplyNoise(record, noiseOf(rows, { sigmas: this.signal.sigmas, speed, carrier }, doppler));
  }

  private supplyHeights(record: Draft): void {
    const { flags } = this;
    if (flags.height !== undefined) record.height ??= {};
    const { height } = record;
    if (isDraft(height)) {
      height.value ??= flags.height;
      height.sigma ??= flags.heightSigma;
    }
    if (flags.minHeight !== undefined) this.supplyBound(record, "minHeight");
    if (flags.maxHeight !== undefined) this.supplyBound(record, "maxHeight");
  }

  private supplyBound(record: Draft, key: keyof PriorFlags): void {
    const bounds = (record.bounds ??= {});
    if (isDraft(bounds)) bounds[key] ??= this.flags[key];
  }
}
