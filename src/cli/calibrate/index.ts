// `clear-tdoa calibrate`: what a log says of its sensors, as a report, a picture or a new table of them.
import { reportOn } from "../../calibrate/report.js";
import { UsageError } from "../../diagnostics/index.js";
import { drawClocks } from "../../draw/clocks.js";
import { findings } from "../../calibrate/findings.js";
import { checkStandardInput, inputAt, type InputFlags, readCalibrated } from "../../stream/input.js";
import { openPipeline } from "../../stream/pipeline.js";
import { Destination } from "../destination.js";
import { catchInterrupts, leaveAfter } from "../interrupt.js";
import { print, warn } from "../terminal.js";
import { stripOf, writeReport } from "./report.js";
import { writeSensorTable } from "./table.js";

type Format = "table" | "svg" | "csv";

export interface CalibrateFlags extends InputFlags {
  format?: Format;
  output?: string;
}

export async function runCalibrate(paths: string[], flags: CalibrateFlags): Promise<void> {
  checkStandardInput(paths, flags);
  const formats: Format[] = flags.output ? ["csv", "svg", "table"] : ["table"];
  const destination = new Destination(flags, formats, [...paths, flags.sensors, flags.beacons]);
  const pipeline = await openPipeline(flags, warn);
  const stop = catchInterrupts();
  const inputs = paths.map((path) => inputAt(path, stop));
  const log = await readCalibrated(inputs, flags, pipeline, warn);
  const sensors = reportOn(log.calibration);
  if (sensors.every(({ problem }) => problem))
    throw new UsageError(
      "the log says nothing of its sensors: that takes beacons, or more sensors than a position needs",
    );
  const heading = findings(log.calibration, true).map((line) => `${line[0].toUpperCase()}${line.slice(1)}.`);
  const writers: Record<Format, () => string> = {
    table: () => writeReport(sensors, heading),
    svg: () => drawClocks(sensors.map(stripOf), heading),
    csv: () => writeSensorTable(log, sensors, pipeline, warn),
  };
  await destination.write(writers[destination.format]());
  destination.close(!stop.aborted);
  if (destination.path && destination.format !== "table") await print(writers.table());
  if (stop.aborted) leaveAfter(stop);
}
