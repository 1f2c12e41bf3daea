// Splits arrivals into events. One counting sort brings together the rows of each id, or of each source where there are no
// ids, and those are then cut by their times. The order of the rows does not decide the events.
import { type Arrivals, Whole } from "../core/blocks/arrivals.js";
import { groupBy, NONE, sortByKey } from "../core/blocks/columns.js";
import { State } from "../core/blocks/observations.js";
import { Box } from "../core/box.js";
import { windowOf } from "../read/log/extent.js";
import type { Log } from "../read/log/open.js";
import { earliestOf, type Events, SOME, sourceOf } from "./events.js";
import { Hearers } from "./hearers.js";

/** Windows within which a sensor's second hearing is an echo. */
const ECHO_REACH = 2;
/** Seconds. No counter comes round faster. */
const SHORTEST_ROUND = 1e-3;
/** Rows. Runs of one id that stand farther apart may be different events. */
const APART = 16;

const ascending = (a: number, b: number): number => a - b;

/** Cuts before each row for which `starts` holds. */
function cutWhere(rows: number[], starts: (previous: number, row: number) => boolean): number[][] {
  const parts: number[][] = [];
  for (const [k, row] of rows.entries()) {
    if (k === 0 || starts(rows[k - 1], row)) parts.push([]);
    parts[parts.length - 1].push(row);
  }
  return parts;
}

/** A key for each row: its id, else its source, but its own for a row of the log that is a whole event. */
function keysOf({ count, id, source, whole, seconds, ids, sources }: Arrivals): [keys: Int32Array, range: number] {
  const keys = new Int32Array(count);
  const unnamed = ids.values.length + 2;
  let next = unnamed + sources.values.length;
  for (let row = 0; row < count; row++) {
    if (whole[row]) keys[row] = whole[row] === Whole.First || row === 0 ? next++ : next - 1;
    else if (id[row] !== NONE) keys[row] = 1 + id[row];
    // With neither an id nor a time, a row is in no event and keeps key 0.
    else if (!Number.isNaN(seconds[row])) keys[row] = unnamed + source[row];
  }
  return [keys, next];
}

/** It learns from each block of a log how to split the next. */
export class EventSplitter {
  /** The shortest time in which an id has been seen to come round, s. */
  private round = Infinity;
  /** Each sensor's source, until one has heard two. So far the column may tell of the sensors, and not of senders. */
  private sourceOfSensor: Map<string, string> | undefined = new Map();
  private readonly box = new Box();

  // Of the block in hand.
  private arrivals!: Arrivals;
  private hearers!: Hearers;
  private window = 0;
  /** The events so far: their rows, where each ends among those, and its window. */
  private rows!: Int32Array;
  private ends: number[] = [];
  private windows: number[] = [];

  constructor(private readonly log: Log) {}

  /** The events are in the order of output, and all `Waiting`. */
  split(arrivals: Arrivals): Events {
    this.arrivals = arrivals;
    this.hearers = new Hearers(arrivals, this.log);
    this.window = windowOf(this.log);
    [this.rows, this.ends, this.windows] = [new Int32Array(arrivals.count), [0], []];
    this.learnSources();
    const [keys, range] = keysOf(arrivals);
    const { order, offsets } = sortByKey(keys, range);
    for (let key = 1; key < range; key++) {
      const [from, to] = [offsets[key], offsets[key + 1]];
      if (from === to) continue;
      if (arrivals.whole[order[from]]) this.add(order, from, to, this.fold(order, from, to));
      else if (arrivals.id[order[from]] === NONE) this.splitByWindow(order.subarray(from, to));
      else if (this.sourceOfSensor || sourceOf(arrivals, order, from, to) !== NONE) this.splitId(order, from, to);
      else
        for (const rows of groupBy(order.subarray(from, to), (row) => arrivals.source[row]).values())
          this.splitId(rows, 0, rows.length);
    }
    return this.inOrder();
  }

  private learnSources(): void {
    const { arrivals } = this;
    for (let row = 0; this.sourceOfSensor && row < arrivals.count; row++) {
      if (arrivals.source[row] === NONE) continue;
      const [{ id }, source] = [arrivals.sensorAt(row), arrivals.sources.values[arrivals.source[row]]];
      const known = this.sourceOfSensor.get(id);
      if (known === undefined) this.sourceOfSensor.set(id, source);
      else if (known !== source) this.sourceOfSensor = undefined;
    }
  }

