// The paper's three kinds of figure: RMSE against noise, the distribution of errors, and RMSE against sensor count.
import * as Plot from "@observablehq/plot";
import {
  having,
  quantile,
  rmse,
  sortedErrors,
  UNITS,
  unplaced,
  type Quantity,
  type Result,
  type Run,
} from "./measure.js";
import { CLOSED_FORM, DEFAULT, HO_XU, ICWLS, NOROOZI, SDP, type Estimator } from "./methods.js";
import type { Scenario } from "./scenarios.js";
import { strokeOf, symbols, toSvg, type Look, type Sheet } from "./sheet.js";
import { describeRuns, formatError } from "./tables.js";

// Okabe and Ito's colours, which colour-blind readers can tell apart.
const LOOKS = new Map<Estimator, Look>([
  [CLOSED_FORM, { colour: "#0072b2", symbol: "circle", width: 2, radius: 4.5 }],
  [DEFAULT, { colour: "#d55e00", symbol: "times", width: 2, radius: 4 }],
  [HO_XU, { colour: "#e69f00", symbol: "triangle", width: 1.4 }],
  [NOROOZI, { colour: "#009e73", symbol: "square", width: 1.4 }],
  [ICWLS, { colour: "#cc79a7", symbol: "diamond", width: 1.4 }],
  [SDP, { colour: "#56b4e9", symbol: "plus", width: 1.4 }],
]);
const BOUND: Look = { colour: "#222", dashes: "5 4", width: 1.3 };
const QUANTITIES: Quantity[] = ["position", "velocity"];
const FRAME = Plot.frame({ stroke: "#bbb" });
/** An RMSE axis ends this far above the bound: a few wild runs would otherwise flatten every curve. */
const HEADROOM = 20;
const BELOW_BOUND =
  "The bound is for unbiased estimates over many runs: bias, or SDP's few runs, can put a curve below it.";
const OURS = `“${CLOSED_FORM.name}” and “${DEFAULT.name}” are the two methods of clear-tdoa.`;

const drawn = (scenario: Scenario): [Estimator, Look][] =>
  [...LOOKS].filter(([estimator]) => scenario.estimators.includes(estimator));

const superscript = (n: number): string => String(n).replace(/./g, (c) => "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"["-0123456789".indexOf(c)]);

function tickLabel(x: number): string {
  const power = Math.round(Math.log10(x));
  return x === Number(`1e${power}`) && (power > 3 || power < -2) ? `10${superscript(power)}` : String(x);
}

function logAxis(label: string, ticks: number[]): Plot.ScaleOptions {
  return { type: "log", label, labelArrow: "none", domain: [ticks[0], ticks.at(-1)!], ticks, tickFormat: tickLabel };
}

/** The powers of ten that enclose the range. */
function decades(low: number, high: number): number[] {
  const first = Math.floor(Math.log10(low));
  return Array.from({ length: Math.ceil(Math.log10(high)) - first + 1 }, (_, i) => Number(`1e${first + i}`));
}

interface Panel {
  y: Plot.ScaleOptions;
  statistic(runs: Run[], result: Result): number;
  bound?(result: Result): number;
  /** A curve ends where it first leaves the frame: past its breakdown it would only cross it in fragments. */
  ends?: boolean;
}

function curves(
  scenario: Scenario,
  results: Result[],
  { y, statistic, bound, ends }: Panel,
  label: string | null,
): Plot.PlotOptions {
  const [low, high] = y.domain as number[];
  const isInside = ([, value]: number[]): boolean => value >= low && value <= high;
  const marks = drawn(scenario).map(([estimator, look]) => {
    const points = results.map((result) => [result.value, statistic(result.runs.get(estimator)!, result)]);
    const exit = points.findIndex((point) => !isInside(point));
    if (ends && exit >= 0) points.length = exit + 1;
    return [Plot.line(points, { ...strokeOf(look), clip: true }), symbols(points.filter(isInside), look)];
  });
  const floor = bound && results.map((result) => [result.value, bound(result)]);
  const ticks = results.map(({ value }) => value);
  return {
    x: { label, labelAnchor: "center", labelArrow: "none", ticks, inset: 10 },
    y,
    marginBottom: label ? 40 : 30,
    marks: [FRAME, marks.toReversed(), floor && Plot.line(floor, { ...strokeOf(BOUND), clip: true })],
  };
}

function shareOfRuns(label: string, count: (runs: Run[]) => number): Panel {
  return {
    y: { label, domain: [0, 1], ticks: [0, 0.5, 1], tickFormat: ".0%", inset: 6 },
    statistic: (runs) => count(runs) / runs.length,
  };
}

