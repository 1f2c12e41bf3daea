// Checks the part of an observation that is not measurements, and flattens it for the kernel.
import { MAX_SENSORS, Prior } from "../../../assembly/abi.js";
import { InputError } from "../errors.js";
import { LocalAxes, type Numbers, toEcef } from "../geodesy.js";
import type { Frame, Path } from "../types.js";
import { type Fields, flatten, given, isList, list, oneOf, positive } from "./check.js";
import { lacksRangeNoise, readNoise, type SiteNoise } from "./noise.js";
import { readPriors } from "./priors.js";

export const SPEED_OF_LIGHT = 299_792_458;
export const FRAMES: readonly Frame[] = ["local", "ecef", "wgs84"];
export const PATHS: readonly Path[] = ["straight", "surface"];

export interface Geometry {
  frame: Frame;
  /** Signals follow the Earth's surface. */
  surface: boolean;
  dimension: number;
  count: number;
  /** Cartesian, sensor after sensor. */
  sensors: number[];
  velocities: number[] | undefined;
}

export interface FlatSite extends Geometry {
  noise: SiteNoise;
  priors: number[] | undefined;
  speed: number;
  /** NaN without a carrier frequency. */
  wavelength: number;
  /** As it was given. It is checked only for Doppler alone, since other records may use the name for something else. */
  measuredAt: unknown;
}

export const SITE_KEYS = [
  "sensors",
  "sensorVelocities",
  "noise",
  "frame",
  "path",
  "propagationSpeed",
  "carrierFrequency",
  "height",
  "bounds",
  "measuredAt",
] as const;

const axes = new LocalAxes();

export function isOnEarth(point: ArrayLike<number>, at: number): boolean {
  return Math.abs(point[at]) <= 90 && Math.abs(point[at + 1]) <= 360;
}

/** Turns a latitude, longitude and height, and the east-north-up velocity there, into Earth-centred coordinates. */
export function toCartesian(points: Numbers, at: number, velocities: Numbers | undefined, velocityAt: number): void {
  if (velocities) axes.at(points, at).fromLocal(velocities, velocityAt);
  toEcef(points, at);
}

export function checkOnEarth(field: string, points: number[], at: number): void {
  if (isOnEarth(points, at)) return;
  throw new InputError(field, "must be a latitude within ±90° and a longitude within ±360°", points.slice(at, at + 3));
}

/** A record's `path`, unless it is a file's name or a list. Records may carry those as keys of their own. */
export const pathIn = ({ path }: Fields): unknown =>
  path === undefined || typeof path === "object" || /[./\\]/.test(String(path)) ? undefined : path;

function checkCount(count: number): void {
  if (count > MAX_SENSORS) throw new InputError("sensors", `must number at most ${MAX_SENSORS}`, count);
}

export function readGeometry(fields: Fields): Geometry {
  const frame = given(fields.frame) ? oneOf("frame", fields.frame, FRAMES) : "local";
  const surface = oneOf("path", pathIn(fields) ?? "straight", PATHS) === "surface";
  if (surface && frame === "local") throw new InputError("path", 'needs the frame "wgs84" or "ecef"', fields.path);
  const rows = fields.sensors;
  if (!isList(rows) || rows.length === 0) throw new InputError("sensors", "must be an array of positions", rows);
  const count = rows.length;
  if (!given(fields.measuredAt)) checkCount(count);
  const dimension = isList(rows[0]) ? rows[0].length : 0;
  if (dimension !== 3 && (dimension !== 2 || frame !== "local")) {
    const wanted = frame === "local" ? "2 or 3 coordinates" : `3 coordinates in the ${frame} frame`;
    throw new InputError("sensors[0]", `must have ${wanted}`, rows[0]);
  }
  const sensors = flatten("sensors", rows, dimension);
  const velocities = given(fields.sensorVelocities)
    ? flatten(
        "sensorVelocities",
        list("sensorVelocities", fields.sensorVelocities, count, "one for each sensor"),
        dimension,
      )
    : undefined;
  for (let i = 0; frame === "wgs84" && i < count; i++) {
    checkOnEarth(`sensors[${i}]`, sensors, 3 * i);
    toCartesian(sensors, 3 * i, velocities, 3 * i);
  }
  return { frame, surface, dimension, count, sensors, velocities };
}

