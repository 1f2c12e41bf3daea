// Calibrates a log, and hands it on as if its clocks had agreed and its table had been right.
import type { Sensor } from "../core/blocks/arrivals.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import type { Task } from "../core/task.js";
import type { Frame } from "../core/types.js";
import { KEY_WORDS, UsageError, usageError } from "../diagnostics/index.js";
import type { Words } from "../diagnostics/words.js";
import type { CalibrationReport } from "../log/report.js";
import type { LogSettings } from "../log/types.js";
import { noiseProblem } from "../noise/estimate.js";
import type { Log } from "../read/log/open.js";
import { findSensor } from "../read/log/sensors.js";
import type { SensorTable } from "../read/sensor-table.js";
import { alignRows } from "./align.js";
import { type Findings, findingsOf } from "./findings.js";
import { Calibration } from "./index.js";
import { type CalibratedSensor, describeSensors } from "./report.js";
import { readWholeLog, type Tables } from "./whole-log.js";
import { finish } from "./work.js";

/** The results alone: it keeps none of the fit's memory. */
export class CalibratedLog {
  constructor(
    private readonly log: Log,
    readonly sensors: readonly CalibratedSensor[],
    private readonly findings: Findings,
    /** What `aligned` says of the rows, and why it refuses them. */
    private readonly remarks: { leftOut: Diagnostic[]; noiseProblem: Diagnostic | undefined },
    private readonly task: Task,
  ) {}

  get frame(): Frame | undefined {
    return this.log.frame;
  }

  /** The rows of the sources that are no beacons. Throws `UsageError` if the noise is neither stated nor found. */
  aligned(): Log {
    const { log, findings, remarks } = this;
    if (log.noiseFound && remarks.noiseProblem) throw new UsageError(remarks.noiseProblem);
    for (const note of [...findings.notes, log.noiseFound && findings.noiseNote, ...remarks.leftOut])
      if (note) this.task.warn(note);
    return log;
  }

  /** Throws `UsageError` if there is nothing to report. */
  report({ say }: Words = KEY_WORDS): CalibrationReport {
    if (this.sensors.every(({ problem }) => problem)) throw usageError("nothingToReport");
    const { notes, noiseNote, ...figures } = this.findings;
    const report: CalibrationReport = {
      sensors: this.sensors.map(({ sensor, problem, figures }) => ({
        ...{ id: sensor.id, problem: problem && say(problem), ...figures },
        position: figures.shift && sensor.position,
      })),
      ...figures,
      findings: [...notes, noiseNote].flatMap((note) =>
        note ? `${say(note).replace(/^./, (first) => first.toUpperCase())}.` : [],
      ),
    };
    // A copy, without the keys of absent figures.
    return JSON.parse(JSON.stringify(report)) as CalibrationReport;
  }
}

function keeperOf(
  sensors: readonly Sensor[],
  name: string | undefined,
  table: SensorTable | undefined,
): number | undefined {
  if (name === undefined) return undefined;
  const ids = sensors.map(({ id }) => id);
  const keeper = ids.indexOf(findSensor(table, name)?.id ?? name);
  if (keeper < 0) throw usageError("keeperUnknown", name, ids);
  return keeper;
}

/** Reads the log to its end. Throws `UsageError`, or the task's `Interrupted`. */
export async function calibrateLog(log: Log, options: LogSettings, tables: Tables, task: Task): Promise<CalibratedLog> {
  const { recording, sensors } = await readWholeLog(log, tables, task);
  const [fit, keeper] = [options.fit ?? [], keeperOf(sensors, options.keeper, tables.sensors)];
  const calibration = await finish(
    Calibration.of(recording, { log, fit, keeper, warn: (note) => task.warn(note) }),
    task,
  );
  const { model, sourceNoise } = calibration;
  const aligned: Log = {
    ...log,
    whole: true,
    noiseFound: recording.sensors.some(({ sigma }) => !sigma),
    signal: model.slowness ? { ...log.signal, speed: model.speed } : log.signal,
    arrivals: [recording.sources.block],
  };
  const described = await finish(describeSensors(calibration, sensors, log.frame), task);
  const remarks = {
    leftOut: await finish(alignRows(calibration, aligned), task),
    noiseProblem: noiseProblem(sourceNoise.usual, recording.crossing * recording.speed),
  };
  return new CalibratedLog(aligned, described, findingsOf(calibration), remarks, task);
}
