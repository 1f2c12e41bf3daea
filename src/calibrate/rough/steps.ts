// Tells steps and spikes from noise in a series that should be smooth: the difference between two sensors' times.
import { median, widening } from "../../core/statistics.js";

export interface Difference {
  /** Its place in the caller's own list. */
  index: number;
  time: number;
  value: number;
}

export interface Shape {
  spikes: Set<Difference>;
  /** Pairs of points with a step between them, and with none. */
  steps: [Difference, Difference][];
  quiet: [Difference, Difference][];
  /** Each sensor's noise. */
  sigma: number;
}

/** A step is this many times the usual change from one point to the next. */
const STEP = 6;
/** So many points on each side give a slope or a height. */
const SIDE = 5;
/** Fewer points in a row than this are a spike. */
export const LEVEL = 3;
/** A series of a length between these is held against one straight line: its changes are too few to show their size. */
export const [SHORTEST, SHORT] = [5, 12];

const slope = (a: Difference, b: Difference): number => (b.value - a.value) / (b.time - a.time);
const pairsOf = (points: Difference[]): [Difference, Difference][] =>
  points.flatMap((a, k) => points.slice(k + 1).map((b): [Difference, Difference] => [a, b]));

/** The step between two groups of points, each of which may hold an echo. */
function stepBetween(left: Difference[], right: Difference[]): number {
  const rate = median([left, right].flatMap(pairsOf).map(([a, b]) => slope(a, b)));
  const height = (side: Difference[]): number =>
    median(side.map(({ time, value }) => value - rate * (time - left[0].time)));
  return height(right) - height(left);
}

/** The line through two of the points with the least median distance from them all, after Rousseeuw. */
function bestLine(points: Difference[]): { distances: number[]; deviation: number } {
  const lines = pairsOf(points).map(([a, b]) => {
    const distances = points.map(({ time, value }) => Math.abs(value - a.value - slope(a, b) * (time - a.time)));
    return { distances, deviation: 1.48 * (1 + 5 / (points.length - 2)) * median(distances) };
  });
  return lines.reduce((a, b) => (b.deviation < a.deviation ? b : a));
}

/** The median of each value and those within `SIDE` of it. They are sorted by insertion, which makes no garbage. */
function mediansAround(values: number[]): number[] {
  const sorted = new Float64Array(2 * SIDE + 1);
  return values.map((_, k) => {
    let count = 0;
    for (let next = Math.max(k - SIDE, 0); next <= k + SIDE && next < values.length; next++) {
      let at = count++;
      for (; at > 0 && sorted[at - 1] > values[next]; at--) sorted[at] = sorted[at - 1];
      sorted[at] = values[next];
    }
    return (sorted[(count - 1) >> 1] + sorted[count >> 1]) / 2;
  });
}

/** The noise is taken to be at least `least`. */
export function shapeOf(points: Difference[], least: number): Shape {
  const gaps = points.slice(1).map(({ time }, k) => time - points[k].time);
  const slopes = points.slice(1).map((point, k) => slope(points[k], point));
  const usual = median(gaps);
  // Across a silence the slope's error counts in proportion, and in the end the clocks' wander counts for more.
  const stretch = (gap: number): number => Math.max(1, gap / usual, (gap / usual) ** 1.5 / 2);
  const changes = mediansAround(slopes).map((around, k) => Math.abs((slopes[k] - around) * gaps[k]) / stretch(gaps[k]));
  const line = points.length < SHORT ? bestLine(points) : undefined;
  // A point has the noise of two times, and a change that of four. Half of them lie within 0.675 deviations.
  const sigma = Math.max(line ? line.deviation / Math.SQRT2 : median(changes) / 0.675 / 2, least);
  const limit = STEP * 2 * sigma * Math.sqrt(widening(gaps.length / 3));
  const runs = [[points[0]]];
  for (const [k, change] of changes.entries()) {
    if (change > limit) runs.push([]);
    runs[runs.length - 1].push(points[k + 1]);
  }
  const spikes = new Set(runs.filter(({ length }) => length < LEVEL).flat());
  const shape: Shape = { spikes, steps: [], quiet: [], sigma };
  const levels = runs.filter(({ length }) => length >= LEVEL);
  for (const [k, level] of levels.entries()) {
    shape.quiet.push([level[0], level[level.length - 1]]);
    if (k === 0) continue;
    const before = levels[k - 1].slice(-SIDE);
    const [from, to] = [before[before.length - 1], level[0]];
    const step = Math.abs(stepBetween(before, level.slice(0, SIDE)));
    (step > 0.8 * limit * Math.sqrt(stretch(to.time - from.time)) ? shape.steps : shape.quiet).push([from, to]);
  }
  if (line && shape.steps.length === 0) shape.spikes = new Set(points.filter((_, k) => line.distances[k] > limit / 3));
  return shape;
}
