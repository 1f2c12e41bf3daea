// One hypothesis of where a source is: its filters, and how well they have predicted beside those of the others.
import { deviationsTo, dimensionOf, type Estimate } from "./estimate.js";
import { Filters } from "./filters.js";
import type { Jobs } from "./jobs.js";

/** As in the kernel, a hypothesis is an alternative within `RIVAL_COST` of the best. It is kept a good while longer. */
const DEAD_GAP = 36;
/** How far behind a new start is, beside a track that there is good reason to keep. */
export const UNLIKELY = 4;
/** The most that a hypothesis can fall behind for the width of its predictions alone. */
const MOST_FOR_WIDTH = 5;
const MAX_HYPOTHESES = 8;
/** Two hypotheses within this squared number of each other's deviations are one. */
const SAME = 2;

export class Hypothesis extends Filters {
  /** The sums of the outcomes' `score` and `misfit`, less the best hypothesis's. */
  score = 0;
  misfit = 0;
  /** Of the last row. */
  private lastScore = 0;
  private lastMisfit = 0;
  cost = 0;
  agreed = true;
  excluded: number[] | undefined;
  /** For smoothing: how much less likely it is to have come from each hypothesis of the last step than from the likeliest. */
  origins: readonly number[] = [];

  /**
   * How far it is behind the best. The likelihood favours whichever place the sensors see less sharply when the source
   * is calmer than it was said to be, so a hypothesis must also have predicted worse.
   */
  get deficit(): number {
    return Math.max(Math.min(this.score, this.misfit + MOST_FOR_WIDTH), 0);
  }

  /** A hypothesis with the same past and motion, at another state if one is given. */
  fork(state: ArrayLike<number> = [], handicap = 0): Hypothesis {
    const other = new Hypothesis(this.estimate.slice(), this.stated);
    other.copy(this, state);
    other.score = this.score + handicap;
    other.misfit = this.misfit + handicap;
    other.cost = this.cost;
    other.agreed = this.agreed;
    other.origins = this.origins;
    return other;
  }

  /** Moves on by `seconds` and takes in the open row. Returns the lane of the likelier filter. */
  advance(jobs: Jobs, seconds: number, start?: Estimate): number {
    const outcome = this.update(jobs, seconds, start);
    this.lastScore = outcome.score;
    this.lastMisfit = outcome.misfit;
    this.cost = outcome.cost;
    this.agreed = outcome.agreed;
    this.excluded = outcome.excluded;
    this.weigh(1);
    return outcome.lane;
  }

  /** Adds the last row's evidence so many times. */
  weigh(times: number): void {
    this.score += times * this.lastScore;
    this.misfit += times * this.lastMisfit;
  }
}

/**
 * Limits what the width of its predictions adds to each score, so that width alone cannot choose the best. Lone pairs are so
 * many, and each says so little, that a far place which the sensors see dimly would soon lead.
 */
export function limitWidths(hypotheses: Hypothesis[]): void {
  let first: number | undefined;
  for (const hypothesis of hypotheses) {
    if (!Number.isFinite(hypothesis.score)) continue;
    const width = hypothesis.score - hypothesis.misfit - (first ??= hypothesis.score - hypothesis.misfit);
    if (Math.abs(width) > MOST_FOR_WIDTH) hypothesis.score -= width - Math.sign(width) * MOST_FOR_WIDTH;
  }
}

function isSame(a: Hypothesis, b: Hypothesis): boolean {
  const side = 2 * dimensionOf(a.estimate);
  return deviationsTo(a.estimate, b.estimate, side) < SAME && deviationsTo(b.estimate, a.estimate, side) < SAME;
}

/** The distinct hypotheses that are still alive, the best first. Their deficits shrink by the factor `fading`. */
export function survivors(hypotheses: Hypothesis[], fading = 1): Hypothesis[] {
  if (hypotheses.length === 1 && Number.isFinite(hypotheses[0].score)) {
    hypotheses[0].score = hypotheses[0].misfit = 0;
    return hypotheses;
  }
  const ranked = hypotheses.filter(({ score }) => Number.isFinite(score)).sort((a, b) => a.score - b.score);
  const { score, misfit } = ranked[0] ?? {};
  const alive: Hypothesis[] = [];
  for (const hypothesis of ranked) {
    hypothesis.score = fading * (hypothesis.score - score);
    hypothesis.misfit = fading * (hypothesis.misfit - misfit);
    if (hypothesis.deficit > DEAD_GAP) continue;
    const same = alive.find((other) => isSame(other, hypothesis));
    if (same) {
      const behind = Math.max(hypothesis.deficit - same.deficit, 0);
      const [own, other] = [same.origins, hypothesis.origins];
      same.origins = (own.length > other.length ? own : other).map((_, k) =>
        Math.min(own[k] ?? Infinity, (other[k] ?? Infinity) + behind),
      );
    } else if (alive.length < MAX_HYPOTHESES) alive.push(hypothesis);
  }
  return alive;
}
