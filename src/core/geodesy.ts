// WGS 84 coordinates: latitude and longitude in degrees, height above the ellipsoid in metres.
// Everything works in place on three entries of an array from `at`, so that batches allocate nothing.
import { EARTH_FLATTENING, EARTH_RADIUS } from "../../assembly/abi.js";

export type Numbers = number[] | Float64Array;

const POLAR_RADIUS = EARTH_RADIUS * (1 - EARTH_FLATTENING);
const ECCENTRICITY2 = EARTH_FLATTENING * (2 - EARTH_FLATTENING);
export const DEGREE = Math.PI / 180;

/** Recent places: latitude, longitude, the sine and cosine of each, and the radius across the meridian. Rows name the same sensors again and again. */
const PLACES = 2048;
const trigonometry = new Float64Array(7 * PLACES).fill(NaN);

const radiusAcross = (sin: number): number => EARTH_RADIUS / Math.sqrt(1 - ECCENTRICITY2 * sin * sin);

/** Where in `trigonometry` the sines, cosines and radius of a place start. */
function lookUp(place: ArrayLike<number>, at: number): number {
  // The sums turn −0 into 0, so that no answer depends on what was asked before.
  const latitude = place[at] + 0;
  const longitude = place[at + 1] + 0;
  const slot = 7 * (((latitude * 1e6) ^ (longitude * 3e6)) & (PLACES - 1));
  if (trigonometry[slot] !== latitude || trigonometry[slot + 1] !== longitude) {
    trigonometry[slot] = latitude;
    trigonometry[slot + 1] = longitude;
    trigonometry[slot + 2] = Math.sin(latitude * DEGREE);
    trigonometry[slot + 3] = Math.cos(latitude * DEGREE);
    trigonometry[slot + 4] = Math.sin(longitude * DEGREE);
    trigonometry[slot + 5] = Math.cos(longitude * DEGREE);
    trigonometry[slot + 6] = radiusAcross(trigonometry[slot + 2]);
  }
  return slot + 2;
}

export function toEcef<T extends Numbers>(point: T, at = 0): T {
  const slot = lookUp(point, at);
  const height = point[at + 2];
  const sin = trigonometry[slot];
  const normal = trigonometry[slot + 4];
  const axial = (normal + height) * trigonometry[slot + 1];
  point[at] = axial * trigonometry[slot + 3];
  point[at + 1] = axial * trigonometry[slot + 2];
  point[at + 2] = (normal * (1 - ECCENTRICITY2) + height) * sin;
  return point;
}

/**
 * Bowring's iteration; two rounds reach rounding error from far underground to beyond geostationary orbit.
 * It finds the sines and cosines on its way, so `axes` can be moved to the point at no cost.
 */
export function toGeodetic<T extends Numbers>(point: T, at = 0, axes?: LocalAxes): T {
  const x = point[at];
  const y = point[at + 1];
  const z = point[at + 2];
  const axial = Math.sqrt(x * x + y * y);
  let cos = axial * (1 - ECCENTRICITY2);
  let sin = z;
  for (let round = 0; round < 2; round++) {
    sin *= 1 - EARTH_FLATTENING;
    const scale = 1 / (Math.sqrt(cos * cos + sin * sin) || 1);
    const c = cos * scale;
    const s = sin * scale;
    // Within 43 km of the Earth's centre this would turn negative and the latitude pass 90°.
    cos = Math.max(axial - ECCENTRICITY2 * EARTH_RADIUS * c * c * c, 0);
    sin = z + (ECCENTRICITY2 / (1 - ECCENTRICITY2)) * POLAR_RADIUS * s * s * s;
  }
  const length = Math.sqrt(cos * cos + sin * sin);
  cos = length === 0 ? 1 : cos / length;
  sin /= length || 1;
  point[at] = Math.atan(sin / cos) / DEGREE;
  point[at + 1] = Math.atan2(y, x) / DEGREE;
  // Unlike axial / cos(latitude) − N, this form of the height holds at the poles.
  point[at + 2] = axial * cos + z * sin - EARTH_RADIUS * Math.sqrt(1 - ECCENTRICITY2 * sin * sin);
  if (axes && axial > 0) axes.turn(sin, cos, y / axial, x / axial);
  else axes?.at(point, at);
  return point;
}

/** The radii of curvature across the meridian and along it. */
export function radiiAt(latitude: number): [across: number, along: number] {
  const squash = 1 - ECCENTRICITY2 * Math.sin(latitude * DEGREE) ** 2;
  const across = EARTH_RADIUS / Math.sqrt(squash);
  return [across, (across * (1 - ECCENTRICITY2)) / squash];
}

/** East, north and up at a place. */
export class LocalAxes {
  /** The three unit vectors in Earth-centred coordinates, one after another. */
  private readonly axes = new Float64Array(9);

  /** Moves to a latitude and longitude. */
  at(place: ArrayLike<number>, at = 0): this {
    const slot = lookUp(place, at);
    return this.turn(trigonometry[slot], trigonometry[slot + 1], trigonometry[slot + 2], trigonometry[slot + 3]);
  }

  turn(sinLat: number, cosLat: number, sinLon: number, cosLon: number): this {
    const { axes } = this;
    axes[0] = -sinLon;
    axes[1] = cosLon;
    axes[3] = -sinLat * cosLon;
    axes[4] = -sinLat * sinLon;
    axes[5] = cosLat;
    axes[6] = cosLat * cosLon;
    axes[7] = cosLat * sinLon;
    axes[8] = sinLat;
    return this;
  }

  /** Turns an Earth-centred vector, whose entries are `step` apart, into east, north, up. */
  toLocal<T extends Numbers>(vector: T, at = 0, step = 1): T {
    return this.rotate(vector, at, step, 3, 1);
  }

  fromLocal<T extends Numbers>(vector: T, at = 0): T {
    return this.rotate(vector, at, 1, 1, 3);
  }

  /** The same as `toLocal` for a covariance of side 3 or 6, row after row. It stays exactly symmetric. */
  covarianceToLocal(matrix: Numbers, at: number, side: number): void {
    for (let block = 0; block < side; block += 3) {
      for (let k = 0; k < side; k++) this.toLocal(matrix, at + k * side + block);
    }
    for (let block = 0; block < side; block += 3) {
      for (let k = 0; k < side; k++) this.toLocal(matrix, at + block * side + k, side);
    }
    for (let i = 0; i < side; i++) {
      // Rounding can take the zero variance of an exact height just below zero.
      if (matrix[at + i * side + i] < 0) matrix[at + i * side + i] = 0;
      for (let j = 0; j < i; j++) matrix[at + i * side + j] = matrix[at + j * side + i];
    }
  }

  private rotate<T extends Numbers>(vector: T, at: number, step: number, down: number, across: number): T {
    const x = vector[at];
    const y = vector[at + step];
    const z = vector[at + 2 * step];
    const { axes } = this;
    vector[at] = axes[0] * x + axes[across] * y + axes[2 * across] * z;
    vector[at + step] = axes[down] * x + axes[4] * y + axes[down + 2 * across] * z;
    vector[at + 2 * step] = axes[2 * down] * x + axes[2 * down + across] * y + axes[8] * z;
    return vector;
  }
}
