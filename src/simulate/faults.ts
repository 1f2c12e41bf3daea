// What real receivers add to a time of arrival beyond its noise: a clock that runs free, and echoes.
import { normalDeviates, uniformDeviates } from "./random.js";

export interface Jump {
  sensor: number;
  /** Seconds. */
  time: number;
  size: number;
}

/** Standard deviations among the sensors, but for the jumps and the echoes. */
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
}

const [PPM, HOUR] = [1e-6, 3600];

export class Faults {
  private readonly normal: () => number;
  private readonly uniform: () => number;
  private readonly clocks: { time: number; error: number; rate: number }[] = [];

  /** Its random numbers are its own, so that a seed gives the same noise with faults as without. */
  constructor(
    private readonly options: FaultOptions,
    seed: number,
  ) {
    this.normal = normalDeviates(-1 - seed);
    this.uniform = uniformDeviates(2 ** 40 + seed);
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
