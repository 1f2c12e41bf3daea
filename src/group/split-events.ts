// Splits arrivals into events. One counting sort brings together the rows of each id, or of each source where there are no
// ids, and those are then cut by their times. The order of the rows does not decide the events.
import { MAX_SENSORS } from "../../assembly/abi.js";
import { type Arrivals, Whole } from "../core/blocks/arrivals.js";
import { groupBy, NONE, sortByKey, withRoom } from "../core/blocks/columns.js";
import { State } from "../core/blocks/observations.js";
import { Box } from "../core/box.js";
import { windowOf } from "../read/log/extent.js";
import type { Log } from "../read/log/open.js";
import { earliestOf, EVENT_SENSORS, type Events, sourceOf } from "./events.js";
import { Hearers } from "./hearers.js";

/** Windows within which a sensor's second hearing is an echo. */
const ECHO_REACH = 2;
/** Seconds. No counter comes round faster. */
const SHORTEST_ROUND = 1e-3;
/** Rows. Runs of one id that stand farther apart may be different events. */
const APART = 16;

const ascending = (a: number, b: number): number => a - b;

/** Stable. It is an insertion sort for as long as that is the quicker, as it is where only neighbours are out of order. */
function sortByTime(arrivals: Arrivals, rows: Int32Array): void {
  const mostMoves = rows.length * Math.log2(rows.length);
  for (let at = 1, moves = 0; at < rows.length; at++) {
    const row = rows[at];
    let to = at;
    for (; to > 0 && arrivals.elapsed(rows[to - 1], row) < 0; to--) rows[to] = rows[to - 1];
    rows[to] = row;
    if ((moves += at - to) > mostMoves) return void rows.sort((a, b) => arrivals.elapsed(b, a) || a - b);
  }
}

/** Cuts before each row for which `starts` holds. */
function cutWhere(rows: number[], starts: (previous: number, row: number) => boolean): number[][] {
  const parts: number[][] = [];
  for (const [k, row] of rows.entries()) {
    if (k === 0 || starts(rows[k - 1], row)) parts.push([]);
    parts[parts.length - 1].push(row);
  }
  return parts;
}

/** Gives each row a key: its id, else its source, but its own for a row of the log that is a whole event. Returns their range. */
function findKeys({ id, source, whole, seconds, ids, sources }: Arrivals, keys: Int32Array): number {
  const unnamed = ids.values.length + 2;
  let next = unnamed + sources.values.length;
  for (let row = 0; row < keys.length; row++) {
    if (whole[row]) keys[row] = whole[row] === Whole.First || row === 0 ? next++ : next - 1;
    else if (id[row] !== NONE) keys[row] = 1 + id[row];
    // With neither an id nor a time, a row is in no event.
    else keys[row] = Number.isNaN(seconds[row]) ? 0 : unnamed + source[row];
  }
  return next;
}

