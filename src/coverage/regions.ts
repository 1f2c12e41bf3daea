// Draws a survey: bands of the bound, and over them the places where a fix is ambiguous or there is none.
import { contours } from "d3-contour";
import { type Attributes, type Markup, polyline, tag } from "../draw/markup.js";
import { roundLevels } from "../draw/numbers.js";
import type { Summary, Survey } from "./survey.js";

/** Red, green and blue, best first. Lightness rises throughout, so the order survives grey print and colour blindness. */
const RAMP = [
  [48, 124, 160],
  [77, 173, 172],
  [155, 211, 170],
  [223, 238, 191],
  [254, 252, 238],
];
const MOST_LEVELS = 10;

export const AMBIGUOUS_COLOUR = "#c2410c";
export const AMBIGUOUS: Attributes = { fill: "url(#hatch)", stroke: AMBIGUOUS_COLOUR, "stroke-width": 1.2 };
export const UNOBSERVABLE: Attributes = { fill: "#c4c7cc", stroke: "#80868e", "stroke-width": 0.8 };

/** The bound soars beside a singular line; the colours need not follow it there. */
const SHOWN_SHARE = 0.97;

/** The round values between the bands that suit a survey. There are none if its bound is nowhere finite. */
export function levelsFor(summary: Summary): number[] {
  const bounds = summary.bounds.filter((value) => value > 0);
  return bounds.length > 0 ? roundLevels(bounds[0], bounds[Math.floor(SHOWN_SHARE * bounds.length)], MOST_LEVELS) : [];
}

/** One more than there are levels. The last band has no upper end, and is always the palest. */
export function bandColours(levels: readonly number[]): string[] {
  return Array.from({ length: levels.length + 1 }, (_, band) => {
    const along = (RAMP.length - 1) * (band === levels.length ? 1 : band / levels.length);
    const [from, to] = [RAMP[Math.floor(along)], RAMP[Math.ceil(along)]];
    const mixed = from.map((value, k) => Math.round(value + (to[k] - value) * (along % 1)));
    return `#${mixed.map((value) => value.toString(16).padStart(2, "0")).join("")}`;
  });
}

export function hatchPattern(): Markup {
  return tag(
    "pattern",
    { id: "hatch", width: 8, height: 8, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" },
    tag("rect", { width: 1, height: 8, fill: AMBIGUOUS_COLOUR, opacity: "0.7" }),
    // For the dark bands, on which the first line hardly shows.
    tag("rect", { x: 1, width: 1, height: 8, fill: "#fff", opacity: "0.45" }),
  );
}

/** Irons out the ripple that sampling leaves in a closed outline. Points that are not `free` stay. */
function relax(ring: number[][], free: (point: number[]) => boolean): number[][] {
  const beside = (at: number, step: number): number[] => ring[(at + step + ring.length) % ring.length];
  return ring.map((point, at) =>
    free(point) ? point.map((x, k) => (beside(at, -1)[k] + 2 * x + beside(at, 1)[k]) / 4) : point,
  );
}

/** The shapes reach half a cell past the picture's edge, so the caller clips them. They need `hatchPattern`. */
export function drawRegions(survey: Survey, levels: readonly number[], width: number): Markup {
  const { area, columns, rows } = survey;
  const height = (width * area.height) / area.width;
  const colours = bandColours(levels);
  const tracer = contours().size([columns, rows]);
  // The tracer puts sample k at k + ½.
  const place = ([x, y]: number[]): number[] => [
    ((x - 0.5) * width) / (columns - 1),
    ((y - 0.5) * height) / (rows - 1),
  ];
  const inside = ([x, y]: number[]): boolean => x > 1 && y > 1 && x < columns - 1 && y < rows - 1;
  const above = (values: number[], level: number, look: Attributes, relaxations = 0): Markup | false => {
    let rings = tracer.contour(values, level).coordinates.flatMap((polygon) => polygon.map((ring) => ring.slice(1)));
    for (let k = 0; k < relaxations; k++) rings = rings.map((ring) => relax(ring, inside));
    const d = rings.map((ring) => `${polyline(ring.map(place))}Z`).join("");
    return d !== "" && tag("path", { ...look, d });
  };
  // The bound is nearly a power of the range, so its logarithm interpolates well. Infinity would not at all.
  const logs = survey.bound.map((value) => Math.log(Math.min(Math.max(value, Number.MIN_VALUE), Number.MAX_VALUE)));
  return tag(
    "g",
    { "fill-rule": "evenodd", "stroke-linejoin": "round" },
    tag("rect", { width, height, fill: colours[0] }),
    levels.map((level, k) => above(logs, Math.log(level), { class: "band", fill: colours[k + 1] })),
    above(survey.ambiguous, 0.5, { class: "ambiguous", ...AMBIGUOUS }, 3),
    above(survey.unobservable, 0.5, { class: "unobservable", ...UNOBSERVABLE }, 3),
  );
}
