// `clear-tdoa calibrate`: what a log says of its sensors, as a report, a picture or a new table of them.
import { Interrupted } from "../../core/task.js";
import { FLAG_WORDS } from "../../diagnostics/index.js";
import { Pipeline } from "../../pipeline/index.js";
import { Destination } from "../destination.js";
import { withTables } from "../files.js";
import type { Flags } from "../flags.js";
import { Run } from "../run.js";
import { print, warn } from "../terminal.js";
import { drawReport, writeReport } from "./report.js";
import { writeSensorTable } from "./table.js";

type Format = "table" | "svg" | "csv";

export interface CalibrateFlags extends Flags {
  format?: Format;
}

export async function runCalibrate(paths: string[], flags: CalibrateFlags): Promise<void> {
  const formats: Format[] = flags.output ? ["csv", "svg", "table"] : ["table"];
  const destination = new Destination(flags, formats, [...paths, flags.sensors, flags.beacons]);
  const run = new Run(paths, flags, destination.path);
  const pipeline = await Pipeline.open(withTables(flags), run);
  run.start(true);
  try {
    const log = await pipeline.calibrate(run.inputs);
    const report = log.report(FLAG_WORDS);
    const writers: Record<Format, () => string> = {
      table: () => writeReport(report),
      svg: () => drawReport(report, log),
      csv: () => writeSensorTable(log, pipeline.options.projection, warn),
    };
    await destination.write(writers[destination.format]());
    destination.close(!run.signal);
    if (destination.path && destination.format !== "table") await print(writers.table());
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error;
    warn(`stopped by ${run.signal}`);
  }
  run.end();
}
