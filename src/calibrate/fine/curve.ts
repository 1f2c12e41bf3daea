// A clock's error over a stretch without jumps. Its rate is a random walk, which gains a variance of `wander` each second.
// The likeliest path is then a cubic Hermite spline, with an offset and a rate at each knot.
import type { Instant } from "../../core/time.js";
import { countEarlier, type OwnClock, since } from "../recording.js";
import { expectZero, Row, type Terms, Unknown } from "./equations.js";

interface Knot {
  time: number;
  offset: Unknown;
  /** Absent if the offset is constant. */
  rate?: Unknown;
}

/** Between two knots the curve is a cubic, so its variance has twice that degree. */
const DEGREE = 6;

/** The coefficients of Newton's polynomial through a function, in steps of 1 from one knot to `DEGREE` at the next. */
function polynomialOf(value: (time: number) => number, a: Knot, b: Knot): number[] {
  const found = Array.from({ length: DEGREE + 1 }, (_, k) => value(a.time + ((b.time - a.time) * k) / DEGREE));
  for (let order = 1; order <= DEGREE; order++)
    for (let k = DEGREE; k >= order; k--) found[k] = (found[k] - found[k - 1]) / order;
  return found;
}

export class Curve {
  /** The cursor: between these times the curve runs from knot `a` to `b`, or beyond the ends goes on from `a` alone. */
  private from = NaN;
  private to = NaN;
  private a: Knot | undefined;
  private b: Knot | undefined;

  /** It has no knots if the clock is taken as right. */
  constructor(public knots: readonly Knot[] = []) {}

  /** The error at a time, added to `terms`. */
  at<T extends Terms>(time: number, terms: T, factor = 1): T {
    const { a, b } = this.seek(time);
    if (!a || !b) return a ? terms.add(a.offset, factor).add(a.rate, factor * (time - a.time)) : terms;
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

  /** What `at` comes to. It is spelt out, since every row of a log needs it. */
  value(time: number): number {
    const { a, b } = this.seek(time);
    if (!a) return 0;
    const rate = a.rate?.value ?? 0;
    if (!b) return a.offset.value + rate * (time - a.time);
    const span = b.time - a.time;
    const u = (time - a.time) / span;
    const bend = span * u * (1 - u) * (rate * (1 - u) - (b.rate?.value ?? 0) * u);
    return a.offset.value + u * u * (3 - 2 * u) * (b.offset.value - a.offset.value) + bend;
  }

  /** The variance that a `wander` of 1 adds at a time, however well the knots are known. */
  wanderVariance(time: number): number {
    const { a, b } = this.seek(time);
    if (!a?.rate) return 0;
    const away = b ? ((time - a.time) * (b.time - time)) / (b.time - a.time) : Math.abs(time - a.time);
    return (away * away * away) / 3;
  }

  /** A quick form of a variance of the curve as it now is: its polynomial is worked out once between each two knots. */
  tabulated(variance: (time: number) => number): (time: number) => number {
    const pieces = new Map<Knot, number[]>();
    return (time) => {
      const { a, b } = this.seek(time);
      if (!a || !b) return variance(time);
      let piece = pieces.get(a);
      if (!piece) pieces.set(a, (piece = polynomialOf(variance, a, b)));
      const x = (DEGREE * (time - a.time)) / (b.time - a.time);
      let total = 0;
      for (let k = DEGREE; k >= 0; k--) total = total * (x - k) + piece[k];
      return total;
    };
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
      // Only a start for the fit, so a chord will do.
      const rate = (this.value(time + spacing / 8) - this.value(time - spacing / 8)) / (spacing / 4);
      return { time, offset: new Unknown(this.value(time), until), rate: new Unknown(rate, until) };
    });
    this.from = NaN;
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

  /** Moves the cursor. Times mostly come in order, so it is likely to be there already. */
  private seek(time: number): this {
    if (this.from < time && time <= this.to) return this;
    const passed = countEarlier(this.knots, time);
    this.a = this.knots.at(Math.max(passed - 1, 0));
    this.b = passed > 0 ? this.knots.at(passed) : undefined;
    this.from = passed > 0 ? this.knots[passed - 1].time : -Infinity;
    this.to = this.knots.at(passed)?.time ?? Infinity;
    return this;
  }
}

/** A sensor's clock between two jumps. The common time is its own, counted from `origin`, less the curve. */
export class Stretch implements OwnClock {
  /** Its own times of the beacons' signals, rising. */
  times: number[] = [];
  /** Once it is fitted: the common times between which it may hold, from its neighbours' nearest beacon signals. */
  from = -Infinity;
  to = Infinity;
  /** Once it is fitted: the variance that it has beyond its own, from the fit's other unknowns. */
  shared = 0;

  constructor(
    readonly sensor: number,
    readonly origin: number,
    public curve = new Curve(),
  ) {}

  own(time: Instant): number {
    return since(this.origin, time);
  }

  toCommon(own: number): number {
    return own - this.curve.value(own);
  }

  toOwn(common: number): number {
    return common + this.errorAt(common);
  }

  /** The curve at a common time. Each pass shrinks the error by the clock's drift. */
  errorAt(common: number): number {
    let error = 0;
    for (let pass = 0; pass < 3; pass++) error = this.curve.value(common + error);
    return error;
  }

  /** The common times of its first and last beacon signal. Without beacons, it has no ends. */
  get span(): [number, number] {
    const { times } = this;
    return times.length ? [this.toCommon(times[0]), this.toCommon(times[times.length - 1])] : [-Infinity, Infinity];
  }
}

export const longest = (stretches: readonly Stretch[]): Stretch =>
  stretches.reduce((a, b) => (b.times.length > a.times.length ? b : a));
