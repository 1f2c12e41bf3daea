/** The value of χ² at `z` normal deviations, by the Wilson–Hilferty formula. */
export function chiSquare(freedom: number, z: number): number {
  const variance = 2 / (9 * freedom);
  return freedom * (1 - variance + z * Math.sqrt(variance)) ** 3;
}
