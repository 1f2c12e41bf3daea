// Reads a sensor's times on the keeper's clock, with what is left uncertain in it.
import type { Arrivals } from "../core/blocks/arrivals.js";
import { NONE } from "../core/blocks/columns.js";
import { sum } from "../core/statistics.js";
import type { Adjustment } from "./fine/adjust.js";
import { longest, type Stretch } from "./fine/curve.js";
import { Terms } from "./fine/equations.js";
import type { NormalEquations } from "./fine/least-squares.js";
import type { RoughClocks } from "./rough/index.js";
import type { SourceRows } from "./source-rows.js";
import { eachRow, eachSlowly, type Work } from "./work.js";

/** Two readings of one time are the same if they are within so many deviations. */
const SAME_READING = 4;
/** Arrivals within so many crossings of the array may be of one signal. */
const SAME_SIGNAL = 1.5;

const middleOf = ({ times }: Stretch): number => (times[0] + times[times.length - 1]) / 2 || 0;

const isWithin = (time: number, from: number, to: number): boolean => from <= time && time <= to;

export class Clocks {
  /** The keeper's clock. If that jumps, its longest stretch is carried on. */
  readonly keeper: Stretch;
  private readonly all: Stretch[];
  private readonly sources: SourceRows;
  private readonly terms = new Terms();

  private constructor(
    private readonly adjustment: Adjustment,
    private readonly separate: NormalEquations,
    keeper: number,
  ) {
    this.keeper = longest(adjustment.model.stretches[keeper]);
    this.all = adjustment.model.stretches.flat();
    this.sources = adjustment.model.recording.sources;
  }

  static *of(adjustment: Adjustment, reaches: RoughClocks["reaches"], keeper: number): Work<Clocks> {
    const clocks = new Clocks(adjustment, yield* adjustment.separate(), keeper);
    for (const [sensor, own] of adjustment.model.stretches.entries()) {
      const [from, to] = reaches[sensor];
      yield* eachSlowly(own, (stretch, k) => {
        stretch.shared = clocks.sharedVariance(stretch);
        [stretch.from, stretch.to] = [own[k - 1]?.span[1] ?? from, own[k + 1]?.span[0] ?? to];
      });
    }
    return clocks;
  }

  /**
   * Moves a block's times to the keeper's clock. It is the sources' own, or a copy of these `rows` of it. A faulty row
   * keeps its time, and one that cannot be read, as those of a sensor with a problem, gets NaN `seconds`. Returns what
   * the clock's uncertainty adds to each row's noise, s², which is NaN where a jump leaves the time open.
   */
  *read({ count, seconds, nanoseconds }: Arrivals, problems: readonly unknown[], rows?: number[]): Work<Float64Array> {
    const { keeper, sources } = this;
    const { stretches, recording } = this.adjustment.model;
    const most = recording.crossing ** 2;
    const variances = stretches.map((own) =>
      own.map((stretch) => stretch.curve.tabulated((time) => this.variance(stretch, time))),
    );
    // A row's stretch can depend on other rows' times, so the column holds the number of each before any is moved.
    const column = new Float64Array(count);
    yield* eachRow(count, (k) => {
      const row = rows ? rows[k] : k;
      const sensor = sources.sensor[row];
      const stretch = sensor === NONE || problems[sensor] ? undefined : this.stretchOf(row);
      column[k] = stretch ? stretches[sensor].indexOf(stretch) : NONE;
    });
    yield* eachRow(count, (k) => {
      const sensor = sources.sensor[rows ? rows[k] : k];
      const index = column[k] | 0;
      const whole = seconds[k];
      column[k] = NaN;
      if (sensor !== NONE) seconds[k] = NaN;
      if (index === NONE) return;
      const { origin, curve } = stretches[sensor][index];
      const own = whole - origin + nanoseconds[k] / 1e9;
      if ((column[k] = variances[sensor][index](own)) > most) return;
      const error = curve.value(own);
      nanoseconds[k] += 1e9 * (keeper.errorAt(own - error) - error);
      const carry = Math.floor(nanoseconds[k] / 1e9);
      seconds[k] = whole - origin + keeper.origin + carry;
      nanoseconds[k] -= 1e9 * carry;
    });
    return column;
  }

