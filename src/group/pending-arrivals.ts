// Holds a stream of arrivals, in bounded memory, until their events can be handed on. The oldest part of what is held
// is split into events, a step at a time, so that a row is sorted only once or twice however long the log is.
import { Arrivals } from "../core/blocks/arrivals.js";
import { usageError } from "../diagnostics/index.js";
import { windowOf } from "../read/log/extent.js";
import type { Log } from "../read/log/open.js";
import { EmittedEvents } from "./emitted-events.js";
import { EVENT_SENSORS, type Events, Fate } from "./events.js";
import { DEFAULT_OPEN_EVENTS } from "./limits.js";
import { EventSplitter } from "./split-events.js";

const ROWS_PER_EVENT = 5;
/** Rows for which even a complete event waits: for its echoes, and so that the times are judged by more than a few. */
const LAG = 10_000;
/** The share of its limits that it lets go at a time: enough to be worth moving up the rest, and small enough for the cache. */
const STEP = 1 / 4;
/** How many times its limit of rows it may hold of a log that is out of order. */
const STRETCH = 4;
/** A log is out of order if this share of its events reach over half the limit, or so many rows are of one sensor. */
const [FAR_SHARE, LONG_RUN] = [0.01, 20_000];

const firstRow = ({ order, offsets }: Events, event: number): number => order[offsets[event]];
export const lastRow = ({ order, offsets }: Events, event: number): number => order[offsets[event + 1] - 1];

/** The events that it returns hold until its next call. */
export class PendingArrivals {
  protected readonly held = new Arrivals();
  protected readonly splitter: EventSplitter;
  private readonly emitted = new EmittedEvents();
  /** Those that were returned last. The rows of all but the waiting ones are yet to be let go. */
  private returned: Events | undefined;
  /** Each event is waited for while so many other ids, or so many rows, follow it. */
  private readonly eventLimit: number;
  protected readonly rowLimit: number;
  /** How many of each may be held before the next split. */
  private mostRows = 0;
  private mostIds = 0;
  /** And how many names before the unused ones are forgotten. */
  private mostNames = LAG;
  /** How many rows there have been, and how often the sensor has changed from one to the next. */
  private rows = 0;
  private changes = 0;
  private lastSensor = "";

  constructor(protected readonly log: Log) {
    this.splitter = new EventSplitter(log);
    this.eventLimit = log.options.openEvents ?? DEFAULT_OPEN_EVENTS;
    this.rowLimit = ROWS_PER_EVENT * Math.max(this.eventLimit, DEFAULT_OPEN_EVENTS);
    this.planSplit(0);
  }

  get count(): number {
    this.letGo();
    return this.held.count;
  }

  /** Gives the events that need not wait, or cannot. Throws `UsageError` if the log is too far out of order. */
  add(block: Arrivals): Events | undefined {
    const { held } = this;
    this.letGo();
    this.countChanges(block);

    held.append(block);
    if (held.count < this.mostRows && held.ids.values.length < this.mostIds) return undefined;
    let horizon = this.horizon();
    const events = this.splitter.split(held, horizon > 0 ? horizon : held.count);
    if (this.isOutOfOrder(events, horizon)) {
      if (held.count >= STRETCH * this.rowLimit) throw usageError("farOutOfOrder", held.count);
      horizon = 0;
    }
    let inTurn = !this.log.inTimeOrder;
    return this.release(events, (event) => {
      const first = firstRow(events, event);
      return first < horizon || (inTurn &&= first < events.rows - LAG && this.isComplete(events, event));
    });
  }

  get lines(): Set<number> {
    this.letGo();
    return new Set(this.held.line.subarray(0, this.held.count));
  }

  /**
   * For a live feed: the events with no row `received` since a time, and the complete ones next in turn. With `urgent`,
   * also any complete one, and those that end before that line and have the sensors for a position. `Infinity` gives all.
   */
  settled(since: number, urgent = 0): Events {
    const { held, log } = this;
    this.letGo();
    const events = this.splitter.split(held);
    const { hearers, order, offsets } = events;
    const received = held.column("received");
    let inTurn = true;
    return this.release(events, (event) => {
      const last = lastRow(events, event);
      if (received[last] < since || urgent === Infinity) return true;
      if (held.line[last] < urgent && hearers.count(order, offsets[event], offsets[event + 1]) > log.dimension)
        return true;
      return (inTurn = (inTurn || urgent > 0) && this.isComplete(events, event));
    });
  }

