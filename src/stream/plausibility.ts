// Measurements that would solve, to a wrong answer: times too coarse for their noise, and a carrier in another unit.
import { isFinite } from "../core/input/check.js";
import { SPEED_OF_LIGHT } from "../core/input/site.js";
import type { Noise, Observation } from "../core/types.js";
import { Resolution } from "../read/resolution.js";
import { decimalTime } from "../core/time.js";

/** Rounding is at fault when its own deviation is this many times the largest stated one. */
const ROUNDING_MARGIN = 2;
/** m/s. No two range rates differ by more, even among satellites. */
const FASTEST = 1e5;

const brief = (value: number): number => Number(value.toPrecision(3));

function largest(sigma: unknown): number {
  return Array.isArray(sigma) ? sigma.reduce((most, x) => Math.max(most, Number(x)), 0) : Number(sigma ?? NaN);
}

/** In metres; NaN if the noise is malformed, which the solver will say. */
export function largestSigma({ range, time, rangeDiff, covariance }: Noise, speed: number): number {
  if (!Array.isArray(covariance)) return largest(range) || largest(time) * speed || largest(rangeDiff) * Math.SQRT1_2;
  return Math.sqrt(largest(covariance.map((row, i) => row?.[i])) / 2);
}

function coarseness(step: number, noise: Noise, speed: number): string | undefined {
  const sigma = largestSigma(noise, speed);
  if (!(sigma > 0 && (step * speed) / Math.sqrt(12) > ROUNDING_MARGIN * sigma)) return undefined;
  return (
    `the times are rounded to ${brief(step)} s or more, which is ${brief(step * speed)} m and far more than the stated noise. ` +
    "A spreadsheet keeps only 15 digits of a number: export the log again with the times as text. " +
    "If another column holds the rest of the time, name both, as in --column time_s=A --column time_ms=B. " +
    `If the clocks are this coarse, the sigma of a time is at least ${brief(step / Math.sqrt(12))} s`
  );
}

/** Hz. Any more is no Doppler shift. */
export function largestShift({ carrierFrequency = NaN, propagationSpeed }: Partial<Observation>): number {
  return carrierFrequency * Math.min(FASTEST / (propagationSpeed ?? SPEED_OF_LIGHT), 2);
}

function wrongCarrier(observation: Partial<Observation>, speed: number): string | undefined {
  const { frequencyDiffs, carrierFrequency } = observation;
  if (!Array.isArray(frequencyDiffs) || !isFinite(carrierFrequency) || carrierFrequency <= 0) return undefined;
  const shifts = frequencyDiffs.filter(isFinite).map(Math.abs);
  const absurd = shifts.filter((shift) => shift > largestShift(observation));
  if (2 * absurd.length <= shifts.length) return undefined;
  return (
    `the frequencies differ by ${brief(absurd[0])} Hz, which on a carrier of ${carrierFrequency} Hz would take ` +
    `${brief((absurd[0] / carrierFrequency) * speed)} m/s. Is the carrier in another unit?`
  );
}

export class Plausibility {
  /** Of all the JSON records so far. */
  private times = new Resolution();

  /** Shows it the times of a JSON record. A batch's records are all shown before any is judged. */
  notice(record: unknown): void {
    const { arrivalTimesNs, timeDiffs } = (record ?? {}) as Partial<Observation>;
    const values: unknown = arrivalTimesNs ?? timeDiffs;
    if (!Array.isArray(values) || this.times.isExact) return;
    for (const value of arrivalTimesNs ? values : [0, ...values]) {
      const time = typeof value === "object" ? undefined : decimalTime(String(value), arrivalTimesNs ? -9 : 0);
      if (time) this.times.add(time);
    }
  }

  /** Forgets what it is shown during `work`, so that it does not matter which thread is shown that. */
  apart<T>(work: () => T): T {
    const before = this.times.copy();
    const done = work();
    this.times = before;
    return done;
  }

  /** The seconds that the times of the JSON records so far are rounded to. */
  get step(): number {
    return this.times.step;
  }

  /** Why an observation must not be solved. `step` is what a log's times are rounded to. */
  doubt(observation: Partial<Observation>, step = this.step): string | undefined {
    const { noise, propagationSpeed, arrivalTimesNs, timeDiffs } = observation;
    const speed = Number(propagationSpeed ?? SPEED_OF_LIGHT);
    if (!(speed > 0)) return undefined;
    return (
      (noise && (arrivalTimesNs ?? timeDiffs) && coarseness(step, noise, speed)) || wrongCarrier(observation, speed)
    );
  }
}
