// Messages about the noise: what was found, what could not be, and what was stated wrongly.
import { quote } from "../core/errors.js";
import { widening } from "../core/statistics.js";
import { metres, percent, rounded, seconds, speed as metresASecond } from "../draw/numbers.js";
import type { Kind } from "../lasting/terms.js";
import type { FoundNoise } from "../noise/estimate.js";
import { brief, counted, type Messages, type Words } from "./words.js";

/** Noise beyond this share of the array's width is suspect. */
const SUSPECT = 0.02;
/** An ellipse that is made this much wider is worth a word. */
const WIDER = 1.05;

const check = ({ option }: Words): string =>
  `Check ${option("speed")}, the times' unit, the sign of differences, and whether the clocks need ${option("beacons")} or ${option("fit", "offsets")}`;

function basisOf({ freedom, events }: FoundNoise): string {
  const factor = Math.sqrt(widening(freedom));
  const few = factor > WIDER ? `. With so few, the ellipses are made ${rounded(factor, 2)} times as wide` : "";
  return `found from ${counted(freedom, "spare measurement")} in ${counted(events, "event")}${few}`;
}

export const NOISE = {
  /** `whole` is the deviation that holds the errors that last too, where the fixes are solved with that. */
  noiseFound: (words, found: FoundNoise, speed: number, width: number, whole?: number) =>
    `the sensors' noise is ${metres(found.sigma)} (${seconds(found.sigma / speed)}), ${basisOf(found)}` +
    (whole ? `. With the errors that last, the residuals come to ${metres(whole)}` : "") +
    (found.sigma > SUSPECT * width ? `. That is much for sensors within ${metres(width)}. ${check(words)}` : ""),
  rateNoiseFound: (_, found: FoundNoise) =>
    `the sensors' Doppler noise is ${metresASecond(found.sigma)}, ${basisOf(found)}`,
  rateNoiseLarge: ({ option }) =>
    `that is much for Doppler alone. Check the sign of the shifts, ${option("carrier")} and the sensors' velocities, and that the source was at rest`,
  /** The `size` is in metres, or metres a second. */
  errorLasts({ option }, kind: Kind, size: number, speed: number) {
    const [what, fit] = {
      slowness: [`the signal's speed seems ${metresASecond(size)} off`, "speed"],
      weather: [`the signal's speed seems to change with time, by about ${metresASecond(size)}`],
      wind: [`there seems to be a wind or a current of ${metresASecond(size)}`, "offsets"],
      delay: [`the sensors seem to have delays of about ${seconds(size / speed)}`, "offsets"],
      shift: [`the sensors seem to be about ${metres(size)} from their listed places`, "positions"],
      frequency: [`the sensors' Doppler seems to have offsets of about ${metresASecond(size)}`, "frequencies"],
    }[kind];
    if (!fit) return `${what}. The ellipses allow for that`;
    const needs = kind === "shift" ? ", with a position_sigma in the table," : "";
    return `${what}. The ellipses allow for that, and ${option("fit", fit)}${needs} would take it off`;
  },
  echoesCommon: (_, share: number) =>
    `about ${percent(share)} of the arrivals seem to be echoes. The ellipses allow for those that a fix has no sensor to spare to show`,
  noiseUnknown: ({ option }) =>
    `the noise is not stated, and no event has a measurement to spare to find it from. Give ${option("timeSigma")} or ${option("rangeSigma")}. ` +
    `Typical: ${option("timeSigma", "1ms")} for sound, ${option("rangeSigma", 0.1)} for UWB, ${option("timeSigma", "100ns")} for LoRa, ${option("timeSigma", "50ns")} for ADS-B`,
  noiseAbsurd: (words, sigma: number, width: number) =>
    `the noise is not stated, and the times fit no position: it would be ${metres(sigma)}, for sensors within ${metres(width)}. ${check(words)}`,
  noiseRequired: ({ option }) => `${option("rangeSigma")} is required, or else ${option("timeSigma")}`,
  rateNoiseRequired: ({ option }) =>
    `${option("rateSigma")} is required with Doppler, or else ${option("frequencySigma")}`,
  sigmaEmpty: ({ option }, sensor: string, name: string) =>
    `the deviation of sensor ${quote(sensor)} is empty: fill the cell, or give ${option(name)}`,
  /** `time` is the same deviation in seconds, where it is one of range. */
  noiseMisstated({ option }, factor: number, events: number, name: string, fitting: number, time?: number) {
    const how = factor > 1 ? `${rounded(factor, 2)} times too small` : `${rounded(1 / factor, 2)} times too large`;
    const other = time ? ` (${option("timeSigma", brief(time, 2))})` : "";
    return `The stated noise is ${how} for the residuals of ${counted(events, "event")}: ${option(name, fitting)}${other} would fit.`;
  },
} satisfies Messages;
