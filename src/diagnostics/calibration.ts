// Messages about calibration: what it cannot use, why a sensor is left out, and what it found.
import type { Diagnostic } from "../core/blocks/labels.js";
import { quote } from "../core/errors.js";
import { metres } from "../draw/numbers.js";
import type { Measured } from "../log/report.js";
import { counted, type Messages } from "./words.js";

const TOO_EVEN = "the beacons' signals are too few or too evenly spaced to tell which is which";

export const CALIBRATION = {
  // The log and the options.
  tooLongUnsorted: (_, rows: number) =>
    `the log's first ${rows} rows are sorted by sensor or by source, and no more can be held. Sort it by time, or give each sensor's rows a file of their own`,
  nothingToCalibrate: ({ say }, line?: number, why?: Diagnostic) =>
    `the log has no arrival to calibrate with${why ? `; line ${line}: ${say(why)}` : ""}`,
  calibrationOfPairs: () => "calibration needs times of arrival, and this log holds differences",
  calibrationOfUnnamed: () => "calibration needs the sensors' names: give the log a sensor column",
  noPlaceReported: ({ option }) => `${option("movingBeacons")}: no row of the log gives its source's place`,
  beaconUnusable: ({ say }, beacon: string, why: Diagnostic) => `beacon ${quote(beacon)} cannot be used: ${say(why)}`,
  /** There is no `example` if the log names no source at all. */
  noBeaconNamed: ({ option }, table: string, example?: string) =>
    `the log names none of the beacons in ${table}, ${example === undefined ? "since it has no source column" : `such as ${quote(example)}`}. ` +
    `Name the column with ${option("column", "source=HEADER")}`,
  beaconsSilent: (_, beacons: string[], table: string) => `the log has no arrival from ${quote(beacons)} in ${table}`,
  keeperUnknown: ({ option }, keeper: string, sensors: string[]) =>
    `${option("keeper")} ${quote(keeper)} is none of the sensors, which are ${quote(sensors)}`,
  positionSigmaNeeded: ({ option }) =>
    `${option("fit", "positions")} needs a position_sigma column in the sensor table: how far off each may be`,

  // What the log does not show.
  noClockAligned: ({ say }, sensor: string, why: Diagnostic) =>
    `no clock can be aligned; sensor ${quote(sensor)}: ${say(why)}`,
  keeperUnaligned: ({ say }, sensor: string, why: Diagnostic) =>
    `the keeper's clock cannot be aligned; sensor ${quote(sensor)}: ${say(why)}`,
  notDetermined: ({ option }, name: string) =>
    `${option("fit", name)}: this log does not determine the ${name}. ` +
    `It takes sources at many different places, heard by more sensors than a position needs${name === "frequencies" ? ", with their frequencies" : ""}`,
  positionsOpen: (_, sensors: string[]) => `this log says next to nothing of the positions of ${quote(sensors)}`,
  offsetsAssumed: (_, sensors: string[]) =>
    `${TOO_EVEN}, so the clocks of ${quote(sensors)} are taken to be right to a quarter of their interval. ` +
    "If they may not be, give the log event ids",
  pathOnKeeper: ({ option }, beacon: string, keeper: string) =>
    `the path of beacon ${quote(beacon)} is read on the clock of ${quote(keeper)}. If that clock is not right, name one that is with ${option("keeper")}`,
  nothingToReport: () =>
    "the log says nothing of its sensors: that takes beacons, or more sensors than a position needs",

  // Why a sensor, or one arrival of it, is left out.
  noBeaconHeard: () => "it heard no beacon",
  signalsTooEven: () =>
    `${TOO_EVEN}. Give the log event ids, or the table a time_offset that is right to a quarter of their interval`,
  signalsUnmatched: () => "the beacons' signals that it heard match none that the aligned sensors heard",
  keeperNotYet: () => "the keeper's clock is not yet aligned",
  offsetOpen: () => "this log does not determine its offset",
  heardNothingSpare: () => "it heard no event with a measurement to spare",
  noBeaconNear: () => "it heard no beacon near enough to this time",
  clockJumped: () => "its clock jumped, and cannot be read at this time",

  // Findings.
  alignedByOffsets: (_, clocks: number, keeper: string) =>
    `${counted(clocks, "clock")} are aligned to that of ${quote(keeper)}, by constant offsets`,
  alignedByBeacons: (_, clocks: number, keeper: string, signals: number, beacons: number, keeperJumps: boolean) =>
    `${counted(clocks, "clock")} are aligned to that of ${quote(keeper)}, by ${counted(signals, "signal")} of ${counted(beacons, "beacon")}` +
    (keeperJumps ? ". That clock jumps, so times follow its longest stretch" : ""),
  speedFound: (_, speed: Measured) => `the signal's speed is ${withUncertainty(speed)} m/s`,
  sensorsMoved: (_, count: number, most: number) =>
    `the fit moved ${counted(count, "sensor")}, by up to ${metres(most)}`,
  frequenciesFitted: (_, count: number) => `the frequency offsets of ${counted(count, "sensor")} are taken off`,
  beaconMisplaced: (_, beacon: string, distance: number) =>
    `beacon ${quote(beacon)} seems to be ${metres(distance)} from its listed place`,

  // The sensor table that is written.
  tableLacksRows: (_, sensors: string[]) => `the table has no row for ${quote(sensors)}, whose clocks are not known`,
  tableLacksDrift: ({ option }) =>
    `the table's time_offset is a constant, and these clocks are not: go on giving ${option("beacons")} with it`,
} satisfies Messages;

/** To the second digit of its uncertainty, in `unit`s. */
export function withUncertainty({ value, sigma }: Measured, unit = 1): string {
  if (!sigma) return String(value / unit);
  const decimals = Math.min(Math.max(1 - Math.floor(Math.log10(sigma / unit)), 0), 15);
  return `${(value / unit).toFixed(decimals).replace(/^-(?=[0.]*$)/, "")} ± ${(sigma / unit).toFixed(decimals)}`;
}
