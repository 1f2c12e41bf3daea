// Slips of unit that the solver cannot know for what they are, and would put down to the layout or the measurements.
import { toEcef } from "../core/geodesy.js";
import { isFinite } from "../core/input/check.js";
import { SPEED_OF_LIGHT } from "../core/input/site.js";
import type { Noise, Observation, Vector } from "../core/types.js";
import { metres, rounded } from "../draw/numbers.js";
import { largestSigma } from "../stream/plausibility.js";

/** Noise beyond this share of the array's width leaves no fix. */
const COARSEST = 0.5;
/** No sensor times a signal to so few metres. */
const FINEST = 1e-5;
/** Degrees. A wider layout, or one nearer the origin than so many of its widths, may well be in metres. */
const [WIDEST_IN_DEGREES, WIDTHS_OUT] = [3, 8];
/** Times that need a signal so many times slower than stated are not just noisy. */
const SLOWER = 3;
const SOUND = "343 in air and 1500 in water";
export const DEGREES =
  'The coordinates look like degrees, but are read as metres. Head their columns latitude and longitude; in JSON, give "frame": "wgs84".';

/** The diagonal of the box around some points. */
function widthOf(points: readonly Vector[]): number {
  const end = (k: number, sign: number): number =>
    points.reduce((most, at) => Math.max(most, sign * (at[k] ?? 0)), -Infinity);
  return Math.hypot(...[0, 1, 2].map((k) => end(k, 1) + end(k, -1)));
}

/** Local coordinates are counted from somewhere near; degrees make a tiny layout far from the origin. */
export function looksLikeDegrees(sensors: readonly Vector[]): boolean {
  if (!sensors.every(([x, y]) => Math.abs(x) <= 180 && Math.abs(y) <= 180 && Math.min(Math.abs(x), Math.abs(y)) <= 90))
    return false;
  const width = widthOf(sensors.map(([x, y]) => [x, y]));
  return (
    sensors.length > 2 &&
    width > 0 &&
    width < WIDEST_IN_DEGREES &&
    Math.hypot(sensors[0][0], sensors[0][1]) > WIDTHS_OUT * width
  );
}

/** From the first arrival to the last, s; but without one of those, since one bad sensor is another matter. */
function spreadOf(timeDiffs: unknown[]): number {
  const times = [0, ...timeDiffs.filter(isFinite)].sort((a, b) => a - b);
  return Math.min(times[times.length - 1] - times[1], times[times.length - 2] - times[0]);
}

// The messages are in the library's words, which become a flag or stay a record's key as the case may be.
const tooSlow = (speed: number): string =>
  `The arrivals are farther apart than a signal at ${rounded(speed)} m/s takes to cross the array. Check ` +
  `propagationSpeed (for sound, ${SOUND}), the units of times and coordinates, and whether the clocks need --beacons.`;

function wrongNoise({ time, range }: Noise, sigma: number, speed: number): string {
  const large = sigma > FINEST;
  const size = large ? "too much for an array of this size" : "too small to be real";
  const key = isFinite(time) ? "noise.time" : isFinite(range) ? "noise.range" : "the sigmas";
  const unit = time
    ? `seconds, and a flag may have a unit, as in ${speed === SPEED_OF_LIGHT ? "5ns" : "0.2ms"}`
    : "metres, and a time goes in noise.time";
  const sound = large && time && speed === SPEED_OF_LIGHT ? ` For sound, give propagationSpeed: ${SOUND}.` : "";
  return `The noise comes to ${metres(sigma)}, which is ${size}. Check ${key}: a bare number is in ${unit}.${sound}`;
}

const isPlace = (value: unknown): boolean => Array.isArray(value) && value.every(isFinite);

/**
 * The slip that an observation shows, if any. It need not be well formed. `misfit`: its measurements belie its noise.
 * `layout` is all the sensors, where the observation may have just a few that stand close.
 */
export function slipIn(observation: Partial<Observation>, misfit: boolean, layout?: Vector[]): string | undefined {
  const { sensors, frame, noise = {}, timeDiffs, propagationSpeed } = observation;
  if (!Array.isArray(sensors) || sensors.length < 2 || !sensors.every(isPlace)) return undefined;
  if (frame === undefined && looksLikeDegrees(layout ?? sensors)) return DEGREES;
  const width = widthOf(frame === "wgs84" ? sensors.map((place) => toEcef([...place])) : sensors);
  if (!(width > 0 && noise)) return undefined;
  const speed = Number(propagationSpeed ?? SPEED_OF_LIGHT);
  const sigma = largestSigma(noise, speed);
  if (Array.isArray(timeDiffs) && spreadOf(timeDiffs) * speed > SLOWER * (width + sigma)) return tooSlow(speed);
  return sigma > COARSEST * width || (misfit && sigma < FINEST) ? wrongNoise(noise, sigma, speed) : undefined;
}
