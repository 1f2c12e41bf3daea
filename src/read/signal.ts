// Turns a list of sensors into the keys of an observation.
import { InputError } from "../core/errors.js";
import { SPEED_OF_LIGHT } from "../core/input/site.js";
import type { Noise } from "../core/types.js";
import type { SensorState, Sigmas } from "./sensor-state.js";

/** What stands in for a sensor's empty cells, and what converts between units. */
export interface Signal {
  sigmas: Sigmas;
  speed?: number;
  carrier?: number;
}

export interface Layout {
  sensors: number[][];
  sensorVelocities: number[][] | undefined;
}

export const speedOf = ({ speed }: Signal): number => speed ?? SPEED_OF_LIGHT;

/** A sensor's deviation in metres, its own or the flag's. Nothing if none is stated. */
export function rangeSigmaOf({ sigmas }: SensorState, signal: Signal): number | undefined {
  const { range, time } = (sigmas?.range ?? sigmas?.time) ? sigmas : signal.sigmas;
  return range ?? (time && time * speedOf(signal));
}

/** The same for its range rate, in m/s. */
export function rateSigmaOf({ sigmas }: SensorState, signal: Signal): number | undefined {
  const { rangeRate, frequency } = (sigmas?.rangeRate ?? sigmas?.frequency) ? sigmas : signal.sigmas;
  return rangeRate ?? (frequency && (frequency * speedOf(signal)) / (signal.carrier as number));
}

/** A deviation for each sensor under the key `own` (metres), or `other` if all are in that unit; `scale` converts. */
function fillPair(noise: Noise, all: Sigmas[], fallback: Sigmas, own: "range" | "rangeRate", scale: number): void {
  const other = own === "range" ? "time" : "frequency";
  const has = (sigmas: Sigmas): boolean => (sigmas[own] ?? sigmas[other]) !== undefined;
  if (!all.some(has)) return;
  const chosen = all.map((sigmas) => (has(sigmas) ? sigmas : fallback));
  if (!chosen.every(has)) {
    const flag = own === "range" ? "--range-sigma" : "--rate-sigma";
    throw new InputError(
      `noise.${own}[${chosen.findIndex((sigmas) => !has(sigmas))}]`,
      `is empty: fill the cell, or give ${flag}`,
      null,
    );
  }
  if (chosen.every((sigmas) => sigmas[own] === undefined))
    noise[other] = chosen.map((sigmas) => sigmas[other] as number);
  else noise[own] = chosen.map((sigmas) => sigmas[own] ?? (sigmas[other] as number) * scale);
}

/** Only the deviations that some sensor has of its own. Throws `InputError`. */
export function noiseOf(states: readonly SensorState[], signal: Signal, doppler: boolean): Noise {
  const noise: Noise = {};
  if (!states.some(({ sigmas }) => sigmas)) return noise;
  const all = states.map(({ sigmas }) => sigmas ?? {});
  const [speed, carrier = NaN] = [speedOf(signal), signal.carrier];
  fillPair(noise, all, signal.sigmas, "range", speed);
  if (doppler) fillPair(noise, all, signal.sigmas, "rangeRate", speed / carrier);
  for (const key of ["sensorPosition", "sensorVelocity"] as const) {
    if (all.some((sigmas) => sigmas[key])) noise[key] = all.map((sigmas) => sigmas[key] ?? 0);
  }
  return noise;
}

/** Every state must have a position. A sensor with no velocity is at rest. */
export function placesOf(states: readonly SensorState[]): Layout {
  const sensors = states.map(({ position }) => position as number[]);
  const moving = states.some(({ velocity }) => velocity);
  const sensorVelocities = moving
    ? states.map(({ velocity }) => sensors[0].map((_, i) => velocity?.[i] ?? 0))
    : undefined;
  return { sensors, sensorVelocities };
}
