// The map. Leaflet pans, zooms and loads tiles; the fixes are on a canvas, since they are too many to be its layers.
import * as L from "leaflet";
import { DEGREE, radiiAt } from "../../core/geodesy.js";
import type { Vector } from "../../core/types.js";
import { viewOf } from "../../draw/fixes/view.js";
import { INK } from "../../draw/markup.js";
import { metres, roundStep } from "../../draw/numbers.js";
import { earthPlane, LOCAL_PLANE, middleOf, type Point } from "../../draw/plane.js";
import { fixText, placeText, showDetails } from "./details.js";
import { byId, data, element, everyFix, type Fix, someOf, view } from "./model.js";
import { FEW, MOST_LINES, nearest, Painter } from "./painter.js";

/** Degrees. The tiles' Mercator projection ends at 85, so nearer a pole the map is a plane without tiles. */
const POLAR = 84;
const [MOST_ELLIPSES, MOST_NAMES] = [300, 40];
/** The least length of the scale, in pixels. */
const SCALE = 60;

const { onEarth, pins } = data;
const anchors = [...pins, ...someOf(everyFix, 100)].map(({ at }) => at);
const middle = anchors.length ? middleOf(anchors) : [0, 0];
const mercator = onEarth && Math.abs(middle[0]) < POLAR;
const plane = onEarth ? earthPlane(middle) : LOCAL_PLANE;

/** Runs on past ±180°, so that the date line parts nothing. */
export const unwrapped = (longitude: number): number => longitude + 360 * Math.round((middle[1] - longitude) / 360);

function latLngOf(at: Vector): L.LatLng {
  const [x, y] = mercator ? [unwrapped(at[1]), at[0]] : plane.project(at);
  return L.latLng(y, x);
}

const map = L.map("map", {
  crs: mercator ? L.CRS.EPSG3857 : L.CRS.Simple,
  minZoom: mercator ? 0 : -22,
  maxZoom: mercator ? 26 : 12,
  zoomSnap: 0,
  zoomAnimation: false,
}).setView([0, 0], 0);
map.attributionControl.setPrefix(false);
/** The second has the fix under the pointer. */
const canvases = [0, 1].map(() => map.getPanes().overlayPane.appendChild(element("canvas")));
let painter: Painter;

function cleared(canvas: HTMLCanvasElement): Painter {
  const { x, y } = map.getSize();
  Object.assign(canvas, { width: x * devicePixelRatio, height: y * devicePixelRatio });
  Object.assign(canvas.style, { position: "absolute", width: `${x}px`, height: `${y}px` });
  L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
  const pen = canvas.getContext("2d")!;
  pen.scale(devicePixelRatio, devicePixelRatio);
  return new Painter(pen, x, y);
}

/** Leaflet's own conversion rounds to whole pixels. */
function pointOf(at: Vector): Point {
  const { x, y } = map.project(latLngOf(at)).subtract(map.getPixelBounds().min!);
  return [x, y];
}

/** The pixels in a metre at a place, and the radians clockwise from up at which north lies. */
function northAt([a, b]: Vector): [scale: number, angle: number] {
  const [from, to] = [pointOf([a, b]), pointOf(onEarth ? [a + 1 / radiiAt(a)[1] / DEGREE, b] : [a, b + 1])];
  return [Math.hypot(to[0] - from[0], to[1] - from[1]), Math.atan2(to[0] - from[0], from[1] - to[1])];
}

/** Its ellipse, or its ray. */
function drawDoubt(on: Painter, { at, ellipse, ray, owner }: Fix, opacity: number): void {
  const [[x, y], [scale, north]] = [pointOf(ray?.from ?? at), northAt(ray?.from ?? at)];
  on.ink(owner.colour, opacity);
  if (ray) {
    const [angle, length] = [north + ray.azimuth * DEGREE, Math.hypot(x, y) + on.width + on.height];
    on.line([x, y], [x + length * Math.sin(angle), y - length * Math.cos(angle)], [6, 4]);
  } else if (ellipse) {
    on.pen.beginPath();
    on.pen.ellipse(
      x,
      y,
      scale * ellipse.semiMinor,
      scale * ellipse.semiMajor,
      north + ellipse.bearing * DEGREE,
      0,
      2 * Math.PI,
    );
    on.pen.stroke();
  }
}

const othersOf = ({ others = [] }: Fix): Point[] => others.map(pointOf);

