// Who heard a block's arrivals. One sensor may have several entries in the block, as when two files place it.
import type { Arrivals, Sensor } from "../core/blocks/arrivals.js";
import { Dictionary, isSameRun } from "../core/blocks/columns.js";
import { State } from "../core/blocks/observations.js";
import type { Log } from "../read/log/open.js";
import { stateOf } from "../read/signal.js";

const isListed = ({ line, problem }: Sensor): boolean => line > 0 && !problem;

export class Hearers {
  /** For each of the block's sensors, a number that it shares only with its namesakes. */
  private readonly numbers: Int32Array;
  /** For each number: the latest count in which it was met. */
  private readonly marks: Int32Array;
  private counts = 0;
  private readonly states: (Float64Array | undefined)[] = [];

  constructor(
    private readonly arrivals: Arrivals,
    private readonly log: Pick<Log, "frame" | "signal">,
  ) {
    const names = new Dictionary<string>();
    this.numbers = Int32Array.from(arrivals.sensors.values, ({ id, position }) =>
      names.indexOf(id || String(position)),
    );
    this.marks = new Int32Array(names.values.length);
  }

  /** The same for two rows of one sensor, or of one pair. */
  of(row: number): number {
    const { sensor, other } = this.arrivals;
    const own = this.numbers[sensor[row]];
    return other && other[row] >= 0 ? own + this.marks.length * (1 + this.numbers[other[row]]) : own;
  }

  /** How many different ones these rows have. With `listed`, only the table's usable sensors count. */
  count(rows: ArrayLike<number>, from = 0, to = rows.length, listed = false): number {
    const { arrivals, marks } = this;
    if (arrivals.other) return new Set(Array.from({ length: to - from }, (_, k) => this.of(rows[from + k]))).size;
    let count = 0;
    this.counts++;
    for (let at = from; at < to; at++) {
      const hearer = this.of(rows[at]);
      if (marks[hearer] === this.counts || (listed && !isListed(arrivals.sensorAt(rows[at])))) continue;
      marks[hearer] = this.counts;
      count++;
    }
    return count;
  }

  /** A sensor that has moved is as good as another. */
  isSame(a: number, b: number): boolean {
    if (this.of(a) !== this.of(b)) return false;
    return !this.arrivals.state || isSameRun(this.stateAt(a), 0, this.stateAt(b), 0, 3);
  }

  stateOf(sensor: number): Float64Array {
    const { frame, signal } = this.log;
    return (this.states[sensor] ??= stateOf(this.arrivals.sensors.values[sensor], frame, signal));
  }

  stateAt(row: number): Float64Array {
    const { arrivals } = this;
    if (!arrivals.hasOwnState(row)) return this.stateOf(arrivals.sensor[row]);
    return (arrivals.state as Float64Array).subarray(row * State.Count, (row + 1) * State.Count);
  }
}
