// The signals that are known to have been sent, on one clock, for other sensors' arrivals to be matched with.
import { groupBy } from "../../core/blocks/columns.js";
import { type Arrival, countBefore } from "../recording.js";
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
const timeOf = ({ time }: Emission): number => time;

export const emissionOf = ({ beacon, id, row }: Ping, time: number, pings: Ping[]): Emission => ({
  beacon,
  id,
  time,
  row,
  pings,
});

export class Timeline {
  private readonly byBeacon: Map<number, Emission[]>;

  constructor(readonly signals: Emission[]) {
    this.byBeacon = groupBy(signals.sort(byTime), ({ beacon }) => beacon);
  }

  of(beacon: number): Emission[] {
    return this.byBeacon.get(beacon) ?? [];
  }

  /** The signal of the same beacon, and id, that is nearest to `time` and no farther than `gate`. */
  near({ beacon, id }: Ping, time: number, gate: number): Emission | undefined {
    const signals = this.of(beacon);
    let nearest: Emission | undefined;
    for (let k = countBefore(signals, time - gate, timeOf); k < signals.length && signals[k].time <= time + gate; k++) {
      if (!sameId(signals[k].id, id)) continue;
      nearest = signals[k];
      gate = Math.abs(nearest.time - time);
    }
    return nearest;
  }
}
