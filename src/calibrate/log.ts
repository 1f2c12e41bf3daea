// Calibrates a log, and hands it on as if its clocks had agreed and its table had been right.
import { Calibration } from "./index.js";
import type { Arrival as PlainArrival, SourceEvent, Stamp } from "./recording.js";
import { quote } from "../core/errors.js";
import { toGeodetic } from "../core/geodesy.js";
import type { Frame, Observation } from "../core/types.js";
import { UsageError, type Warn } from "../diagnostics/index.js";
import type { Entry } from "../read/entry.js";
import { rangeSigmaOf } from "../read/signal.js";
import { type Arrival, secondsBetween } from "../read/log/arrival.js";
import { Grouper, type Grouping } from "../group/pending-arrivals.js";
import { type Log, type LogOptions, readEntries } from "../group/index.js";
import { findSensor } from "../read/log/sensors.js";
import { readBeacons, type Sensor } from "../read/sensor-table.js";
import { noiseProblem } from "../stream/noise-words.js";
import type { Pipeline } from "../stream/pipeline.js";
import type { CalibrationFlags } from "../stream/settings.js";
import { findings } from "./findings.js";
import { readWholeLog, type WholeLog } from "./whole-log.js";

type Options = LogOptions & CalibrationFlags & { warn: Warn };

/** The whole log is in memory already, so its rows may be in any order. */
const unbounded = ({ grouping }: Log, { rows }: WholeLog): Grouping => ({ ...grouping, openEvents: rows.length + 1 });

function groupSources(
  log: Log,
  whole: WholeLog,
  pipeline: Pipeline,
  timeOf: (arrival: PlainArrival) => Stamp | undefined,
): SourceEvent[] {
  const origins = new Map<Arrival, PlainArrival>();
  for (const { row, arrival } of whole.rows) {
    const time = arrival && timeOf(arrival);
    if (time) origins.set({ ...row, ...time }, arrival);
  }
  const grouper = new Grouper(unbounded(log, whole), true);
  return grouper
    .add([...origins.keys()])
    .concat(...grouper.rest())
    .map(({ arrivals: rows }) => {
      // The latest first, so that a sensor's first arrival takes the place of its echoes.
      const firsts = new Map(rows.sort(secondsBetween).map((row) => [row.sensor.id, origins.get(row) as PlainArrival]));
      const value = rows.find(({ height }) => height !== undefined)?.height;
      const sensors = [rows[0].sensor.position as number[]];
      const known: Partial<Observation> = { frame: log.context.frame, sensors };
      if (value !== undefined && log.context.dimension === 3) known.height = { value };
      pipeline.supply(known);
      return {
        arrivals: [...firsts.values()],
        height: known.height?.value === undefined ? undefined : known.height,
        bounds: known.bounds,
      };
    });
}

export class CalibratedLog {
  readonly calibration: Calibration;

  /** Throws `UsageError`. */
  constructor(
    private readonly log: Log,
    readonly whole: WholeLog,
    private readonly options: Options,
    pipeline: Pipeline,
  ) {
    const { fit = [], keeper: name, table, warn } = options;
    const id = name === undefined ? undefined : (findSensor(table, name)?.id ?? name);
    const keeper = id === undefined ? undefined : whole.sensors.findIndex((sensor) => sensor.id === id);
    if (keeper === -1)
      throw new UsageError(
        `--keeper ${quote(name)} is none of the sensors, which are ${quote(whole.sensors.map(({ id }) => id))}`,
      );
    this.calibration = new Calibration(whole.recording, {
      fit,
      keeper,
      warn,
      group: (timeOf) => groupSources(log, whole, pipeline, timeOf),
    });
  }

  get frame(): Frame | undefined {
    return this.log.context.frame;
  }

  /** A sensor at the place that was found for it. */
  placed(sensor: Sensor, index: number): Sensor {
    const place = this.calibration.place(index);
    if (!place) return sensor;
    const position = this.frame === "wgs84" ? toGeodetic([...place.position]) : [...place.position];
    return { ...sensor, position, sigmas: { ...sensor.sigmas, sensorPosition: place.sigma } };
  }

  /** One for each event of a source that is no beacon. Throws `UsageError` if the noise is neither stated nor found. */
  async *entries(): AsyncGenerator<Entry[]> {
    const { log, whole, calibration, options } = this;
    const { noise, model, recording } = calibration;
    const noiseFound = recording.sensors.some(({ sigma }) => !sigma);
    const problem = noiseFound && noiseProblem(noise, model.crossing * recording.speed);
    if (problem) throw new UsageError(problem);
    for (const finding of findings(calibration, noiseFound)) options.warn(finding);
    const arrivals = this.corrected();
    const { speed } = model;
    const context = { ...log.context, signal: { ...log.context.signal, speed } };
    const batches = (async function* () {
      yield arrivals;
    })();
    for await (const entries of readEntries(
      { ...log, context, arrivals: batches, grouping: unbounded(log, whole) },
      options,
    )) {
      for (const entry of entries) {
        entry.noiseFound = noiseFound;
        if (entry.observation) (entry.observation as Observation).propagationSpeed = speed;
      }
      yield entries;
    }
  }

  private corrected(): Arrival[] {
    const { log, calibration, options } = this;
    const { signal } = log.context;
    const placed = new Map<Sensor, Sensor>();
    const named = new Set<string>();
    return this.whole.rows.map(({ row, arrival }) => {
      if (!arrival) return row;
      const { sensor } = row;
      const reading = calibration.read(arrival);
      if (typeof reading === "string") {
        // Without a time or an id it is in no event, so no fix can name it.
        if (arrival.id === undefined && !named.has(sensor.id))
          options.warn(`sensor ${quote(sensor.id)} is left out: ${reading}`);
        named.add(sensor.id);
        return { ...row, seconds: NaN, sensor: { ...sensor, problem: reading }, unaligned: true };
      }
      if (!placed.has(sensor)) placed.set(sensor, this.placed(sensor, arrival.sensor));
      const stated = (rangeSigmaOf(sensor, signal) ?? 0) / calibration.recording.speed;
      const extraSigma = Math.sqrt(Math.max((calibration.sigma(reading, stated) as number) ** 2 - stated ** 2, 0));
      return { ...row, ...reading.time, sensor: placed.get(sensor) as Sensor, extraSigma };
    });
  }
}

/** Reads the log to its end. Throws `UsageError`. */
export async function calibrateLog(log: Log, options: Options, pipeline: Pipeline): Promise<CalibratedLog> {
  const beacons = options.beacons === undefined ? undefined : await readBeacons(options.beacons, log.context, options);
  return new CalibratedLog(log, await readWholeLog(log, options, beacons), options, pipeline);
}
