// The sensors of one event that its fix can use, with what each measured. One list serves event after event.
import { MAX_SENSORS } from "../../assembly/abi.js";
import { NONE } from "../core/blocks/columns.js";

export class Members {
  count = 0;
  /** Its index among the block's sensors. */
  readonly sensor: Int32Array;
  /** Its row in the block and its place in the event. Sensors that pairs have named have no row. */
  readonly row: Int32Array;
  readonly place: Int32Array;
  /** Nanoseconds after any time that they share. NaN is missing, here and in the frequency. */
  readonly time: Float64Array;
  readonly frequency: Float64Array;

  /** A sensor more than a fix can use shows that there are too many. */
  constructor(readonly room = MAX_SENSORS + 1) {
    [this.sensor, this.row, this.place] = [0, 0, 0].map(() => new Int32Array(room));
    [this.time, this.frequency] = [0, 0].map(() => new Float64Array(room));
  }

  /** Puts one in the place of member k, or adds it if k is the count. */
  set(k: number, sensor: number, row: number, place: number, time: number, frequency: number): void {
    if (k === this.room) return;
    if (k === this.count) this.count++;
    this.sensor[k] = sensor;
    this.row[k] = row;
    this.place[k] = place;
    this.time[k] = time;
    this.frequency[k] = frequency;
  }

  countTimed(): number {
    let timed = 0;
    for (let k = 0; k < this.count; k++) if (!Number.isNaN(this.time[k])) timed++;
    return timed;
  }

  /** The reference needs both kinds of measurement. It is the earliest, so that the rows' order changes no fix. */
  reference(): number {
    const { time, frequency } = this;
    let best = NONE;
    for (let k = 0; k < this.count; k++) {
      if (Number.isNaN(time[k])) continue;
      const gain = best === NONE ? 1 : Number(Number.isNaN(frequency[best])) - Number(Number.isNaN(frequency[k]));
      if (gain > 0 || (gain === 0 && time[k] < time[best])) best = k;
    }
    return best;
  }

  /** The one with the median frequency, which is no wild one. */
  middle(): number {
    const { frequency, count } = this;
    return Array.from({ length: count }, (_, k) => k).sort((a, b) => frequency[a] - frequency[b])[count >> 1];
  }

  /** The frequencies that were measured. */
  countFrequencies(): number {
    let count = 0;
    for (let k = 0; k < this.count; k++) if (!Number.isNaN(this.frequency[k])) count++;
    return count;
  }
}