/** The RMSE beside the bound; then `detail`; then the runs that did not give one clear position. */
function sweep(scenario: Scenario, results: Result[], detail: (quantity: Quantity) => Panel): Omit<Sheet, "title"> {
  const overview = (quantity: Quantity): Panel => {
    const bounds = results.map(({ bound }) => bound[quantity]);
    const ticks = decades(Math.min(...bounds), HEADROOM * Math.max(...bounds));
    return {
      y: logAxis(`RMSE of ${quantity}, ${UNITS[quantity]}`, ticks),
      statistic: (runs) => rmse(runs, quantity),
      bound: ({ bound }) => bound[quantity],
    };
  };
  const shares = [
    shareOfRuns("Runs with no position", unplaced),
    shareOfRuns("Runs reported as ambiguous", (runs) => having(runs, "ambiguous").length),
  ];
  const row = (height: number, panels: Panel[], label: string | null = null): Sheet["rows"][number] => ({
    height,
    panels: panels.map((panel) => curves(scenario, results, panel, label)),
  });
  return {
    legend: [
      ...drawn(scenario).map(([{ name }, look]) => ({ label: name, look })),
      { label: "Cramér–Rao bound", look: BOUND },
    ],
    rows: [row(310, QUANTITIES.map(overview)), row(210, QUANTITIES.map(detail)), row(160, shares, scenario.axis)],
    notes: [
      `${describeRuns(scenario)}. ${OURS}`,
      "An RMSE takes the best solution of every run that has a position, flagged or not. Curves are cut off at the frame.",
      ...(scenario.estimators.includes(SDP) ? [BELOW_BOUND] : []),
    ],
  };
}

const againstNoise = (scenario: Scenario, results: Result[]): Omit<Sheet, "title"> =>
  sweep(scenario, results, (quantity) => ({
    y: logAxis(`RMSE of ${quantity} ÷ bound`, [0.5, 1, 2, 5]),
    statistic: (runs, { bound }) => rmse(runs, quantity) / bound[quantity],
    bound: () => 1,
    ends: true,
  }));

const againstSensors = (scenario: Scenario, results: Result[]): Omit<Sheet, "title"> =>
  sweep(scenario, results, (quantity) => ({
    y: logAxis(`Median error of ${quantity}, ${UNITS[quantity]}`, [1, 3, 10, 50]),
    statistic: (runs) => quantile(runs, quantity, 0.5),
  }));

function distribution(scenario: Scenario, [{ runs }]: Result[]): Omit<Sheet, "title"> {
  const series = drawn(scenario).map(([estimator, look]) => {
    const own = runs.get(estimator)!;
    const points = Array.from(sortedErrors(own, "position"), (error, i) => [error, (i + 1) / own.length]);
    const label = `${estimator.name} ${formatError(quantile(own, "position", 0.95))} m`;
    return { label, look: { ...look, symbol: undefined }, points: points.filter(([error]) => error < Infinity) };
  });
  const errors = series.flatMap(({ points }) => points.map(([error]) => error));
  const [least, most] = [errors.reduce((a, b) => Math.min(a, b)), errors.reduce((a, b) => Math.max(a, b))];
  const errorAxis = (from: number): Plot.ScaleOptions => {
    const domain = [from / 1.2, most * 1.2];
    const ticks = decades(from, most)
      .flatMap((x) => (most / from > 100 ? [x] : [x, 2 * x, 5 * x]))
      .filter((x) => x >= domain[0] && x <= domain[1]);
    return { ...logAxis("position error, m", ticks), domain, labelAnchor: "center" };
  };
  const panel = (label: string, lowest: number, from: number): Plot.PlotOptions => ({
    x: errorAxis(from),
    y: { label, domain: [lowest, 1], tickFormat: ".0%", ticks: 5, insetTop: 6 },
    marks: [
      FRAME,
      Plot.ruleY([0.95], strokeOf(BOUND)),
      series
        .toReversed()
        .map(({ points, look }) => Plot.line(points, { ...strokeOf(look), curve: "step-after", clip: true })),
    ],
  });
  const tail = 0.8;
  const tailStart = Math.min(...[...runs.values()].map((own) => quantile(own, "position", tail)));
  const missing = [...runs].flatMap(([{ name }, own]) => (unplaced(own) ? [`${name} ${unplaced(own)}`] : []));
  return {
    legend: series,
    rows: [
      { height: 380, panels: [panel("Runs within that error", 0, least), panel("The worst fifth", tail, tailStart)] },
    ],
    notes: [
      `${describeRuns(scenario)}. The legend gives the error that 95% of runs stay within. Runs with no position: ${missing.join(", ") || "none"}.`,
      OURS,
    ],
  };
}

const KINDS = { noise: againstNoise, sensors: againstSensors, distribution };

export function figure(kind: keyof typeof KINDS, scenario: Scenario, results: Result[]): string {
  return toSvg({ title: scenario.title, ...KINDS[kind](scenario, results) });
}
