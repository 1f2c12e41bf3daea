// `clear-tdoa coverage`: its flags, and the site that they and the sensor table make.
import { type Command, Option } from "commander";
import type { Request } from "../coverage/plan.js";
import { QUANTITIES } from "../coverage/quantities.js";
import { UsageError } from "../diagnostics/index.js";
import { length, wholeNumber, withHeight } from "../pipeline/option-values.js";
import { SiteDefaults } from "../read/defaults.js";
import { readSensorTable, type SensorTable, usableSensors } from "../read/sensor-table.js";
import { Destination } from "./destination.js";
import { FileInput } from "./files.js";
import { addNoiseFlags, addPriorFlags, addTableFlags, coordinates, type Flags, parserOf } from "./flags.js";
import { tell, warn } from "./terminal.js";

interface CoverageFlags extends Flags, Request {}

const EXAMPLES = `
Examples:
  clear-tdoa coverage --sensors sensors.csv -o map.svg
  clear-tdoa coverage --sensors gateways.csv --time-sigma 50ns --height 10 -o map.svg
  clear-tdoa coverage --sensors masts.csv --source-height 120 --velocity 15,0,0 --rate-sigma 0.2 -o map.svg`;

/** Without any noise the map shows metres of error for each metre of it. */
function withNoise(flags: CoverageFlags, { sigmaKeys }: SensorTable, doppler: boolean): CoverageFlags {
  const inTable = (...keys: string[]): boolean => sigmaKeys.some((key) => keys.includes(key));
  if (doppler && !flags.rateSigma && !flags.frequencySigma && !inTable("rangeRate", "frequency")) {
    throw new UsageError("Doppler needs --rate-sigma, or --frequency-sigma with --carrier");
  }
  if (flags.rangeSigma || flags.timeSigma || inTable("range", "time")) return flags;
  warn("the range noise is taken as 1 m at each sensor; --range-sigma or --time-sigma sets it");
  return { ...flags, rangeSigma: 1 };
}

async function runCoverage(given: CoverageFlags): Promise<void> {
  const flags = withHeight(given);
  const destination = new Destination(flags, ["svg"], [flags.sensors]);
  const { chart } = await import("../coverage/chart.js");
  const table = await readSensorTable(new FileInput(flags.sensors as string), { ...flags, warn });
  const usable = usableSensors(table, warn);
  // A row that is listed twice is still one sensor, and must not count as two measurements.
  const sensors = [...new Map(usable.map((sensor) => [JSON.stringify([sensor.id, sensor.position]), sensor])).values()];
  if (
    table.dimension === 2 &&
    (flags.height ?? flags.heightSigma ?? flags.minHeight ?? flags.maxHeight) !== undefined
  ) {
    warn(`${table.name} is 2-D, so heights do not apply`);
  }
  if (flags.frequencySigma && !flags.carrier) throw new UsageError("Doppler in hertz needs --carrier");
  const doppler = (flags.velocity ?? flags.rateSigma ?? flags.frequencySigma) !== undefined;
  const site = new SiteDefaults(withNoise(flags, table, doppler), table).siteFor({}, doppler, sensors);
  const velocity = doppler ? (flags.velocity ?? [0, 0]) : undefined;
  const { svg, summary } = chart(
    site,
    sensors.map(({ id }) => id),
    { ...flags, velocity },
    warn,
  );
  await destination.write(svg);
  destination.close();
  tell(summary);
}

export function addCoverage(program: Command): void {
  const command = program
    .command("coverage")
    .description("draw an SVG map of how well a layout of sensors locates a source")
    .option("-o, --output <file>", "the .svg file to write; standard output unless given")
    .option(
      "--area <corners>",
      "x0,y0,x1,y1 in metres, or south,west,north,east in degrees; around the sensors unless given",
      coordinates,
    )
    .option(
      "--source-height <m>",
      "the height at which to map a source whose height the solver has to find",
      parserOf(length.any),
    )
    .option("--velocity <vx,vy[,vz]>", "the source's velocity, m/s, for a map with Doppler", coordinates)
    .addOption(new Option("--quantity <name>", "which error to map").choices(QUANTITIES).default("position"))
    .option("--cells <count>", "grid cells along the longer side", parserOf(wholeNumber(10, 1000)), 200)
    .addHelpText("after", EXAMPLES)
    .action(runCoverage);
  addPriorFlags(addNoiseFlags(addTableFlags(command, true)));
}
