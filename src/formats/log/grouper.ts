// Holds a stream of arrivals, in bounded memory, until their events can be handed on.
import { MAX_SENSORS } from "../../../assembly/abi.js";
import { UsageError } from "../../core/usage.js";
import { Answered } from "./answered.js";
import { type Arrival, countHearers, type Event, isTimed } from "./arrival.js";
import { bySerial, byTime, Cutter, SOME } from "./cutter.js";
import { DEFAULT_OPEN_EVENTS } from "./limits.js";

export interface Grouping {
  /** Seconds within which the sensors hear one signal. It may grow as more of them are met. */
  window(): number;
  /** Seconds after which the log's times come round, or 0. */
  period(): number;
  /** Events come by their times, and not in order of first appearance. */
  inTimeOrder: boolean;
  /** An event that so many of the table's sensors have heard is complete. */
  sensors?: number;
  openEvents?: number;
}

const ROWS_PER_EVENT = 5;
/** Rows for which even a complete event waits: for its echoes, and so that the times are judged by more than a few. */
const LAG = 10_000;
/** How far past its limits the store fills before it is swept; and how far it may if the log is out of order. */
const [SWEEP_AT, STRETCH] = [1.2, 4];
/** A log is out of order if this share of its events reach over half of what is held, or so many rows are of one sensor. */
const [FAR_SHARE, LONG_RUN] = [0.01, 20_000];
const TAKEN = -1;

const keyOf = ({ row, id }: Arrival): string | number | undefined => row ?? id;
/** A sensor that only the log knows has no line in the table. */
const isListed = ({ sensor }: Arrival): boolean => sensor.line > 0 && !sensor.problem;
const lastOf = ({ arrivals }: Event): number => arrivals[arrivals.length - 1].serial;

export class Grouper {
  /** How many arrivals were ever added, and so the serial of the next. */
  count = 0;
  /** How many are held. */
  held = 0;
  /** The arrivals of each row or id, and all that have neither. */
  private readonly bundles = new Map<ReturnType<typeof keyOf>, Arrival[]>();
  private readonly cutter = new Cutter();
  private readonly answered = new Answered();
  private readonly eventLimit: number;
  private readonly rowLimit: number;
  private sweepAt = SWEEP_AT;
  private bundle: Arrival[] | undefined;
  private last: Arrival | undefined;
  /** How often the sensor has changed from one row to the next. */
  private changes = 0;

  constructor(private readonly grouping: Grouping) {
    this.eventLimit = grouping.openEvents ?? DEFAULT_OPEN_EVENTS;
    this.rowLimit = ROWS_PER_EVENT * Math.max(this.eventLimit, DEFAULT_OPEN_EVENTS);
  }

  /** Returns the events that need not wait, or cannot. Throws `UsageError` if the log is too far out of order. */
  add(arrivals: readonly Arrival[]): Event[] {
    for (const arrival of arrivals) this.hold(arrival);
    const ready = this.grouping.inTimeOrder ? [] : this.release(this.completeHead());
    return ready.concat(this.overflow());
  }

  /** The oldest events, for as far as each is complete and the only one with its id. */
  private completeHead(): Event[] {
    const [window, period] = [this.grouping.window(), this.grouping.period()];
    const events: Event[] = [];
    for (const bundle of this.bundles.values()) {
      if (bundle[0].serial >= this.count - LAG || bundle.length > MAX_SENSORS) break;
      const cut = this.cutter.cut(bundle, window, period);
      if (cut.length > 1 || !this.isComplete(cut[0])) break;
      events.push(cut[0]);
    }
    return events;
  }

  private overflow(): Event[] {
    const { eventLimit } = this;
    const load = Math.max(this.held / this.rowLimit, this.bundles.size / eventLimit);
    if (load <= this.sweepAt) return [];
    let horizon = this.count - this.rowLimit;
    const oldest = this.bundles.values();
    for (let extra = this.bundles.size - eventLimit; extra > 0; extra--)
      horizon = Math.max(horizon, (oldest.next().value as Arrival[])[0].serial + 1);
    const due = this.eventsBefore(horizon);
    const waits = this.isOutOfOrder(due);
    this.sweepAt = waits ? load * SWEEP_AT : SWEEP_AT;
    if (!waits) return this.release(due);
    if (this.held < STRETCH * this.rowLimit) return [];
    throw new UsageError(
      `the rows of an event lie too far apart to be gathered within ${this.held} rows. Sort the log by time or by id, ` +
        `give each sensor's rows as a file of their own, or raise --open-events to a fifth of the log's rows`,
    );
  }

