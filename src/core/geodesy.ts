// WGS 84 coordinates: latitude and longitude in degrees, height above the ellipsoid in metres.
// Everything works in place on three entries of an array from `at`, so that batches allocate nothing.
import { EARTH_FLATTENING, EARTH_RADIUS } from "../../assembly/abi.js";

export type Numbers = number[] | Float64Array;

const POLAR_RADIUS = EARTH_RADIUS * (1 - EARTH_FLATTENING);
const ECCENTRICITY2 = EARTH_FLATTENING * (2 - EARTH_FLATTENING);
export const DEGREE = Math.PI / 180;

export function toEcef<T extends Numbers>(point: T, at = 0): T {
  const latitude = point[at] * DEGREE;
  const longitude = point[at + 1] * DEGREE;
  const height = point[at + 2];
  const sin = Math.sin(latitude);
  const normal = EARTH_RADIUS / Math.sqrt(1 - ECCENTRICITY2 * sin * sin);
  const axial = (normal + height) * Math.cos(latitude);
  point[at] = axial * Math.cos(longitude);
  point[at + 1] = axial * Math.sin(longitude);
  point[at + 2] = (normal * (1 - ECCENTRICITY2) + height) * sin;
  return point;
}

/** Bowring's iteration; two rounds reach rounding error from far underground to beyond geostationary orbit. */
export function toGeodetic<T extends Numbers>(point: T, at = 0): T {
  const x = point[at];
  const y = point[at + 1];
  const z = point[at + 2];
  const axial = Math.sqrt(x * x + y * y);
  let cos = axial * (1 - ECCENTRICITY2);
  let sin = z;
  for (let round = 0; round < 2; round++) {
    sin *= 1 - EARTH_FLATTENING;
    const length = Math.sqrt(cos * cos + sin * sin) || 1;
    const c = cos / length;
    const s = sin / length;
    // Within 43 km of the Earth's centre this would turn negative and the latitude pass 90°.
    cos = Math.max(axial - ECCENTRICITY2 * EARTH_RADIUS * c * c * c, 0);
    sin = z + (ECCENTRICITY2 / (1 - ECCENTRICITY2)) * POLAR_RADIUS * s * s * s;
  }
  const latitude = Math.atan2(sin, cos);
  sin = Math.sin(latitude);
  point[at] = latitude / DEGREE;
  point[at + 1] = Math.atan2(y, x) / DEGREE;
  // Unlike axial / cos(latitude) − N, this form of the height holds at the poles.
  point[at + 2] = axial * Math.cos(latitude) + z * sin - EARTH_RADIUS * Math.sqrt(1 - ECCENTRICITY2 * sin * sin);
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
    const sinLat = Math.sin(place[at] * DEGREE);
    const cosLat = Math.cos(place[at] * DEGREE);
    const sinLon = Math.sin(place[at + 1] * DEGREE);
    const cosLon = Math.cos(place[at + 1] * DEGREE);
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
    for (let i = 0; i < 3; i++) {
      vector[at + i * step] = axes[i * down] * x + axes[i * down + across] * y + axes[i * down + 2 * across] * z;
    }
    return vector;
  }
}
