// Lays a map out as a whole SVG document: a heading, the map in its frame, and a legend.
import { type Area, toPixels } from "./area.js";
import { drawGraticule } from "./graticule.js";
import { drawScale, drawSensors, type Pin } from "./marks.js";
import { type Content, FAINT_INK, INK, tag, textWidth } from "./markup.js";

/** A line of the legend. Its symbol is drawn in a square of `SWATCH` pixels. */
export type Key = [symbol: Content, name: string, note?: string];

export interface Sheet {
  title: string;
  /** Short phrases under the title. */
  phrases: readonly string[];
  area: Area;
  /** What lies under the grid, and over it, in the pixels of a map that is `widthOf(area)` wide. */
  under?: Content;
  over?: Content;
  /** In metres on the area's plane. */
  sensors: readonly Pin[];
  /** What stands above the keys. */
  ramp?: { picture: Content; height: number };
  keys: readonly Key[];
}

export const SWATCH = 22;
const LONGER_SIDE = 720;
const PADDING = 20;
const LEGEND_WIDTH = 184;
const NARROWEST = 520;
const LINE = 18;
const SEPARATOR = " · ";

export const widthOf = (area: Area): number => LONGER_SIDE * Math.min(area.width / area.height, 1);

function wrap(phrases: readonly string[], width: number): string[] {
  const lines: string[] = [];
  for (const phrase of phrases) {
    const longer = `${lines.at(-1)}${SEPARATOR}${phrase}`;
    if (lines.length > 0 && textWidth(longer, 12) <= width) lines[lines.length - 1] = longer;
    else lines.push(phrase);
  }
  return lines;
}

function drawLegend({ ramp, keys }: Sheet): { legend: Content; height: number } {
  let height = ramp?.height ?? 0;
  const lines = keys.map(([symbol, name, note]) => {
    const transform = `translate(0 ${height})`;
    height += note ? 38 : 28;
    return tag(
      "g",
      { transform },
      symbol,
      tag("text", { x: SWATCH + 9, y: note ? 9 : 15, "font-weight": "600" }, name),
      note && tag("text", { x: SWATCH + 9, y: 23, "font-size": 11, fill: FAINT_INK }, note),
    );
  });
  return { legend: tag("g", { class: "legend", "font-size": 12 }, ramp?.picture, lines), height };
}

export function drawSheet(sheet: Sheet): string {
  const { title, phrases, area } = sheet;
  const width = widthOf(area);
  const height = (width * area.height) / area.width;
  const graticule = drawGraticule(area, width);
  const { legend, height: legendHeight } = drawLegend(sheet);
  const pins = sheet.sensors.map((pin) => ({ ...pin, at: toPixels(area, width, pin.at) }));

  const left = PADDING + Math.ceil(graticule.indent);
  const pageWidth = Math.ceil(Math.max(left + width + LEGEND_WIDTH, NARROWEST));
  const lines = wrap(phrases, pageWidth - left - PADDING);
  const top = PADDING + 34 + lines.length * LINE;
  const pageHeight = Math.ceil(top + Math.max(height + LINE, legendHeight) + PADDING);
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
    tag("desc", {}, phrases.join("; ")),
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
        sheet.under,
        graticule.lines,
        sheet.over,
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
