// Options supply what a record lacks, key by key. What a record says always stands, even when it is malformed.
import { Prior } from "../../assembly/abi.js";
import type { Sensor } from "../core/blocks/arrivals.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { InputError } from "../core/errors.js";
import { type Fields, given } from "../core/input/check.js";
import { pathIn } from "../core/input/site.js";
import type { Noise, Site } from "../core/types.js";
import { diagnostic, usageError } from "../diagnostics/index.js";
import type { LogSettings } from "../log/types.js";
import type { SensorTable } from "./sensor-table.js";
import { noiseOf, type Signal, signalOf } from "./signal.js";
import { RowError } from "./table.js";

const BOUNDS = ["minHeight", "maxHeight", "maxRange", "maxSpeed"] as const;

export const isObject = (value: unknown): value is Fields =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** The numbers of `Prior` for an event of a log, which may give the source's height. Nothing if nothing is known. */
export function priorsOf(options: LogSettings, dimension: number, height: number | undefined): number[] | undefined {
  const priors = new Array<number>(Prior.Count).fill(NaN);
  if (dimension === 3) {
    priors[Prior.Height] = height ?? options.height ?? NaN;
    if (!Number.isNaN(priors[Prior.Height])) priors[Prior.HeightSigma] = options.heightSigma ?? NaN;
    else if (options.path === "surface") priors[Prior.Height] = 0;
    priors[Prior.MinHeight] = options.minHeight ?? NaN;
    priors[Prior.MaxHeight] = options.maxHeight ?? NaN;
  }
  priors[Prior.MaxRange] = options.maxRange ?? NaN;
  priors[Prior.MaxSpeed] = options.maxSpeed ?? NaN;
  return priors.every(Number.isNaN) ? undefined : priors;
}

/** Sensors on a map's grid with no heights are in 2-D: the source lies level with them, and no option of height applies. */
export const onTheGround = <T extends LogSettings>(options: T): T => ({
  ...options,
  height: 0,
  heightSigma: undefined,
  minHeight: undefined,
  maxHeight: undefined,
});

/** `own` with the values that it lacks. Nothing if neither has any. */
function over(own: unknown, defaults: Record<string, unknown>): unknown {
  if (given(own) && !isObject(own)) return own;
  let merged = (own ?? undefined) as Fields | undefined;
  for (const key in defaults)
    if (defaults[key] !== undefined && !given(merged?.[key])) merged = { ...merged, [key]: defaults[key] };
  return merged;
}

/** A deviation in any form stands for all the forms of it. */
function withNoise(own: unknown, defaults: Noise): unknown {
  const stated = (isObject(own) ? own : {}) as Noise;
  const ranges = given(stated.range ?? stated.time ?? stated.rangeDiff ?? stated.covariance) ? {} : defaults;
  const rates = given(stated.rangeRate ?? stated.frequency ?? stated.rangeRateDiff ?? stated.covariance)
    ? {}
    : defaults;
  const { sensorPosition, sensorVelocity } = defaults;
  return over(own, {
    range: ranges.range,
    time: ranges.time,
    rangeRate: rates.rangeRate,
    frequency: rates.frequency,
    sensorPosition,
    sensorVelocity,
  });
}

export class SiteDefaults {
  private readonly signal: Signal;

  /** With `flat`, sites on the Earth are `onTheGround`. Throws `UsageError` if the options contradict each other. */
  constructor(
    private readonly options: LogSettings,
    private readonly table?: SensorTable,
    private readonly flat = false,
  ) {
    const { height, heightSigma, minHeight = -Infinity, maxHeight = Infinity } = options;
    if (minHeight > maxHeight) throw usageError("boundsReversed", minHeight, maxHeight);
    if (height !== undefined && !heightSigma && (height < minHeight || height > maxHeight))
      throw usageError("heightOutside", height);
    this.signal = signalOf(options);
  }

  /**
   * The keys of a record's site, for the library to check. One without `sensors` gets these rows of the table, or all
   * of them. Throws `InputError` and `RowError`.
   */
  siteFor(record: Fields, doppler: boolean, rows = this.table?.sensors): Site {
    const { speed, carrier, frame, path } = this.options;
    const site: Record<string, unknown> = {
      frame: record.frame ?? undefined,
      path: pathIn(record) ?? path,
      sensors: record.sensors,
      sensorVelocities: record.sensorVelocities,
      measuredAt: record.measuredAt,
      noise: record.noise,
      propagationSpeed: record.propagationSpeed ?? speed,
      carrierFrequency: record.carrierFrequency ?? carrier,
    };
    if (rows && !given(record.sensors)) this.addSensors(site, rows, doppler);
    site.frame ??= frame;
    site.noise = withNoise(site.noise, this.signal.sigmas);
    const level = this.flat && site.frame === "wgs84";
    const options = level ? onTheGround(this.options) : this.options;
    const threeD = Array.isArray(site.sensors) && site.sensors[0]?.length === 3;
    const height = level ? undefined : (record.height ?? undefined);
    const hasHeight = threeD && (height !== undefined || options.height !== undefined);
    site.height = hasHeight ? over(height, { value: options.height, sigma: options.heightSigma }) : height;
    const bounds = Object.fromEntries(BOUNDS.slice(threeD ? 0 : 2).map((key) => [key, options[key]]));
    site.bounds = over(record.bounds, bounds);
    if (level && isObject(site.bounds)) site.bounds = { ...site.bounds, minHeight: undefined, maxHeight: undefined };
    return site as unknown as Site;
  }

  private addSensors(site: Record<string, unknown>, rows: readonly Sensor[], doppler: boolean): void {
    const [moved] = rows === this.table?.sensors ? this.table.moved : [];
    if (moved)
      throw new RowError(
        diagnostic(
          "brokenSensor",
          rows.findIndex(({ id }) => id === moved.id),
          moved.id,
          moved.problem as Diagnostic,
        ),
      );
    this.table?.settleDepths();
    const broken = rows.find(({ problem }) => problem);
    if (broken)
      throw new RowError(diagnostic("brokenSensor", rows.indexOf(broken), broken.id, broken.problem as Diagnostic));
    const frame = this.table?.frame;
    site.frame ??= frame;
    if (given(site.frame) && (site.frame === "wgs84") !== (frame === "wgs84"))
      throw new InputError("frame", `does not suit the coordinates in ${this.table?.name}`, site.frame);
    site.sensors = rows.map(({ position }) => position);
    // A sensor with no velocity is at rest.
    if (rows.some(({ velocity }) => velocity))
      site.sensorVelocities ??= rows.map(({ position = [], velocity }) => position.map((_, k) => velocity?.[k] ?? 0));
    const [speed, carrier] = [site.propagationSpeed, site.carrierFrequency] as (number | undefined)[];
    site.noise = withNoise(site.noise, noiseOf(rows, { sigmas: this.signal.sigmas, speed, carrier }, doppler));
  }
}
