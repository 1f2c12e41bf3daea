// Reads a sensor's stamp on the keeper's clock, with what is left uncertain in it.
import type { Adjustment } from "./fine/adjust.js";
import { longest, type Stretch } from "./fine/curve.js";
import { Terms } from "./fine/equations.js";
import type { NormalEquations } from "./fine/least-squares.js";
import type { Hearing } from "./fine/model.js";
import type { Arrival, Stamp } from "./recording.js";
import type { RoughClocks } from "./rough/index.js";
import { type Signal, Timeline } from "./rough/timeline.js";
import { sum } from "../core/statistics.js";

export interface Reading {
  stretch: Stretch;
  time: Stamp;
  /** What the clock's uncertainty adds to the sensor's noise, s². */
  variance: number;
}

const middleOf = ({ times }: Stretch): number => (times[0] + times[times.length - 1]) / 2 || 0;

export class Clocks {
  /** The keeper's clock. If that jumps, its longest stretch is carried on. */
  readonly keeper: Stretch;
  private readonly separate: NormalEquations;
  /** The variance that a stretch has beyond its own, from the fit's other unknowns. */
  private readonly shared = new Map<Stretch, number>();
  private certain: Timeline<Signal> | undefined;

  constructor(
    private readonly adjustment: Adjustment,
    private readonly reaches: RoughClocks["reaches"],
    keeper: number,
  ) {
    const { stretches } = adjustment.model;
    this.keeper = longest(stretches[keeper]);
    this.separate = adjustment.separate();
    for (const stretch of stretches.flat()) this.shared.set(stretch, this.sharedVariance(stretch));
  }

  /** Or why it cannot be read. */
  read(arrival: Arrival): Reading | string {
    const stretch = this.stretchOf(arrival);
    if (typeof stretch === "string") return stretch;
    const variance = this.variance({ arrival, stretch });
    if (variance > this.adjustment.model.crossing ** 2) return "it heard no beacon near enough to this time";
    const { keeper } = this;
    const own = stretch.own(arrival.time);
    const error = stretch.curve.value(own);
    const nanoseconds = arrival.time.nanoseconds + 1e9 * (keeper.curve.value(keeper.toOwn(own - error)) - error);
    const carry = Math.floor(nanoseconds / 1e9);
    const seconds = arrival.time.seconds - stretch.origin + keeper.origin + carry;
    return { stretch, time: { seconds, nanoseconds: nanoseconds - 1e9 * carry }, variance };
  }

  variance(hearing: Pick<Hearing, "arrival" | "stretch">): number {
    const { arrival, stretch } = hearing;
    const fitted = this.ownVariance(stretch, stretch.own(arrival.time));
    return fitted + this.adjustment.slack(hearing) + (this.shared.get(stretch) as number);
  }

  /** The variance of a stretch's clock in its middle. */
  middleVariance(stretch: Stretch): number {
    return this.ownVariance(stretch, middleOf(stretch)) + (this.shared.get(stretch) as number);
  }

  private ownVariance({ curve }: Stretch, time: number): number {
    return this.separate.variance(curve.at(time, new Terms()));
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

  /** The stretches that a stamp can lie in, each with its common time. */
  private candidates(arrival: Arrival): { stretch: Stretch; time: number }[] {
    const stretches = this.adjustment.model.stretches[arrival.sensor];
    const [from, to] = this.reaches[arrival.sensor];
    return stretches
      .map((stretch) => ({ stretch, time: stretch.toCommon(stretch.own(arrival.time)) }))
      .filter(
        ({ time }, k) => time >= (stretches[k - 1]?.span[1] ?? from) && time <= (stretches[k + 1]?.span[0] ?? to),
      );
  }

  /** Near a jump, or after one backwards, a stamp has several readings. The other sensors tell which is a signal's. */
  private stretchOf(arrival: Arrival): Stretch | string {
    const { recording, crossing } = this.adjustment.model;
    let candidates = this.candidates(arrival);
    if (candidates.length > 1) {
      const [a, b] = candidates;
      const variance = this.variance({ arrival, ...a }) + this.variance({ arrival, ...b });
      // A few echoes in a row can look like a jump, which the fit then finds to be none.
      if (candidates.length === 2 && (a.time - b.time) ** 2 < 16 * variance) return a.stretch;
      const certain = (this.certain ??= new Timeline(
        recording.arrivals.flatMap((other) => {
          const found = other.beacon === undefined ? this.candidates(other) : [];
          return found.length === 1 ? [{ source: other.source, id: other.id, time: found[0].time }] : [];
        }),
      ));
      const heard = candidates.filter(({ time }) => certain.near({ ...arrival, time }, time, 1.5 * crossing));
      candidates = heard.length
        ? heard
        : candidates.filter(({ stretch: { span }, time }) => span[0] <= time && time <= span[1]);
    }
    return candidates.length === 1 ? candidates[0].stretch : "its clock jumped, and cannot be read at this time";
  }
}