  /** All that is left at the end of the log. */
  rest(): Events {
    this.letGo();
    return this.release(this.splitter.split(this.held), () => true, false);
  }

  /** Whether every sensor of the table has heard it. */
  isComplete({ arrivals, hearers, order, offsets, start }: Events, event: number): boolean {
    if (arrivals.whole[start[event]]) return true;
    const [from, to, listed] = [offsets[event], offsets[event + 1], this.log.listed ?? Infinity];
    return !arrivals.other && to - from >= listed && hearers.count(order, from, to, true) >= listed;
  }

  private countChanges(block: Arrivals): void {
    for (let row = 0; row < block.count; row++) {
      if (row > 0 && block.sensor[row] === block.sensor[row - 1] && !block.other) continue;
      const { id } = block.sensorAt(row);
      if (row > 0 || (this.rows > 0 && (!id || id !== this.lastSensor))) this.changes++;
      this.lastSensor = id;
    }
    this.rows += block.count;
  }

  /** The first row that is within both limits. Ids are numbered as they first appear. */
  private horizon(): number {
    const { count, id, ids } = this.held;
    const surplus = ids.values.length - this.eventLimit;
    return Math.max(count - this.rowLimit, surplus > 0 ? id.subarray(0, count).findIndex((own) => own >= surplus) : 0);
  }

  private isOutOfOrder(events: Events, horizon: number): boolean {
    if (horizon <= 0) return false;

    let [due, far] = [0, 0];
    for (let event = 0; event < events.count; event++) {
      if (firstRow(events, event) >= horizon) continue;
      due++;
      if (lastRow(events, event) - firstRow(events, event) > Math.min(this.held.count, this.rowLimit) / 2) far++;
    }
    return far > FAR_SHARE * due || this.changes < Math.max(this.rows / LONG_RUN, 2);
  }

  /** Settles the fate of the events that are due, and remembers them if more rows are to come. */
  protected release(events: Events, isDue: (event: number) => boolean, remember = true): Events {
    const { arrivals, count, start, fate } = events;
    this.emitted.setWindow(windowOf(this.log));
    for (let event = 0; event < count; event++) if (isDue(event)) fate[event] = this.fateOf(events, event);
    for (let event = 0; remember && event < count; event++)
      if (fate[event] === Fate.Ready && !arrivals.whole[start[event]])
        this.emitted.add(events, event, this.isComplete(events, event));
    return (this.returned = events);
  }

  private fateOf(events: Events, event: number): Fate {
    const { arrivals, hearers, order, offsets, start } = events;
    const earlier = arrivals.whole[start[event]] ? undefined : this.emitted.find(events, event);
    if (earlier !== "complete") return !earlier ? Fate.Ready : earlier === "copy" ? Fate.Dropped : Fate.Late;
    // After all the table's sensors, only one that the table lacks can be late. A few others are echoes.
    const rows = order.subarray(offsets[event], offsets[event + 1]);
    if (rows.some((row) => arrivals.sensorAt(row).line === 0 && !arrivals.sensorAt(row).problem)) return Fate.Late;
    return hearers.count(rows) >= EVENT_SENSORS ? Fate.Ready : Fate.Dropped;
  }

  protected letGo(): void {
    const { held, returned } = this;
    if (!returned) return;
    const { count, rows, fate, order, offsets } = returned;
    let kept = 0;
    for (let event = 0; event < count; event++)
      for (let at = offsets[event]; fate[event] === Fate.Waiting && at < offsets[event + 1]; at++)
        order[kept++] = order[at];
    if (kept < rows) held.keep(order.subarray(0, kept).sort(), rows);
    if (held.names > this.mostNames) {
      held.forgetNames();
      this.mostNames = 2 * held.names + LAG;
    }
    this.returned = undefined;
    this.planSplit(kept);
  }

  /** At least as many rows must come as were split `inVain`, or the time would grow with the square of their number. */
  private planSplit(inVain: number): void {
    const { held, rowLimit } = this;
    // Below the limit only complete events are let go, and none where they come in the order of their times.
    const early = held.count < rowLimit && !this.log.inTimeOrder;
    const next = early
      ? held.count + Math.max(inVain, 3 * LAG)
      : Math.max(held.count, rowLimit) + Math.max(inVain, STEP * rowLimit);
    this.mostRows = Math.min(next, (early ? 1 + STEP : STRETCH) * rowLimit);
    this.mostIds =
      Math.max(held.ids.values.length, this.eventLimit) + Math.max(inVain / ROWS_PER_EVENT, STEP * this.eventLimit);
  }
}
