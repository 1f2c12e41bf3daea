// The flags that several subcommands share.
import { type Command, InvalidArgumentError, Option } from "commander";
import { type Naming, parseNaming } from "../formats/csv/columns.js";

/** A parser of a flag's value, for commander. */
export function numberThat(wanted: string, holds: (value: number) => boolean): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? NaN : Number(text);
    if (!Number.isFinite(value) || !holds(value)) throw new InvalidArgumentError(`It must be ${wanted}.`);
    return value;
  };
}

export const anyNumber = numberThat("a number", () => true);
export const positiveNumber = numberThat("a positive number", (value) => value > 0);
export const zeroOrMore = numberThat("a number, zero or more", (value) => value >= 0);
export const wholeNumber = numberThat(
  "a whole number, zero or more",
  (value) => Number.isSafeInteger(value) && value >= 0,
);
export const countingNumber = numberThat(
  "a whole number, one or more",
  (value) => Number.isSafeInteger(value) && value > 0,
);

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
    .addOption(new Option("--frame <frame>", "what the coordinates are").choices(["local", "ecef", "wgs84"]))
    .option("--column <role=header>", "name a column, as in time_ns=stamp; may be repeated", addNaming)
    .option("--encoding <name>", "code page of files that are not Unicode, such as windows-1251")
    .addOption(new Option("--decimal <mark>", "decimal mark, where a table leaves it open").choices(["point", "comma"]))
    .optionsGroup("Options:");
}

export function addNoiseFlags(command: Command): Command {
  const sigma = (flag: string, of: string): Option =>
    new Option(flag, `standard deviation of each sensor's ${of}`).argParser(positiveNumber);
  return command
    .optionsGroup("Signal and noise:")
    .addOption(sigma("--range-sigma <m>", "range"))
    .addOption(sigma("--time-sigma <s>", "arrival time").conflicts("rangeSigma"))
    .addOption(sigma("--rate-sigma <m/s>", "range rate"))
    .addOption(sigma("--frequency-sigma <Hz>", "frequency").conflicts("rateSigma"))
    .option("--speed <m/s>", "propagation speed: that of light unless given; 343 for sound in air", positiveNumber)
    .option("--carrier <Hz>", "carrier frequency, for Doppler in hertz", positiveNumber)
    .optionsGroup("Options:");
}

export function addPriorFlags(command: Command): Command {
  return command
    .optionsGroup("What is known of the source (heights apply in 3-D only):")
    .option("--height <m>", "its height: z, or above the ellipsoid", anyNumber)
    .option("--height-sigma <m>", "standard deviation of that height; exact unless given", zeroOrMore)
    .option("--min-height <m>", "it is no lower", anyNumber)
    .option("--max-height <m>", "it is no higher", anyNumber)
    .option("--max-range <m>", "it is no farther from the nearest sensor", positiveNumber)
    .option("--max-speed <m/s>", "it is no faster", zeroOrMore)
    .optionsGroup("Options:");
}

/** Everything that `openPipeline` reads. */
export function addSolveFlags(command: Command): Command {
  command
    .optionsGroup("Options:")
    .addOption(new Option("--method <method>", "estimator; auto unless given").choices(["auto", "closed-form"]))
    .option("--max-outliers <count>", "how many bad sensors may be dropped from a fix", wholeNumber);
  return addPriorFlags(addNoiseFlags(addTableFlags(command)));
}

/** Reads "300,200,50". */
export function coordinates(text: string): number[] {
  return text.split(",").map(numberThat("numbers with commas between them, as in 300,200,50", () => true));
}
