// The grid of a map and the labels around it: x and y, or parallels and meridians.
import { type Area, toPixels } from "./area.js";
import { FAINT_INK, INK, type Markup, polyline, tag, textWidth } from "./markup.js";
import { roundStep, type Tick, ticks } from "./numbers.js";
import { LOCAL_PLANE, type Point } from "./plane.js";

interface GridLine {
  label: string;
  /** In the site's frame. */
  points: Point[];
}

/** The lines that are labelled on the left, and those labelled underneath. */
type Grid = [across: GridLine[], upright: GridLine[]];

const LABEL_SIZE = 11;
const LINES_ALONG = 10;
const PIECES = 48;
const SHARES = Array.from({ length: PIECES + 1 }, (_, k) => k / PIECES);

function localGrid({ left, bottom, width, height }: Area): Grid {
  const step = roundStep(Math.max(width, height) / LINES_ALONG);
  const [unit, name] = step >= 1000 ? [1000, "km"] : [1, "m"];
  const lines = (low: number, size: number, ends: (value: number) => Point[]): GridLine[] =>
    ticks(low, low + size, step, unit).map(({ value, label }) => ({ label: `${label} ${name}`, points: ends(value) }));
  return [
    lines(bottom, height, (y) => [-1, 2].map((share) => [left + share * width, y])),
    lines(left, width, (x) => [-1, 2].map((share) => [x, bottom + share * height])),
  ];
}

const turned = (degrees: number): number => degrees - 360 * Math.round(degrees / 360);

/** Steps past 10° divide the circle, so that meridians fall evenly round a pole and across the antimeridian. */
function degreeTicks(low: number, high: number, lines: number, [negative, positive]: string): Tick[] {
  const wanted = (high - low) / lines;
  const step = wanted < 10 ? roundStep(wanted) : wanted < 15 ? 15 : 30;
  return ticks(low, high, step).map(({ value, label }) => {
    const size = Math.abs(turned(value)).toFixed(label.split(".")[1]?.length ?? 0);
    const side = Number(size) % 180 === 0 ? "" : turned(value) < 0 ? negative : positive;
    return { value, label: `${size}°${side}` };
  });
}

function earthGrid({ plane, left, bottom, width, height }: Area): Grid {
  const [, middle] = plane.locate(left + width / 2, bottom + height / 2);
  const places = SHARES.flatMap((up) =>
    SHARES.map((along) => plane.locate(left + along * width, bottom + up * height)),
  );
  const reach = (values: number[], least: number, most: number): Point => {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    // A little more, so that every line runs out of the picture.
    return [Math.max(low - (high - low) / 20, least), Math.min(high + (high - low) / 20, most)];
  };
  const [south, north] = reach(
    places.map(([latitude]) => latitude),
    -90,
    90,
  );
  const [west, east] = reach(
    places.map(([, longitude]) => middle + turned(longitude - middle)),
    middle - 180,
    middle + 180,
  );
  const longer = Math.max(width, height);
  return [
    degreeTicks(south, north, (LINES_ALONG * height) / longer, "SN").map(({ value, label }) => ({
      label,
      points: SHARES.map((share) => [value, west + share * (east - west)]),
    })),
    degreeTicks(west, east, (LINES_ALONG * width) / longer, "WE").map(({ value, label }) => ({
      label,
      points: SHARES.map((share) => [south + share * (north - south), value]),
    })),
  ];
}

/** Where a line of pixels first crosses the edge at which coordinate `axis` is `edge`, along that edge. */
function crossing(line: Point[], axis: number, edge: number, length: number): number | undefined {
  for (let k = 1; k < line.length; k++) {
    const [from, to] = [line[k - 1], line[k]];
    const share = (edge - from[axis]) / (to[axis] - from[axis]);
    const along = from[1 - axis] + share * (to[1 - axis] - from[1 - axis]);
    if (share >= 0 && share <= 1 && along > -0.5 && along < length + 0.5) return along;
  }
  return undefined;
}

/** `lines` need clipping to the picture; `labels` lie outside it, up to `indent` pixels to its left. */
export function drawGraticule(area: Area, width: number): { lines: Markup; labels: Markup; indent: number } {
  const height = (width * area.height) / area.width;
  const grid = (area.plane === LOCAL_PLANE ? localGrid(area) : earthGrid(area)).map((lines) =>
    lines.map(({ label, points }) => ({
      label,
      line: points.map((at) => toPixels(area, width, area.plane.project(at))),
    })),
  );
  const labels = grid.map((lines, underneath) => {
    const used: number[] = [];
    return lines.map(({ label, line }) => {
      const along = underneath ? crossing(line, 1, height, width) : crossing(line, 0, 0, height);
      const room = underneath ? textWidth(label, LABEL_SIZE) + 8 : LABEL_SIZE + 2;
      if (along === undefined || used.some((other) => Math.abs(other - along) < room)) return false;
      used.push(along);
      return underneath
        ? tag("text", { x: along, y: height + LABEL_SIZE + 6, "text-anchor": "middle" }, label)
        : tag("text", { x: -6, y: along + 4, "text-anchor": "end" }, label);
    });
  });
  const d = grid.flatMap((lines) => lines.map(({ line }) => polyline(line))).join("");
  return {
    lines: tag("path", { d, fill: "none", stroke: INK, "stroke-opacity": "0.14", "stroke-width": 0.7 }),
    labels: tag("g", { class: "axes", "font-size": LABEL_SIZE, fill: FAINT_INK }, labels),
    indent: 6 + Math.max(0, ...grid[0].map(({ label }) => textWidth(label, LABEL_SIZE))),
  };
}
