// Draws the scene: on the map, and in the close-up around the source.
import { drawRays } from "../../src/draw/fixes/symbols.js";
import { drawScale } from "../../src/draw/marks.js";
import { type Content, HALO, INK, polyline, tag, textWidth, written } from "../../src/draw/markup.js";
import { AMBIGUOUS_COLOUR } from "../../src/coverage/regions.js";
import type { Cloud } from "./cloud.js";
import { ellipse, hyperbola } from "./curves.js";
import { tipOf } from "./handles.js";
import { type Body, movers, type Scene } from "./scene.js";
import { byId, View } from "./view.js";

const SOURCE_COLOUR = "#d6195f";
/** The close-up reaches this many deviations from the source. */
const CLOSE_UP = 3.6;

export function curve(view: View, points: readonly number[][], name: string, colour: string, width: number): Content {
  const d = polyline(points.map((point) => view.toPixels(point)));
  return tag("path", { class: name, d, fill: "none", stroke: colour, "stroke-width": width });
}

function hyperbolas({ sensors: [reference, ...others], source }: Scene, view: View): Content {
  const reach = 2 * Math.hypot(view.area.width, view.area.height);
  return others.map(({ position }) =>
    curve(view, hyperbola(reference.position, position, source.position, reach), "hyperbola", "#1c2f6bb0", 1.2),
  );
}

function arrow(view: View, body: Body, colour: string, selected: boolean): Content {
  const [from, to] = [view.toPixels(body.position), tipOf(view, body)];
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
  const degrees = (Math.atan2(to[1] - from[1], to[0] - from[0]) * 180) / Math.PI;
  const look = { transform: `translate(${from.join(" ")}) rotate(${degrees})`, stroke: colour, fill: colour };
  // It runs from the rim of the body's handle to the rim of its own.
  const end = length - 8;
  if (body.velocity.some(Boolean))
    return tag("path", { ...look, d: `M16 0H${end}l-8 -3.5v7l8 -3.5`, "stroke-width": 2, "stroke-linejoin": "round" });
  return selected && tag("path", { ...look, d: `M16 0H${end}`, "stroke-dasharray": "2 3" });
}

/** Under a place, or over it; for one off the map, at the nearest edge. */
export function caption(view: View, position: readonly number[], text: string, fill: string, down = 32): Content {
  const [x, y] = view.toPixels(position);
  const margin = textWidth(text, 15) / 2 + 4;
  const place = {
    x: Math.min(Math.max(x, margin), view.width - margin),
    y: Math.min(Math.max(y + (y > view.height - 60 ? -22 : down), 16), view.height - 36),
  };
  return tag("text", { ...place, "text-anchor": "middle", "font-size": 12, "font-weight": "600", fill, ...HALO }, text);
}

function rival(view: View, position: readonly number[]): Content {
  const [cx, cy] = view.toPixels(position);
  const shown = view.shows(position);
  const ring = { cx, cy, r: 14, fill: "none" };
  return tag(
    "g",
    { class: "rival" },
    shown && [
      tag("circle", { ...ring, stroke: "#fff", "stroke-width": 6 }),
      tag("circle", { ...ring, stroke: AMBIGUOUS_COLOUR, "stroke-width": 3, "stroke-dasharray": "5 3" }),
    ],
    caption(view, position, shown ? "Ghost" : "Ghost, off the map", AMBIGUOUS_COLOUR),
  );
}

/** Where the measurements give a direction but no range: a line from the middle of the sensors. */
function bearing({ sensors }: Scene, { exact: { direction } }: Cloud, view: View): Content {
  if (!direction) return false;
  const middle = [0, 1].map((k) => sensors.reduce((sum, { position }) => sum + position[k], 0) / sensors.length);
  return drawRays([[view.toPixels(middle), direction.azimuth]], view.width + view.height, AMBIGUOUS_COLOUR);
}

function prediction({ source }: Scene, { bound }: Cloud, view: View, width: number): Content {
  return bound && curve(view, ellipse(source.position, bound), "ellipse", SOURCE_COLOUR, width);
}

const scale = (view: View): Content => drawScale([12, view.height - 10], view.metresPerPixel, view.width / 4);

export function drawLines(scene: Scene, cloud: Cloud, view: View, withHyperbolas: boolean): void {
  const { source, selected } = scene;
  byId("lines").innerHTML = written([
    withHyperbolas && hyperbolas(scene, view),
    prediction(scene, cloud, view, 1.5),
    bearing(scene, cloud, view),
    movers(scene).map((body) => arrow(view, body, body === source ? SOURCE_COLOUR : INK, body === selected)),
    // On the side that its arrow leaves free.
    caption(view, source.position, "Source", SOURCE_COLOUR, source.velocity[1] < 0 ? -24 : 34),
    cloud.exact.ambiguity !== "range" && cloud.rivals.map(({ position }) => rival(view, position)),
    scale(view),
  ]);
}

/** Returns the close-up's view, which fits the predicted ellipse but never shows more than the map does. */
export function drawCloseUp(scene: Scene, cloud: Cloud, map: View): View {
  const reach = (k: number): number =>
    Math.min(CLOSE_UP * Math.sqrt(cloud.bound?.[k][k] ?? Infinity), map.area.height / 2);
  const view = new View(byId("close-up"), scene.source.position, [reach(0), reach(1)]);
  const cross = `M${view.width / 2 - 6} ${view.height / 2}h12m-6 -6v12`;
  byId("close-lines").innerHTML = written([
    prediction(scene, cloud, view, 2),
    tag("path", { d: cross, stroke: "#fff", "stroke-width": 4, "stroke-linecap": "square" }),
    tag("path", { d: cross, stroke: SOURCE_COLOUR, "stroke-width": 2 }),
    scale(view),
  ]);
  return view;
}

export function drawDots(canvas: HTMLCanvasElement, { fixes, ghosts }: Cloud, view: View): void {
  const pen = view.pen(canvas);
  const size = 1.6 * view.metresPerPixel;
  pen.globalAlpha = 0.45;
  for (const [points, colour] of [
    [ghosts, AMBIGUOUS_COLOUR],
    [fixes, INK],
  ] as const) {
    pen.fillStyle = colour;
    // A missing solution is NaN, which a canvas ignores.
    for (let at = 0; at < points.length; at += 2)
      pen.fillRect(points[at] - size / 2, points[at + 1] - size / 2, size, size);
  }
}
