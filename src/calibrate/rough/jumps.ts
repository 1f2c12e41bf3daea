// Finds small jumps and gross echoes without fitting a clock, which they would bend. Two sensors' times for one beacon
// differ by a smooth curve. A step or a spike in it is laid to the sensor that shows it against most of its partners.
import { groupBy } from "../../core/blocks/columns.js";
import { since } from "../recording.js";
import { type Difference, LEVEL, shapeOf, SHORTEST } from "./steps.js";
import type { Match, Ping } from "./timeline.js";

const PARTNERS = 3;

export interface Inspection {
  /** The run, cut at its jumps. */
  parts: Match[][];
  spikes: Ping[];
  /** A first idea of the noise, s, from each series that is long enough. */
  sigmas: number[];
}

/** The differences from the partners that share most of each beacon's emissions with this run. */
function seriesOf(run: Match[]): Difference[][] {
  return [...groupBy(run.keys(), (index) => run[index].ping.beacon).values()].flatMap((indices) => {
    const counts = new Map<number, number>();
    for (const index of indices)
      for (const { run: other } of run[index].emission.pings) counts.set(other, (counts.get(other) ?? 0) + 1);
    counts.delete(run[0].ping.run);
    const closest = [...counts].sort((a, b) => b[1] - a[1]).slice(0, PARTNERS);
    return closest.map(([partner]) => {
      const series: Difference[] = [];
      let whole: number | undefined;
      for (const index of indices) {
        const { ping, emission } = run[index];
        const other = emission.pings.find(({ run }) => run === partner)?.arrival;
        if (!other) continue;
        whole ??= ping.arrival.seconds - other.seconds;
        const value = since(other.seconds + whole, ping.arrival) - other.nanoseconds / 1e9;
        series.push({ index, time: emission.time, value });
      }
      return series;
    });
  });
}

/** Drops the matches that may lie on either side of a jump, and any part that is too short to be trusted. */
function cut(run: Match[], steps: number[], quiet: number[]): Match[][] {
  const support = steps.map((count, gap) => (count > 2 * quiet[gap] ? count - quiet[gap] : 0));
  const parts: Match[][] = [];
  let start = 0;
  for (let gap = 0; gap < run.length; gap++) {
    if (!support[gap]) continue;
    const doubtful = support.slice(gap, support.indexOf(0, gap));
    const most = Math.max(...doubtful);
    parts.push(run.slice(start, gap + doubtful.indexOf(most) + 1));
    start = gap + doubtful.lastIndexOf(most) + 1;
    gap += doubtful.length;
  }
  return start === 0 ? [run] : [...parts, run.slice(start)].filter(({ length }) => length >= LEVEL);
}

/** The noise is taken to be at least `least` seconds. */
export function inspect(run: Match[], least: number): Inspection {
  // Votes: on the gap after each match, and on each match.
  const [steps, quiet, spiked] = [0, 1, 2].map(() => run.map(() => 0));
  const vote = (votes: number[], from: Difference, to: Difference): void => {
    for (let gap = from.index; gap < to.index; gap++) votes[gap]++;
  };
  const sigmas: number[] = [];
  for (const points of seriesOf(run).filter(({ length }) => length >= SHORTEST)) {
    const shape = shapeOf(points, least);
    sigmas.push(shape.sigma);
    for (const point of points) spiked[point.index] += shape.spikes.has(point) ? 1 : -1;
    for (const [from, to] of shape.steps) vote(steps, from, to);
    for (const [from, to] of shape.quiet) vote(quiet, from, to);
  }
  return { parts: cut(run, steps, quiet), spikes: run.filter((_, k) => spiked[k] > 0).map(({ ping }) => ping), sigmas };
}
