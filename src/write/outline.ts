// An error ellipse as a GeoJSON geometry: anticlockwise, cut at the antimeridian, and closed over a pole (RFC 7946).
import { EARTH_RADIUS } from "../../assembly/abi.js";
import { DEGREE, LocalAxes, toEcef, toGeodetic } from "../core/geodesy.js";
import type { Ellipse } from "../core/types.js";

/** Longitude and latitude. */
type Point = [number, number];

export type Outline = { type: "Polygon"; coordinates: Point[][] } | { type: "MultiPolygon"; coordinates: Point[][][] };

const CORNERS = 48;
/** The ellipse lies in the plane that touches the Earth at the fix. Past this size it says nothing on a map. */
const LARGEST = EARTH_RADIUS / 4;

const axes = new LocalAxes();

/** The corners, with longitudes that run on past ±180° instead of jumping; the last is the first again. */
function corners([latitude, longitude]: number[], { semiMajor, semiMinor, bearing }: Ellipse): Point[] {
  const centre = toEcef([latitude, longitude, 0]);
  const [sin, cos] = [Math.sin(bearing * DEGREE), Math.cos(bearing * DEGREE)];
  axes.at([latitude, longitude]);
  let previous = longitude;
  return Array.from({ length: CORNERS + 1 }, (_, k) => {
    const angle = (2 * Math.PI * (k % CORNERS)) / CORNERS;
    const [along, left] = [semiMajor * Math.cos(angle), semiMinor * Math.sin(angle)];
    const offset = axes.fromLocal([along * sin - left * cos, along * cos + left * sin, 0]);
    const [north, east] = toGeodetic(offset.map((x, i) => x + centre[i]));
    previous = east + 360 * Math.round((previous - east) / 360);
    return [previous, north];
  });
}

/** The part of a closed ring on one side of a meridian: east of it for `side` 1, west for −1. */
function clip(ring: Point[], meridian: number, side: number): Point[] {
  const kept: Point[] = [];
  for (let i = 1; i < ring.length; i++) {
    const [from, to] = [ring[i - 1], ring[i]];
    const [before, after] = [side * (from[0] - meridian), side * (to[0] - meridian)];
    if (before >= 0) kept.push(from);
    if (before * after < 0) kept.push([meridian, from[1] + ((to[1] - from[1]) * before) / (before - after)]);
  }
  return kept.length < 3 ? [] : [...kept, kept[0]];
}

/** A ring that goes once round a pole, drawn for several turns and closed along the pole's edge of the map. */
function overPole(ring: Point[], turn: number): Point[] {
  const path = [-2, -1, 0, 1].flatMap((k) => ring.slice(1).map(([x, y]): Point => [x + k * turn, y]));
  const pole = Math.sign(turn) * 90;
  return [...path, [path[path.length - 1][0], pole], [path[0][0], pole], path[0]];
}

export function outlineOf(place: number[], ellipse: Ellipse): Outline | undefined {
  if (ellipse.semiMajor > LARGEST) return undefined;
  const ring = corners(place, ellipse);
  const turn = 360 * Math.round((ring[CORNERS][0] - ring[0][0]) / 360);
  // A thousandth of the ellipse's width is fine enough, and saves half the file.
  const decimals = Math.min(Math.max(Math.ceil(8 - Math.log10(ellipse.semiMinor)), 6), 14);
  const round = (degrees: number): number => Math.round(degrees * 10 ** decimals) / 10 ** decimals;
  const parts = (
    turn ? [overPole(ring, turn)] : [0, 360, -360].map((shift) => ring.map(([x, y]): Point => [x + shift, y]))
  )
    .map((whole) => clip(clip(whole, -180, 1), 180, -1).map(([x, y]): Point => [round(x), round(y)]))
    .filter((part) => part.length > 0);
  return parts.length === 1
    ? { type: "Polygon", coordinates: parts }
    : { type: "MultiPolygon", coordinates: parts.map((part) => [part]) };
}
