// What a calibration found for each sensor, with one standard deviation of each figure. Clocks are against the keeper's.
import type { Sensor } from "../core/blocks/arrivals.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { diagnostic } from "../diagnostics/index.js";
import type { Strip, TimePoint } from "../draw/clocks.js";
import type { Measured, SensorReport } from "../log/report.js";
import { longest, type Stretch } from "./fine/curve.js";
import { Terms } from "./fine/equations.js";
import type { FitEvent, Hearing } from "./fine/model.js";
import type { Calibration } from "./index.js";
import { distance, thinned } from "./recording.js";
import { eachSlowly, type Work } from "./work.js";

/** Times are seconds since the first event that was fitted. */
export interface CalibratedSensor extends Pick<Strip, "wander" | "residuals"> {
  /** At its fitted place. */
  sensor: Sensor;
  /** Why it has no figures, and whether that is because its clock is not known. */
  problem: Diagnostic | undefined;
  unaligned: boolean;
  figures: Omit<SensorReport, "id" | "problem" | "position">;
  /** For a table: the one offset that serves the log best, with how far the clock strays from it. */
  usualOffset?: Measured;
  /** The deviation to solve its times with in the middle of the log, s. */
  usualSigma: number | undefined;
}

type ClockFigures = Pick<CalibratedSensor, "usualOffset" | "wander"> & Pick<SensorReport, "offset" | "drift" | "jumps">;

/** A jump of fewer deviations than this is taken for none. */
const REAL_JUMP = 4;
/** Enough for a curve to look smooth, and for residuals to show their spread. */
const [CURVE_POINTS, RESIDUALS] = [120, 400];

/** A deviation that was found with so many degrees of freedom. */
export const measuredDeviation = (value: number, freedom: number): Measured => ({
  value,
  sigma: value / Math.sqrt(2 * freedom),
});

class Reporter {
  private readonly start: number;
  /** The events that each sensor has an equation in. */
  private readonly heard: FitEvent[][];

  constructor(private readonly calibration: Calibration) {
    this.heard = calibration.recording.sensors.map(() => []);
    this.start = Infinity;
    for (const event of calibration.model.events) {
      for (const { sensor, row } of event.hearings) if (row) this.heard[sensor].push(event);
      if (event.hearings[0].row) this.start = Math.min(this.start, event.whole + event.fraction);
    }
  }

  describe(index: number): CalibratedSensor {
    const { problems, recording, model, clocks, adjustment, sourceNoise } = this.calibration;
    const [heard, sensor, unaligned] = [this.heard[index], this.calibration.placed(index), Boolean(problems[index])];
    const found = unaligned
      ? NaN
      : this.calibration.deviations()(index, clocks.middleVariance(longest(model.stretches[index])));
    const bare = {
      ...{ sensor, unaligned, usualSigma: found || recording.sensors[index].sigma },
      problem: problems[index] ?? (heard.length ? undefined : diagnostic("heardNothingSpare")),
    };
    if (bare.problem) return { ...bare, figures: { arrivals: heard.length, jumps: [] }, wander: [], residuals: [] };
    const hearingIn = ({ hearings }: FitEvent): Hearing => hearings.find(({ sensor }) => sensor === index) as Hearing;
    const share = heard.filter((event) => hearingIn(event).excluded).length / heard.length;
    const { freedom } = adjustment.sourceNoise.members[index];
    const { usualOffset, wander, ...clock } = this.clock(index);
    const moved = distance(model.position(index), recording.sensors[index].position);
    const figures = {
      ...{ arrivals: heard.length, ...clock },
      noise: freedom ? measuredDeviation(Math.sqrt(sourceNoise.variances[index]), freedom) : undefined,
      outliers: { value: share, sigma: Math.sqrt((share * (1 - share) + 1 / heard.length) / heard.length) },
      shift: model.shifts[index] && { value: moved, sigma: sensor.sigmas?.sensorPosition as number },
    };
    const residuals = thinned(heard, RESIDUALS).map((event) => {
      const { row, excluded } = hearingIn(event);
      return { time: event.whole + event.fraction - this.start, value: row?.residual as number, outlier: excluded };
    });
    return { ...bare, figures, usualOffset, wander, residuals };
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

  private clock(sensor: number): ClockFigures {
    const stretches = this.calibration.model.stretches[sensor];
    const main = longest(stretches);
    if (!this.calibration.model.hasClocks) return { jumps: [], wander: [] };
    const [from, to] = main.times.length ? main.span : [this.start, this.start];
    const middle = this.measure([main, (from + to) / 2, 1]);
    const offset = this.measure([stretches[0], this.start, 1]);
    if (from === to) return { offset, usualOffset: middle, jumps: [], wander: [] };
    const change = this.measure([main, to, 1], [main, from, -1]);
    const jumps = stretches.slice(1).map((after, k) => {
      const ends = [stretches[k].span[1], after.span[0]];
      const time = (ends[0] + ends[1]) / 2;
      const between = { from: Math.min(...ends) - this.start, to: Math.max(...ends) - this.start };
      return { ...this.measure([after, time, 1], [stretches[k], time, -1]), ...between };
    });
    const drift = { value: change.value / (to - from), sigma: change.sigma / (to - from) };
    const real = jumps.filter(({ value, sigma }) => Math.abs(value) > REAL_JUMP * sigma);
    const wander = stretches.map((stretch) => this.wander(stretch));
    const strays = [change.value / 2, ...[...real, ...wander.flat()].map(({ value }) => value)];
    const usualOffset = { value: middle.value, sigma: Math.max(middle.sigma, ...strays.map(Math.abs)) };
    return { offset, usualOffset, drift, jumps: real, wander };
  }

  /** Its departure from a straight line, s. */
  private wander(stretch: Stretch): TimePoint[] {
    const { keeper } = this.calibration.clocks;
    const [from, to] = stretch.span;
    const error = (time: number): number => stretch.errorAt(time) - keeper.errorAt(time);
    return Array.from({ length: CURVE_POINTS + 1 }, (_, k) => {
      const share = k / CURVE_POINTS;
      const time = from + share * (to - from);
      return { time: time - this.start, value: error(time) - (1 - share) * error(from) - share * error(to) };
    });
  }
}

export function* describeSensors(calibration: Calibration): Work<CalibratedSensor[]> {
  const [reporter, described] = [new Reporter(calibration), [] as CalibratedSensor[]];
  yield* eachSlowly(calibration.problems, (_, index) => described.push(reporter.describe(index)));
  return described;
}
