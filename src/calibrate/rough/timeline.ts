// The signals that are known to have been sent, on one clock, for other sensors' arrivals to be matched with.
import { type Arrival, countEarlier } from "../recording.js";
import { sameId } from "../source-rows.js";

interface BeaconSignal {
  beacon: number;
  /** Of its event, or `NONE`. */
  id: number;
  /** Seconds. */
  time: number;
  /** Its place in the log. */
  row: number;
}

/** One sensor's hearing of a beacon. Its `time` is on that sensor's clock, less the time of flight. */
export interface Ping extends BeaconSignal {
  arrival: Arrival;
  /** The beacon's usual time between signals; infinite if it sent one. */
  interval: number;
  /** The number of the run of matches that it ends up in, or `NONE`. */
  run: number;
}

/** One signal of a beacon. */
export interface Emission extends BeaconSignal {
  pings: Ping[];
}

export const byTime = (a: BeaconSignal, b: BeaconSignal): number => a.time - b.time;

export const emissionOf = ({ beacon, id, row }: Ping, time: number): Emission => ({ beacon, id, time, row, pings: [] });

export interface Match {
  ping: Ping;
  emission: Emission;
}

export const offsetOf = ({ ping, emission }: Match): number => ping.time - emission.time;

export function offsetBetween(a: Match, b: Match, time: number): number {
  const span = b.ping.time - a.ping.time;
  return offsetOf(a) + (span > 0 ? ((offsetOf(b) - offsetOf(a)) * (time - a.ping.time)) / span : 0);
}

export class Timeline {
  private readonly byBeacon: Emission[][] = [];

  constructor(readonly signals: Emission[]) {
    for (const signal of signals.sort(byTime)) (this.byBeacon[signal.beacon] ??= []).push(signal);
  }

  of(beacon: number): Emission[] {
    return this.byBeacon[beacon] ?? [];
  }

  /** The signal of the same beacon, and id, that is nearest to `time` and no farther than `gate`. */
  near({ beacon, id }: Ping, time: number, gate: number): Emission | undefined {
    const own = this.of(beacon);
    let nearest: Emission | undefined;
    for (let k = countEarlier(own, time - gate); k < own.length && own[k].time <= time + gate; k++)
      if (sameId(own[k].id, id)) gate = Math.abs((nearest = own[k]).time - time);
    return nearest;
  }
}