/** With `noiseOptional`, a deviation that is not stated is NaN. */
export function readSite(fields: Fields, heightPerRow = false, noiseOptional = false): FlatSite {
  const { frame, surface, dimension, count, sensors, velocities } = readGeometry(fields);
  if (count < 2) throw tooFewSensors(dimension, count);
  const { propagationSpeed, carrierFrequency } = fields;
  const speed = given(propagationSpeed) ? positive("propagationSpeed", propagationSpeed) : SPEED_OF_LIGHT;
  const wavelength = given(carrierFrequency) ? speed / positive("carrierFrequency", carrierFrequency) : NaN;
  const noise = readNoise(fields.noise, count, speed, wavelength, noiseOptional);
  const priors = readPriors(
    surface ? { ...fields, height: fields.height ?? { value: 0 } } : fields,
    dimension,
    heightPerRow,
  );
  const { measuredAt } = fields;
  const site = {
    frame,
    surface,
    dimension,
    count,
    sensors,
    velocities,
    noise,
    priors,
    speed,
    wavelength,
    measuredAt,
  };
  // Only a source at rest can do without ranges.
  if (!isAtRest(site)) checkForRanges(site);
  return site;
}

const isAtRest = ({ priors }: FlatSite): boolean => priors?.[Prior.MaxSpeed] === 0;

export function checkForRanges({ count, noise }: FlatSite): void {
  checkCount(count);
  if (lacksRangeNoise(noise))
    throw new InputError(
      "noise.range",
      `is required, or else time, rangeDiff or covariance${noise.rateKey ? `. ${ONLY_AT_REST}` : ""}`,
      undefined,
    );
}

/** A source's own motion shifts the frequencies just as another place would. */
export const ONLY_AT_REST = "Doppler alone locates only a source at rest, with bounds.maxSpeed 0";

export function checkRatesAlone(site: FlatSite): void {
  if (!isAtRest(site)) throw missingRanges(`. ${ONLY_AT_REST}`);
  if (site.noise.covariance && given(site.measuredAt))
    throw new InputError("noise.covariance", "cannot be given together with measuredAt", site.noise.side);
  checkRateNoise(site);
}

export const missingRanges = (remark = ""): InputError =>
  new InputError("rangeDiffs", `is required, or else timeDiffs or arrivalTimesNs${remark}`, undefined);

function tooFewSensors(dimension: number, count: number): InputError {
  const wanted = dimension === 2 ? "3 in 2-D" : "4 in 3-D, or 3 with a height";
  return new InputError(
    "sensors",
    `must number at least ${wanted}, or one fewer with Doppler and a source at rest`,
    count,
  );
}

export const hasHeight = ({ priors }: FlatSite): boolean => priors !== undefined && !Number.isNaN(priors[Prior.Height]);

/** Checks what only a call can tell: that the site suits its measurements. */
export function checkUse(site: FlatSite, doppler: boolean, heightPerRow: boolean): void {
  checkForRanges(site);
  const atRest = doppler && isAtRest(site);
  if (site.count + Number(heightPerRow || hasHeight(site)) + Number(atRest) <= site.dimension)
    throw tooFewSensors(site.dimension, site.count);
  if (doppler) checkRateNoise(site);
}

export function checkRateNoise(site: FlatSite): void {
  if (site.surface) throw new InputError("path", 'must be "straight" with Doppler', "surface");
  const { rateKey, covariance, side, optional } = site.noise;
  if (!rateKey && covariance) throw new InputError("noise.covariance", `must have ${2 * side} rows with Doppler`, side);
  if (!rateKey && !optional) {
    throw new InputError("noise.rangeRate", "is required with Doppler, or else frequency or rangeRateDiff", undefined);
  }
  if (rateKey === "frequency") requireCarrier(site, "noise.frequency");
}

export function requireCarrier(site: FlatSite, user: string): void {
  if (Number.isNaN(site.wavelength)) throw new InputError("carrierFrequency", `is required with ${user}`, undefined);
}
