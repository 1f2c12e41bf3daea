// The flags that several subcommands share.
import { type Command, InvalidArgumentError, Option } from "commander";
import { type Naming, parseNaming } from "../read/roles.js";
import { DEFAULT_IDLE, DEFAULT_OPEN_EVENTS } from "../group/limits.js";
import { countingNumber, duration, frequency, length, numberThat, speed, timeUnit, wholeNumber } from "./quantities.js";

export { countingNumber, numberThat, wholeNumber } from "./quantities.js";

const names = (text: string): string[] => text.split(",").map((name) => name.trim());

function addNaming(text: string, earlier: Naming[] = []): Naming[] {
  try {
    return [...earlier, parseNaming(text)];
  } catch (error) {
    throw new InvalidArgumentError((error as Error).message);
  }
}

/** `--sensors`, and how to read tables. */
export function addTableFlags(command: Command, sensorsRequired = false): Command {
  const sensors = new Option(
    "--sensors <file>",
    "CSV table of sensors: id, and x, y[, z] or latitude, longitude, height",
  );
  return command
    .optionsGroup("Sensors and tables:")
    .addOption(sensors.makeOptionMandatory(sensorsRequired))
    .option("--sensors-header <names>", "the header of a table that has none, as in id,x,y", names)
    .addOption(new Option("--frame <frame>", "what the coordinates are").choices(["local", "ecef", "wgs84"]))
    .option("--column <role=header>", "name a column, as in time_ns=stamp; may be repeated", addNaming)
    .option("--encoding <name>", "code page of files that are not Unicode, such as windows-1251")
    .addOption(new Option("--decimal <mark>", "decimal mark, where a table leaves it open").choices(["point", "comma"]))
    .optionsGroup("Options:");
}

export function addNoiseFlags(command: Command): Command {
  const sigma = (flag: string, of: string, parse: (text: string) => number): Option =>
    new Option(flag, `standard deviation of each sensor's ${of}`).argParser(parse);
  return command
    .optionsGroup("Signal and noise (a value may have a unit, as in 5ns, 2.44GHz or 3km):")
    .addOption(sigma("--range-sigma <m>", "range", length.positive))
    .addOption(sigma("--time-sigma <s>", "arrival time", duration.positive).conflicts("rangeSigma"))
    .addOption(sigma("--rate-sigma <m/s>", "range rate", speed.positive))
    .addOption(sigma("--frequency-sigma <Hz>", "frequency", frequency.positive).conflicts("rateSigma"))
    .option("--speed <m/s>", "propagation speed: that of light unless given; 343 for sound in air", speed.positive)
    .option("--carrier <Hz>", "carrier frequency, for Doppler in hertz", frequency.positive)
    .optionsGroup("Options:");
}

export function addPriorFlags(command: Command): Command {
  return command
    .optionsGroup("What is known of the source (heights apply in 3-D only):")
    .option("--height <m>", "its height: z, or above the ellipsoid", length.any)
    .option("--height-sigma <m>", "standard deviation of that height; exact unless given", length.zeroOrMore)
    .option("--min-height <m>", "it is no lower", length.any)
    .option("--max-height <m>", "it is no higher", length.any)
    .option("--max-range <m>", "it is no farther from the nearest sensor", length.positive)
    .option("--max-speed <m/s>", "it is no faster", speed.zeroOrMore)
    .optionsGroup("Options:");
}

/** Everything that `openPipeline` reads. */
export function addSolveFlags(command: Command): Command {
  command
    .optionsGroup("Options:")
    .addOption(new Option("--method <method>", "estimator; auto unless given").choices(["auto", "closed-form"]))
    .option("--max-outliers <count>", "how many bad sensors may be dropped from a fix", wholeNumber);
  return addPriorFlags(addNoiseFlags(addTableFlags(addCrsFlag(command))));
}

export function addTrackFlags(command: Command): Command {
  return command
    .optionsGroup("Tracking:")
    .option(
      "--acceleration <m/s>",
      "how much the velocity changes in a second; found from the data unless given",
      speed.zeroOrMore,
    )
    .option("--forget <s>", "a source that is silent so long is forgotten; 24h unless given", duration.positive)
    .option("--max-sources <count>", "the most sources to follow at once; 100000 unless given", countingNumber);
}

export const addCrsFlag = (command: Command): Command =>
  command.option("--crs <code>", "the projection that x and y are in: EPSG:32611, or a PROJ string");

function addFitted(text: string, earlier: string[] = []): string[] {
  if (names(text).every((name) => ["speed", "offsets", "positions"].includes(name)))
    return [...earlier, ...names(text)];
  throw new InvalidArgumentError("It must be speed, offsets or positions, or several with commas between them.");
}

export function addCalibrationFlags(command: Command): Command {
  return command
    .optionsGroup("Calibration, which reads the whole log first:")
    .option("--beacons <file>", "CSV table of sources at known places, whose signals align the clocks")
    .option("--keeper <sensor>", "whose clock is taken as right")
    .option("--fit <list>", "also find any of speed, offsets, positions", addFitted)
    .optionsGroup("Options:");
}

export function addLogFlags(command: Command): Command {
  const bits = numberThat("a whole number from 1 to 64", (n) => Number.isInteger(n) && n >= 1 && n <= 64);
  return command
    .optionsGroup("Logs:")
    .option("--header <names>", "the header of a log that has none, as in id,sensor,time_ns", names)
    .option("--window <s>", "arrivals this close are one event; from the array's size unless given", duration.positive)
    .option("--time-unit <unit>", "the unit of times whose header gives none: s, ms, us, ns or ps", timeUnit)
    .addOption(
      new Option("--tick-rate <Hz>", "times count ticks or samples at this rate")
        .argParser(frequency.positive)
        .conflicts("timeUnit"),
    )
    .option("--tick-bits <count>", "that counter wraps at 2 to this power", bits)
    .addOption(
      new Option("--pairs <sign>", "rows are differences: which range is taken from which").choices(["a-b", "b-a"]),
    )
    .option(
      "--open-events <count>",
      `how many events may interleave; ${DEFAULT_OPEN_EVENTS} unless given`,
      countingNumber,
    )
    .option(
      "--idle <s>",
      `on a pipe, how long an event waits for more rows; ${DEFAULT_IDLE} s unless given`,
      duration.positive,
    )
    .optionsGroup("Options:");
}

/** Reads "300,200,50". */
export function coordinates(text: string): number[] {
  return text.split(",").map(numberThat("numbers with commas between them, as in 300,200,50", () => true));
}
