// Messages about options that contradict each other or do nothing, and about units that are likely wrong.
import { quote } from "../core/errors.js";
import { metres, rounded } from "../draw/numbers.js";
import { nameOfOrigin, type Origin } from "./records.js";
import { brief, type Messages } from "./words.js";

const OWN = "every record or sensor has its own";
const FLAT = "the sensors are in 2-D, or every record has its own";
const IDLE = {
  own: OWN,
  ownSensors: "every record has its own",
  noDoppler: `there is no Doppler, or ${OWN}`,
  noTimes: "Doppler alone has no arrival times",
  flat: FLAT,
  noHeight: `no height is given, or ${FLAT}`,
  noGrid: "it applies to the x and y of a table or a log",
  notALog: "the input is not a log",
  notAPipe: "the input is not a pipe",
  rowsAreEvents: "each row is an event",
  ownUnit: "the times have a unit of their own",
  ownHeader: "the input names its own columns",
  tracks: "a track takes each observation in by its own method",
  notTracked: "it applies only to tracks",
  inTurn: "a track takes its observations one after another",
};
export type Idleness = keyof typeof IDLE;

const SOUND = "343 in air and 1500 in water";

export const OPTIONS = {
  noEffect: ({ option }, name: string, why: Idleness) => `${option(name)} has no effect: ${IDLE[why]}`,
  noEffectWithout: ({ option }, name: string, other: string) =>
    `${option(name)} has no effect without ${option(other)}`,
  noKeeper: ({ option }) =>
    `${option("keeper")} has no effect without ${option("beacons")} or ${option("fit", "offsets")}`,
  noSources: ({ option }) =>
    `${option("source")} picks nothing: the input names no sources. A record needs the key "source", and a log such a column, ` +
    `or ${option("column", "source=HEADER")}`,
  sourcesNotFound: (_, missing: string[], found: string[], more: boolean) =>
    `no source to locate is named ${missing.map(quote).join(" or ")}. The input has ${found.map(quote).join(", ")}${more ? " and others" : ""}`,
  needs: ({ option }, name: string, other: string) => `${option(name)} needs ${option(other)}`,
  conflict: ({ option }, name: string, other: string) => `${option(name)} cannot be used with ${option(other)}`,
  onlyAtRest: ({ option }, tracking: boolean) =>
    `${option("dopplerOnly")} cannot ${tracking ? "track" : "locate"} a source that moves, since its own motion looks like another place. ` +
    `If it is at rest, ${tracking ? "solve with" : "say so with"} ${option("maxSpeed", 0)}`,
  needsArrivals: ({ option }, name?: string) =>
    `${name ? option(name) : "calibration"} works on arrival times, and with ${option("dopplerOnly")} there are none. Leave out one of the two`,
  dopplerLacks: ({ option }, what: "frequency" | "carrier" | "velocity", file: string) =>
    `${option("dopplerOnly")} needs ${
      {
        frequency: `a column of frequencies in ${file}. Name it, as in ${option("column", "frequency_hz=HEADER")}`,
        carrier: `the sender's nominal frequency, as in ${option("carrier", "868MHz")}`,
        velocity: `sensors that move, since at rest they see no Doppler. Give their velocities in ${file}, as vx, vy and vz`,
      }[what]
    }`,
  needsStraightPaths: ({ option }, name: string) =>
    `${option(name)} cannot be used with ${option("path", "surface")}: it takes signals to travel in straight lines`,
  surfaceNeedsEarth: ({ option }) =>
    `${option("path", "surface")} needs sensors on the Earth: latitudes and longitudes, ${option("crs")} or ${option("frame", "ecef")}`,
  surfaceIgnoresDoppler: ({ option }, header: string) =>
    `the column "${header}" is ignored: Doppler is not used with ${option("path", "surface")}`,
  underGround: ({ option }, spread: number) =>
    "Straight paths to these sensors run under the ground. If the signals follow the Earth's surface, give " +
    `${option("path", "surface")}: it changes the differences of range by about ${metres(brief(spread, 2))}, which is more than the noise.`,
  boundsReversed: ({ option }, low: number, high: number) =>
    `${option("minHeight", low)} is above ${option("maxHeight", high)}`,
  heightOutside: ({ option }, height: number) =>
    `${option("height", height)} lies outside ${option("minHeight")} and ${option("maxHeight")}`,

  coarseTimes: ({ option }, step: number, speed: number) =>
    `the times are rounded to ${brief(step)} s or more, which is ${brief(step * speed)} m and far more than the stated noise. ` +
    "A spreadsheet keeps only 15 digits of a number: export the log again with the times as text. " +
    `If another column holds the rest of the time, name both, as in ${option("column", "time_s=A")} ${option("column", "time_ms=B")}. ` +
    `If the clocks are this coarse, the sigma of a time is at least ${brief(step / Math.sqrt(12))} s`,
  carrierUnit: (_, rate: number, wavelength: number, speed: number) =>
    `the frequencies differ by ${brief(rate / wavelength)} Hz, which on a carrier of ${brief(speed / wavelength, 12)} Hz would take ` +
    `${brief(rate)} m/s. Is the carrier in another unit?`,
  degrees: () =>
    'The coordinates look like degrees, but are read as metres. Head their columns latitude and longitude; in JSON, give "frame": "wgs84".',
  tooSlow: (words, speed: number, origin: Origin) =>
    `The arrivals are farther apart than a signal at ${rounded(speed)} m/s takes to cross the array. Check ` +
    `${nameOfOrigin(words, origin)} (for sound, ${SOUND}), the units of times and coordinates, and whether the clocks need ${words.option("beacons")}.`,
  noiseUnit(words, sigma: number, origin: Origin, is: { large: boolean; inSeconds: boolean; radio: boolean }) {
    const { option } = words;
    const size = is.large ? "too much for an array of this size" : "too small to be real";
    const unit = is.inSeconds
      ? `seconds, and an option may have a unit, as in ${is.radio ? "5ns" : "0.2ms"}`
      : `metres, and a time goes in ${option("timeSigma")}`;
    const sound = is.large && is.inSeconds && is.radio ? ` For sound, give ${option("speed")}: ${SOUND}.` : "";
    return `The noise comes to ${metres(sigma)}, which is ${size}. Check ${nameOfOrigin(words, origin)}: a bare number is in ${unit}.${sound}`;
  },
} satisfies Messages;
