// One hypothesis of where a source is. It is a bank of two Kalman filters, one in each of the kernel's lanes: a calm one, and
// an agile one that expects four times the acceleration. Its estimate is their mixture, which widens as soon as a turn begins.
// Whichever predicts better draws the acceleration its way, and that is how an unknown one is found.
import { addBlock, deviationsTo, dimensionOf, type Estimate, mix, predicted } from "./estimate.js";
import { type Jobs, Outcome } from "./jobs.js";
import type { Row } from "./row.js";

export const AGILITY = 4;
/** The lead at which one filter takes over from the other. */
const DECISIVE = 6;
/** The lead of the calm filter stops here when it has the stated acceleration, which leaves the other odds of 1 in 90. */
const SETTLED = 9;
/** The most acceleration that is assumed at first, m/s. */
const BRISK = 2;
/**
 * Rows that come less than this many seconds apart share their errors, which would pass for motion. So each is
 * less evidence, down to a least weight, and they raise the acceleration no higher than `BRISK`.
 */
export const RAPID = 0.1;
const LEAST_WEIGHT = 0.1;

/** As in the kernel, a hypothesis is an alternative if it is within this of the best. It is kept a good while longer. */
export const RIVAL_GAP = 16;
const DEAD_GAP = 36;
/** How far behind a new start is, beside a track that there is good reason to keep. */
export const UNLIKELY = 4;
/** The most that a hypothesis can fall behind for the width of its predictions alone. */
const MOST_FOR_WIDTH = 5;
const MAX_HYPOTHESES = 8;
/** Two hypotheses within this squared number of each other's deviations are one. */
const SAME = 2;

const [calm, agile] = [new Outcome(), new Outcome()];

export class Hypothesis {
  readonly estimate: Estimate;
  private calm: Estimate;
  private agile: Estimate;
  /** How much better the agile filter has predicted: twice the log of its odds; and its probability. */
  private lead = 0;
  private share = 0.5;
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

  /** `acceleration` is the calm filter's, NaN until there is a guess. It never falls below the `stated` one. */
  constructor(
    estimate: Estimate,
    public acceleration: number,
    private readonly stated: number | undefined,
  ) {
    this.estimate = estimate;
    this.calm = estimate.slice();
    this.agile = estimate.slice();
    if (acceleration === stated) this.setLead(-SETTLED);
  }

  /** The acceleration of the mixture: the filters' harmonic mean. */
  get expected(): number {
    return (this.acceleration || 0) / (1 - (1 - 1 / AGILITY) * this.share);
  }

  /**
   * How far it is behind the best. The likelihood favours whichever place the sensors see less sharply when the source
   * is calmer than it was said to be, so a hypothesis must also have predicted worse.
   */
  get deficit(): number {
    return Math.max(Math.min(this.score, this.misfit + MOST_FOR_WIDTH), 0);
  }

  /** A hypothesis with the same past and motion, at another state if one is given. */
  fork(state: ArrayLike<number> = [], handicap = 0): Hypothesis {
    const other = new Hypothesis(this.estimate.slice(), this.acceleration, this.stated);
    other.calm.set(this.calm);
    other.agile.set(this.agile);
    for (const estimate of [other.estimate, other.calm, other.agile]) estimate.set(state);
    other.setLead(this.lead);
    other.score = this.score + handicap;
    other.misfit = this.misfit + handicap;
    other.cost = this.cost;
    other.agreed = this.agreed;
    other.origins = this.origins;
    return other;
  }

  /** Moves on by `seconds` and takes in the open row, which is `interval` after the last. Returns the lane of the likelier filter. */
  advance(jobs: Jobs, seconds: number, start?: Estimate, interval = seconds): number {
    if (Number.isNaN(this.acceleration) && seconds > 0) this.acceleration = firstGuess(jobs.row, seconds);
    const acceleration = jobs.row.topSpeed > 0 ? this.acceleration || 0 : 0;
    jobs.predict(0, this.calm, seconds, acceleration, start);
    jobs.predict(1, this.agile, seconds, AGILITY * acceleration, start);
    jobs.job.update(2);
    jobs.read(0, this.calm, calm);
    jobs.read(1, this.agile, agile);

    const before = this.share;
    const gain = calm.score - agile.score;
    const rapid = interval < RAPID;
    const weight = rapid ? Math.max(interval / RAPID, LEAST_WEIGHT) : 1;
    // Among rapid rows, one that neither filter expected is an outlier and no sign of a turn.
    if (!rapid || calm.agreed || agile.agreed) this.setLead(this.lead + weight * gain);
    const { share } = this;
    const likelier = share > 0.5 ? agile : calm;
    const odds = Math.exp(-Math.abs(gain) / 2);
    const mixed = gain > 0 ? before + (1 - before) * odds : 1 - before + before * odds;
    this.lastScore = Math.sqrt(weight) * (Math.min(calm.score, agile.score) - 2 * Math.log(mixed));
    this.lastMisfit = Math.sqrt(weight) * likelier.misfit;
    this.weigh(1);
    this.cost = likelier.cost;
    this.agreed = likelier.agreed;
    this.excluded = likelier.excluded;
    mix(this.estimate, this.calm, this.agile, share);
    this.adapt(rapid ? Math.max(BRISK, this.stated ?? 0) : Infinity);
    return likelier === agile ? 1 : 0;
  }

  /** After `advance`, the same hypothesis had the source swerved in those seconds, as far beyond the agile filter again. */
  swerved(jobs: Jobs, seconds: number): Hypothesis {
    const other = this.fork([], DECISIVE);
    const n = dimensionOf(this.estimate);
    const wander = predicted(new Float64Array(this.estimate.length), seconds, AGILITY ** 2 * this.acceleration);
    for (const estimate of [other.calm, other.agile]) for (const at of [0, n]) addBlock(estimate, wander, at, 1);
    other.acceleration *= 2;
    other.score -= this.lastScore;
    other.misfit -= this.lastMisfit;
    other.advance(jobs, 0, undefined, seconds);
    return other;
  }

  /** Adds the last row's evidence so many times. */
  weigh(times: number): void {
    this.score += times * this.lastScore;
    this.misfit += times * this.lastMisfit;
  }

  private setLead(lead: number): void {
    if (lead !== this.lead) this.share = 1 / (1 + Math.exp(-lead / 2));
    this.lead = lead;
  }

  private adapt(most: number): void {
    if (this.lead > DECISIVE) {
      this.calm.set(this.agile);
      this.acceleration = Math.min(this.acceleration * (this.lead > 3 * DECISIVE ? AGILITY : 2), most);
      this.setLead(0);
    } else if (this.acceleration === this.stated) this.setLead(Math.max(this.lead, -SETTLED));
    else if (this.lead < -DECISIVE) {
      this.agile.set(this.calm);
      this.acceleration = Math.max(this.acceleration / 2, this.stated ?? 0);
      this.setLead(0);
    }
  }
}

/** One at which the calm filter moves by about the noise between rows. With less, an early turn passes for echoes. */
function firstGuess(row: Row, seconds: number): number {
  const ofRanges = row.variance(0, false) / seconds ** 3;
  const ofRates = row.rates ? (AGILITY * row.variance(0, true)) / seconds : Infinity;
  return Math.min(Math.sqrt(Math.min(ofRanges, ofRates)), BRISK);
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
