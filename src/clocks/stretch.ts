// A clock between two jumps: its offset from the common clock, smoothed over its pings. That is a cubic spline.
import { countBefore } from "../core/statistics.js";
import type { Measured } from "../log/report.js";
import { ClockFilter } from "./filter.js";
import type { Emission, Ping } from "./pings.js";

const { SIZE } = ClockFilter;
/** Over so many seconds a clock is a straight line, to well within a picosecond. */
const STRAIGHT = 0.01;
const [ahead, behind, running] = [new ClockFilter(), new ClockFilter(), new ClockFilter()];

export class Stretch {
  /** The common times between which it may be read. */
  from = -Infinity;
  until = Infinity;
  /** At each ping: the filter that has come from the start, and the one that has come from the end. */
  private readonly states: Float64Array;
  /** How many pings came before the last time that was read. The next is likely to be near it. */
  private cursor = 0;

  /** Its own times count from the whole second `origin`. It gives each ping its `sent`, `miss` and `missVariance`. */
  constructor(
    readonly origin: number,
    readonly pings: readonly Ping[],
    readonly wander: number,
  ) {
    const states = (this.states = new Float64Array(2 * SIZE * pings.length));
    running.clear();
    for (const [k, ping] of pings.entries())
      running
        .advance(ping.since(origin), wander)
        .update(ping.offsetFrom(origin), ping.variance)
        .save(states, 2 * SIZE * k);
    running.clear();
    for (let k = pings.length - 1; k >= 0; k--) {
      const ping = pings[k];
      const time = ping.since(origin);
      const offset = ping.offsetFrom(origin);
      const others = this.fromStart(k, time).join(running.advance(time, wander));
      this.judge(ping, others);
      ping.sent = ping.lag(origin) - others.update(offset, ping.variance).offset;
      running.update(offset, ping.variance).save(states, 2 * SIZE * k + SIZE);
    }
  }

  /** One ping gives no rate. */
  get isKnown(): boolean {
    return this.pings.length > 1;
  }

  /** The common times of its first and last ping. */
  get span(): [number, number] {
    const { pings } = this;
    return [(pings[0].emission as Emission).time, (pings[pings.length - 1].emission as Emission).time];
  }

  /** The clock at one of its own times. It holds until any stretch is next read. */
  at(time: number): ClockFilter {
    const { states, pings } = this;
    let k = this.cursor;
    if ((k > 0 && states[2 * SIZE * (k - 1)] >= time) || (k < pings.length && states[2 * SIZE * k] < time))
      k = this.cursor = countBefore(pings.length, time, (j) => states[2 * SIZE * j]);
    if (k < pings.length) behind.load(states, 2 * SIZE * k + SIZE).advance(time, this.wander);
    else behind.clear();
    return this.fromStart(k, time).join(behind);
  }

  /** The offset at a common time, by a step of Newton's method from the offset of a ping nearby. */
  offsetAtCommon(time: number): number {
    let guess = this.states[2 * SIZE * Math.min(this.cursor, this.pings.length - 1) + 1];
    for (;;) {
      const { offset, rate } = this.at(time + guess);
      const step = (offset - guess) / (1 - rate);
      guess += step;
      if (!(Math.abs(step) > STRAIGHT)) return guess;
    }
  }

  /** How far it is ahead of another, at a common time. */
  less(other: Stretch, time: number): Measured {
    if (other === this) return { value: 0, sigma: 0 };
    const [own, theirs] = [this.offsetAtCommon(time), other.offsetAtCommon(time)];
    const variance = this.at(time + own).variance + other.at(time + theirs).variance;
    return { value: this.origin - other.origin + own - theirs, sigma: Math.sqrt(variance) };
  }

  /** For a ping that it does not rest on. */
  read(ping: Ping): void {
    const clock = this.at(ping.since(this.origin));
    this.judge(ping, clock);
    ping.sent = ping.lag(this.origin) - clock.offset;
  }

  /** A filter of the caller's own, at the last ping or else the first. */
  filterAt(last: boolean): ClockFilter {
    return new ClockFilter().load(this.states, last ? this.states.length - 2 * SIZE : SIZE);
  }

  private judge(ping: Ping, { offset, variance }: ClockFilter): void {
    ping.miss = ping.offsetFrom(this.origin) - offset;
    ping.missVariance = ping.variance + variance;
  }

  /** What the first `count` pings say of a time. */
  private fromStart(count: number, time: number): ClockFilter {
    return (count > 0 ? ahead.load(this.states, 2 * SIZE * (count - 1)) : ahead.clear()).advance(time, this.wander);
  }
}
