// A clock's error over a stretch without jumps. Its rate wanders at random, gaining a variance of `wander` each second.
// The likeliest path of such a walk is a cubic between knots, each of which has an offset and a rate.
import { countBefore, since, type Stamp } from "../recording.js";
import { expectZero, Row, Terms, Unknown } from "./equations.js";

interface Knot {
  time: number;
  offset: Unknown;
  /** Absent if the offset is constant. */
  rate?: Unknown;
}

const timeOf = ({ time }: Knot): number => time;

export class Curve {
  /** None for a clock that is taken as right. */
  knots: Knot[] = [];

  /** The error at a time, added to `terms`. */
  at<T extends Terms>(time: number, terms: T, factor = 1): T {
    const [a, b] = this.around(time);
    if (!b) return a ? terms.add(a.offset, factor).add(a.rate, factor * (time - a.time)) : terms;
    const span = b.time - a.time;
    const u = (time - a.time) / span;
    const rise = factor * u * u * (3 - 2 * u);
    const bend = factor * span * u * (1 - u);
    return terms
      .add(a.offset, factor - rise)
      .add(a.rate, bend * (1 - u))
      .add(b.offset, rise)
      .add(b.rate, -bend * u);
  }

  value(time: number): number {
    return this.at(time, new Terms()).value;
  }

  /** The variance that a `wander` of 1 adds at a time, however well the knots are known. */
  slack(time: number): number {
    const [a, b] = this.around(time);
    if (!a?.rate) return 0;
    const away = b ? ((time - a.time) * (b.time - time)) / (b.time - a.time) : Math.abs(time - a.time);
    return away ** 3 / 3;
  }

  /** Moves the knots to some of these times, about `spacing` apart. With `final`, the curve is used beyond them. */
  place(times: readonly number[], spacing: number, final: boolean): void {
    const end = times[times.length - 1];
    const chosen = [times[0]];
    for (const time of times) {
      const gap = time - chosen[chosen.length - 1];
      if (time === end ? gap >= spacing / 2 : gap >= spacing && end - time >= spacing / 2) chosen.push(time);
    }
    this.knots = chosen.map((time, k) => {
      const next = chosen[k + 1] ?? end;
      const until = final && k === chosen.length - 1 ? Infinity : next - this.value(next);
      return { time, offset: new Unknown(this.value(time), until), rate: new Unknown(this.rate(time), until) };
    });
  }

  /** What the walk expects between each two knots: no change of rate, and an offset that follows the mean rate. */
  smoothness(wander: number): Row[] {
    return this.knots.slice(1).flatMap((b, k) => {
      const a = this.knots[k];
      const span = b.time - a.time;
      const turn = new Row().add(b.rate, 1).add(a.rate, -1);
      const stray = new Row().add(b.offset, 1).add(a.offset, -1);
      stray.add(a.rate, -span / 2).add(b.rate, -span / 2);
      return [expectZero(turn, wander * span), expectZero(stray, (wander * span ** 3) / 12)];
    });
  }

  private rate(time: number): number {
    const [a, b] = this.around(time);
    const [from, to] = [a?.rate?.value ?? 0, b?.rate?.value ?? 0];
    if (!b) return from;
    const u = (time - a.time) / (b.time - a.time);
    const mean = (b.offset.value - a.offset.value) / (b.time - a.time);
    return from * (1 - u) * (1 - 3 * u) + to * u * (3 * u - 2) + 6 * mean * u * (1 - u);
  }

  /** The knots on both sides, or the nearest one beyond the ends. */
  private around(time: number): Knot[] {
    const next = countBefore(this.knots, time, timeOf);
    return this.knots.slice(Math.max(next - 1, 0), next + 1);
  }
}

/** A sensor's clock between two jumps. The common time is its own, counted from `origin`, less the curve. */
export class Stretch {
  readonly curve = new Curve();
  /** Its own times of the beacons' signals, rising. */
  times: number[] = [];

  constructor(
    readonly sensor: number,
    readonly origin: number,
  ) {}

  own(stamp: Stamp): number {
    return since(this.origin, stamp);
  }

  toCommon(own: number): number {
    return own - this.curve.value(own);
  }

  toOwn(common: number): number {
    return common + this.curve.value(common + this.curve.value(common));
  }

  /** The common times of its first and last beacon signal. Without beacons, it has no ends. */
  get span(): [number, number] {
    const { times } = this;
    return times.length ? [this.toCommon(times[0]), this.toCommon(times[times.length - 1])] : [-Infinity, Infinity];
  }
}

export const longest = (stretches: readonly Stretch[]): Stretch =>
  stretches.reduce((a, b) => (b.times.length > a.times.length ? b : a));
