// Lays a survey out as a whole SVG document: heading, map and legend.
import { toPixels } from "../draw/area.js";
import { drawGraticule } from "../draw/graticule.js";
import { drawScale, drawSensors, sensorSymbol } from "../draw/marks.js";
import { type Attributes, FAINT_INK, INK, type Markup, tag, textWidth } from "../draw/markup.js";
import { percent } from "../draw/numbers.js";
import { unitOf } from "./quantities.js";
import { AMBIGUOUS, bandColours, drawRegions, hatchPattern, levelsFor, UNOBSERVABLE } from "./regions.js";
import type { Summary, Survey } from "./survey.js";

export interface Captions {
  /** One for each sensor. */
  labels: readonly string[];
  /** What the map takes for granted, in short phrases. */
  conditions: readonly string[];
}

const LONGER_SIDE = 720;
const PADDING = 20;
const LEGEND_WIDTH = 176;
const NARROWEST = 520;
const LINE = 18;
const SWATCH = 22;
const SEPARATOR = " · ";

function wrap(phrases: readonly string[], width: number): string[] {
  const lines: string[] = [];
  for (const phrase of phrases) {
    const longer = `${lines.at(-1)}${SEPARATOR}${phrase}`;
    if (lines.length > 0 && textWidth(longer, 12) <= width) lines[lines.length - 1] = longer;
    else lines.push(phrase);
  }
  return lines;
}

function drawLegend(survey: Survey, summary: Summary, levels: readonly number[]): { legend: Markup; height: number } {
  const { ambiguous, unobservable } = summary;
  const bands = bandColours(levels);
  const top = 22;
  const keysTop = top + bands.length * SWATCH + 20;
  const swatch = (look: Attributes): Markup => tag("rect", { width: SWATCH, height: SWATCH, ...look });
  const keys: [Markup, string, string][] = [
    [swatch(AMBIGUOUS), "Ambiguous", `${percent(ambiguous)} of the area`],
    [swatch(UNOBSERVABLE), "Unobservable", `${percent(unobservable)} of the area`],
    [sensorSymbol([SWATCH / 2, SWATCH / 2]), "Sensor", ""],
  ];
  const legend = tag(
    "g",
    { class: "legend", "font-size": 12 },
    [
      tag("text", { y: 11, "font-weight": "600" }, "RMS error, at best"),
      bands.map((fill, k) => swatch({ y: top + k * SWATCH, fill })),
      swatch({ y: top, height: bands.length * SWATCH, fill: "none", stroke: FAINT_INK, "stroke-width": 0.7 }),
      levels.length === 0 && tag("text", { x: SWATCH + 9, y: top + 15 }, "No finite bound"),
      levels.map((level, k) => [
        tag("path", { d: `M${SWATCH} ${top + (k + 1) * SWATCH}h4`, stroke: FAINT_INK, "stroke-width": 0.7 }),
        tag("text", { x: SWATCH + 9, y: top + (k + 1) * SWATCH + 4 }, unitOf(survey.quantity)(level)),
      ]),
    ],
    keys.map(([symbol, name, note], k) =>
      tag(
        "g",
        { transform: `translate(0 ${keysTop + 38 * k})` },
        symbol,
        tag("text", { x: SWATCH + 9, y: note ? 9 : 15, "font-weight": "600" }, name),
        note && tag("text", { x: SWATCH + 9, y: 23, "font-size": 11, fill: FAINT_INK }, note),
      ),
    ),
  );
  return { legend, height: keysTop + 38 * keys.length };
}

export function drawMap(survey: Survey, summary: Summary, { labels, conditions }: Captions): string {
  const { area } = survey;
  const width = LONGER_SIDE * Math.min(area.width / area.height, 1);
  const height = (width * area.height) / area.width;
  const levels = levelsFor(summary);
  const graticule = drawGraticule(area, width);
  const { legend, height: legendHeight } = drawLegend(survey, summary, levels);
  const pins = survey.sensors.map((at, k) => ({ label: labels[k], at: toPixels(area, width, at) }));

  const left = PADDING + Math.ceil(graticule.indent);
  const pageWidth = Math.ceil(Math.max(left + width + LEGEND_WIDTH, NARROWEST));
  const lines = wrap(conditions, pageWidth - left - PADDING);
  const top = PADDING + 34 + lines.length * LINE;
  const pageHeight = Math.ceil(top + Math.max(height + LINE, legendHeight) + PADDING);
  const title = `Cramér–Rao bound on the ${survey.quantity} error`;
  const page = tag(
    "svg",
    {
      xmlns: "http://www.w3.org/2000/svg",
      width: pageWidth,
      height: pageHeight,
      viewBox: `0 0 ${pageWidth} ${pageHeight}`,
      role: "img",
      "font-family": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif",
      fill: INK,
    },
    tag("title", {}, title),
    tag("desc", {}, conditions.join("; ")),
    tag("defs", {}, hatchPattern()),
    tag("rect", { width: pageWidth, height: pageHeight, fill: "#fff" }),
    tag("text", { x: left, y: PADDING + 16, "font-size": 18, "font-weight": "600" }, title),
    lines.map((line, k) =>
      tag("text", { x: left, y: PADDING + 38 + k * LINE, "font-size": 12, fill: FAINT_INK }, line),
    ),
    tag(
      "g",
      { transform: `translate(${left} ${top})` },
      // An inner svg clips what it holds.
      tag(
        "svg",
        { width, height },
        drawRegions(survey, levels, width),
        graticule.lines,
        drawScale([14, height - 12], area.width / width, Math.min(170, width - 20)),
        drawSensors(pins, width, height),
      ),
      tag("rect", { width, height, fill: "none", stroke: FAINT_INK }),
      graticule.labels,
    ),
    tag("g", { transform: `translate(${Math.round(left + width + 28)} ${top})` }, legend),
  );
  return `${page.text}\n`;
}
