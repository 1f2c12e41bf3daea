// A track's state after each row, packed into one array of numbers: as objects, a stretch would fill the heap.
import { NONE, withRoom } from "../core/blocks/columns.js";
import type { Candidate, Standing } from "./report.js";
import type { Track } from "./track.js";

/** A hypothesis at one time. */
export interface Moment extends Candidate {
  origins: ArrayLike<number>;
  /** The likeliest moment that came of it, and how far behind the best that way is in the end. */
  next: Moment | undefined;
  verdict: number;
}

/** The track after a row. It has no moments if the row was not taken in. */
export interface Step extends Standing {
  place: number;
  time: number;
  moments: Moment[];
  width: number;
  bent: boolean;
}

const FROM_BEST = [0];

/** What starts a step's numbers. */
enum Head {
  Length,
  Place,
  Moments,
  Count,
}

export class History {
  count = 0;
  /** The highest place of any step. */
  lastPlace = 0;
  private numbers = new Float64Array(0);
  private readonly starts = [0];
  /** Where the next number is written or read. */
  private at = 0;

  /** Starts again, with what `from` gave. */
  reset(kept: ArrayLike<number> = []): void {
    this.count = this.lastPlace = 0;
    (this.numbers = withRoom(this.numbers, kept.length)).set(kept);
    for (this.at = 0; this.at < kept.length; this.close()) this.at += kept[this.at + Head.Length];
  }

  /** With the `track` if it took the row in. Its hypotheses then have this step's moments as their origins. */
  add(place: number, time: number, track: Track | undefined): void {
    const start = (this.at = this.starts[this.count]);
    const { hypotheses = [], troubled = false, bent = false, widening = 1, width = 0, floor } = track ?? {};
    for (const value of [0, place, hypotheses.length, time, Number(troubled), Number(bent), widening, width])
      this.put(value);
    this.putList(floor);
    for (let k = 0; k < hypotheses.length; k++) {
      const { expected, deficit, cost, estimate, excluded, origins } = hypotheses[k];
      for (const value of [expected, deficit, cost]) this.put(value);
      this.putList(estimate);
      this.putList(excluded);
      this.putList(origins);
      hypotheses[k].origins = k ? [...new Array<number>(k).fill(Infinity), 0] : FROM_BEST;
    }
    this.numbers[start + Head.Length] = this.at - start;
    this.close();
  }

  /** A copy of the steps from the first whose place is `end` or more, and of the last before those that has moments. */
  from(end: number): Float64Array {
    const { numbers, starts, count } = this;
    let [first, last] = [0, NONE];
    for (; first < count && numbers[starts[first] + Head.Place] < end; first++)
      if (numbers[starts[first] + Head.Moments]) last = first;
    const taken = last === NONE ? [] : numbers.subarray(starts[last], starts[last + 1]);
    const kept = new Float64Array(taken.length + starts[count] - starts[first]);
    kept.set(taken);
    kept.set(numbers.subarray(starts[first], starts[count]), taken.length);
    return kept;
  }

  /** Its estimates are views, which the caller may change. */
  stepAt(k: number): Step {
    const { numbers } = this;
    this.at = this.starts[k] + Head.Count;
    const place = numbers[this.starts[k] + Head.Place];
    const step: Step = {
      place,
      time: this.get(),
      troubled: !!this.get(),
      bent: !!this.get(),
      widening: this.get(),
      width: this.get(),
      floor: this.getList(),
      moments: [],
    };
    while (this.at < this.starts[k + 1])
      step.moments.push({
        expected: this.get(),
        deficit: this.get(),
        cost: this.get(),
        estimate: this.getList()!,
        excluded: this.getList(),
        origins: this.getList() ?? [],
        next: undefined,
        verdict: Infinity,
      });
    return step;
  }

  private close(): void {
    this.lastPlace = Math.max(this.lastPlace, this.numbers[this.starts[this.count] + Head.Place]);
    this.starts[++this.count] = this.at;
  }

  private put(value: number): void {
    if (this.at === this.numbers.length) this.numbers = withRoom(this.numbers, this.at + 1);
    this.numbers[this.at++] = value;
  }

  private putList(values: ArrayLike<number> | undefined): void {
    this.put(values?.length ?? 0);
    for (let k = 0; values && k < values.length; k++) this.put(values[k]);
  }

  private get(): number {
    return this.numbers[this.at++];
  }

  private getList(): Float64Array | undefined {
    const length = this.get();
    return length ? this.numbers.subarray(this.at, (this.at += length)) : undefined;
  }
}