  /** A row's common time, or that of its own clock if it has no reading. */
  timeOf(row: number): number {
    const stretch = this.sources.sensor[row] === NONE ? undefined : this.stretchOf(row);
    return stretch ? this.commonTime(stretch, row) : this.sources.since(this.keeper.origin, row);
  }

  /** What a clock's uncertainty adds to an arrival at one of its own times, s². */
  variance(stretch: Stretch, time: number): number {
    return this.ownVariance(stretch, time) + this.adjustment.wanderVariance(stretch, time) + stretch.shared;
  }

  /** The variance of a stretch's clock in its middle. */
  middleVariance(stretch: Stretch): number {
    return this.ownVariance(stretch, middleOf(stretch)) + stretch.shared;
  }

  stretchOf(row: number): Stretch | undefined {
    const own = this.adjustment.model.stretches[this.sources.sensor[row]];
    return own.length !== 1 ? this.choose(row) : this.mayHold(own[0], row) ? own[0] : undefined;
  }

  /** Near a jump, or after one backwards, a time has several readings. The other sensors tell which is a signal's. */
  private choose(row: number): Stretch | undefined {
    const candidates = this.candidates(row);
    if (candidates.length < 2) return candidates[0];
    const [a, b] = candidates;
    const varianceIn = (stretch: Stretch): number => this.variance(stretch, this.sources.since(stretch.origin, row));
    const gap = this.commonTime(a, row) - this.commonTime(b, row);
    // A few echoes in a row can look like a jump, which the fit then finds to be none.
    if (candidates.length === 2 && gap ** 2 < SAME_READING ** 2 * (varianceIn(a) + varianceIn(b))) return a;
    const heard = candidates.filter((stretch) => this.isConfirmed(row, this.commonTime(stretch, row)));
    const left = heard.length ? heard : candidates.filter((own) => isWithin(this.commonTime(own, row), ...own.span));
    return left.length === 1 ? left[0] : undefined;
  }

  private ownVariance({ curve }: Stretch, time: number): number {
    return this.separate.variance(curve.at(time, this.terms.clear()));
  }

  /** An error that all the clocks have alike harms no fix, so each is held against the weighted mean of them. */
  private sharedVariance(stretch: Stretch): number {
    const time = stretch.toCommon(middleOf(stretch));
    const peers = this.all.filter((peer) => peer === stretch || (peer.span[0] < time && time < peer.span[1]));
    const variances = peers.map((peer) => this.ownVariance(peer, peer.toOwn(time)));
    // A clock that is held fixed is no better known against the rest than the best of them.
    const least = Math.min(...variances.filter(Boolean));
    if (least === Infinity) return 0;
    const weights = variances.map((variance) => 1 / (variance || least));
    const total = sum(weights);
    const terms = stretch.curve.at(middleOf(stretch), new Terms());
    peers.forEach((peer, k) => peer.curve.at(peer.toOwn(time), terms, -weights[k] / total));
    return Math.max(
      this.adjustment.equations.distantVariance(terms) + 1 / total - variances[peers.indexOf(stretch)],
      0,
    );
  }

  private commonTime(stretch: Stretch, row: number): number {
    return stretch.toCommon(this.sources.since(stretch.origin, row));
  }

  private mayHold(stretch: Stretch, row: number): boolean {
    const { from, to } = stretch;
    return (from === -Infinity && to === Infinity) || isWithin(this.commonTime(stretch, row), from, to);
  }

  private candidates(row: number): Stretch[] {
    return this.adjustment.model.stretches[this.sources.sensor[row]].filter((stretch) => this.mayHold(stretch, row));
  }

  /** Whether an arrival of the same source, whose time has only one reading, lies near this common time. */
  private isConfirmed(row: number, time: number): boolean {
    const gate = SAME_SIGNAL * this.adjustment.model.recording.crossing;
    for (const stretch of this.all) {
      if (time < stretch.from - gate || time > stretch.to + gate) continue;
      const near = this.sources.near(stretch, row, stretch.toOwn(time), gate);
      if (near.some((other) => this.mayHold(stretch, other) && this.candidates(other).length === 1)) return true;
    }
    return false;
  }
}
