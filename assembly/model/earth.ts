// Height and the vertical, in a local frame or over the WGS 84 ellipsoid.
import { EARTH_FLATTENING, EARTH_RADIUS, Flag } from "../abi";
import { lane, type Lane, type Lanes, ONE, root, ZERO } from "../lane/index";
import { flagged } from "./job";

/** The polar radius over the equatorial. */
export const SQUASH: f64 = 1.0 - EARTH_FLATTENING;
export const ECCENTRICITY2: f64 = EARTH_FLATTENING * (2.0 - EARTH_FLATTENING);

/**
 * Returns the height of a point and writes the vertical there, by one round of Bowring's iteration. From the ground to beyond
 * geostationary orbit that leaves the vertical within 1e-8 radians, and the height's error goes with the square of that.
 */
export function overEllipsoid(x: Lane, y: Lane, z: Lane, up: Lanes): Lane {
  // The vertical is along (x · flat, y · flat, steep).
  const axial2 = x * x + y * y;
  const scale = ONE / root(axial2 * lane(SQUASH * SQUASH) + z * z);
  const cube = scale * scale * scale;
  const flat = ONE - lane(ECCENTRICITY2 * EARTH_RADIUS * SQUASH * SQUASH * SQUASH) * axial2 * cube;
  const steep = z + lane((ECCENTRICITY2 * EARTH_RADIUS) / SQUASH) * z * z * z * cube;
  const level2 = axial2 * flat * flat;
  const unit = ONE / root(level2 + steep * steep);
  up[0] = x * flat * unit;
  up[1] = y * flat * unit;
  up[2] = steep * unit;
  return (axial2 * flat + z * steep - lane(EARTH_RADIUS) * root(level2 + lane(SQUASH * SQUASH) * steep * steep)) * unit;
}

/** The same in the job's frame. */
export function heightOf(x: Lane, y: Lane, z: Lane, up: Lanes): Lane {
  if (flagged(Flag.EarthCentred)) return overEllipsoid(x, y, z, up);
  up[0] = ZERO;
  up[1] = ZERO;
  up[2] = ONE;
  return z;
}
