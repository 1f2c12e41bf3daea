// The flags that several subcommands share.
import { type Command, InvalidArgumentError, Option } from "commander";
import { DEFAULT_IDLE, DEFAULT_OPEN_EVENTS } from "../group/limits.js";
import type { LogSettings } from "../log/types.js";
import { NAMING, numberThat, OPTION_VALUES, RIVALS, type ValueType } from "../pipeline/option-values.js";
import type { Naming } from "../read/roles.js";

/** As commander gives them. */
export interface Flags extends LogSettings {
  sensors?: string;
  beacons?: string;
  column?: Naming[];
  input?: string;
  output?: string;
}

/** A parser for commander. */
export const parserOf =
  <T>({ wanted, read }: ValueType<T>) =>
  (text: string): T => {
    const value = read(text);
    if (value === undefined) throw new InvalidArgumentError(`It must be ${wanted}.`);
    return value;
  };

/** Reads "300,200,50". */
export const coordinates = (text: string): number[] =>
  text.split(",").map(parserOf(numberThat("numbers with commas between them, as in 300,200,50", () => true)));

/** Adds a group of flags, each with its description. Their values are read as the pipeline's options of those names are. */
function addGroup(command: Command, heading: string, flags: Record<string, string>): Command {
  command.optionsGroup(heading);
  for (const [usage, description] of Object.entries(flags)) {
    const option = new Option(usage, description);
    const name = option.attributeName() as keyof Flags;
    const type = (name === "column" ? NAMING : OPTION_VALUES[name as keyof LogSettings]) as
      ValueType<unknown> | undefined;
    if (type?.choices) option.choices(type.choices);
    else if (name === "column" || name === "fit")
      option.argParser((text, earlier: unknown[] = []) => earlier.concat(parserOf(type!)(text)));
    else if (type && option.required) option.argParser(parserOf(type));
    command.addOption(option.conflicts(RIVALS[name as keyof LogSettings] ?? []));
  }
  return command.optionsGroup("Options:");
}

/** `--sensors`, and how to read tables. */
export function addTableFlags(command: Command, sensorsRequired = false): Command {
  addGroup(command, "Sensors and tables:", {
    "--sensors <file>": "table of sensors: id, and x, y[, z] or latitude, longitude, height or depth",
    "--sensors-header <names>": "the header of a table that has none, as in id,x,y",
    "--frame <frame>": "what the coordinates are",
    "--column <role=header>": "name a column, as in time_ns=stamp; may be repeated",
    "--encoding <name>": "code page of files that are not Unicode, such as windows-1251",
    "--decimal <mark>": "decimal mark, where a table leaves it open",
  });
  command.options.find(({ long }) => long === "--sensors")?.makeOptionMandatory(sensorsRequired);
  return command;
}

export const addNoiseFlags = (command: Command): Command =>
  addGroup(command, "Signal and noise (a value may have a unit, as in 5ns, 2.44GHz or 3km):", {
    "--range-sigma <m>": "standard deviation of each sensor's range",
    "--time-sigma <s>": "standard deviation of each sensor's arrival time",
    "--rate-sigma <m/s>": "standard deviation of each sensor's range rate",
    "--frequency-sigma <Hz>": "standard deviation of each sensor's frequency",
    "--speed <m/s>": "propagation speed: that of light unless given; 343 for sound in air",
    "--path <path>": "how signals travel: straight unless given, or along the Earth's surface",
    "--carrier <Hz>": "carrier frequency, for Doppler in hertz",
  });

export const addPriorFlags = (command: Command): Command =>
  addGroup(command, "What is known of the source (heights apply in 3-D only):", {
    "--height <m>": "its height: z, or above the ellipsoid",
    "--height-sigma <m>": "standard deviation of that height; exact unless given",
    "--depth <m>": "its depth: the height with the other sign",
    "--depth-sigma <m>": "standard deviation of that depth",
    "--min-height <m>": "it is no lower",
    "--max-height <m>": "it is no higher",
    "--max-range <m>": "it is no farther from the nearest sensor",
    "--max-speed <m/s>": "it is no faster",
  });

export const addCrsFlag = (command: Command): Command =>
  addGroup(command, "Options:", {
    "--crs <code>": "the projection that x and y are in: an EPSG code, a PROJ string or a .prj file",
  });

/** All that bears on records. */
export function addSolveFlags(command: Command): Command {
  addGroup(command, "Options:", {
    "--method <method>": "estimator; auto unless given",
    "--max-outliers <count>": "how many bad sensors may be dropped from a fix",
  });
  return addPriorFlags(addNoiseFlags(addTableFlags(addCrsFlag(command))));
}

export const addTrackFlags = (command: Command): Command =>
  addGroup(command, "Tracking:", {
    "--acceleration <m/s>": "how much the velocity changes in a second; found from the data unless given",
    "--forget <s>": "a source that is silent so long is forgotten; 24h unless given",
    "--max-sources <count>": "the most sources to follow at once; 100000 unless given",
  }).optionsGroup("Tracking:");

export const addCalibrationFlags = (command: Command): Command =>
  addGroup(command, "Calibration:", {
    "--beacons <file>": "table of sources at known places, whose signals align the clocks",
    "--moving-beacons": "a row that gives its source's place belongs to a beacon's signal",
    "--keeper <sensor>": "whose clock is taken as right",
    "--fit <list>": "also find any of speed, offsets, positions, frequencies",
  });

const LOG_FLAGS = {
  "--header <names>": "the header of a log that has none, as in id,sensor,time_ns",
  "--window <s>": "arrivals this close are one event; from the array's size unless given",
  "--overlap": "signals may overlap or echo: sort arrivals into events by what fits one place and moment",
  "--doppler-only": "locate a source at rest from frequencies alone; a time only says when one was measured",
  "--time-unit <unit>": "the unit of times whose header gives none: s, ms, us, ns or ps",
  "--date-order <order>": "for dates that may be read either way, such as 03/04/2026",
  "--time-zone <name>": "of times that state none, as in Europe/Berlin or -05:00; UTC unless given",
  "--positions <which>": "which counts where both place a sensor; the log unless given",
  "--tick-rate <Hz>": "times count ticks or samples at this rate",
  "--tick-bits <count>": "that counter wraps at 2 to this power",
  "--pairs <sign>": "rows are differences: which range is taken from which",
  "--open-events <count>": `how many events may interleave; ${DEFAULT_OPEN_EVENTS} unless given`,
  "--idle <s>": `on a live feed, how long an event waits for more rows; ${DEFAULT_IDLE} s unless given`,
};

/** `without` matches the flags that the command has no use for. */
export const addLogFlags = (command: Command, without?: RegExp): Command =>
  addGroup(command, "Logs:", Object.fromEntries(Object.entries(LOG_FLAGS).filter(([usage]) => !without?.test(usage))));
