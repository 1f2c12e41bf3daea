// What a calibration found for each sensor, with one standard deviation of each figure. Clocks are against the keeper's.
import type { Vector } from "../core/types.js";
import { longest, type Stretch } from "./fine/curve.js";
import { Terms } from "./fine/equations.js";
import type { Hearing } from "./fine/model.js";
import { deviationOf } from "./fitted.js";
import type { Calibration } from "./index.js";
import { distance, groupBy, thinned } from "./recording.js";

export interface Measured {
  value: number;
  sigma: number;
}

/** Times are seconds since the first event that was fitted. */
export interface Point {
  time: number;
  value: number;
}

export interface SensorReport {
  name: string;
  /** Why it is left out. It then has nothing else. */
  problem?: string;
  /** How many of its arrivals were fitted. */
  arrivals: number;
  /** At the first event, s. */
  offset?: Measured;
  /** The one offset that serves the log best, and how far the clock strays from it. */
  usualOffset?: Measured;
  /** The mean over its longest stretch, in seconds a second. */
  drift?: Measured;
  /** Each lies `within` so many seconds of its time. */
  jumps: (Measured & { time: number; within: number })[];
  /** Seconds. */
  noise?: Measured;
  outliers?: Measured;
  /** Metres from its surveyed place. */
  shift?: Measured & { position: Vector };
  /** Each stretch's departure from a straight line, s. */
  wander: Point[][];
  residuals: (Point & { outlier: boolean })[];
}

/** Enough for a curve to look smooth, and for residuals to show their spread. */
const [CURVE_POINTS, RESIDUALS] = [120, 400];

class Reporter {
  private readonly start: number;
  /** Each sensor's, with the event's time. */
  private readonly hearings: Map<number, { time: number; hearing: Hearing }[]>;

  constructor(private readonly calibration: Calibration) {
    const { events } = calibration.model;
    const all = events.flatMap(({ whole, fraction, hearings }) => {
      return hearings.filter(({ row }) => row).map((hearing) => ({ time: whole + fraction, hearing }));
    });
    this.start = all.reduce((first, { time }) => Math.min(first, time), Infinity);
    this.hearings = groupBy(all, ({ hearing }) => hearing.arrival.sensor);
  }

  describe(sensor: number): SensorReport {
    const { problems, recording } = this.calibration;
    const { name, position } = recording.sensors[sensor];
    const heard = this.hearings.get(sensor) ?? [];
    const problem = problems[sensor] ?? (heard.length ? undefined : "it heard no event with a measurement to spare");
    const bare = { name, arrivals: heard.length, jumps: [], wander: [], residuals: [] };
    if (problem) return { ...bare, problem };
    const share = heard.filter(({ hearing }) => hearing.excluded).length / heard.length;
    const place = this.calibration.place(sensor);
    return {
      ...bare,
      ...this.clock(sensor),
      noise: this.noise(sensor),
      outliers: { value: share, sigma: Math.sqrt((share * (1 - share) + 1 / heard.length) / heard.length) },
      shift: place && { ...place, value: distance(place.position, position) },
      residuals: thinned(heard, RESIDUALS).map(({ time, hearing: { row, excluded } }) => ({
        time: time - this.start,
        value: row?.residual as number,
        outlier: excluded,
      })),
    };
  }

  private noise(sensor: number): Measured | undefined {
    const { freedom } = this.calibration.adjustment.sourceNoise.members[sensor];
    const value = this.calibration.sourceNoise.variances[sensor];
    return freedom ? { value: Math.sqrt(value), sigma: Math.sqrt(value / (2 * freedom)) } : undefined;
  }

  /** A sum of errors against the keeper's clock, each of a stretch at a common time, times a factor. */
  private measure(...parts: [Stretch, number, number][]): Measured {
    const { keeper } = this.calibration.clocks;
    const terms = new Terms();
    let whole = 0;
    for (const [stretch, time, factor] of parts) {
      if (stretch === keeper) continue;
      stretch.curve.at(stretch.toOwn(time), terms, factor);
      keeper.curve.at(keeper.toOwn(time), terms, -factor);
      whole += factor * (stretch.origin - keeper.origin);
    }
    const sigma = Math.sqrt(this.calibration.adjustment.equations.distantVariance(terms));
    return { value: whole + terms.value, sigma };
  }

  private clock(sensor: number): Partial<SensorReport> {
    const stretches = this.calibration.model.stretches[sensor];
    const main = longest(stretches);
    if (this.calibration.model.stretches.flat().every(({ curve }) => curve.knots.length === 0)) return {};
    const [from, to] = main.times.length ? main.span : [this.start, this.start];
    const middle = this.measure([main, (from + to) / 2, 1]);
    const offset = this.measure([stretches[0], this.start, 1]);
    if (from === to) return { offset, usualOffset: middle };
    const change = this.measure([main, to, 1], [main, from, -1]);
    const jumps = stretches.slice(1).map((after, k) => {
      const time = (stretches[k].span[1] + after.span[0]) / 2;
      const within = Math.abs(after.span[0] - time);
      return { ...this.measure([after, time, 1], [stretches[k], time, -1]), time: time - this.start, within };
    });
    const drift = { value: change.value / (to - from), sigma: change.sigma / (to - from) };
    const real = jumps.filter(({ value, sigma }) => Math.abs(value) > 4 * sigma);
    const wander = stretches.map((stretch) => this.wander(stretch));
    const strays = [change.value / 2, ...[...real, ...wander.flat()].map(({ value }) => value)];
    const usualOffset = { value: middle.value, sigma: Math.max(middle.sigma, ...strays.map(Math.abs)) };
    return { offset, usualOffset, drift, jumps: real, wander };
  }

  private wander(stretch: Stretch): Point[] {
    const { keeper } = this.calibration.clocks;
    const [from, to] = stretch.span;
    const error = (time: number): number =>
      stretch.curve.value(stretch.toOwn(time)) - keeper.curve.value(keeper.toOwn(time));
    return Array.from({ length: CURVE_POINTS + 1 }, (_, k) => {
      const share = k / CURVE_POINTS;
      const time = from + share * (to - from);
      return { time: time - this.start, value: error(time) - (1 - share) * error(from) - share * error(to) };
    });
  }
}

export function reportOn(calibration: Calibration): SensorReport[] {
  const reporter = new Reporter(calibration);
  return calibration.recording.sensors.map((_, sensor) => reporter.describe(sensor));
}

/** The signal's speed, if it was fitted. */
export function speedOf({ model, adjustment }: Calibration): Measured | undefined {
  return model.slowness && { value: model.speed, sigma: model.speed * deviationOf(adjustment, model.slowness) };
}

/** The beacons that are plainly not where their table says, and by how many metres. */
export function misplacedBeacons({ model, adjustment }: Calibration): (Measured & { name: string })[] {
  const noise = Math.sqrt(adjustment.beaconNoise.value) * model.speed;
  return model.beacons.flatMap(({ place: { name }, shift }) => {
    const value = Math.hypot(...shift.map(({ value }) => value));
    const sigma = Math.hypot(...shift.map((unknown) => deviationOf(adjustment, unknown)));
    return value > 3 * Math.max(sigma, noise) ? [{ name, value, sigma }] : [];
  });
}
