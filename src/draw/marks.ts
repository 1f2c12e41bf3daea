// What stands on top of a map: the sensors, their labels and the scale.
import type { Box } from "./area.js";
import { HALO, INK, type Markup, polyline, shorten, tag, textWidth } from "./markup.js";
import { metres, roundStep } from "./numbers.js";
import type { Point } from "./plane.js";

export interface Pin {
  label: string;
  at: Point;
  /** It gets a small symbol, and no label. */
  small?: boolean;
}

const LABEL_SIZE = 12;
const LONGEST_LABEL = 24;
const RADIUS = 8;
/** Bold letters are wider than plain ones by up to this factor. */
const BOLD = 1.25;
const HALO_ROOM = 4;

export function sensorSymbol([x, y]: Point, title?: string): Markup {
  return tag(
    "path",
    {
      d: "M0 -8L7 5H-7Z",
      transform: `translate(${x.toFixed(1)} ${y.toFixed(1)})`,
      fill: INK,
      stroke: "#fff",
      "stroke-width": 1.5,
      "stroke-linejoin": "round",
    },
    title !== undefined && tag("title", {}, title),
  );
}

const overlap = (a: Box, b: Box): boolean =>
  a.left < b.left + b.width &&
  b.left < a.left + a.width &&
  a.bottom < b.bottom + b.height &&
  b.bottom < a.bottom + a.height;

/** Right of the symbol, left, above, below, then its corners. Boxes here run down the page from `bottom`. */
function labelPlaces([x, y]: Point, width: number): Box[] {
  const height = LABEL_SIZE + 2;
  const gap = RADIUS + 1;
  const sides = [
    [1, 0],
    [-1, 0],
    [0, -1],
    [0, 1],
    [1, -1],
    [-1, -1],
    [1, 1],
    [-1, 1],
  ];
  return sides.map(([right, down]) => ({
    left: x - width / 2 + right * (gap + width / 2),
    bottom: y - height / 2 + down * (gap + height / 2),
    width,
    height,
  }));
}

/** The pins are in pixels. A label that has no free place is left out; its symbol still names the sensor when pointed at. */
export function drawSensors(pins: readonly Pin[], width: number, height: number): Markup {
  const fits = (box: Box): boolean =>
    box.left >= 0 && box.bottom >= 0 && box.left + box.width <= width && box.bottom + box.height <= height;
  const inside = pins.filter(
    ({ at: [x, y] }) => x > -RADIUS && y > -RADIUS && x < width + RADIUS && y < height + RADIUS,
  );
  const shown = inside.filter(({ small }) => !small);
  const specks = inside.map(({ at, small }) => (small ? `${polyline([at])}m0-3l3 5h-6z` : "")).join("");
  const taken = shown.map(({ at: [x, y] }) => ({
    left: x - RADIUS,
    bottom: y - RADIUS,
    width: 2 * RADIUS,
    height: 2 * RADIUS,
  }));
  const labels = shown.map(({ label, at }) => {
    const text = shorten(label, LONGEST_LABEL);
    const box = labelPlaces(at, BOLD * textWidth(text, LABEL_SIZE) + HALO_ROOM).find(
      (place) => fits(place) && !taken.some((other) => overlap(place, other)),
    );
    if (!box || !text) return false;
    taken.push(box);
    // The width is a guess, so the text is anchored at the end that faces its symbol.
    const share = box.left > at[0] ? 0 : box.left + box.width < at[0] ? 1 : 0.5;
    const anchor = ["start", "middle", "end"][2 * share];
    return tag(
      "text",
      { x: box.left + share * box.width, y: box.bottom + LABEL_SIZE - 1, "text-anchor": anchor },
      text,
    );
  });
  return tag(
    "g",
    { class: "sensors" },
    specks !== "" && tag("path", { d: specks, "fill-opacity": "0.5" }),
    shown.map(({ label, at }) => sensorSymbol(at, label || undefined)),
    tag("g", { "font-size": LABEL_SIZE, "font-weight": "600", fill: INK, ...HALO }, labels),
  );
}

/** A bar of a round length, at most `longest` pixels, whose left end is at `at`. */
export function drawScale([x, y]: Point, metresPerPixel: number, longest: number): Markup {
  const length = roundStep((longest * metresPerPixel) / 2.5);
  const d = `M${x} ${y - 5}v5h${(length / metresPerPixel).toFixed(1)}v-5`;
  return tag(
    "g",
    { class: "scale" },
    tag("path", { d, fill: "none", stroke: "#fff", "stroke-width": 4, "stroke-linecap": "square" }),
    tag("path", { d, fill: "none", stroke: INK, "stroke-width": 1.5 }),
    tag(
      "text",
      { x: x + length / metresPerPixel / 2, y: y - 6, "text-anchor": "middle", "font-size": 12, fill: INK, ...HALO },
      metres(length),
    ),
  );
}