  private secondsBetween(from: number, to: number): number {
    return this.arrivals.elapsed(from, to) / 1e9;
  }

  private readonly byTime = (a: number, b: number): number => this.arrivals.elapsed(b, a) || a - b;

  /**
   * The window of the event that begins with the row `start`. An array that moves is far smaller than the area that it
   * has covered, so there the window shrinks until it is that of the sensors which are heard within it.
   */
  private windowAt(start: number, rows: ArrayLike<number>, from: number, to: number, sorted: boolean): number {
    const { log, box, hearers, arrivals } = this;
    for (let window = this.window; ;) {
      if (!log.extent.moves) return window;
      box.clear();
      for (let at = from; at < to; at++) {
        const row = rows[at];
        if (this.secondsBetween(start, row) > window) {
          if (sorted) break;
          continue;
        }
        box.add(hearers.stateAt(row), State.Position, 3);
        if (arrivals.other) box.add(hearers.stateOf(arrivals.other[row]), State.Position, 3);
      }
      const narrower = windowOf(log, box.width);
      if (!(narrower < window)) return window;
      window = narrower;
    }
  }

  private add(rows: ArrayLike<number>, from: number, to: number, window: number): void {
    let at = this.ends[this.ends.length - 1];
    for (let k = from; k < to; k++) this.rows[at++] = rows[k];
    this.ends.push(at);
    this.windows.push(window);
  }

  /** With no id, an event is what follows its first arrival within the window, and the echoes just after. */
  private splitByWindow(rows: Int32Array): void {
    const { ends, windows } = this;
    const first = ends.length - 1;
    let sorted = true;
    for (let at = 1; sorted && at < rows.length; at++) sorted = this.arrivals.elapsed(rows[at - 1], rows[at]) >= 0;
    // The sort of a plain array takes the runs that are in order as they are.
    if (!sorted) rows.set(Array.from(rows).sort(this.byTime));
    for (let from = 0, last = NONE, to; from < rows.length; from = to) {
      const window = this.windowAt(rows[from], rows, from, rows.length, true);
      for (to = from + 1; to < rows.length && !(this.secondsBetween(rows[from], rows[to]) > window);) to++;
      const echoes = last !== NONE && this.areEchoes(rows, last, from, to, windows[windows.length - 1]);
      this.add(rows, from, to, window);
      if (!echoes) last = from;
      else {
        ends.splice(-2, 1);
        windows.pop();
      }
    }
    for (let k = first; !sorted && k < ends.length - 1; k++) this.rows.subarray(ends[k], ends[k + 1]).sort();
  }

  /** Whether the rows from `from` only repeat a few sensors of the event that is just before them, from `last`. */
  private areEchoes(rows: Int32Array, last: number, from: number, to: number, window: number): boolean {
    const { hearers } = this;
    if (this.arrivals.other || this.secondsBetween(rows[last], rows[from]) > ECHO_REACH * window) return false;
    if (hearers.count(rows, from, to) >= Math.min(SOME, hearers.count(rows, last, from))) return false;
    return rows
      .subarray(from, to)
      .every((row) => rows.subarray(last, from).some((other) => hearers.isSame(row, other)));
  }

  /** Rows that are far apart in a log may have been given different turns of a clock that comes round. Returns the window. */
  private fold(rows: ArrayLike<number>, from: number, to: number): number {
    const { arrivals, window } = this;
    const { period } = this.log.timebase;
    for (let at = from, first = NONE; period && at < to; at++) {
      if (first === NONE && arrivals.isTimed(rows[at])) first = rows[at];
      const gap = this.secondsBetween(first, rows[at]);
      const turns = Math.round(gap / period);
      if (turns && Math.abs(gap - turns * period) <= ECHO_REACH * window) arrivals.shift(rows[at], -turns * period);
    }
    return window;
  }

