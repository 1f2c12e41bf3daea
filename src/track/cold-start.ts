// Starts a track from sightings that are each too little for a position, such as lone pairs. Seeds in and round the array
// are filtered through the same sightings again and again, with a noise that starts as large as the array and shrinks to
// the real one. So each finds its own minimum, and no outlier can capture it early.
import { Sigma } from "../../assembly/abi.js";
import { type Estimate, estimateAround, predicted } from "./estimate.js";
import { type Hypothesis, RAPID, survivors } from "./hypothesis.js";
import type { Jobs } from "./jobs.js";
import type { Roster } from "./roster.js";
import { type Sighting, unknownSpeed, varianceOf, withSigma } from "./sighting.js";

const MAX_WINDOW = 40;
/** By what the noise shrinks in each pass, and how many of that pass's deviations a seed may be off. */
const [SHRINKING, LEEWAY] = [4, 8];

export interface Start {
  hypotheses: Hypothesis[];
  /** The share of the sightings that agree with the best. */
  agreement: number;
}

/** Whether the sightings have enough to spare for a position, a velocity and an outlier, and are no fewer than `fewest`. */
export function isEnough(window: readonly Sighting[], fewest: number): boolean {
  if (window.length < Math.min(fewest, MAX_WINDOW)) return false;
  const [first, last] = [window[0], window[window.length - 1]];
  const differences = window.reduce((sum, { ranges, rates }) => sum + ranges + rates, 0);
  // Rapid ones are cheap to wait for.
  const slow = last.time - first.time > 3 * RAPID;
  return window.length >= MAX_WINDOW || (slow && differences >= 2 * first.site.dimension + 4);
}

/** The corners of two cubes round the array's centre, askew so that none lies in a plane of symmetry. */
function seeds(n: number, { members, size }: Roster): number[][] {
  const centre = members[0].position.map((_, j) => members.reduce((sum, m) => sum + m.position[j], 0) / members.length);
  return Array.from({ length: 2 << n }, (_, k) =>
    centre.map((x, j) => x + (k >> n ? 1 : 0.2) * size * ((k >> j) & 1 ? -1 : 1) * (1 - 0.2 * j)),
  );
}

export function coldStart(
  jobs: Jobs,
  window: readonly Sighting[],
  roster: Roster,
  create: (estimate: Estimate) => Hypothesis,
): Start {
  const { site, time } = window[0];
  const n = site.dimension;
  const span = window[window.length - 1].time - time;
  const sigma = Math.sqrt(varianceOf(site, 0, false));
  const agreements = new Map<Hypothesis, number>();
  let states: ArrayLike<number>[] = seeds(n, roster);
  for (let blur = roster.size / SHRINKING; ; blur /= SHRINKING) {
    const last = !(blur > sigma);
    const leeway = Math.min(LEEWAY * Math.max(blur, sigma), roster.size);
    const speed = Math.min(leeway / span, unknownSpeed(site, roster.size));
    let hypotheses = states.map((state) => create(estimateAround(n, state, leeway, speed)));
    window.forEach((sighting, k) => {
      jobs.open(last ? sighting : withSigma(sighting, Sigma.Position, (own) => Math.hypot(own, blur)));
      for (const hypothesis of hypotheses) {
        hypothesis.advance(jobs, k && sighting.time - window[k - 1].time);
        if (last && hypothesis.agreed) agreements.set(hypothesis, (agreements.get(hypothesis) ?? 0) + 1);
      }
    });
    hypotheses = survivors(hypotheses);
    if (last) return { hypotheses, agreement: (agreements.get(hypotheses[0]) ?? 0) / window.length };
    states = hypotheses.map(({ estimate }) => predicted(estimate, -span, 0));
  }
}
