// What the user is told of noise that was found, or that could not be.
import type { Estimate } from "../noise/estimate.js";
import { widening } from "../core/statistics.js";
import { metres, rounded, seconds, speed as metresASecond } from "../draw/numbers.js";

const ASK =
  "the noise is not stated, and no event has a measurement to spare to find it from. Give --time-sigma or --range-sigma. " +
  "Typical: --time-sigma 1ms for sound, --range-sigma 0.1 for UWB, --time-sigma 100ns for LoRa, --time-sigma 50ns for ADS-B";
const CHECK =
  "Check --speed, the times' unit, the sign of differences, and whether the clocks need --beacons or --fit offsets";
/** Shares of the layout's width. Noise beyond the first is suspect, and beyond the second it is no noise at all. */
export const [SUSPECT, ABSURD] = [0.02, 0.3];

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** Why the fixes cannot be given this noise. */
export function noiseProblem(range: Estimate | undefined, size: number): string | undefined {
  if (!range) return ASK;
  if (range.sigma < ABSURD * size) return undefined;
  return `the noise is not stated, and the times fit no position: it would be ${metres(range.sigma)}, for sensors within ${metres(size)}. ${CHECK}`;
}

/** Of times, if the signal's speed and the layout's width are given; else of range rates. */
export function describeNoise({ sigma, freedom, events }: Estimate, speed?: number, size = Infinity): string {
  const what = speed
    ? `noise is ${metres(sigma)} (${seconds(sigma / speed)})`
    : `Doppler noise is ${metresASecond(sigma)}`;
  const factor = Math.sqrt(widening(freedom));
  return (
    `the sensors' ${what}, found from ${counted(freedom, "spare measurement")} in ${counted(events, "event")}` +
    (factor > 1.05 ? `. With so few, the ellipses are made ${rounded(factor, 2)} times as wide` : "") +
    (sigma > SUSPECT * size ? `. That is much for sensors within ${metres(size)}. ${CHECK}` : "")
  );
}
