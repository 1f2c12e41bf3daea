// The measurement model outside the kernel, for whatever makes or checks measurements: one sensor's view of a source.

export interface Sight {
  range: number;
  /** The range's time derivative; zero on the sensor itself. */
  rate: number;
}

/** Cartesian vectors. The sensor's are read from `at`, so that they may lie in a flat list. Absent velocities are zero. */
export function sight(
  position: ArrayLike<number>,
  velocity: ArrayLike<number> | undefined,
  sensor: ArrayLike<number>,
  sensorVelocity: ArrayLike<number> | undefined,
  at = 0,
): Sight {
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
