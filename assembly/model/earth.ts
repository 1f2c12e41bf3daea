// Height and the vertical, in a local frame or over the WGS 84 ellipsoid.
import { EARTH_FLATTENING, EARTH_RADIUS, Flag } from "../abi";
import { lane, Lane, Lanes, most, ONE, root, ZERO } from "../lane/index";
import { flagged } from "./job";

const ECCENTRICITY2: f64 = EARTH_FLATTENING * (2.0 - EARTH_FLATTENING);

/**
 * Returns the height of a point and writes the vertical there, by one round of Bowring's iteration. From the ground to beyond
 * geostationary orbit that leaves the vertical within 1e-8 radians, and the height's error goes with the square of that.
 */
export function heightOf(x: Lane, y: Lane, z: Lane, up: Lanes): Lane {
  if (!flagged(Flag.EarthCentred)) {
    up[0] = ZERO;
    up[1] = ZERO;
    up[2] = ONE;
    return z;
  }
  const axial = root(x * x + y * y);
  const across = axial * lane(1.0 - EARTH_FLATTENING);
  const reduce = ONE / root(across * across + z * z);
  const c = across * reduce;
  const s = z * reduce;
  let cos = axial - lane(ECCENTRICITY2 * EARTH_RADIUS) * c * c * c;
  let sin = z + lane((ECCENTRICITY2 * EARTH_RADIUS) / (1.0 - EARTH_FLATTENING)) * s * s * s;
  const scale = ONE / root(cos * cos + sin * sin);
  cos *= scale;
  sin *= scale;
  const perAxial = cos / most(axial, lane(1e-100)); // 0/0 on the polar axis
  up[0] = x * perAxial;
  up[1] = y * perAxial;
  up[2] = sin;
  return axial * cos + z * sin - lane(EARTH_RADIUS) * root(ONE - lane(ECCENTRICITY2) * sin * sin);
}
