// The shortest path along the WGS 84 ellipsoid, by Vincenty's inverse method (1975). It is put in unit vectors on the
// auxiliary sphere, so that the poles and the date line are no special cases.
//
// Up to 19,800 km the length is within 3 mm, and up to 19,900 km within 0.1 m. In the last 100 km to the antipode, where
// many paths are almost as short, it is finite but may be 40 km off.
import { EARTH_FLATTENING, EARTH_RADIUS } from "../abi";
import { HALF, lane, type Lane, lanes, type Lanes, most, ONE, rolled, root, square, TWO, ZERO } from "../lane/index";
import { copy, dot, normalise } from "../math/algebra";
import { ECCENTRICITY2, overEllipsoid, SQUASH } from "./earth";

/** The angle between two unit vectors, from the lengths of their difference and their sum, to 1e-12 of itself. */
function angleBetween(difference: Lane, sum: Lane): Lane {
  // The tangent of a quarter of it, then of a sixteenth, where the series is short.
  let tangent = difference / (TWO + sum);
  for (let k = 0; k < 2; k++) tangent = tangent / (ONE + root(ONE + tangent * tangent));
  let series = ZERO;
  for (let k = 7; k >= 0; k--) series = lane(16.0 / f64(2 * k + 1)) - series * tangent * tangent;
  return series * tangent;
}

/** The point of the auxiliary sphere for the place that has this vertical. @expand */
function toAuxiliary(point: Lanes, up: Lanes): void {
  copy(point, up, 3);
  point[2] *= lane(SQUASH);
  normalise(point, 3);
}

/**
 * Returns the length between the feet of two Earth-centred points. Writes the level unit vector at the first that leads
 * away from the second, or zero where they are one place.
 */
export function geodesicFrom(x: Lane, y: Lane, z: Lane, toX: Lane, toY: Lane, toZ: Lane, away: Lanes): Lane {
  const up = lanes(3);
  const p = lanes(3);
  const sensor = lanes(3);
  overEllipsoid(toX, toY, toZ, away);
  toAuxiliary(sensor, away);
  overEllipsoid(x, y, z, away);
  copy(up, away, 3);
  toAuxiliary(p, up);
  const tangent = lanes(3);
  // How much wider the longitudes are apart on the sphere: under 0.011 radians.
  let turn = ZERO;
  let length = ZERO;
  for (let round = 0; round < rolled(3); round++) {
    const turn2 = turn * turn;
    const cosTurn = ONE - turn2 * (HALF - turn2 * lane(1.0 / 24.0));
    const sinTurn = turn * (ONE - turn2 * (lane(1.0 / 6.0) - turn2 * lane(1.0 / 120.0)));
    const q = lanes(3);
    q[0] = sensor[0] * cosTurn + sensor[1] * sinTurn;
    q[1] = sensor[1] * cosTurn - sensor[0] * sinTurn;
    q[2] = sensor[2];
    const difference = root(square(p[0] - q[0]) + square(p[1] - q[1]) + square(p[2] - q[2]));
    const sum = root(square(p[0] + q[0]) + square(p[1] + q[1]) + square(p[2] + q[2]));
    const arc = angleBetween(difference, sum);
    const cos = dot(p, q, 3);
    // The floor is well above rounding, so that 0/0 on the sensor and opposite it gives no direction at all.
    const sin = most(HALF * difference * sum, lane(1e-13));
    for (let j = 0; j < 3; j++) tangent[j] = (cos * p[j] - q[j]) / sin;
    // Vincenty's sin α and cos²α. His terms in cos 2σₘ are multiplied through by cos²α, which is zero on the equator.
    const clairaut = (q[0] * p[1] - q[1] * p[0]) / sin;
    const tilt = ONE - clairaut * clairaut;
    const first = tilt * cos - TWO * p[2] * q[2];
    const second = cos * (TWO * first * first - tilt * tilt);
    const f = lane(EARTH_FLATTENING);
    const c = f * (lane(0.25) + f * (lane(0.25) - lane(0.1875) * tilt));
    const miss = (ONE - c * tilt) * f * clairaut * (arc + sin * c * (first + c * second)) - turn;
    const e2 = lane(ECCENTRICITY2 / (SQUASH * SQUASH));
    const u2 = e2 * tilt;
    const a = ONE + u2 * (lane(0.25) - u2 * (lane(3.0 / 64.0) - u2 * lane(5.0 / 256.0)));
    const b = e2 * (lane(0.25) - u2 * (lane(0.125) - u2 * lane(37.0 / 512.0)));
    // This path misses by some longitude, along which the length grows at Clairaut's constant.
    const reached = lane(SQUASH) * a * (arc - sin * b * (first + lane(0.25) * b * second));
    length = lane(EARTH_RADIUS) * (reached + clairaut * miss);
    // Newton's step, since Vincenty's own diverges near the antipode.
    turn += miss / most(ONE - (f * arc * tangent[2] * (p[2] - cos * q[2])) / square(sin), HALF);
  }
  // Azimuths are the same on the ellipsoid, so the tangent turns as p does to the vertical.
  const lean = dot(tangent, up, 3) / (ONE + dot(p, up, 3));
  for (let j = 0; j < 3; j++) away[j] = tangent[j] - lean * (p[j] + up[j]);
  return length;
}
