// The arrivals of the sources that are to be located. They are most of a log, so they stay in their columns.
import type { Arrivals } from "../core/blocks/arrivals.js";
import { NONE, sortByKey } from "../core/blocks/columns.js";
import { type Arrival, countBefore, type OwnClock } from "./recording.js";

/** An arrival without an id may belong to any event. */
export const sameId = (a: number, b: number): boolean => a === b || a === NONE || b === NONE;

export class SourceRows {
  private bySensor: Int32Array[] | undefined;

  /** For each row, `sensor` has its index in the recording, or `NONE` if the row is faulty; `id` has its event's. */
  constructor(
    readonly block: Arrivals,
    readonly sensor: Int32Array,
    readonly id: Int32Array,
    private readonly sensorCount: number,
  ) {}

  arrivalAt(row: number): Arrival {
    const { seconds, nanoseconds } = this.block;
    return { sensor: this.sensor[row], seconds: seconds[row], nanoseconds: nanoseconds[row], row };
  }

  /** A row's time on its sensor's clock, in seconds since a whole second. */
  since(origin: number, row: number): number {
    return this.block.seconds[row] - origin + this.block.nanoseconds[row] / 1e9;
  }

  /** A sensor's rows, in the order of its clock. Most logs never need them. */
  heardBy(sensor: number): Int32Array {
    if (!this.bySensor) {
      const [order, keys] = [new Int32Array(this.sensor.length), this.sensor.map((i) => i - NONE)];
      const offsets = sortByKey(keys, this.sensorCount + 1, order);
      this.bySensor = Array.from({ length: this.sensorCount }, (_, i) => {
        const rows = order.subarray(offsets[i + 1], offsets[i + 2]);
        const sorted = rows.every((row, k) => k === 0 || this.block.elapsed(rows[k - 1], row) >= 0);
        return sorted ? rows : rows.sort((a, b) => this.block.elapsed(b, a));
      });
    }
    return this.bySensor[sensor];
  }

  /** How many of a sensor's rows come before a time. */
  countBefore({ sensor, origin }: OwnClock, time: number): number {
    const rows = this.heardBy(sensor);
    return countBefore(rows.length, time, (k) => this.since(origin, rows[k]));
  }

  /** A sensor's rows within `gate` of a time that have the source and the id of the row `like`. */
  near(clock: OwnClock, like: number, time: number, gate: number): number[] {
    const [rows, found] = [this.heardBy(clock.sensor), [] as number[]];
    const { source } = this.block;
    for (let k = this.countBefore(clock, time - gate); k < rows.length; k++) {
      if (this.since(clock.origin, rows[k]) > time + gate) break;
      if (source[rows[k]] === source[like] && sameId(this.id[rows[k]], this.id[like])) found.push(rows[k]);
    }
    return found;
  }
}