  /** For a live feed: the events with no arrival from the serial `idleFrom` on, and the complete ones next in turn. */
  settled(idleFrom: number): Event[] {
    let inTurn = true;
    const isDue = (event: Event): boolean => lastOf(event) < idleFrom || (inTurn &&= this.isComplete(event));
    return this.release(this.eventsBefore(Infinity).filter(isDue));
  }

  /** All that is left at the end of the log. */
  rest(): Event[] {
    const events = this.withoutEchoes(this.eventsBefore(Infinity));
    this.bundles.clear();
    return events;
  }

  isComplete({ arrivals, start }: Event): boolean {
    return (
      start.row !== undefined ||
      (!start.pair && countHearers(arrivals.filter(isListed)) >= (this.grouping.sensors ?? Infinity))
    );
  }

  private hold(arrival: Arrival): void {
    const { last } = this;
    const key = keyOf(arrival);
    // With neither an id nor a time, a row is in no event and says nothing.
    if (key === undefined && !isTimed(arrival)) return;
    if (!last || !this.bundle || key !== keyOf(last)) this.bundle = this.bundles.get(key);
    if (this.bundle) this.bundle.push(arrival);
    else this.bundles.set(key, (this.bundle = [arrival]));
    if (last && (last.sensor.id !== arrival.sensor.id || !arrival.sensor.id || arrival.pair)) this.changes++;
    this.cutter.notice(arrival);
    arrival.serial = this.count++;
    this.held++;
    this.last = arrival;
  }

  /** The events whose first row is before a serial, in the order of output. */
  private eventsBefore(horizon: number): Event[] {
    const [window, period] = [this.grouping.window(), this.grouping.period()];
    const events: Event[] = [];
    for (const bundle of this.bundles.values()) {
      if (bundle[0].serial >= horizon) continue;
      for (const event of this.cutter.cut(bundle, window, period))
        if (event.arrivals[0].serial < horizon) events.push(event);
    }
    return events.sort(
      this.grouping.inTimeOrder ? (a, b) => byTime(a.start, b.start) : (a, b) => bySerial(a.arrivals[0], b.arrivals[0]),
    );
  }

  private isOutOfOrder(due: Event[]): boolean {
    const far = due.filter((event) => lastOf(event) - event.arrivals[0].serial > this.held / 2);
    return far.length > FAR_SHARE * due.length || this.changes < Math.max(this.count / LONG_RUN, 2);
  }

  private release(events: Event[]): Event[] {
    const fresh = this.withoutEchoes(events);
    const window = this.grouping.window();
    for (const event of fresh)
      if (event.start.row === undefined && !event.late) this.answered.add(event, window, this.isComplete(event));
    const keys = new Set(events.map(({ start }) => keyOf(start)));
    for (const { arrivals } of events) for (const arrival of arrivals) arrival.serial = TAKEN;
    for (const key of keys) {
      const bundle = this.bundles.get(key) as Arrival[];
      const kept = bundle.filter(({ serial }) => serial !== TAKEN);
      this.held -= bundle.length - kept.length;
      if (kept.length) this.bundles.set(key, kept);
      else this.bundles.delete(key);
    }
    this.bundle = undefined;
    return fresh;
  }

  /** Marks the events that come after their other rows. Drops a copy, and the echoes of a complete one. */
  private withoutEchoes(events: Event[]): Event[] {
    const window = this.grouping.window();
    return events.filter((event) => {
      const earlier = event.start.row === undefined ? this.answered.find(event, window) : undefined;
      if (earlier !== "complete") {
        event.late = earlier === "partial";
        return earlier !== "copy";
      }
      event.late = event.arrivals.some((arrival) => !isListed(arrival) && !arrival.sensor.problem);
      return event.late || countHearers(event.arrivals) >= SOME;
    });
  }
}
