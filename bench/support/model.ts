// Simulated measurements for tests and benchmarks. Nothing here comes from the package, so that it can judge it.
import type { Bounds, Height } from "clear-tdoa";
import type { Random } from "./random.js";

/** A layout and a source in Cartesian coordinates. Without `velocity` there is no Doppler. */
export interface Scene {
  frame?: "ecef";
  sensors: number[][];
  sensorVelocities?: number[][];
  /** Each sensor's own deviations.  For a source at rest, without that of a range, Doppler stands alone. */
  noise: { range?: number | number[]; rangeRate?: number | number[] };
  position: number[];
  velocity?: number[];
  height?: Height;
  bounds?: Bounds;
  /** For Doppler alone over time: when each sensor measured, and in which pass. */
  measuredAt?: number[];
  passes?: number[];
}

export interface Differences {
  rangeDiffs?: number[];
  rangeRateDiffs?: number[];
}

/** An observation, with the truth behind it under keys that the solver ignores. */
export type Trial = Scene & Differences;

export const dot = (a: readonly number[], b: readonly number[]): number => a.reduce((sum, x, j) => sum + x * b[j], 0);
export const minus = (a: readonly number[], b: readonly number[]): number[] => a.map((x, j) => x - b[j]);
export const distance = (a: readonly number[], b: readonly number[]): number => Math.hypot(...minus(a, b));
export const sigmaOf = (sigma: number | number[], sensor: number): number =>
  Array.isArray(sigma) ? sigma[sensor] : sigma;

/** Each sensor's range to the source, and its rate if there is a velocity. */
export function sight(scene: Scene, position: number[], velocity?: number[]): { ranges: number[]; rates?: number[] } {
  const ranges = scene.sensors.map((sensor) => distance(position, sensor));
  if (!velocity) return { ranges };
  const rates = scene.sensors.map((sensor, i) => {
    const relative = scene.sensorVelocities ? minus(velocity, scene.sensorVelocities[i]) : velocity;
    return ranges[i] && dot(minus(position, sensor), relative) / ranges[i];
  });
  return { ranges, rates };
}

/** The scene with its measurements: noisy with `random`, else exact. */
export function observe(scene: Scene, random?: Random): Trial {
  const differences = (values: number[], sigma: number | number[]): number[] => {
    const noisy = values.map((x, i) => (random ? x + sigmaOf(sigma, i) * random.normal() : x));
    return noisy.slice(1).map((x) => x - noisy[0]);
  };
  const { ranges, rates } = sight(scene, scene.position, scene.velocity);
  const trial: Trial = { ...scene };
  const alone = scene.bounds?.maxSpeed === 0 && scene.noise.range === undefined;
  if (!alone) trial.rangeDiffs = differences(ranges, scene.noise.range!);
  // The sender's frequency has another offset and drift in each pass.
  const sent = (i: number): number => (scene.passes ? (1 + scene.passes[i]) * (300 + 0.05 * scene.measuredAt![i]) : 0);
  if (rates)
    trial.rangeRateDiffs = differences(
      rates.map((rate, i) => rate + sent(i)),
      scene.noise.rangeRate!,
    );
  return trial;
}

/** Trials of one shape as a batch's flat arrays; `ownSensors` gives every row its own layout. */
export function toBatch(
  trials: Trial[],
  ownSensors = false,
): Partial<Record<"rangeDiffs" | "rangeRateDiffs" | "sensors" | "sensorVelocities", Float64Array>> {
  const flat = (pick: (trial: Trial) => number[] | undefined): Float64Array | undefined =>
    trials.length && !pick(trials[0]) ? undefined : Float64Array.from(trials.flatMap((trial) => pick(trial)!));
  const measured = { rangeDiffs: flat((t) => t.rangeDiffs), rangeRateDiffs: flat((t) => t.rangeRateDiffs) };
  if (!ownSensors) return measured;
  return {
    ...measured,
    sensors: flat((t) => t.sensors.flat()),
    sensorVelocities: flat((t) => t.sensorVelocities?.flat()),
  };
}
