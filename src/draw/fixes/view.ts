// Chooses the rectangle that shows the sensors and the fixes, but not the few that went far astray.
import type { Vector } from "../../core/types.js";
import { type Area, type Box, boxAround, landscapeAround } from "../area.js";
import { earthPlane, LOCAL_PLANE, middleOf, type Point } from "../plane.js";
import type { PlacedMark } from "./sample.js";

/** The share of the fixes that may be astray on each side. */
export const ASTRAY = 0.05;
/** As shares of the size of the rest: how far out a fix may lie, and the room around all. */
const [REACH, MARGIN] = [0.75, 0.09];
/** Sensors above this height, m, are satellites: a picture that held them would show the fixes as one dot. */
const SPACE = 100e3;
/** A silence of so many usual steps breaks a track. */
const GAP = 20;

export const isWithin = ({ left, bottom, width, height }: Box, [x, y]: Vector, room = 0): boolean =>
  x >= left - room && x <= left + width + room && y >= bottom - room && y <= bottom + height + room;

const ascending = (values: number[]): number[] => values.sort((a, b) => a - b);
export const middleValue = (values: number[]): number | undefined => ascending(values)[values.length >> 1];

/** Given the times between the fixes of a track, the longest that is still drawn as a line. */
export const longestStep = (steps: number[]): number =>
  GAP * (middleValue(steps.filter((step) => step > 0)) ?? Infinity);

/** Two corners of the box that holds all but the outermost points. */
function core(points: Point[]): Point[] {
  const cut = points.length > 2 ? Math.ceil(ASTRAY * points.length) : 0;
  const [xs, ys] = [0, 1].map((k) => ascending(points.map((point) => point[k])));
  return points.length ? [cut, points.length - 1 - cut].map((at) => [xs[at], ys[at]]) : [];
}

export function viewOf(sensors: Vector[], marks: PlacedMark[], onEarth: boolean): Area {
  const grounded = sensors.filter(([, , height]) => !(onEarth && height > SPACE));
  const sure = marks.filter(({ sure }) => sure);
  const anchors = grounded.length ? grounded : marks.map(({ at }) => at);
  const plane = onEarth && anchors.length ? earthPlane(middleOf(anchors)) : LOCAL_PLANE;
  const pins = grounded.map(plane.project);
  // Doubtful fixes may lie anywhere, however many they are. One that has only a direction says nothing of the size.
  const ranged = marks.filter(({ ray, status }) => !ray && !(sure.length && status === "inconsistent"));
  const leading = sure.length ? sure : ranged;
  const heart = [...pins, ...core(leading.map(({ at }) => plane.project(at)))];
  const inner = boxAround(heart.length ? heart : [[0, 0]]);
  const usual = middleValue(sure.map(({ ellipse }) => ellipse?.semiMajor ?? 0)) ?? 0;
  const size = Math.max(inner.width, inner.height) || usual || 1;
  const near = ranged
    .flatMap(({ at, others = [] }) => [at, ...others].map(plane.project))
    .filter((point) => isWithin(inner, point, REACH * size));
  const box = near.length ? boxAround([...heart, ...near]) : inner;
  // The grid's arithmetic needs a width that the coordinates' digits can resolve.
  const least = Math.max(1e-3, 1e-9 * Math.hypot(box.left, box.bottom));
  // Room for the usual ellipse, unless the sensors would be lost in it.
  const room = pins.length ? Math.min(usual, size) : 2 * usual;
  const margin = Math.max(MARGIN * Math.max(box.width, box.height), room, least);
  return landscapeAround(box, margin, plane);
}
