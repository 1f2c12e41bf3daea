// The horizontal 95% region of a covariance, and the deviation of the height.
import { DEGREE, LocalAxes, toGeodetic } from "./geodesy.js";
import type { Frame } from "./types.js";

/** The χ² value with two degrees of freedom that holds 95%. */
export const CHI2_95 = -2 * Math.log(0.05);

const axes = new LocalAxes();
const place = new Float64Array(3);
const block = new Float64Array(9);

/**
 * Writes the semi-major axis, the semi-minor axis, the bearing and the height's deviation from `to`. At `at` is a state
 * of `side` numbers, the first `n` of them the position, and then its covariance.
 */
export function writeEllipse(
  out: Float64Array,
  to: number,
  from: Float64Array,
  at: number,
  n: number,
  side: number,
  frame: Frame,
): void {
  if (frame === "ecef") {
    for (let k = 0; k < 3; k++) place[k] = from[at + k];
    for (let k = 0; k < 9; k++) block[k] = from[at + side * (1 + ((k / 3) | 0)) + (k % 3)];
    toGeodetic(place, 0, axes);
    axes.covarianceToLocal(block, 0, 3);
    return writeEllipse(out, to, block, -3, 3, 3, "local");
  }
  const east = from[at + side];
  const cross = from[at + side + 1];
  const north = from[at + 2 * side + 1];
  const mean = (east + north) / 2;
  const half = (north - east) / 2;
  // Scaled, so that the squares cannot overflow.
  const radius = mean > 0 ? mean * Math.sqrt((half / mean) ** 2 + (cross / mean) ** 2) : 0;
  const bearing = Math.atan2(cross, half) / (2 * DEGREE);
  out[to] = Math.sqrt(CHI2_95 * Math.max(mean + radius, 0));
  out[to + 1] = Math.sqrt(CHI2_95 * Math.max(mean - radius, 0));
  out[to + 2] = bearing < -1e-13 ? bearing + 180 : Math.abs(bearing);
  out[to + 3] = n === 3 ? Math.sqrt(from[at + 3 * side + 2]) : NaN;
}
