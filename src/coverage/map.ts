// A survey as a sheet: its regions, and the legend of their colours.
import { sensorSymbol } from "../draw/marks.js";
import { type Attributes, FAINT_INK, type Markup, tag } from "../draw/markup.js";
import { percent } from "../draw/numbers.js";
import { drawSheet, type Sheet, SWATCH, widthOf } from "../draw/sheet.js";
import { unitOf } from "./quantities.js";
import { AMBIGUOUS, bandColours, drawRegions, hatchPattern, levelsFor, UNOBSERVABLE } from "./regions.js";
import type { Summary, Survey } from "./survey.js";

export interface Captions {
  /** One for each sensor. */
  labels: readonly string[];
  /** What the map takes for granted, in short phrases. */
  conditions: readonly string[];
}

const swatch = (look: Attributes): Markup => tag("rect", { width: SWATCH, height: SWATCH, ...look });

function drawRamp({ quantity }: Survey, levels: readonly number[]): Sheet["ramp"] {
  const bands = bandColours(levels);
  const top = 22;
  const picture = [
    tag("text", { y: 11, "font-weight": "600" }, "RMS error, at best"),
    bands.map((fill, k) => swatch({ y: top + k * SWATCH, fill })),
    swatch({ y: top, height: bands.length * SWATCH, fill: "none", stroke: FAINT_INK, "stroke-width": 0.7 }),
    levels.length === 0 && tag("text", { x: SWATCH + 9, y: top + 15 }, "No finite bound"),
    levels.map((level, k) => [
      tag("path", { d: `M${SWATCH} ${top + (k + 1) * SWATCH}h4`, stroke: FAINT_INK, "stroke-width": 0.7 }),
      tag("text", { x: SWATCH + 9, y: top + (k + 1) * SWATCH + 4 }, unitOf(quantity)(level)),
    ]),
  ];
  return { picture, height: top + bands.length * SWATCH + 20 };
}

export function drawMap(survey: Survey, summary: Summary, { labels, conditions }: Captions): string {
  const { area } = survey;
  const levels = levelsFor(summary);
  return drawSheet({
    title: `Cramér–Rao bound on the ${survey.quantity} error`,
    phrases: conditions,
    area,
    under: [tag("defs", {}, hatchPattern()), drawRegions(survey, levels, widthOf(area))],
    sensors: survey.sensors.map((at, k) => ({ label: labels[k], at })),
    ramp: drawRamp(survey, levels),
    keys: [
      [swatch(AMBIGUOUS), "Ambiguous", `${percent(summary.ambiguous)} of the area`],
      [swatch(UNOBSERVABLE), "Unobservable", `${percent(summary.unobservable)} of the area`],
      [sensorSymbol([SWATCH / 2, SWATCH / 2]), "Sensor"],
    ],
  });
}