/** How many first rows hold the whole of every event that has a row before `horizon`. Ids are numbered as they first appear. */
function rowsToSplit(arrivals: Arrivals, horizon: number, window: number): number {
  const { count, id, whole } = arrivals;
  let [lastId, latest] = [NONE, -Infinity];
  for (let row = 0; row < horizon; row++) {
    if (id[row] > lastId) lastId = id[row];
    if (arrivals.roughTime(row) > latest) latest = arrivals.roughTime(row);
  }
  // Echoes may start at the end of their reach, and last a window. One more allows for the rounding of these times.
  const until = latest + (ECHO_REACH + 2) * window + Math.abs(latest) * Number.EPSILON;
  let end = count;
  for (; end > horizon; end--) {
    const row = end - 1;
    if (!whole[row] && (id[row] === NONE ? arrivals.roughTime(row) <= until : id[row] <= lastId)) break;
  }
  while (end < count && whole[end] === Whole.Further) end++;
  return end;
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
  /** The events so far: how many, their rows, where each starts among those, its earliest row and its window. */
  private count = 0;
  private rows = new Int32Array(0);
  private offsets = new Int32Array(0);
  private starts = new Int32Array(0);
  private windows = new Float64Array(0);
  /** Room for two more numbers for each row. Fresh memory for each block would cost as much as the work. */
  private keys = new Int32Array(0);
  private order = new Int32Array(0);

  constructor(private readonly log: Log) {}

  /**
   * The events are in the order of output, and all `Waiting`. They hold until the next call.
   * Only those with a row before `horizon` are sure to be among them, and whole.
   */
  split(arrivals: Arrivals, horizon = arrivals.count): Events {
    this.arrivals = arrivals;
    this.hearers = new Hearers(arrivals, this.log);
    this.window = windowOf(this.log);
    this.count = 0;
    const size = horizon < arrivals.count ? rowsToSplit(arrivals, horizon, this.window) : arrivals.count;
    for (const name of ["rows", "offsets", "starts", "keys", "order"] as const)
      this[name] = withRoom(this[name], size + 1);
    this.windows = withRoom(this.windows, size);
    this.learnSources();
    const [{ order }, keys] = [this, this.keys.subarray(0, size)];
    const offsets = sortByKey(keys, findKeys(arrivals, keys), order);
    for (let key = 1; key < offsets.length - 1; key++) {
      const [from, to] = [offsets[key], offsets[key + 1]];
      if (from === to) continue;
      if (arrivals.whole[order[from]]) {
        this.alignTurns(order, from, to);
        this.add(order, from, to, this.window);
      } else if (arrivals.id[order[from]] === NONE) this.splitByWindow(order.subarray(from, to));
      else if (this.sourceOfSensor || sourceOf(arrivals, order, from, to) !== NONE) this.splitId(order, from, to);
      else
        for (const rows of groupBy(order.subarray(from, to), (row) => arrivals.source[row]).values())
          this.splitId(rows, 0, rows.length);
    }
    return this.inOrder(size);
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

  /**
   * The window of the event that begins with the row `start`. An array that moves is far smaller than the area that it
   * has covered, so there the window shrinks until it is that of the sensors which are heard within it.
   */
  private windowAt(start: number, rows: ArrayLike<number>, from: number, to: number, sorted: boolean): number {
    const { log, box, hearers, arrivals } = this;
    if (!log.extent.moves) return this.window;
    for (let window = this.window; ;) {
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

  private add(
    rows: ArrayLike<number>,
    from: number,
    to: number,
    window: number,
    start = earliestOf(this.arrivals, rows, from, to),
  ): void {
    this.starts[this.count] = start;
    this.windows[this.count++] = window;
    this.offsets[this.count] = this.offsets[this.count - 1];
    this.extend(rows, from, to);
  }

  /** Adds rows to the last event. */
  private extend(rows: ArrayLike<number>, from: number, to: number): void {
    let at = this.offsets[this.count];
    const first = this.offsets[this.count - 1];
    // An event's rows stay in the order of the log. For the usual few, insertion is quicker than a call of `sort`.
    const few = at - first + to - from <= MAX_SENSORS;
    for (let k = from; k < to; k++) {
      let place = at++;
      for (; few && place > first && this.rows[place - 1] > rows[k]; place--) this.rows[place] = this.rows[place - 1];
      this.rows[place] = rows[k];
    }
    if (!few) this.rows.subarray(first, at).sort();
    this.offsets[this.count] = at;
  }

  /** With no id, an event is what follows its first arrival within the window, and the echoes just after. */
  private splitByWindow(rows: Int32Array): void {
    const { arrivals } = this;
    sortByTime(arrivals, rows);
    if (this.log.options.dopplerOnly) return this.splitBySilence(rows);
    for (let from = 0, last = NONE, to; from < rows.length; from = to) {
      const start = rows[from];
      const window = this.windowAt(start, rows, from, rows.length, true);
      for (to = from + 1; to < rows.length && !(this.secondsBetween(start, rows[to]) > window);) to++;
      if (last !== NONE && this.areEchoes(rows, last, from, to, this.windows[this.count - 1]))
        this.extend(rows, from, to);
      else this.add(rows, (last = from), to, window, start);
    }
  }

  private splitBySilence(rows: Int32Array): void {
    for (const part of cutWhere([...rows], (previous, row) => this.secondsBetween(previous, row) > this.window))
      this.add(part, 0, part.length, this.window);
  }

  /** Whether the rows from `from` only repeat a few sensors of the event that is just before them, from `last`. */
  private areEchoes(rows: Int32Array, last: number, from: number, to: number, window: number): boolean {
    const { hearers } = this;
    if (this.arrivals.other || this.secondsBetween(rows[last], rows[from]) > ECHO_REACH * window) return false;
    if (hearers.count(rows, from, to) >= Math.min(EVENT_SENSORS, hearers.count(rows, last, from))) return false;
    return rows
      .subarray(from, to)
      .every((row) => rows.subarray(last, from).some((other) => hearers.isSame(row, other)));
  }

  /** Rows that are far apart in a log may have been given different turns of a clock that comes round. */
  private alignTurns(rows: ArrayLike<number>, from: number, to: number): void {
    const { arrivals, window } = this;
    const { period } = this.log.timebase;
    for (let at = from, first = NONE; period && at < to; at++) {
      if (first === NONE && arrivals.isTimed(rows[at])) first = rows[at];
      const gap = this.secondsBetween(first, rows[at]);
      const turns = Math.round(gap / period);
      if (turns && Math.abs(gap - turns * period) <= ECHO_REACH * window) arrivals.shift(rows[at], -turns * period);
    }
  }

  /**
   * An id has come round if a sensor has it again after more than an echo's delay. Short of that its rows stay
   * together, so that one bad clock shows as an outlier.
   */
  private splitId(rows: Int32Array | number[], from: number, to: number): void {
    if (this.log.options.dopplerOnly) return this.add(rows, from, to, this.window);
    this.alignTurns(rows, from, to);
    const start = earliestOf(this.arrivals, rows, from, to);
    const window = this.windowAt(start, rows, from, to, false);
    const reach = Math.max(ECHO_REACH * window, SHORTEST_ROUND);
    let spread = false;
    for (let at = from; at < to; at++) spread ||= this.secondsBetween(start, rows[at]) > reach;
    const scattered = rows[to - 1] - rows[from] >= to - from + APART - 1;
    // Two runs need this many rows between them, each with enough sensors to be an event.
    if (!spread && (!scattered || to - from < 2 * (EVENT_SENSORS - 1))) return this.add(rows, from, to, window, start);
    const own = Array.from(rows.slice(from, to));
    for (const part of spread ? this.byRounds(own, window, reach) : this.byRuns(own))
      this.add(part, 0, part.length, window);
  }

  private byRounds(rows: number[], window: number, reach: number): number[][] {
    const { arrivals, hearers } = this;
    const timed = rows.filter((row) => arrivals.isTimed(row));
    const sorted = timed.toSorted((a, b) => arrivals.elapsed(b, a));
    const last = new Map<number, number>();
    let [round, repeats] = [this.round, 0];
    for (const row of sorted) {
      const gap = this.secondsBetween(last.get(hearers.of(row)) ?? row, row);
      if (gap > reach) [round, repeats] = [Math.min(round, gap), repeats + 1];
      last.set(hearers.of(row), row);
    }
    if (repeats >= EVENT_SENSORS) this.round = round;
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
    if (runs.length === 1 || runs.some((run) => hearers.count(run) < (delay ? EVENT_SENSORS - 1 : EVENT_SENSORS)))
      return [rows];
    const first = new Map(runs[0].map((row) => [hearers.of(row), row]));
    const changes = rows.slice(runs[0].length).map((again) => {
      const once = first.get(hearers.of(again));
      return once === undefined ? NaN : delay ? -Math.abs(delay[once] - delay[again]) : arrivals.elapsed(once, again);
    });
    // Copies are all the same, and echoes all later.
    return changes.some((change) => change <= 0) && changes.some(Boolean) ? runs : [rows];
  }

  private inOrder(size: number): Events {
    const { arrivals, hearers, count, rows, starts, windows, keys: eventAt, offsets: ends, order } = this;
    eventAt.fill(NONE, 0, size);
    const { inTimeOrder } = this.log;
    for (let k = 0; k < count; k++) eventAt[inTimeOrder ? starts[k] : rows[ends[k]]] = k;
    const heads = new Int32Array(count);
    for (let row = 0, k = 0; k < count; row++) if (eventAt[row] !== NONE) heads[k++] = row;
    if (inTimeOrder) {
      // An event with no time keeps its place.
      const timed = heads.filter((row) => arrivals.isTimed(row));
      sortByTime(arrivals, timed);
      for (let k = 0, next = 0; k < count; k++) if (arrivals.isTimed(heads[k])) heads[k] = timed[next++];
    }
    const offsets = new Int32Array(count + 1);
    const [start, window] = [new Int32Array(count), new Float64Array(count)];
    for (let k = 0, at = 0; k < count; k++) {
      const event = eventAt[heads[k]];
      for (let from = ends[event]; from < ends[event + 1]; from++) order[at++] = rows[from];
      offsets[k + 1] = at;
      start[k] = starts[event];
      window[k] = windows[event];
    }
    return { arrivals, hearers, count, rows: size, offsets, order, start, window, fate: new Uint8Array(count) };
  }
}
