// Places on the WGS 84 ellipsoid, for scenes on the Earth.
import { dot, minus, type Scene } from "./model.js";

const RADIAN = Math.PI / 180;
const SEMI_AXES = [6378137, 6378137, 6356752.314245];

/** East, north and up at a latitude and longitude in degrees. */
export function axesAt([latitude, longitude]: number[]): number[][] {
  const [sin, cos] = [Math.sin, Math.cos].map((wave) => [latitude, longitude].map((x) => wave(x * RADIAN)));
  return [
    [-sin[1], cos[1], 0],
    [-sin[0] * cos[1], -sin[0] * sin[1], cos[0]],
    [cos[0] * cos[1], cos[0] * sin[1], sin[0]],
  ];
}

/** Earth-centred coordinates: the point of the ellipsoid whose normal is the vertical, and from there up. */
export function centred(place: number[]): number[] {
  const up = axesAt(place)[2];
  const support = Math.hypot(...up.map((x, j) => x * SEMI_AXES[j]));
  return up.map((x, j) => x * (SEMI_AXES[j] ** 2 / support + place[2]));
}

/** The latitude, longitude and height of an Earth-centred point, by correcting a guess until `centred` gives the point back. */
export function placeOf(point: number[]): number[] {
  const radius = Math.hypot(...point);
  const [latitude, longitude] = [Math.asin(point[2] / radius), Math.atan2(point[1], point[0])];
  const place = [latitude / RADIAN, longitude / RADIAN, radius - SEMI_AXES[0]];
  for (let round = 0; round < 8; round++) {
    const [, north, up] = axesAt(place).map((axis) => dot(axis, minus(point, centred(place))));
    place[0] += north / radius / RADIAN;
    place[2] += up;
  }
  return place;
}

export const heightOf = ({ frame, position }: Scene): number => (frame ? placeOf(position) : position)[2];
