// Starts a track from rows that are each too little for a position, such as lone pairs. Seeds in and round the array
// are filtered through the same rows again and again, with a noise that starts as large as the array and shrinks to
// the real one. So each finds its own minimum, and no outlier can capture it early.
import { dimensionIn } from "../core/blocks/observations.js";
import { estimateAround, predicted } from "./estimate.js";
import { Hypothesis, limitWidths, survivors } from "./hypothesis.js";
import type { Jobs } from "./jobs.js";
import type { RecentSensors } from "./recent-sensors.js";
import { RAPID, type SavedRow } from "./row.js";

const MAX_WINDOW = 40;
/** By what the noise shrinks in each pass, and how many of that pass's deviations a seed may be off. */
const [SHRINKING, LEEWAY] = [4, 8];

export interface Start {
  hypotheses: Hypothesis[];
  /** The share of the rows that agree with the best. */
  agreement: number;
}

/** Whether the rows have enough to spare for a position, a velocity and an outlier, and are no fewer than `fewest`. */
export function isEnough(window: readonly SavedRow[], fewest: number): boolean {
  if (window.length < Math.min(fewest, MAX_WINDOW)) return false;
  const [first, last] = [window[0], window[window.length - 1]];
  const differences = window.reduce((sum, { differences = 0 }) => sum + differences, 0);
  // Rapid ones are cheap to wait for.
  const slow = last.time - first.time > 3 * RAPID;
  return window.length >= MAX_WINDOW || (slow && differences >= 2 * dimensionIn(first.traits) + 4);
}

/** The corners of two cubes round the array's centre, askew so that none lies in a plane of symmetry. */
function seeds(n: number, { members, width }: RecentSensors): number[][] {
  const centre = members[0].state
    .slice(0, n)
    .map((_, j) => members.reduce((sum, m) => sum + m.state[j], 0) / members.length);
  return Array.from({ length: 2 << n }, (_, k) =>
    centre.map((x, j) => x + (k >> n ? 1 : 0.2) * width * ((k >> j) & 1 ? -1 : 1) * (1 - 0.2 * j)),
  );
}

export function coldStart(jobs: Jobs, window: readonly SavedRow[], sensors: RecentSensors, stated: number): Start {
  const row = jobs.spareRow.restore(window[0]);
  const n = row.dimension;
  const span = window[window.length - 1].time - row.time;
  const sigma = Math.sqrt(row.variance(0, false));
  const topSpeed = row.unknownSpeed(sensors.width);
  const agreements = new Map<Hypothesis, number>();
  let states: ArrayLike<number>[] = seeds(n, sensors);
  for (let blur = sensors.width / SHRINKING; ; blur /= SHRINKING) {
    const last = !(blur > sigma);
    const leeway = Math.min(LEEWAY * Math.max(blur, sigma), sensors.width);
    const speed = Math.min(leeway / span, topSpeed);
    let hypotheses = states.map((state) => new Hypothesis(estimateAround(n, state, leeway, speed), stated));
    window.forEach((saved, k) => {
      jobs.open(row.restore(saved, last ? 0 : blur));
      for (const hypothesis of hypotheses) {
        hypothesis.advance(jobs, k && saved.time - window[k - 1].time);
        if (last && hypothesis.agreed) agreements.set(hypothesis, (agreements.get(hypothesis) ?? 0) + 1);
      }
    });
    limitWidths(hypotheses);
    hypotheses = survivors(hypotheses);
    if (last) return { hypotheses, agreement: (agreements.get(hypotheses[0]) ?? 0) / window.length };
    states = hypotheses.map(({ estimate }) => predicted(estimate, -span, 0));
  }
}
