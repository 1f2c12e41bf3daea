// The signal and its noise as the options state them, and sensors in the terms of an observation.
import type { Sensor, SensorState, Sigmas } from "../core/blocks/arrivals.js";
import { State } from "../core/blocks/observations.js";
import { SPEED_OF_LIGHT, toCartesian } from "../core/input/site.js";
import type { Frame, Noise } from "../core/types.js";
import { diagnostic, usageError } from "../diagnostics/index.js";
import type { LogSettings } from "../log/types.js";
import { RowError } from "./table.js";

/** What stands in for a sensor's empty cells, and what converts between units. */
export interface Signal {
  sigmas: Sigmas;
  speed?: number;
  carrier?: number;
}

export function signalOf({ rangeSigma, timeSigma, rateSigma, frequencySigma, speed, carrier }: LogSettings): Signal {
  return {
    sigmas: { range: rangeSigma, time: timeSigma, rangeRate: rateSigma, frequency: frequencySigma },
    speed,
    carrier,
  };
}

export const speedOf = ({ speed }: Signal): number => speed ?? SPEED_OF_LIGHT;

/** The range rate that a table's `frequency_offset` passes for. A receding source lowers the frequency. Throws `UsageError`. */
export function rateOf(hertz: number, wavelength: number): number {
  if (hertz && Number.isNaN(wavelength)) throw usageError("needsCarrier", { key: "frequency_offset" });
  return hertz && -hertz * wavelength;
}

/** A sensor's deviation in metres, its own or the flag's. Nothing if none is stated. */
export function rangeSigmaOf({ sigmas }: SensorState, signal: Signal): number | undefined {
  const { range, time } = (sigmas?.range ?? sigmas?.time) ? sigmas : signal.sigmas;
  return range ?? (time && time * speedOf(signal));
}

/** The same for its range rate, in m/s. */
function rateSigmaOf({ sigmas }: SensorState, signal: Signal): number | undefined {
  const { rangeRate, frequency } = (sigmas?.rangeRate ?? sigmas?.frequency) ? sigmas : signal.sigmas;
  return rangeRate ?? (frequency && (frequency * speedOf(signal)) / (signal.carrier as number));
}

/** A sensor's `State`. What it lacks of a position or of its own noise is NaN. */
export function stateOf(sensor: SensorState, frame: Frame | undefined, signal: Signal): Float64Array {
  const { position = [NaN, NaN, NaN], velocity = [], sigmas } = sensor;
  const state = new Float64Array(State.Count);
  state.set(position, State.Position);
  state.set(velocity.slice(0, position.length), State.Velocity);
  if (frame === "wgs84") toCartesian(state, State.Position, state, State.Velocity);
  const own = [rangeSigmaOf(sensor, signal) ?? NaN, rateSigmaOf(sensor, signal) ?? NaN];
  state.set([...own, sigmas?.sensorPosition ?? 0, sigmas?.sensorVelocity ?? 0], State.Sigmas);
  return state;
}

type Named = Pick<Sensor, "id" | "sigmas">;

/** A deviation for each sensor under the key `own` (metres), or `other` if all are in that unit; `scale` converts. */
function fillPair(
  noise: Noise,
  sensors: readonly Named[],
  fallback: Sigmas,
  own: "range" | "rangeRate",
  scale: number,
): void {
  const all = sensors.map(({ sigmas }) => sigmas ?? {});
  const other = own === "range" ? "time" : "frequency";
  const has = (sigmas: Sigmas): boolean => (sigmas[own] ?? sigmas[other]) !== undefined;
  if (!all.some(has)) return;
  const chosen = all.map((sigmas) => (has(sigmas) ? sigmas : fallback));
  const empty = sensors[chosen.findIndex((sigmas) => !has(sigmas))];
  if (empty) throw new RowError(diagnostic("sigmaEmpty", empty.id, own === "range" ? "rangeSigma" : "rateSigma"));
  if (chosen.every((sigmas) => sigmas[own] === undefined))
    noise[other] = chosen.map((sigmas) => sigmas[other] as number);
  else noise[own] = chosen.map((sigmas) => sigmas[own] ?? (sigmas[other] as number) * scale);
}

/** Only the deviations that some sensor has of its own. Throws `RowError`. */
export function noiseOf(sensors: readonly Named[], signal: Signal, doppler: boolean): Noise {
  const noise: Noise = {};
  if (!sensors.some(({ sigmas }) => sigmas)) return noise;
  const [speed, carrier = NaN] = [speedOf(signal), signal.carrier];
  fillPair(noise, sensors, signal.sigmas, "range", speed);
  if (doppler) fillPair(noise, sensors, signal.sigmas, "rangeRate", speed / carrier);
  for (const key of ["sensorPosition", "sensorVelocity"] as const) {
    if (sensors.some(({ sigmas }) => sigmas?.[key])) noise[key] = sensors.map(({ sigmas }) => sigmas?.[key] ?? 0);
  }
  return noise;
}
