// The signals that are known to have been sent, on one clock, for other sensors' arrivals to be matched with.
import { type Arrival, countBefore, groupBy } from "../recording.js";

export interface Signal {
  source?: string;
  id?: string;
  /** Seconds. */
  time: number;
}

/** One sensor's hearing of a beacon. Its `time` is on that sensor's clock, less the time of flight. */
export interface Ping extends Signal {
  arrival: Arrival;
  /** Its place in the log. */
  row: number;
  /** The beacon's usual time between signals; infinite if it sent one. */
  interval: number;
}

/** One signal of a beacon. */
export interface Emission extends Signal {
  row: number;
  pings: Ping[];
}

export const byTime = (a: { time: number }, b: { time: number }): number => a.time - b.time;
export const timeOf = ({ time }: { time: number }): number => time;

export const sameId = (a: Signal, b: Signal): boolean => a.id === b.id || a.id === undefined || b.id === undefined;

export class Timeline<T extends Signal> {
  private readonly sources: Map<string | undefined, T[]>;

  constructor(readonly signals: T[]) {
    this.sources = groupBy(signals.sort(byTime), ({ source }) => source);
  }

  of({ source }: Signal): T[] {
    return this.sources.get(source) ?? [];
  }

  /** The signal of the same source, and id, that is nearest to `time` and no farther than `gate`. */
  near(like: Signal, time: number, gate: number): T | undefined {
    const signals = this.of(like);
    let nearest: T | undefined;
    for (let k = countBefore(signals, time - gate, timeOf); signals[k]?.time <= time + gate; k++) {
      if (sameId(signals[k], like)) [nearest, gate] = [signals[k], Math.abs(signals[k].time - time)];
    }
    return nearest;
  }
}
