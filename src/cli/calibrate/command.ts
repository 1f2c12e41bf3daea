// The flags of `clear-tdoa calibrate`.
import { type Command, Option } from "commander";
import { addCalibrationFlags, addCrsFlag, addLogFlags, addNoiseFlags, addPriorFlags, addTableFlags } from "../flags.js";

const HELP = `
Prints each sensor's clock, noise, share of outliers and shift, with one standard deviation of each.

Examples:
  Which receiver is the bad one?
    clear-tdoa calibrate arrivals.csv --sensors sensors.csv --speed 343
  Clocks that run free, as a picture:
    clear-tdoa calibrate arrivals.csv --sensors sensors.csv --beacons beacons.csv --speed 1500 --fit speed -o clocks.svg
  Cable delays, kept in a table for later logs:
    clear-tdoa calibrate arrivals.csv --sensors sensors.csv --fit offsets -o calibrated.csv`;

export function addCalibrate(program: Command): void {
  const command = program
    .command("calibrate")
    .description("find each sensor's clock, noise and position from a log of arrivals")
    .argument("<files...>", "a CSV log, which may be a file for each sensor; - is standard input")
    .addOption(
      new Option("--format <format>", "a report, a picture, or a sensor table; table unless given").choices([
        "table",
        "svg",
        "csv",
      ]),
    )
    .option("-o, --output <file>", "also write a sensor table that holds what was found, or the picture to a .svg")
    .addHelpText("after", HELP)
    .action(async (files, flags) => (await import("./index.js")).runCalibrate(files, flags));
  addLogFlags(addPriorFlags(addNoiseFlags(addTableFlags(addCalibrationFlags(addCrsFlag(command))))), /^--doppler-only/);
}
