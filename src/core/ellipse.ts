// The horizontal 95% region of a covariance.
import { DEGREE, LocalAxes, toGeodetic } from "./geodesy.js";
import type { Ellipse, Frame } from "./types.js";

/** The χ² value with two degrees of freedom that holds 95%. */
export const CHI2_95 = -2 * Math.log(0.05);

const axes = new LocalAxes();
const block = new Float64Array(9);

export function ellipseOf(position: number[], covariance: number[][], frame: Frame): Ellipse {
  let east = covariance[0][0];
  let cross = covariance[0][1];
  let north = covariance[1][1];
  if (frame === "ecef") {
    for (let k = 0; k < 9; k++) block[k] = covariance[(k / 3) | 0][k % 3];
    toGeodetic([...position], 0, axes);
    axes.covarianceToLocal(block, 0, 3);
    [east, cross, north] = [block[0], block[1], block[4]];
  }
  const mean = (east + north) / 2;
  const half = (north - east) / 2;
  // Scaled, so that the squares cannot overflow.
  const radius = mean > 0 ? mean * Math.sqrt((half / mean) ** 2 + (cross / mean) ** 2) : 0;
  const bearing = Math.atan2(cross, half) / (2 * DEGREE);
  return {
    semiMajor: Math.sqrt(CHI2_95 * Math.max(mean + radius, 0)),
    semiMinor: Math.sqrt(CHI2_95 * Math.max(mean - radius, 0)),
    bearing: bearing < -1e-13 ? bearing + 180 : Math.abs(bearing),
  };
}
