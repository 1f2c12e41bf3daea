// A picture of a calibration: for each sensor, how its clock wandered and what is left of its arrivals' errors.
// All the sensors share their scales, so that a bad one stands out.
import { FAINT_INK, INK, type Markup, pixels, polyline, tag, textWidth, written } from "./markup.js";
import { roundStep, seconds, ticks } from "./numbers.js";

/** Seconds, both. */
export interface TimePoint {
  time: number;
  value: number;
}

export interface Strip {
  name: string;
  /** Lines of text under the name. */
  facts: string[];
  /** Why there is nothing to draw. */
  problem?: string;
  /** A curve for each stretch between jumps. */
  wander: TimePoint[][];
  jumps: { time: number; label: string }[];
  residuals: (TimePoint & { outlier: boolean })[];
}

const [CLOCK, RESIDUAL, OUTLIER, PAPER, GRID] = ["#1f6fb2", "#3d5566", "#c8321e", "#f3f6f8", "#d5dde3"];
const [WIDTH, MARGIN, LABELS, GAP] = [1080, 20, 190, 24];
const [HEIGHT, PITCH, LINE] = [62, 72, 18];
const MAX_NAME = 22;

/** One column of panels. It shows times up to `end`, and values within `reach` of zero. */
class Column {
  constructor(
    private readonly left: number,
    private readonly width: number,
    private readonly end: number,
    private readonly reach: number,
  ) {}

  x(time: number): number {
    return this.left + 4 + ((this.width - 8) * time) / this.end;
  }

  /** What lies beyond the scale is drawn on its edge. */
  at({ time, value }: TimePoint): number[] {
    return [this.x(time), HEIGHT / 2 - (HEIGHT / 2 - 3) * Math.max(Math.min(value / this.reach, 1), -1)];
  }

  panel(): Markup[] {
    const { left, width } = this;
    return [
      tag("rect", { x: left, width, height: HEIGHT, fill: PAPER }),
      tag("path", { d: `M${pixels(left)} ${HEIGHT / 2}h${pixels(width)}`, stroke: GRID }),
    ];
  }

  dots(points: TimePoint[], colour: string, size: number): Markup {
    const d = points.map((point) => `${polyline([this.at(point)])}h0`).join("");
    return tag("path", { d, stroke: colour, "stroke-width": size, "stroke-linecap": "round" });
  }

  frame(title: string, top: number, bottom: number): Markup[] {
    const [unit, name] =
      this.end > 2e5 ? [86_400, "d"] : this.end > 7200 ? [3600, "h"] : this.end > 240 ? [60, "min"] : [1, "s"];
    const labels = ticks(0, this.end / unit, roundStep(this.end / unit / 7)).map(({ value, label }) =>
      tag("text", { x: this.x(value * unit), y: bottom, "text-anchor": "middle", fill: FAINT_INK }, `${label} ${name}`),
    );
    const heading = `${title} (panels span ±${seconds(this.reach)})`;
    return [tag("text", { x: this.left, y: top, "font-weight": 600 }, heading), ...labels];
  }
}

function drawClock({ wander, jumps }: Strip, column: Column): Markup[] {
  const d = wander.map((curve) => polyline(curve.map((point) => column.at(point)))).join("");
  const marks = jumps.flatMap(({ time, label }, k) => {
    const x = column.x(time);
    const fits = x + textWidth(label, 11) < LABELS + (WIDTH - LABELS) / 2 - GAP;
    const place = { x: x + (fits ? 4 : -4), y: 12 * (1 + (k % 4)), "text-anchor": fits ? "start" : "end" };
    return [
      tag("path", { d: `M${pixels(x)} 0v${HEIGHT}`, stroke: OUTLIER, "stroke-dasharray": "3 2" }),
      tag("text", { ...place, fill: OUTLIER, "font-size": 11 }, label),
    ];
  });
  return [...column.panel(), tag("path", { d, fill: "none", stroke: CLOCK, "stroke-width": 1.5 }), ...marks];
}

function drawStrip(strip: Strip, clocks: Column | undefined, errors: Column): Markup[] {
  const { name, facts, problem, residuals } = strip;
  const letters = [...name];
  const short = letters.length > MAX_NAME ? `${letters.slice(0, MAX_NAME - 1).join("")}…` : name;
  const title = tag("text", { x: MARGIN, y: 12, "font-weight": 600 }, short);
  if (problem) return [title, tag("text", { x: LABELS, y: 12, fill: OUTLIER }, `Left out: ${problem}`)];
  return [
    title,
    ...facts.map((fact, k) => tag("text", { x: MARGIN, y: 28 + 14 * k, fill: FAINT_INK, "font-size": 11 }, fact)),
    ...(clocks ? drawClock(strip, clocks) : []),
    ...errors.panel(),
    errors.dots(
      residuals.filter(({ outlier }) => !outlier),
      RESIDUAL,
      2,
    ),
    errors.dots(
      residuals.filter(({ outlier }) => outlier),
      OUTLIER,
      4,
    ),
  ];
}

/** `heading` is lines of text. */
export function drawClocks(strips: Strip[], heading: string[]): string {
  const curves = strips.flatMap(({ wander }) => wander.flat());
  const residuals = strips.flatMap(({ residuals }) => residuals);
  const most = (values: number[]): number => values.reduce((a, b) => Math.max(a, b), 1e-13);
  const reach = (points: TimePoint[]): number => roundStep(most(points.map(({ value }) => Math.abs(value))));
  const end = most([...curves, ...residuals].map(({ time }) => time));
  const full = WIDTH - LABELS - MARGIN;
  const width = curves.length ? (full - GAP) / 2 : full;
  const clocks = curves.length ? new Column(LABELS, width, end, reach(curves)) : undefined;
  const errors = new Column(WIDTH - MARGIN - width, width, end, reach(residuals.filter(({ outlier }) => !outlier)));
  const top = MARGIN + LINE * (heading.length + 2);
  const bottom = top + PITCH * strips.length + 6;
  const height = bottom + MARGIN;
  const size = { width: WIDTH, height, viewBox: `0 0 ${WIDTH} ${height}` };
  const svg = tag(
    "svg",
    {
      xmlns: "http://www.w3.org/2000/svg",
      ...size,
      "font-family": "system-ui, sans-serif",
      "font-size": 12,
      fill: INK,
    },
    tag("title", {}, "The sensors' clocks and residuals"),
    tag("rect", { width: WIDTH, height, fill: "#fff" }),
    heading.map((line, k) => tag("text", { x: MARGIN, y: MARGIN + 10 + LINE * k, "font-size": 13 }, line)),
    clocks?.frame("Clock, less its offset and drift", top - 8, bottom),
    errors.frame("Residuals, with outliers in red", top - 8, bottom),
    strips.map((strip, k) =>
      tag("g", { transform: `translate(0 ${top + PITCH * k})` }, drawStrip(strip, clocks, errors)),
    ),
  );
  return `${written(svg)}\n`;
}
