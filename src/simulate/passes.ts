// Doppler alone: what moving sensors measure of a source at rest, whose own frequency is off and may drift.
import type { Site } from "../core/types.js";
import { normalDeviates } from "./random.js";
import type { Shot } from "./simulator.js";

export interface PassOptions {
  seed: number;
  /** The sensors fly one after another, and start so many seconds apart. */
  passesApart?: number;
  /** The standard deviation of the sender's drift, Hz/s. */
  frequencyDrift?: number;
}

export interface Measurement {
  sensor: number;
  position: readonly number[];
  time: number;
  /** m/s, with the sender's error. */
  rate: number;
}

/** The deviation of the sender's frequency, as a share of it: that of a good crystal. */
const MISTUNING = 1e-6;

/** Gives a function from the shots of one fix to its measurements, in the order of time. Each pass has its own errors. */
export function passesOf(site: Site, speed: number, options: PassOptions): (shots: Shot[]) => Measurement[] {
  const { seed, passesApart = 0, frequencyDrift } = options;
  const normal = normalDeviates(2 ** 46 + seed);
  const driftSigma = frequencyDrift ? (frequencyDrift * speed) / (site.carrierFrequency as number) : 0;
  return (shots) => {
    const errors = site.sensors.map(() => [MISTUNING * speed * normal(), driftSigma * normal()]);
    const all = shots.flatMap(({ observation, time, rates, heard }) =>
      rates.flatMap((rate, sensor) => {
        const [offset, drift] = errors[passesApart ? sensor : 0];
        const position = observation.sensors[sensor] as number[];
        return heard[sensor]
          ? { sensor, position, time: time + sensor * passesApart, rate: rate + offset + drift * time }
          : [];
      }),
    );
    return all.sort((a, b) => a.time - b.time);
  };
}
