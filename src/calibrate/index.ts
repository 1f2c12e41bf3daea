// Calibration: from a whole log to aligned clocks, the signal's speed, the sensors' positions and their noise.
//
// rough/ tells which of the beacons' arrivals belong together, and where clocks jump. fine/ fits everything at once.
import { quote } from "../core/errors.js";
import type { Vector } from "../core/types.js";
import { UsageError, type Warn } from "../core/usage.js";
import { Clocks, type Reading } from "./clocks.js";
import { Adjustment, FEW } from "./fine/adjust.js";
import { longest } from "./fine/curve.js";
import { type Event, type Hearing, Model } from "./fine/model.js";
import * as fitted from "./fitted.js";
import { type Estimate, findRangeNoise } from "./noise.js";
import {
  type Arrival,
  groupBy,
  leastNoise,
  type Recording,
  type SourceEvent,
  type Stamp,
  thinned,
} from "./recording.js";
import { alignRoughly, type RoughClocks } from "./rough/index.js";
import { median, sum, widening } from "./statistics.js";

export interface Request {
  fit: readonly fitted.Fitted[];
  keeper?: number;
  /** Groups the other sources' arrivals into events, by these times. One without a time is left out. */
  group: (timeOf: (arrival: Arrival) => Stamp | undefined) => SourceEvent[];
  warn: Warn;
}

/** So many of the sources' events are plenty for what holds throughout a log. */
const MAX_EVENTS = 1000;

export class Calibration {
  readonly adjustment: Adjustment;
  readonly model: Model;
  /** For each sensor: why it is left out. */
  readonly problems: (string | undefined)[];
  clocks: Clocks;
  /** The sensors' usual noise, m, as the data show it. Absent if they have nothing to spare. */
  noise: Estimate | undefined;
  /** Each sensor's variance for the sources, s². */
  variances: number[];
  /** Less than 1 if the sources' events show that the beacons' overstate every error. */
  private scale = 1;

  /** Throws `UsageError` if what is asked for cannot be found. */
  constructor(
    readonly recording: Recording,
    private readonly request: Request,
  ) {
    const { fit, warn } = request;
    const hasBeacons = recording.beacons.length > 0;
    const rough = hasBeacons ? alignRoughly(recording, request.keeper, warn) : steady(recording);
    const model = (this.model = new Model(recording, rough.stretches));
    this.problems = rough.problems;
    const keeper = this.chooseKeeper();
    fitted.addUnknowns(model, fit);
    for (const event of rough.events) model.events.push(event);
    const stated = median(recording.sensors.flatMap(({ sigma }) => sigma ?? []));
    const adjustment = (this.adjustment = new Adjustment(model, rough.sigma || stated || model.crossing / 1000));
    adjustment.run();
    this.clocks = new Clocks(adjustment, rough.reaches, keeper);
    this.variances = adjustment.beaconNoise.members.map(({ value }) => value);

    const speedWasKnown = fitted.knowsSpeed(adjustment);
    const fitsOffsets = !hasBeacons && fit.includes("offsets");
    const sample = this.sampleSources();
    if (fitsOffsets) fitted.addOffsets(model, sample, keeper);
    const events = sample.map((event) => this.eventOf(event));
    if (this.needsSources()) {
      this.fitSources(events);
      this.clocks = new Clocks(adjustment, rough.reaches, keeper);
    } else this.scaleNoise(events);

    if (!speedWasKnown && !fitted.knowsSpeed(adjustment)) throw fitted.refuse("speed");
    if (fit.includes("positions")) fitted.checkPositions(adjustment, warn);
    for (const i of fitsOffsets ? fitted.openOffsets(adjustment, this.clocks) : []) {
      this.problems[i] = "this log does not determine its offset";
    }
  }

  /** An arrival on the keeper's clock, or why it is left out. */
  read(arrival: Arrival): Reading | string {
    return this.problems[arrival.sensor] ?? this.clocks.read(arrival);
  }

