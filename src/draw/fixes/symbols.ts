// The shapes of fixes, ellipses and tracks, in pixels.
import { DEGREE } from "../../core/geodesy.js";
import { type Attributes, type Markup, pixels, polyline, tag } from "../markup.js";
import type { Point } from "../plane.js";

/** Shapes about the origin: a dot, a ring, a cross and a diamond. */
const SHAPES = {
  sure: ["h0", { "stroke-width": 4.2 }],
  ambiguous: ["m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0", { "stroke-width": 1.3 }],
  inconsistent: ["m-3-3l6 6m0-6l-6 6", { "stroke-width": 1.4 }],
  other: ["m-4 0l4-4l4 4l-4 4z", { "stroke-width": 1.3 }],
} satisfies Record<string, [string, Attributes]>;
export type Shape = keyof typeof SHAPES;

const PEN: Attributes = { fill: "none", "stroke-linecap": "round", "stroke-linejoin": "round" };

/** Points that fall on the same pixel are drawn once. */
export function drawShapes(shape: Shape, points: readonly Point[], stroke: string): Markup | false {
  const [outline, look] = SHAPES[shape];
  const distinct = new Map(points.map((point) => [String(point.map(Math.round)), point]));
  const d = [...distinct.values()].map(([x, y]) => `M${pixels(x)} ${pixels(y)}${outline}`).join("");
  return d !== "" && tag("path", { class: shape, d, ...PEN, stroke, ...look });
}

/** `bearing` is that of the major axis, in degrees clockwise from up. */
export function drawEllipse([x, y]: Point, major: number, minor: number, bearing: number, colour: string): Markup {
  return tag("ellipse", {
    rx: Math.max(minor, 0.3),
    ry: major,
    transform: `translate(${pixels(x)} ${pixels(y)}) rotate(${Math.round(bearing)})`,
    fill: colour,
    "fill-opacity": "0.13",
    stroke: colour,
    "stroke-opacity": "0.55",
    "stroke-width": 0.8,
  });
}

/** An arrowhead at the end of a line, along its last few pixels. */
function arrowhead(line: readonly Point[], fill: string): Markup | false {
  const [x, y] = line[line.length - 1];
  const from = line.filter(([fromX, fromY]) => Math.hypot(x - fromX, y - fromY) > 8).at(-1);
  if (!from) return false;
  const degrees = Math.round(Math.atan2(y - from[1], x - from[0]) / DEGREE);
  const transform = `translate(${pixels(x)} ${pixels(y)}) rotate(${degrees})`;
  return tag("path", { d: "M10 0L-3 5.5L0 0L-3-5.5Z", transform, fill, stroke: "#fff", "stroke-width": 0.8 });
}

/** The stretches of one source's track, in order. */
export function drawTrack(stretches: readonly Point[][], stroke: string): (Markup | false)[] {
  const d = stretches.map(polyline).join("");
  const line = tag("path", { class: "track", d, ...PEN, stroke, "stroke-width": 1.5 });
  return d.includes("L") ? [line, arrowhead(stretches[stretches.length - 1], stroke)] : [];
}

/** Lines between solutions that both fit. One that leaves the picture shows the way to a solution outside it. */
export function drawLinks(pairs: readonly Point[][], stroke: string): Markup | false {
  const d = pairs.map(polyline).join("");
  return d !== "" && tag("path", { class: "link", d, stroke, "stroke-opacity": "0.3" });
}

/** Lines of a length, each from a point at so many degrees clockwise from up. Those that nearly coincide are drawn once. */
export function drawRays(rays: readonly [Point, number][], length: number, stroke: string): Markup | false {
  const distinct = new Map(rays.map((ray) => [String(ray.flat().map((x) => Math.round(x / 2))), ray]));
  const lines = [...distinct.values()].map(([[x, y], degrees]) => {
    const end = [x + length * Math.sin(degrees * DEGREE), y - length * Math.cos(degrees * DEGREE)];
    return polyline([[x, y], end]);
  });
  const look = { class: "ray", stroke, "stroke-opacity": "0.45", "stroke-dasharray": "5 4" };
  return lines.length > 0 && tag("path", { d: lines.join(""), ...look });
}
