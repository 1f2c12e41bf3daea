// The flags of `clear-tdoa simulate`.
import { type Command, InvalidArgumentError, Option } from "commander";
import { duration, length, numberThat, OPTION_VALUES, wholeNumber } from "../../pipeline/option-values.js";
import { addNoiseFlags, addTableFlags, coordinates, parserOf } from "../flags.js";
import { SIMULATE_HELP } from "../help.js";
import type { SimulateFlags } from "./index.js";

const zeroOrMore = parserOf(numberThat("a number, zero or more", (value) => value >= 0));

function addJump(text: string, earlier: SimulateFlags["clockJump"] = []): SimulateFlags["clockJump"] {
  const [, sensor, time, size] = /^(.+),([^,]+),([^,]+)$/.exec(text) ?? [];
  if (!sensor) throw new InvalidArgumentError("It must be a sensor, a time and a size, as in north,600,-2.5.");
  return [...earlier, { sensor, time: parserOf(duration.any)(time), size: parserOf(duration.any)(size) }];
}

function addFaultFlags(command: Command): void {
  const share = parserOf(numberThat("a share from 0 to 1, such as 0.03", (value) => value >= 0 && value <= 1));
  command
    .optionsGroup("Faults and beacons:")
    .option("--clock-offset <s>", "standard deviation of the clocks' offsets", parserOf(duration.zeroOrMore))
    .option("--clock-drift <ppm>", "standard deviation of their drifts", zeroOrMore)
    .option("--clock-wander <ppm>", "standard deviation of the change in a drift over an hour", zeroOrMore)
    .option("--clock-jump <sensor,time,size>", "that sensor's clock jumps then; may be repeated", addJump)
    .option("--echoes <share>", "the share of arrivals that take a path up to twice as long", share)
    .option("--missed <share>", "the share of arrivals that the log lacks", share)
    .option(
      "--frequency-offset <Hz>",
      "standard deviation of the receivers' steady errors",
      parserOf(OPTION_VALUES.frequencySigma),
    )
    .option("--survey-error <m>", "standard deviation of the sensors' listed places", parserOf(length.zeroOrMore))
    .option("--beacons <file>", "CSV table of sources at known places, which send too; with times, of their paths")
    .option("--master <sensor>", "it sends as a beacon, does not hear itself, and logs when it sent")
    .option(
      "--beacon-interval <s>",
      "their mean time between signals; 5 intervals unless given",
      parserOf(duration.positive),
    )
    .option("--moving-beacons", "beacons report their places in the log")
    .option("--report-error <m>", "standard deviation of those reports", parserOf(length.zeroOrMore))
    .option("--false-reports <share>", "the share of them that are off by more than the array's width", share)
    .addOption(
      new Option("--anchors-send <s>", "the sensors send in turn, this far apart, and the source listens")
        .argParser(parserOf(duration.positive))
        .conflicts(["beacons", "master"]),
    )
    .option("--no-ids", "write a log without event ids")
    .optionsGroup("Options:");
}

/** The flags for arrival times, and for a source that moves. */
const NOT_FOR_DOPPLER =
  "track velocity beacons master anchorsSend clockOffset clockDrift clockWander clockJump echoes timeSigma rangeSigma";

export function addSimulate(program: Command): void {
  const simulate = program
    .command("simulate")
    .description("make noisy observations from a layout and a source")
    .addOption(
      new Option("--source <x,y[,z]>", "where the source is, in the sensors' coordinates").argParser(coordinates),
    )
    .option("--velocity <vx,vy[,vz]>", "its velocity, m/s: east, north, up with latitudes and longitudes", coordinates)
    .option(
      "--interval <s>",
      "time between observations, in which the source and the sensors move on",
      parserOf(duration.positive),
    )
    .addOption(
      new Option("--track <file>", "CSV table of the source's positions, with optional times and velocities").conflicts(
        ["source", "velocity", "interval"],
      ),
    )
    .option(
      "--count <count>",
      "observations of the source, or of each point of the track; 1 unless given",
      parserOf(wholeNumber(1)),
    )
    .option(
      "--height-sigma <m>",
      "also report the source's height, with this standard deviation",
      parserOf(length.zeroOrMore),
    )
    .addOption(
      new Option(
        "--doppler-only",
        "frequencies alone, of a source at rest; with --interval, all make one fix",
      ).conflicts(NOT_FOR_DOPPLER.split(" ")),
    )
    .option(
      "--passes-apart <s>",
      "with those, the sensors fly in turn, and start this far apart",
      parserOf(duration.positive),
    )
    .option("--frequency-drift <Hz/s>", "standard deviation of the sender's drift in a pass", zeroOrMore)
    .option("--seed <number>", "the same seed gives the same noise", parserOf(wholeNumber(0)), 1)
    .addOption(
      new Option("--format <format>", "observations, or a log of arrivals; jsonl unless given").choices([
        "jsonl",
        "csv",
      ]),
    )
    .option("-o, --output <file>", "write to this file, whose ending picks the format")
    .addHelpText("after", SIMULATE_HELP)
    .action(async (flags) => (await import("./index.js")).runSimulate(flags));
  addFaultFlags(addNoiseFlags(addTableFlags(simulate, true)));
}
