// The measurement model outside the kernel, for whatever makes or checks measurements: one sensor's view of a source.
import type { Kernel } from "../../bindings/kernel.js";
import { readEngine } from "./engine.js";

export interface Sight {
  range: number;
  /** The range's time derivative; zero on the sensor itself. */
  rate: number;
}

let kernel: Kernel | undefined;

/** The kernel's geodesic between two Earth-centred points: the level direction at the first away from the other, then the length. */
export function geodesic(from: ArrayLike<number>, to: ArrayLike<number>, at = 0): Float64Array {
  kernel ??= readEngine({}).kernel;
  const start = kernel.exports.geodesic!(from[0], from[1], from[2], to[at], to[at + 1], to[at + 2]) >> 3;
  return kernel.f64.subarray(start, start + 4);
}

/**
 * Cartesian vectors. The sensor's are read from `at`, so that they may lie in a flat list. Absent velocities are zero.
 * A signal along the `surface` has no rate.
 */
export function sight(
  position: ArrayLike<number>,
  velocity: ArrayLike<number> | undefined,
  sensor: ArrayLike<number>,
  sensorVelocity: ArrayLike<number> | undefined,
  at = 0,
  surface = false,
): Sight {
  if (surface) return { range: geodesic(position, sensor, at)[3], rate: 0 };
  let square = 0;
  let along = 0;
  for (let k = 0; k < position.length; k++) {
    const offset = position[k] - sensor[at + k];
    square += offset * offset;
    along += offset * ((velocity?.[k] ?? 0) - (sensorVelocity?.[at + k] ?? 0));
  }
  const range = Math.sqrt(square);
  return { range, rate: range > 0 ? along / range : 0 };
}
