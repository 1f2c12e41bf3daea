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

/** For each of the sources' rows. A faulty row keeps its time, and one that cannot be read has NaN `seconds`. */
export interface Readings extends Pick<Arrivals, "seconds" | "nanoseconds"> {
  /** What the clock's uncertainty adds to the sensor's noise, s². NaN where a jump leaves the time open. */
  variance: Float64Array;
}

/** Two readings of one time are the same if they are within so many deviations. */
const SAME_READING = 4;
/** Arrivals within so many crossings of the array may be of one signal. */
const SAME_SIGNAL = 1.5;

const middleOf = ({ times }: Stretch): number => (times[0] + times[times.length - 1]) / 2 || 0;

const isWithin = (time: number, ends: readonly number[]): boolean => ends[0] <= time && time <= ends[1];

export class Clocks {
  /** The keeper's clock. If that jumps, its longest stretch is carried on. */
  readonly keeper: Stretch;
  /** The variance that a stretch has beyond its own, from the fit's other unknowns. */
  private readonly shared = new Map<Stretch, number>();
  /** The common times between which a stretch may hold: from its neighbours' nearest beacon signals. */
  private readonly limits = new Map<Stretch, [from: number, to: number]>();
  private readonly sources: SourceRows;
  private readonly terms = new Terms();

  private constructor(
    private readonly adjustment: Adjustment,
    private readonly separate: NormalEquations,
    keeper: number,
  ) {
    this.keeper = longest(adjustment.model.stretches[keeper]);
    this.sources = adjustment.model.recording.sources;
  }

  static *of(adjustment: Adjustment, reaches: RoughClocks["reaches"], keeper: number): Work<Clocks> {
    const clocks = new Clocks(adjustment, yield* adjustment.separate(), keeper);
    for (const [sensor, own] of adjustment.model.stretches.entries()) {
      const [from, to] = reaches[sensor];
      yield* eachSlowly(own, (stretch, k) => {
        clocks.shared.set(stretch, clocks.sharedVariance(stretch));
        clocks.limits.set(stretch, [own[k - 1]?.span[1] ?? from, own[k + 1]?.span[0] ?? to]);
      });
    }
    return clocks;
  }

  /** The rows of a sensor with a problem are not read. */
  *read(problems: readonly unknown[]): Work<Readings> {
    const { keeper, sources } = this;
    const { block } = sources;
    const [seconds, nanoseconds] = [block.seconds.slice(0, block.count), block.nanoseconds.slice(0, block.count)];
    const variance = new Float64Array(block.count).fill(NaN);
    const most = this.adjustment.model.recording.crossing ** 2;
    yield* eachRow(block.count, (row) => {
      if (sources.sensor[row] === NONE) return;
      seconds[row] = NaN;
      const stretch = problems[sources.sensor[row]] ? undefined : this.stretchOf(row);
      if (!stretch) return;
      const own = sources.since(stretch.origin, row);
      if ((variance[row] = this.variance(stretch, own)) > most) return;
      const error = stretch.curve.value(own);
      nanoseconds[row] += 1e9 * (keeper.curve.value(keeper.toOwn(own - error)) - error);
      const carry = Math.floor(nanoseconds[row] / 1e9);
      seconds[row] = block.seconds[row] - stretch.origin + keeper.origin + carry;
      nanoseconds[row] -= 1e9 * carry;
    });
    return { seconds, nanoseconds, variance };
  }

  /** What a clock's uncertainty adds to an arrival at one of its own times, s². */
  variance(stretch: Stretch, time: number): number {
    const wander = this.adjustment.wanderVariance(stretch, time);
    return this.ownVariance(stretch, time) + wander + (this.shared.get(stretch) as number);
  }

  /** The variance of a stretch's clock in its middle. */
  middleVariance(stretch: Stretch): number {
    return this.ownVariance(stretch, middleOf(stretch)) + (this.shared.get(stretch) as number);
  }

  /** Near a jump, or after one backwards, a time has several readings. The other sensors tell which is a signal's. */
  stretchOf(row: number): Stretch | undefined {
    const own = this.adjustment.model.stretches[this.sources.sensor[row]];
    if (own.length === 1) return this.mayHold(own[0], row) ? own[0] : undefined;
    let candidates = this.candidates(row);
    if (candidates.length < 2) return candidates[0];
    const [a, b] = candidates;
    const varianceIn = (stretch: Stretch): number => this.variance(stretch, this.sources.since(stretch.origin, row));
    const gap = this.commonTime(a, row) - this.commonTime(b, row);
    // A few echoes in a row can look like a jump, which the fit then finds to be none.
    if (candidates.length === 2 && gap ** 2 < SAME_READING ** 2 * (varianceIn(a) + varianceIn(b))) return a;
    const heard = candidates.filter((stretch) => this.isConfirmed(row, this.commonTime(stretch, row)));
    candidates = heard.length
      ? heard
      : candidates.filter((stretch) => isWithin(this.commonTime(stretch, row), stretch.span));
    return candidates.length === 1 ? candidates[0] : undefined;
  }

  private ownVariance({ curve }: Stretch, time: number): number {
    return this.separate.variance(curve.at(time, this.terms.clear()));
  }

  /** An error that all the clocks have alike harms no fix, so each is held against the weighted mean of them. */
  private sharedVariance(stretch: Stretch): number {
    const { model, equations } = this.adjustment;
    const time = stretch.toCommon(middleOf(stretch));
    const peers = model.stretches
      .flat()
      .filter((peer) => peer === stretch || (peer.span[0] < time && time < peer.span[1]));
    const variances = peers.map((peer) => this.ownVariance(peer, peer.toOwn(time)));
    // A clock that is held fixed is no better known against the rest than the best of them.
    const least = Math.min(...variances.filter(Boolean));
    if (least === Infinity) return 0;
    const weights = variances.map((variance) => 1 / (variance || least));
    const total = sum(weights);
    const terms = stretch.curve.at(middleOf(stretch), new Terms());
    peers.forEach((peer, k) => peer.curve.at(peer.toOwn(time), terms, -weights[k] / total));
    return Math.max(equations.distantVariance(terms) + 1 / total - variances[peers.indexOf(stretch)], 0);
  }

  private commonTime(stretch: Stretch, row: number): number {
    return stretch.toCommon(this.sources.since(stretch.origin, row));
  }

  private mayHold(stretch: Stretch, row: number): boolean {
    const limits = this.limits.get(stretch) as number[];
    return (limits[0] === -Infinity && limits[1] === Infinity) || isWithin(this.commonTime(stretch, row), limits);
  }

  private candidates(row: number): Stretch[] {
    return this.adjustment.model.stretches[this.sources.sensor[row]].filter((stretch) => this.mayHold(stretch, row));
  }

  /** Whether an arrival of the same source, whose time has only one reading, lies near this common time. */
  private isConfirmed(row: number, time: number): boolean {
    const gate = SAME_SIGNAL * this.adjustment.model.recording.crossing;
    for (const [stretch, [from, to]] of this.limits) {
      if (time < from - gate || time > to + gate) continue;
      const near = this.sources.near(stretch, row, stretch.toOwn(time), gate);
      if (near.some((other) => this.mayHold(stretch, other) && this.candidates(other).length === 1)) return true;
    }
    return false;
  }
}
