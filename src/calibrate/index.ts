// Calibration: from a whole log to aligned clocks, the signal's speed, the sensors' positions and their noise.
//
// rough/ tells which of the beacons' arrivals belong together, and where clocks jump. fine/ fits everything at once.
import type { Sensor } from "../core/blocks/arrivals.js";
import { NONE } from "../core/blocks/columns.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { toGeodetic } from "../core/geodesy.js";
import { median, widening } from "../core/statistics.js";
import { diagnostic, usageError, type Warn } from "../diagnostics/index.js";
import type { Log } from "../read/log/open.js";
import { Clocks } from "./clocks.js";
import { Adjustment } from "./fine/adjust.js";
import { longest } from "./fine/curve.js";
import { Model } from "./fine/model.js";
import * as fitted from "./fitted.js";
import type { Recording } from "./recording.js";
import { alignRoughly, type RoughClocks, takenAsRight } from "./rough/index.js";
import { sampleEvents } from "./sample.js";
import { eventOf, joinSources, measureSources, needsSources, type SourceNoise } from "./sources.js";
import type { Work } from "./work.js";

export interface CalibrationRequest {
  /** It tells how the sources' rows are grouped, and what is known of the sources. */
  log: Log;
  fit: readonly fitted.Fitted[];
  keeper: number | undefined;
  warn: Warn;
}

/** Where nothing gives a first idea of the noise, it starts at this share of the time to cross the array. */
const FIRST_NOISE = 1e-3;

export class Calibration {
  readonly adjustment: Adjustment;
  readonly model: Model;
  /** For each sensor: why it is left out. */
  readonly problems: (Diagnostic | undefined)[];
  clocks!: Clocks;
  sourceNoise!: SourceNoise;

  private constructor(
    readonly recording: Recording,
    rough: RoughClocks,
  ) {
    this.problems = rough.problems;
    this.model = new Model(recording, rough.stretches, rough.events);
    const stated = median(recording.sensors.flatMap(({ sigma }) => sigma ?? []));
    this.adjustment = new Adjustment(this.model, rough.sigma || stated || FIRST_NOISE * recording.crossing);
  }

  /** Throws `UsageError` if what is asked for cannot be found. */
  static *of(recording: Recording, request: CalibrationRequest): Work<Calibration> {
    const { keeper, warn } = request;
    const rough = recording.beacons.length ? yield* alignRoughly(recording, keeper, warn) : takenAsRight(recording);
    const calibration = new Calibration(recording, rough);
    yield* calibration.fit(request, rough.reaches);
    return calibration;
  }

  /**
   * Gives the deviation to solve an arrival with, s, from its clock's `variance`. A `stated` one stands in place of the
   * noise found. It is NaN if neither is there.
   */
  deviations(): (sensor: number, variance: number, stated?: number) => number {
    const { usual, variances, scale } = this.sourceNoise;
    const [ofSpeed, wider] = [fitted.speedVariance(this.adjustment), usual ? widening(usual.freedom) : NaN];
    return (sensor, variance, stated) => {
      const added = scale * variance + ofSpeed;
      return Math.sqrt(stated ? stated * stated + added : (variances[sensor] + added) * wider);
    };
  }

  /** A sensor's entry at the place that was fitted for it. It is the same entry if none was. */
  placed(sensor: number, entry = this.recording.sensors[sensor].listed): Sensor {
    const shift = this.model.shifts[sensor];
    if (!shift) return entry;
    const [place, sensorPosition] = [[...this.model.position(sensor)], fitted.shiftSigma(this.adjustment, shift)];
    const position = this.recording.frame === "wgs84" ? toGeodetic(place) : place;
    return { ...entry, position, sigmas: { ...entry.sigmas, sensorPosition } };
  }

  private *fit({ log, fit, keeper: wanted, warn }: CalibrationRequest, reaches: RoughClocks["reaches"]): Work {
    const { recording, model, adjustment } = this;
    const keeper = this.chooseKeeper(wanted);
    fitted.addUnknowns(model, fit);
    yield* adjustment.run();
    this.clocks = yield* Clocks.of(adjustment, reaches, keeper);

    const speedWasKnown = fitted.knowsSpeed(adjustment);
    const fitsOffsets = recording.beacons.length === 0 && fit.includes("offsets");
    const sample = yield* sampleEvents(log, recording.sources, this.clocks, this.problems);
    if (fitsOffsets) yield* fitted.addOffsets(model, sample, keeper);
    const events = sample.map((event) => eventOf(event, model, this.clocks));
    if (needsSources(adjustment, fit)) {
      this.sourceNoise = yield* joinSources(events, adjustment);
      this.clocks = yield* Clocks.of(adjustment, reaches, keeper);
    } else this.sourceNoise = yield* measureSources(events, adjustment, this.clocks);

    if (!speedWasKnown && !fitted.knowsSpeed(adjustment)) throw usageError("notDetermined", "speed");
    if (fit.includes("positions")) fitted.checkPositions(adjustment, warn);
    if (fitsOffsets)
      for (const i of fitted.openOffsets(adjustment, this.clocks)) this.problems[i] = diagnostic("offsetOpen");
  }

  /** Unless one is `wanted`: the sensor with the longest stretch, or without beacons the one that heard most. */
  private chooseKeeper(wanted: number | undefined): number {
    const { sensors, beacons, beaconArrivals, sources } = this.recording;
    const why = (i: number): [string, Diagnostic] => [sensors[i].listed.id, this.problems[i] as Diagnostic];
    const aligned = this.model.stretches.flat();
    // Even signals are the most telling problem, and after that the one of any sensor that heard a beacon.
    const even = this.problems.findLastIndex((problem) => problem?.code === "signalsTooEven");
    if (!aligned.length) throw usageError("noClockAligned", ...why(even < 0 ? (beaconArrivals[0]?.sensor ?? 0) : even));
    if (wanted !== undefined && this.problems[wanted]) throw usageError("keeperUnaligned", ...why(wanted));
    if (wanted !== undefined || beacons.length > 0) return wanted ?? longest(aligned).sensor;
    const counts = sensors.map(() => 0);
    for (const sensor of sources.sensor) if (sensor !== NONE) counts[sensor]++;
    const most = Math.max(...counts);
    return sources.sensor.find((sensor) => counts[sensor] === most) as number;
  }
}
