// Calibrates a log, and hands it on as if its clocks had agreed and its table had been right.
import type { Diagnostic } from "../core/blocks/labels.js";
import type { Task } from "../core/task.js";
import type { Frame } from "../core/types.js";
import { KEY_WORDS, UsageError, usageError, type Warn } from "../diagnostics/index.js";
import type { Words } from "../diagnostics/words.js";
import type { CalibrationReport } from "../log/report.js";
import type { LogSettings } from "../log/types.js";
import type { Log } from "../read/log/open.js";
import { findSensor } from "../read/sensor-table.js";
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
    /** Of the sensors whose rows are in no event. */
    private readonly leftOut: Diagnostic[],
    private readonly warn: Warn,
  ) {}

  get frame(): Frame | undefined {
    return this.log.frame;
  }

  /** The rows of the sources that are no beacons. Throws `UsageError` if the noise is neither stated nor found. */
  aligned(): Log {
    const { log, findings, leftOut, warn } = this;
    if (log.noiseFound && findings.noiseProblem) throw new UsageError(findings.noiseProblem);
    for (const note of [...findings.notes, log.noiseFound && findings.noiseNote, ...leftOut]) if (note) warn(note);
    return log;
  }

  /** Throws `UsageError` if there is nothing to report. */
  report({ say }: Words = KEY_WORDS): CalibrationReport {
    if (this.sensors.every(({ problem }) => problem)) throw usageError("nothingToReport");
    const { notes, noiseNote, figures } = this.findings;
    const sentences = notes.concat(noiseNote ?? []).map(say);
    const report: CalibrationReport = {
      sensors: this.sensors.map(({ sensor, problem, figures }) => ({
        ...{ id: sensor.id, problem: problem && say(problem), ...figures },
        position: figures.shift && sensor.position,
      })),
      ...figures,
      findings: sentences.map((text) => `${text[0].toUpperCase()}${text.slice(1)}.`),
    };
    // A copy, without the keys of absent figures.
    return JSON.parse(JSON.stringify(report)) as CalibrationReport;
  }
}

/** Reads the log to its end. Throws `UsageError`, or the task's `Interrupted`. */
export async function calibrateLog(log: Log, options: LogSettings, tables: Tables, task: Task): Promise<CalibratedLog> {
  const recording = await readWholeLog(log, tables, task);
  const { fit = [], keeper: name } = options;
  const ids = recording.sensors.map(({ listed }) => listed.id);
  const keeper = name === undefined ? undefined : ids.indexOf(findSensor(tables.sensors, name)?.id ?? name);
  if (keeper === -1) throw usageError("keeperUnknown", name as string, ids);
  const calibration = await finish(Calibration.of(recording, { log, fit, keeper, warn: task.warn }), task);
  const { model } = calibration;
  const signal = model.slowness ? { ...log.signal, speed: model.speed } : log.signal;
  const sensors = await finish(describeSensors(calibration), task);
  const leftOut = await finish(alignRows(calibration, signal), task);
  const noiseFound = recording.sensors.some(({ sigma }) => !sigma);
  const aligned = { ...log, whole: true, noiseFound, signal, arrivals: [recording.sources.block] };
  return new CalibratedLog(aligned, sensors, findingsOf(calibration), leftOut, task.warn);
}
