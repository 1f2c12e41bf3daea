// Reads an observation for a track: as a solver does, but with its time, with as few as two sensors, and perhaps without noise.
import { Prior, Sigma } from "../../assembly/abi.js";
import { Defaults } from "../core/defaults.js";
import { InputError } from "../core/errors.js";
import { type Fields, given, isFinite, isList, record } from "../core/input/check.js";
import { isoTime, secondsOf } from "../core/input/dates.js";
import { hasDoppler, readDifferences } from "../core/input/measurements.js";
import { type FlatSite, hasHeight } from "../core/input/site.js";
import type { Problem } from "../core/records.js";

export interface Sighting extends Problem {
  /** Seconds. */
  time: number;
  /** How many differences of range and of rate it has. */
  ranges: number;
  rates: number;
  /** Its ranges and height, less the coordinates that they must fix. Negative if it is too little for a position. */
  spare: number;
  /** Whether the deviations in `site` only stand in for those that a track must find. */
  lacksRangeNoise: boolean;
  lacksRateNoise: boolean;
}

/** The fastest that a source is taken to be before its track says otherwise, m/s: an aircraft. */
const USUAL_TOP_SPEED = 300;

/** Past this many seconds a time is in another unit. */
const LATEST = 1e11;
const LARGEST = 1e15;

const statesRange = (noise: Fields): boolean => given(noise.range ?? noise.time ?? noise.rangeDiff ?? noise.covariance);
const statesRate = (noise: Fields): boolean =>
  given(noise.rangeRate ?? noise.frequency ?? noise.rangeRateDiff ?? noise.covariance);

const noiseIn = ({ noise }: Fields): Fields => (given(noise) ? record("noise", noise) : {});

function withStandIns(noise: Fields): Fields {
  const whole = statesRange(noise) ? noise : { ...noise, range: 1 };
  return statesRate(noise) ? whole : { ...whole, rangeRate: 1 };
}

function readTime(value: unknown): number {
  const date = typeof value === "string" ? isoTime(value) : undefined;
  const seconds = date ? secondsOf(date) : value instanceof Date ? value.getTime() / 1000 : value;
  if (isFinite(seconds) && Math.abs(seconds) < LATEST) return seconds;
  throw new InputError("time", "is required for a track: seconds as a number, or ISO 8601", value);
}

/** How many of them are not missing. Throws for one so large that it would overflow a track's sums. */
function countOf(field: string, values: readonly number[] = []): number {
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    if (Math.abs(values[i]) > LARGEST)
      throw new InputError(field, `must come to less than ${LARGEST} in metres`, values[i]);
    if (!Number.isNaN(values[i])) count++;
  }
  return count;
}

function checkSite({ sensors, velocities }: FlatSite): void {
  countOf("sensors", sensors);
  countOf("sensorVelocities", velocities);
}

/** What tells one source from another. */
export function keyOfSource(source: unknown): unknown {
  if (typeof source !== "object" || source === null) return source ?? undefined;
  if (isList(source)) return `[${Array.from(source, keyOfSource).map(String).join()}]`;
  throw new InputError("source", "must be a string, a number or a list of them", source);
}

export class SightingReader {
  private readonly defaults: Defaults;
  private readonly noise: Fields;

  constructor(options: Fields) {
    this.noise = { ...noiseIn(options) };
    this.defaults = new Defaults({ ...options, noise: withStandIns(this.noise) });
    if (this.defaults.site) checkSite(this.defaults.site);
  }

  /** Throws `InputError`. */
  read(observation: unknown): Sighting {
    const call = record("observation", observation);
    const time = readTime(call.time);
    const noise = given(call.noise) ? noiseIn(call) : this.noise;
    const labels = this.defaults.measurementsFor(call);
    const lacksRangeNoise = !statesRange(noise);
    const lacksRateNoise = hasDoppler(labels) && !statesRate(noise);
    const lacking = noise !== this.noise && (lacksRangeNoise || lacksRateNoise);
    const site = this.defaults.siteFor(lacking ? { ...call, noise: withStandIns(noise) } : call);
    const differences = readDifferences(labels, site, false);
    const ranges = Math.max(countOf("rangeDiffs", differences.ranges) - Number(differences.referenceMissing), 0);
    const spare = ranges + Number(hasHeight(site)) - site.dimension;
    const rates = countOf("rangeRateDiffs", differences.rates);
    if (site !== this.defaults.site) checkSite(site);
    return { labels, site, differences, time, ranges, rates, spare, lacksRangeNoise, lacksRateNoise };
  }
}

/** A copy that the caller's arrays can no longer change. */
export function kept(sighting: Sighting): Sighting {
  const { ranges, rates, referenceMissing } = sighting.differences;
  return {
    ...sighting,
    labels: {},
    differences: { ranges: [...ranges], rates: rates && [...rates], referenceMissing },
  };
}

/** The same sighting with one kind of every sensor's deviations changed. */
export function withSigma(sighting: Sighting, kind: Sigma, change: (sigma: number) => number): Sighting {
  const { site } = sighting;
  const sigmas = site.noise.sigmas.map((sigma, k) => (k % Sigma.Count === kind ? change(sigma) : sigma));
  return { ...sighting, site: { ...site, noise: { ...site.noise, sigmas } } };
}

/** A sensor's whole variance of range or of rate. With a full covariance, half that of its difference stands in. */
export function varianceOf({ noise, count }: FlatSite, sensor: number, rates: boolean): number {
  const at = sensor * Sigma.Count + (rates ? 1 : 0);
  const row = Math.max(sensor - 1, 0) + (rates ? count - 1 : 0);
  const own = noise.covariance ? noise.covariance[row * (noise.side + 1)] / 2 : noise.sigmas[at + Sigma.Range] ** 2;
  return own + noise.sigmas[at + Sigma.Position] ** 2;
}

export function topSpeedOf({ priors }: FlatSite): number {
  return priors && !Number.isNaN(priors[Prior.MaxSpeed]) ? priors[Prior.MaxSpeed] : Infinity;
}

/** The deviation of a velocity of which nothing is known yet, among sensors that span `size`. */
export function unknownSpeed(site: FlatSite, size: number): number {
  return Math.min(Math.max(USUAL_TOP_SPEED, size / 100), size, site.speed / 10, topSpeedOf(site));
}
