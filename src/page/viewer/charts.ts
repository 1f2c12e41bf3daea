// Position, height and speed against time. uPlot draws the axes and takes a drag; the fixes look as on the map.
import uPlot from "uplot";
import type { Vector } from "../../core/types.js";
import { ASTRAY } from "../../draw/fixes/view.js";
import type { Point } from "../../draw/plane.js";
import { fixText, showDetails } from "./details.js";
import { highlight, unwrapped } from "./map.js";
import { byId, data, element, everyFix, extentOf, type Fix, timed, view } from "./model.js";
import { Painter } from "./painter.js";

type Quantity = [label: string, valueOf: (at: Vector, fix?: Fix) => number | undefined];

const HEIGHT = 135;
const QUANTITIES: Quantity[] = [
  data.onEarth ? ["Latitude, °", (at) => at[0]] : ["x, m", (at) => at[0]],
  data.onEarth ? ["Longitude, °", (at) => unwrapped(at[1])] : ["y, m", (at) => at[1]],
  [data.onEarth ? "Height, m" : "z, m", (at) => at[2]],
  ["Speed, m/s", (_, fix) => fix?.speed],
];
const dated = timed && data.dated;

/** With the decimals that a step needs. */
const numberText = (value: number, step: number): string =>
  String(Number(value.toFixed(Math.min(20, Math.max(0, 1 - Math.floor(Math.log10(step)))))));

function tickText(when: number, step: number): string {
  if (!dated) return timed ? `${numberText(when, step)} s` : `row ${when}`;
  const [day, time] = (new Date(Math.round(when * 1000)).toJSON() ?? "T").split("T");
  return step >= 86400 || time.startsWith("00:00:00.000") ? day : time.slice(0, step >= 60 ? 5 : step >= 1 ? 8 : 12);
}

function chartOf([label, valueOf]: Quantity, choose: (from: number, to: number) => void): () => void {
  const box = byId("charts").appendChild(element("div"));
  box.ariaLabel = label;
  let [fixes, painter]: [Fix[], Painter?] = [[]];
  const yText = (value: number, step: number): string =>
    numberText(label.startsWith("Longitude") ? value - 360 * Math.round(value / 360) : value, step);

  function draw({ ctx, bbox, scales: { x, y } }: uPlot): void {
    const [width, height] = [bbox.width / uPlot.pxRatio, bbox.height / uPlot.pxRatio];
    const pointOf = (when: number, value = NaN): Point => [
      (width * (when - x.min!)) / (x.max! - x.min!),
      (height * (y.max! - value)) / (y.max! - y.min!),
    ];
    ctx.save();
    ctx.setTransform(uPlot.pxRatio, 0, 0, uPlot.pxRatio, bbox.left, bbox.top);
    ctx.beginPath();
    ctx.rect(-5, 0, width + 10, height);
    ctx.clip();
    painter = new Painter(ctx, width, height);
    painter.paint(
      fixes,
      (fix) => pointOf(fix.when, valueOf(fix.at, fix)),
      ({ when, others = [] }) => others.map((other) => pointOf(when, valueOf(other))),
    );
    ctx.restore();
  }

  const axis = { font: "11px system-ui, sans-serif", ticks: { show: false }, grid: { width: 1 }, gap: 4 };
  const options: uPlot.Options = {
    width: 300,
    height: HEIGHT,
    padding: [8, 30, 0, 0],
    legend: { show: false },
    cursor: { y: false, points: { show: false }, drag: { setScale: false }, sync: { key: "time" } },
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), "Etc/UTC"),
    scales: { x: { time: dated }, y: { range: (_, low, high) => [low, high] } },
    series: [{}, { paths: () => null, points: { show: false } }],
    axes: [
      {
        ...axis,
        size: 22,
        space: 85,
        values: (_, ticks, _axis, _space, step) =>
          ticks.map((when) => (timed || when % 1 === 0 ? tickText(when, step) : "")),
      },
      {
        ...axis,
        size: 60,
        space: 24,
        label,
        labelSize: 16,
        labelFont: "bold 12px system-ui, sans-serif",
        values: (_, ticks, _axis, _space, step) => ticks.map((value) => yText(value, step)),
      },
    ],
    hooks: { draw: [draw] },
  };
  const plot = new uPlot(options, [[], []], box);
  plot.hooks.setSelect = [
    ({ select: { left, width } }) => {
      if (width > 0) choose(plot.posToVal(left, "x"), plot.posToVal(left + width, "x"));
      plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    },
  ];
  plot.over.ondblclick = () => choose(-Infinity, Infinity);
  plot.over.onmouseleave = () => showDetails();
  plot.over.onmousemove = (event) => {
    const fix = event.buttons ? undefined : painter?.fixNear([event.offsetX, event.offsetY]);
    highlight(fix);
    showDetails(fix && fixText(fix), event);
  };

  return () => {
    // A fix that has only a direction has no value to plot.
    fixes = view.fixes.filter((fix) => !fix.ray && valueOf(fix.at, fix) !== undefined);
    // Doubtful fixes may lie anywhere, so the outermost of them do not set the scale.
    const valuesOf = (list: Fix[]): number[] => list.map((fix) => valueOf(fix.at, fix)!);
    const [all, astray] = [valuesOf(fixes).sort((a, b) => a - b), Math.floor(ASTRAY * fixes.length)];
    const values = all.slice(astray, all.length - astray).concat(valuesOf(fixes.filter(({ ellipse }) => ellipse)));
    const [[low, high], [from, to]] = [values.length ? extentOf(values) : [0, 1], view.range];
    // A centimetre, or a centimetre a second, is the least that an axis spans.
    const [room, pause] = [Math.max(0.08 * (high - low), label.endsWith("°") ? 1e-7 : 0.01), from < to ? 0 : 1];
    plot.batch(() => {
      plot.setSize({ width: box.clientWidth, height: HEIGHT });
      plot.setData([
        [from - pause, to + pause],
        [low - room, high + room],
      ]);
    });
  };
}

/** Adds a chart for each quantity, and returns a function that redraws them. A drag calls `choose` with its range. */
export function addCharts(choose: (from: number, to: number) => void): () => void {
  const known = QUANTITIES.filter(([, valueOf]) => everyFix.some((fix) => valueOf(fix.at, fix) !== undefined));
  const charts = known.map((quantity) => chartOf(quantity, choose));
  return () => charts.forEach((redraw) => redraw());
}
