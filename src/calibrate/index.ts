// Calibration: from a whole log to aligned clocks, the signal's speed, the sensors' positions and their noise.
//
// rough/ tells which of the beacons' arrivals belong together, and where clocks jump. fine/ fits everything at once.
import { quote } from "../core/errors.js";
import type { Vector } from "../core/types.js";
import { UsageError, type Warn } from "../diagnostics/index.js";
import { Clocks, type Reading } from "./clocks.js";
import { Adjustment } from "./fine/adjust.js";
import { longest } from "./fine/curve.js";
import { Model } from "./fine/model.js";
import * as fitted from "./fitted.js";
import type { Estimate } from "../noise/estimate.js";
import { type Arrival, groupBy, type Recording, type SourceEvent, type Stamp } from "./recording.js";
import { alignRoughly, takenAsRight } from "./rough/index.js";
import * as sources from "./sources.js";
import { median, widening } from "../core/statistics.js";

export interface Request {
  fit: readonly fitted.Fitted[];
  keeper?: number;
  /** Groups the other sources' arrivals into events, by these times. One without a time is left out. */
  group: (timeOf: (arrival: Arrival) => Stamp | undefined) => SourceEvent[];
  warn: Warn;
}

export class Calibration {
  readonly adjustment: Adjustment;
  readonly model: Model;
  /** For each sensor: why it is left out. */
  readonly problems: (string | undefined)[];
  clocks: Clocks;
  readonly sourceNoise: sources.SourceNoise;

  /** Throws `UsageError` if what is asked for cannot be found. */
  constructor(
    readonly recording: Recording,
    private readonly request: Request,
  ) {
    const { fit, warn } = request;
    const hasBeacons = recording.beacons.length > 0;
    const rough = hasBeacons ? alignRoughly(recording, request.keeper, warn) : takenAsRight(recording);
    const model = (this.model = new Model(recording, rough.stretches));
    this.problems = rough.problems;
    const keeper = this.chooseKeeper();
    fitted.addUnknowns(model, fit);
    for (const event of rough.events) model.events.push(event);
    const stated = median(recording.sensors.flatMap(({ sigma }) => sigma ?? []));
    const adjustment = (this.adjustment = new Adjustment(model, rough.sigma || stated || model.crossing / 1000));
    adjustment.run();
    this.clocks = new Clocks(adjustment, rough.reaches, keeper);

    const speedWasKnown = fitted.knowsSpeed(adjustment);
    const fitsOffsets = !hasBeacons && fit.includes("offsets");
    const sample = sources.sample(
      request.group((arrival) => (this.read(arrival) as Partial<Reading>).time),
      model,
    );
    if (fitsOffsets) fitted.addOffsets(model, sample, keeper);
    const events = sample.map((event) => sources.eventOf(event, model, this.clocks));
    if (sources.areNeeded(adjustment, fit)) {
      this.sourceNoise = sources.join(events, adjustment);
      this.clocks = new Clocks(adjustment, rough.reaches, keeper);
    } else this.sourceNoise = sources.measure(events, adjustment, this.clocks);

    if (!speedWasKnown && !fitted.knowsSpeed(adjustment)) throw fitted.refuse("speed");
    if (fit.includes("positions")) fitted.checkPositions(adjustment, warn);
    for (const i of fitsOffsets ? fitted.openOffsets(adjustment, this.clocks) : []) {
      this.problems[i] = "this log does not determine its offset";
    }
  }

  /** The sensors' usual noise, m. Absent if the data have nothing to spare. */
  get noise(): Estimate | undefined {
    return this.sourceNoise.usual;
  }

  /** An arrival on the keeper's clock, or why it is left out. */
  read(arrival: Arrival): Reading | string {
    return this.problems[arrival.sensor] ?? this.clocks.read(arrival);
  }

  /** The deviation to solve a reading with, s. `stated` stands in place of the noise found. Nothing if neither is there. */
  sigma({ stretch, variance }: Omit<Reading, "time">, stated: number | undefined): number | undefined {
    const { usual, variances, scale } = this.sourceNoise;
    const added = scale * variance + fitted.speedVariance(this.adjustment);
    if (stated) return Math.sqrt(stated ** 2 + added);
    return usual && Math.sqrt((variances[stretch.sensor] + added) * widening(usual.freedom));
  }

  /** The same for a sensor in the middle of the log, by the noise found. */
  usualSigma(sensor: number): number | undefined {
    const stretch = longest(this.model.stretches[sensor]);
    return this.sigma({ stretch, variance: this.clocks.middleVariance(stretch) }, undefined);
  }

  /** A sensor's place and the deviation of each coordinate, if they were fitted. */
  place(sensor: number): { position: Vector; sigma: number } | undefined {
    const shift = this.model.shifts[sensor];
    return shift && { position: this.model.position(sensor), sigma: fitted.shiftSigma(this.adjustment, shift) };
  }

  private chooseKeeper(): number {
    const { recording, problems, model, request } = this;
    const named = (i: number): string => `sensor ${quote(recording.sensors[i].name)}: ${problems[i]}`;
    const aligned = model.stretches.flat();
    if (aligned.length === 0) {
      const heard = recording.arrivals.filter(({ beacon }) => beacon !== undefined);
      const telling = problems.findLastIndex((_, i) => heard.some(({ sensor }) => sensor === i));
      throw new UsageError(`no clock can be aligned; ${named(Math.max(telling, 0))}`);
    }
    if (request.keeper !== undefined && problems[request.keeper]) {
      throw new UsageError(`the keeper's clock cannot be aligned; ${named(request.keeper)}`);
    }
    if (request.keeper !== undefined || recording.beacons.length > 0) return request.keeper ?? longest(aligned).sensor;
    const heard = [...groupBy(recording.arrivals, ({ sensor }) => sensor).values()];
    return heard.reduce((a, b) => (b.length > a.length ? b : a), heard[0])?.[0].sensor ?? 0;
  }
}
