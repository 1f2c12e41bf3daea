// An interacting multiple model filter (Blom and Bar-Shalom): a calm Kalman filter and an agile one, one in each of the
// kernel's lanes. The source may pass from either motion to the other at any row, so their mixture widens as a turn begins.
import { type Estimate, mix } from "./estimate.js";
import { type Jobs, Outcome } from "./jobs.js";
import type { Row } from "./row.js";

/** The chances, at each position's worth of measurements, that a turn begins and that one ends. */
const [BEGINS, ENDS] = [0.01, 0.1];
/** The agile acceleration is at least so many times the calm one. */
const AGILITY = 4;
/** The calm acceleration rises while the agile filter's probability is above this, and falls while it is below. */
const BALANCE = 0.15;
/** The limits of the pace at which its logarithm does so. */
const [SLOWEST, FASTEST] = [0.1, 2];
/** The share of a past turn's acceleration that the agile filter keeps from one position to the next. */
const KEPT = 0.98;
/** The calm acceleration stays above this share of one that is noticeable, so that it can soon rise after a long rest. */
const CALMEST = 1e-4;
/** The most that `noticeable` gives, m/s: 1 g. */
const GRAVITY = 10;
/** So many lone differences are a position's worth. */
const ROUND = 4;
/** About so many intervals make up their running mean. */
const INTERVALS = 10;

const [calm, agile] = [new Outcome(0), new Outcome(1)];

/** The acceleration that moves a source by half of the noise in `seconds`. A gentler turn would pass for noise. */
function noticeable(row: Row, seconds: number): number {
  const ofRates = row.rates ? row.variance(0, true) / seconds : Infinity;
  return Math.min(Math.sqrt(Math.min(row.variance(0, false) / (4 * seconds * seconds * seconds), ofRates)), GRAVITY);
}

export class Filters {
  /** The mixture. */
  readonly estimate: Estimate;
  private readonly calm: Estimate;
  private readonly agile: Estimate;
  /** The agile filter's probability. */
  private share: number;
  /** The calm filter's acceleration, which is 0 until there is a guess; the agile one's; and that of the turns seen lately. */
  private ofCalm: number;
  private ofAgile = 0;
  private ofTurns = 0;
  /** The running mean of the seconds from one position's worth of measurements to the next. */
  private interval = 0;

  /** The calm acceleration never falls below the `stated` one, which is 0 if there is none. */
  constructor(
    estimate: Estimate,
    protected readonly stated: number,
  ) {
    this.estimate = estimate;
    this.calm = estimate.slice();
    this.agile = estimate.slice();
    this.ofCalm = stated;
    this.share = stated ? BEGINS : BALANCE;
  }

  /** The acceleration of the mixture. */
  get expected(): number {
    return Math.sqrt((1 - this.share) * this.ofCalm ** 2 + this.share * this.ofAgile ** 2);
  }

  /** Takes over what another has learnt of the motion. If it has just missed a `turn` of some acceleration, more may come. */
  inherit({ share, ofCalm, ofAgile, ofTurns, interval }: Filters, turn = 0): void {
    this.share = turn ? 0.5 : share;
    this.ofCalm = Math.max(ofCalm, this.stated ? 0 : turn / (2 * AGILITY));
    this.ofAgile = ofAgile;
    this.ofTurns = Math.max(ofTurns, turn);
    this.interval = interval;
  }

  /** Becomes a copy of another, but at `state` as far as that goes. */
  protected copy(other: Filters, state: ArrayLike<number>): void {
    this.inherit(other);
    this.calm.set(other.calm);
    this.agile.set(other.agile);
    for (const estimate of [this.estimate, this.calm, this.agile]) estimate.set(state);
  }

  /** Moves on by `seconds` and takes in the open row. Returns the likelier filter's outcome, with the score of the mixture. */
  protected update(jobs: Jobs, seconds: number, start?: Estimate): Outcome {
    const { row } = jobs;
    const worth = row.spare < 0 ? Math.min((row.ranges + row.rates) / ROUND, 1) : 1;
    const pace = seconds > 0 && row.topSpeed > 0 ? this.switchModels(row, seconds, worth) : 0;
    jobs.predict(0, this.calm, seconds, pace && this.ofCalm, start);
    jobs.predict(1, this.agile, seconds, pace && this.ofAgile, start);
    jobs.job.update(2);
    jobs.read(this.calm, calm);
    jobs.read(this.agile, agile);

    const best = Math.min(calm.score, agile.score);
    const odds = Math.exp(-Math.abs(calm.score - agile.score) / 2);
    const agileWeight = this.share * (agile.score === best ? 1 : odds);
    const likelihood = agileWeight + (1 - this.share) * (calm.score === best ? 1 : odds);
    // A lone pair that neither expected is an outlier, and no sign of a turn.
    if (row.spare >= 0 || calm.agreed || agile.agreed) this.share = agileWeight / likelihood;
    mix(this.calm, this.agile, this.estimate, this.share);
    this.ofCalm = Math.max(this.ofCalm * Math.exp(pace * (this.share - BALANCE)), this.stated);
    const likelier = this.share > 0.5 ? agile : calm;
    likelier.score = best - 2 * Math.log(likelihood);
    return likelier;
  }

  /** Lets a turn begin or end, and sets the accelerations. Returns the pace at which the row may change the calm one. */
  private switchModels(row: Row, seconds: number, worth: number): number {
    this.interval += (seconds / worth - this.interval) / (this.interval ? INTERVALS : 1);
    const least = noticeable(row, this.interval);
    this.ofCalm = Math.max(this.ofCalm || least, this.stated || CALMEST * least);
    this.ofTurns = Math.max((1 - worth * (1 - KEPT)) * this.ofTurns, (AGILITY / 2) * this.ofCalm);
    this.ofAgile = Math.max(AGILITY * this.ofCalm, this.ofTurns, this.stated ? 0 : least);
    const ending = worth * ENDS * this.share;
    const beginning = worth * BEGINS * (1 - this.share);
    this.share += beginning - ending;
    // The textbook's weight for the calm filter is squared here, or turns that never were would keep it from averaging.
    mix(this.calm, this.agile, this.calm, (ending / (1 - this.share)) ** 2, this.agile, 1 - beginning / this.share);
    // A filter's memory grows as the root of its acceleration falls, and a change takes as long to show.
    return worth * Math.min(Math.max(Math.sqrt(this.ofCalm / least) / 2, SLOWEST), FASTEST);
  }
}
