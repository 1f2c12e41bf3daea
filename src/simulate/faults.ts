// What is wrong with a real network beyond its noise: clocks, oscillators, echoes, missed signals and stated places.
import { normalDeviates, uniformDeviates } from "./random.js";

export interface Jump {
  sensor: number;
  /** Seconds. */
  time: number;
  size: number;
}

/** Standard deviations among the sensors, but for the jumps and the shares. */
export interface FaultOptions {
  /** Seconds. */
  clockOffset?: number;
  /** Parts per million. */
  clockDrift?: number;
  /** The change in drift over an hour, parts per million. */
  clockWander?: number;
  jumps?: readonly Jump[];
  /** The share of arrivals that are echoes. */
  echoes?: number;
  /** The share of arrivals that are not logged. */
  missed?: number;
  /** Hertz. */
  frequencyOffset?: number;
  /** Metres in each coordinate: of a sensor's listed place, and of the place that a beacon reports. */
  surveyError?: number;
  reportError?: number;
  /** The share of those reports that are plainly false. */
  falseReports?: number;
}

const [PPM, HOUR] = [1e-6, 3600];

export class Faults {
  private readonly normal: () => number;
  private readonly uniform: () => number;
  private readonly clocks: { time: number; error: number; rate: number }[] = [];
  /** For each sensor: the error of its oscillator, and how far it stands from its listed place. */
  readonly steady: { frequency: number; place: number[] }[];
  private readonly missing: () => number;
  private readonly reporting: { normal: () => number; uniform: () => number };

  /** Faults have random numbers of their own, so that a seed gives the same noise with one as without. */
  constructor(
    private readonly options: FaultOptions,
    seed: number,
    sensors: number,
  ) {
    this.normal = normalDeviates(-1 - seed);
    this.uniform = uniformDeviates(2 ** 40 + seed);
    this.missing = uniformDeviates(2 ** 42 + seed);
    this.reporting = { normal: normalDeviates(2 ** 43 + seed), uniform: uniformDeviates(2 ** 44 + seed) };
    const { frequencyOffset = 0, surveyError = 0 } = options;
    const normal = normalDeviates(2 ** 45 + seed);
    this.steady = Array.from({ length: sensors }, () => ({
      frequency: frequencyOffset * normal(),
      place: [normal(), normal(), normal()].map((x) => surveyError * x),
    }));
  }

  /** Whether the next arrival is left out of the log. */
  misses(): boolean {
    return this.missing() < (this.options.missed ?? 0);
  }

  /** How far a report is off. A false one is off by a further `far` to twice that, at any bearing. */
  reportError(far: number): number[] {
    const { reportError = 0, falseReports = 0 } = this.options;
    const { normal, uniform } = this.reporting;
    const distance = Number(uniform() < falseReports) * far * (1 + uniform());
    const bearing = 2 * Math.PI * uniform();
    return [Math.sin(bearing), Math.cos(bearing), 0].map((x) => distance * x + reportError * normal());
  }

  /** The seconds added to a signal that was sent at `time`, and took `flight`. An echo's path is up to twice as long. */
  delay(sensor: number, time: number, flight: number): number {
    const { clockOffset = 0, clockDrift = 0, clockWander = 0, jumps = [], echoes = 0 } = this.options;
    const clock = (this.clocks[sensor] ??= {
      time: 0,
      error: clockOffset * this.normal(),
      rate: clockDrift * PPM * this.normal(),
    });
    // The rate walks at random, and the error is its integral.
    const step = time - clock.time;
    const spread = clockWander * PPM * Math.sqrt(Math.abs(step) / HOUR);
    const turn = spread * this.normal();
    clock.error += step * (clock.rate + turn / 2 + (spread * this.normal()) / Math.sqrt(12));
    clock.rate += turn;
    clock.time = time;
    const jumped = jumps.reduce((sum, jump) => sum + (jump.sensor === sensor && jump.time <= time ? jump.size : 0), 0);
    const echo = this.uniform() < echoes ? flight * this.uniform() : 0;
    return clock.error + clock.rate * flight + jumped + echo;
  }
}