/** Leaflet's own scale bar stops at a metre. Returns the metres in a pixel. */
function drawScale(): number {
  const [left, right] = [0, SCALE].map((x) => map.containerPointToLatLng([x, painter.height / 2]));
  const least = map.distance(left, right);
  byId("scale").textContent = metres(roundStep(least));
  byId("scale").style.width = `${(SCALE * roundStep(least)) / least}px`;
  return least / SCALE;
}

export function drawMap(): void {
  // A line of text that wraps takes room from the map.
  map.invalidateSize({ pan: false });
  painter = cleared(canvases[0]);
  highlight();
  // Ellipses that their dots would hide are skipped, so that they do not count towards `MOST_ELLIPSES`.
  const smallest = 2 * drawScale();
  const { pen } = painter;
  const sized = byId("ellipses").checked
    ? view.fixes.filter(({ at, ellipse }) => ellipse && ellipse.semiMajor > smallest && painter.holds(pointOf(at)))
    : [];
  const rays = view.fixes.filter(({ ray }) => ray);
  for (const fix of [...someOf(sized, MOST_ELLIPSES), ...someOf(rays, MOST_LINES)]) drawDoubt(painter, fix, 0.4);
  painter.paint(view.fixes, ({ at }) => pointOf(at), othersOf);
  const seen = pins.filter(({ at }) => painter.holds(pointOf(at)));
  pen.font = "12px system-ui, sans-serif";
  pen.lineJoin = "round";
  for (const { at, name = "", beacon } of seen) {
    const [[x, y], label] = [pointOf(at), seen.length > MOST_NAMES ? "" : name];
    painter.ink("#fff", 0.9, 3);
    // A beacon often hangs from a sensor.
    pen.textAlign = beacon ? "right" : "left";
    pen.strokeText(label, x + (beacon ? -10 : 10), y + 4);
    painter.ink(INK, 1, 1.5);
    pen.fillText(label, x + (beacon ? -10 : 10), y + 4);
    painter.symbol(beacon ? "beacon" : "sensor", [x, y]);
  }
}

export function highlight(fix?: Fix): void {
  const top = cleared(canvases[1]);
  if (!fix) return;
  drawDoubt(top, fix, 1);
  const [x, y] = pointOf(fix.at);
  top.others(fix, [x, y], othersOf(fix), 1);
  top.ink(INK, 1, 1.5);
  for (const [right, down] of [
    [1, 0],
    [0, 1],
    [-1, 0],
    [0, -1],
  ])
    top.line([x + 6 * right, y + 6 * down], [x + 14 * right, y + 14 * down]);
}

/** As the SVG does, it leaves out the few fixes that went far astray. */
export function fitMap(): void {
  const marks = someOf(view.fixes, FEW).map((fix) => ({ ...fix, onEarth, sure: fix.ellipse !== undefined }));
  const { plane, left, bottom, width, height } = viewOf(
    pins.map(({ at }) => at),
    marks,
    onEarth,
  );
  const rim = [0, 0.5, 1].flatMap((u) => [0, 0.5, 1].map((v) => plane.locate(left + u * width, bottom + v * height)));
  map.invalidateSize().fitBounds(L.latLngBounds(rim.map(latLngOf)), { animate: false });
}

const NO_TILES =
  "Map tiles could not be loaded. They need a network, and may be refused unless a web server serves this page.";
const tiles = L.tileLayer("https://tile.openstreetmap.org/{z}/{x}/{y}.png", {
  attribution: '© <a href="https://www.openstreetmap.org/copyright" target="_blank">OpenStreetMap</a> contributors',
  maxNativeZoom: 19,
  maxZoom: 26,
  opacity: 0.6,
}).once("tileerror", () => byId("notes").append(element("div", NO_TILES)));
byId("tiles").parentElement!.hidden = !mercator;
byId("tiles").onchange = () => (byId("tiles").checked ? tiles.addTo(map) : tiles.remove());

map.on("moveend", drawMap).on("drag", () => view.fixes.length <= FEW && drawMap());
map.on("mouseout movestart", () => showDetails());
map.on("mousemove click", (event) => {
  const { containerPoint, originalEvent } = event as L.LeafletMouseEvent;
  if (originalEvent.buttons) return;
  const point: Point = [containerPoint.x, containerPoint.y];
  const fix = painter.fixNear(point);
  const pin = nearest(
    pins.map((pin) => [pointOf(pin.at), pin]),
    point,
  );
  highlight(fix);
  const pinText = pin && `${pin.beacon ? "Beacon" : "Sensor"} ${pin.name ?? ""}\n${placeText(pin.at)}`;
  showDetails(fix ? fixText(fix) : pinText, originalEvent);
});