  /**
   * An id has come round if a sensor has it again after more than an echo's delay. Short of that its rows stay
   * together, so that one bad clock shows as an outlier.
   */
  private splitId(rows: Int32Array | number[], from: number, to: number): void {
    this.fold(rows, from, to);
    const start = earliestOf(this.arrivals, rows, from, to);
    const window = this.windowAt(start, rows, from, to, false);
    const reach = Math.max(ECHO_REACH * window, SHORTEST_ROUND);
    let spread = false;
    for (let at = from; at < to; at++) spread ||= this.secondsBetween(start, rows[at]) > reach;
    const scattered = rows[to - 1] - rows[from] >= to - from + APART - 1;
    // Two runs need this many rows between them, each with enough sensors to be an event.
    if (!spread && (!scattered || to - from < 2 * (SOME - 1))) return this.add(rows, from, to, window);
    const own = Array.from(rows.slice(from, to));
    for (const part of spread ? this.byRounds(own, window, reach) : this.byRuns(own))
      this.add(part, 0, part.length, window);
  }

  private byRounds(rows: number[], window: number, reach: number): number[][] {
    const { arrivals, hearers } = this;
    const timed = rows.filter((row) => arrivals.isTimed(row));
    const sorted = timed.toSorted(this.byTime);
    const last = new Map<number, number>();
    let [round, repeats] = [this.round, 0];
    for (const row of sorted) {
      const gap = this.secondsBetween(last.get(hearers.of(row)) ?? row, row);
      if (gap > reach) [round, repeats] = [Math.min(round, gap), repeats + 1];
      last.set(hearers.of(row), row);
    }
    if (repeats >= SOME) this.round = round;
    // A sensor may have missed a few rounds.
    const pause = Math.max(window, round / 4);
    const parts = cutWhere(sorted, (previous, row) => this.secondsBetween(previous, row) > pause);
    if (timed.length < rows.length) {
      // A row with no time goes with the row of its id above it.
      const partOf = new Map(parts.flatMap((part) => part.map((row) => [row, part])));
      let part = partOf.get(timed[0]) as number[];
      for (const row of rows) {
        if (arrivals.isTimed(row)) part = partOf.get(row) as number[];
        else part.push(row);
      }
    }
    return parts.map((part) => part.sort(ascending));
  }

  /** Where times start afresh in each event, only their place in the log shows that an id has come round. */
  private byRuns(rows: number[]): number[][] {
    const { arrivals, hearers } = this;
    const { delay } = arrivals;
    const runs = cutWhere(rows, (previous, row) => row - previous > APART);
    if (runs.length === 1 || runs.some((run) => hearers.count(run) < (delay ? SOME - 1 : SOME))) return [rows];
    const first = new Map(runs[0].map((row) => [hearers.of(row), row]));
    const changes = rows.slice(runs[0].length).map((again) => {
      const once = first.get(hearers.of(again));
      return once === undefined ? NaN : delay ? -Math.abs(delay[once] - delay[again]) : arrivals.elapsed(once, again);
    });
    // Copies are all the same, and echoes all later.
    return changes.some((change) => change <= 0) && changes.some(Boolean) ? runs : [rows];
  }

  private inOrder(): Events {
    const { arrivals, hearers, rows, ends, windows } = this;
    const count = windows.length;
    const starts = new Int32Array(count);
    const eventAt = new Int32Array(arrivals.count).fill(NONE);
    for (let k = 0; k < count; k++) {
      starts[k] = earliestOf(arrivals, rows, ends[k], ends[k + 1]);
      eventAt[rows[ends[k]]] = k;
    }
    const sequence: number[] = [];
    for (let row = 0; row < eventAt.length; row++) if (eventAt[row] !== NONE) sequence.push(eventAt[row]);
    if (this.log.inTimeOrder) sequence.sort((a, b) => this.byTime(starts[a], starts[b]));
    const [offsets, order] = [new Int32Array(count + 1), eventAt];
    const [start, window] = [new Int32Array(count), new Float64Array(count)];
    for (let k = 0, at = 0; k < count; k++) {
      const event = sequence[k];
      for (let from = ends[event]; from < ends[event + 1]; from++) order[at++] = rows[from];
      offsets[k + 1] = at;
      start[k] = starts[event];
      window[k] = windows[event];
    }
    return { arrivals, hearers, count, offsets, order, start, window, fate: new Uint8Array(count) };
  }
}
