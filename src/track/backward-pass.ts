// The Rauch–Tung–Striebel smoother over a track's hypotheses. From the last step backwards, each moment is improved by the
// likeliest that came of it, so that what the data decide late holds early too.
import { RIVAL_COST } from "../../assembly/abi.js";
import type { Fixes } from "../core/blocks/fixes.js";
import { mapSpreadOf, smoothBack } from "./estimate.js";
import type { Step } from "./history.js";
import type { Jobs } from "./jobs.js";
import { carried, report, reportWaiting } from "./report.js";
import type { Row } from "./row.js";
import { VAGUE } from "./track.js";

/** Smooths a step's moments, and keeps those that are still alive in the end, the best first. */
function smoothStep(step: Step, later: Step | undefined): void {
  const { moments } = step;
  for (const next of later?.moments ?? []) {
    for (let k = 0; k < next.origins.length; k++) {
      if (!(next.deficit + next.origins[k] < moments[k].verdict)) continue;
      moments[k].verdict = next.deficit + next.origins[k];
      moments[k].next = next;
    }
  }
  // If nothing likely came of any of them, the track ended here.
  const ended = moments.every(({ verdict }) => verdict >= RIVAL_COST);
  for (const moment of moments) {
    const { next } = moment;
    moment.next = undefined; // or the whole chain would stay in memory
    if (ended) moment.verdict = moment.deficit;
    // Where the track was in trouble the source may have jumped, so nothing is carried back from there.
    // The smoother is linear, so where the model bends its covariance is not believed.
    else if (next && later && !later.troubled)
      smoothBack(moment.estimate, next.estimate, later.time - step.time, next.expected, !step.bent);
  }
  if (moments.length > 1)
    step.moments = moments.filter(({ verdict }) => verdict < Infinity).sort((a, b) => a.verdict - b.verdict);
  for (const moment of step.moments) moment.deficit = moment.verdict - step.moments[0].verdict;
}

export class BackwardPass {
  private later: Step | undefined;
  /** The places of the rows since then that the track did not take in. */
  private passed: number[] = [];

  /** `moveTo` moves the cursor `row` to a place and gives its block's fixes, unless that row is not to be answered. */
  constructor(
    private readonly jobs: Jobs,
    private readonly row: Row,
    private readonly moveTo: (place: number) => Fixes | undefined,
  ) {}

  /** Takes the step before the last one that it took. */
  take(step: Step): void {
    if (step.moments.length === 0) return void this.passed.push(step.place);
    smoothStep(step, this.later);
    if (this.passed.length > 0) this.finish(step);
    const fixes = this.moveTo(step.place);
    if (fixes) report(this.jobs, this.row, step.moments, step, fixes);
    this.later = step;
  }

  /** Answers each row that was passed from the nearer in time of the steps round it. */
  finish(earlier?: Step): void {
    const { row, later } = this;
    const secondsFrom = (step: Step | undefined): number => (step ? row.time - step.time : Infinity);
    for (const place of this.passed.splice(0)) {
      const fixes = this.moveTo(place);
      if (!fixes) continue;
      const step = Math.abs(secondsFrom(earlier)) <= Math.abs(secondsFrom(later)) ? earlier : later;
      const moved = step ? carried(step.moments, secondsFrom(step)) : [];
      const near =
        step &&
        (secondsFrom(step) === 0 || mapSpreadOf(moved[0].estimate, 0, 0, row.curved) < (VAGUE * step.width) ** 2);
      if (near) report(this.jobs, row, moved, step, fixes);
      else reportWaiting(row, fixes);
    }
  }
}