  /** The deviation to solve a reading with, s. `stated` stands in place of the noise found. Nothing if neither is there. */
  sigma({ stretch, variance }: Reading, stated: number | undefined): number | undefined {
    const calibration = this.scale * variance + this.speedVariance();
    if (stated) return Math.sqrt(stated ** 2 + calibration);
    return this.noise && Math.sqrt((this.variances[stretch.sensor] + calibration) * widening(this.noise.freedom));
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

  /** Some of the sources' events that have measurements to spare. */
  private sampleSources(): SourceEvent[] {
    const dimension = this.recording.sensors[0].position.length;
    const events = this.request.group((arrival) => {
      const reading = this.read(arrival);
      return typeof reading === "string" ? undefined : reading.time;
    });
    const spare = events.filter(({ arrivals, height }) => arrivals.length + (height ? 1 : 0) > dimension + 1);
    return thinned(spare, MAX_EVENTS);
  }

  private eventOf({ arrivals, height, bounds }: SourceEvent): Event {
    const hearings = arrivals.map((arrival): Hearing => {
      const own = this.model.stretches[arrival.sensor];
      return { arrival, stretch: own.length > 1 ? (this.read(arrival) as Reading).stretch : own[0], excluded: false };
    });
    const [{ stretch, arrival }] = hearings;
    const time = stretch.toCommon(stretch.own(arrival.time));
    return { hearings, height, bounds, whole: Math.floor(time), fraction: time - Math.floor(time) };
  }

  /**
   * The sources' events repeat every error of the survey, which misleads a fit, so they join it only for what the
   * beacons cannot show. That includes the bias of a sensor that hears no beacon but its own.
   */
  private needsSources(): boolean {
    const { model, adjustment } = this;
    const { freedom, value } = adjustment.beaconNoise;
    if (freedom < FEW || this.speedVariance() > 4 * value || this.request.fit.some((name) => name !== "speed"))
      return true;
    const hearsAnother = (host: number): boolean =>
      model.events.some(({ beacon, hearings }) => {
        return model.beacons[beacon as number].host !== host && hearings.some(({ arrival }) => arrival.sensor === host);
      });
    return model.beacons.some(({ host }) => host >= 0 && !this.problems[host] && !hearsAnother(host));
  }

  /** What the uncertainty of a fitted speed adds to each time, for a source among the sensors. */
  private speedVariance(): number {
    const { adjustment, model } = this;
    return ((fitted.deviationOf(adjustment, model.slowness) * model.crossing) / 4) ** 2;
  }

  private findNoise(events: Event[], varianceOf: (hearing: Hearing, variance: number) => number): Estimate | undefined {
    const { model } = this;
    return findRangeNoise(model.crossing * model.speed, (sigma) => {
      const variance = (sigma / model.speed) ** 2;
      const total = (hearing: Hearing): number =>
        varianceOf(hearing, variance) + model.surveyVariance(hearing.arrival.sensor);
      return events.map((event) => model.observe(event, total));
    });
  }

  private fitSources(events: Event[]): void {
    const { model, adjustment } = this;
    const first = this.findNoise(events, (_, variance) => variance);
    // Sources are often noisier than beacons, but telling the two apart takes some of each.
    if (first && (model.events.length === 0 || Math.min(first.freedom, adjustment.beaconNoise.freedom) >= FEW)) {
      adjustment.sourceNoise = adjustment.noisePool(first.sigma / model.speed);
    }
    for (const event of events) model.events.push(event);
    if (events.length > 0) adjustment.run();
    this.variances = adjustment.sourceNoise.members.map(({ value }) => value);
    this.noise = this.pooledNoise();
  }

  /** The beacons tell how the sensors differ, and the sources, if they have enough to spare, how noisy they all are. */
  private scaleNoise(events: Event[]): void {
    const usual = this.adjustment.beaconNoise.value;
    const scaled = (own: number, variance: number): number =>
      own * Math.min(variance / usual, 1) + Math.max(variance - usual, 0);
    const found = this.findNoise(events, (hearing, variance) => {
      return scaled(this.variances[hearing.arrival.sensor] + this.clocks.variance(hearing), variance);
    });
    const least = leastNoise(this.recording) * this.model.speed;
    this.noise = found && found.freedom >= FEW ? { ...found, sigma: Math.max(found.sigma, least) } : this.pooledNoise();
    const variance = ((this.noise as Estimate).sigma / this.model.speed) ** 2;
    this.variances = this.variances.map((own) => scaled(own, variance));
    this.scale = Math.min(variance / usual, 1);
  }

  private pooledNoise(): Estimate | undefined {
    const { adjustment, model } = this;
    const pool = adjustment.sourceNoise;
    const events = sum(model.events.map(({ beacon }) => +(beacon === undefined || pool === adjustment.beaconNoise)));
    const freedom = Math.round(pool.freedom);
    return freedom > 0 ? { sigma: Math.sqrt(pool.value) * model.speed, freedom, events } : undefined;
  }
}

function steady(recording: Recording): RoughClocks {
  const { sensors } = recording;
  return {
    stretches: fitted.steadyClocks(recording),
    problems: sensors.map(() => undefined),
    reaches: sensors.map(() => [-Infinity, Infinity]),
    events: [],
    sigma: NaN,
  };
}
