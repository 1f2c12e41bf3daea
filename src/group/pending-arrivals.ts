// Holds a stream of arrivals, in bounded memory, until their events can be handed on.
import { MAX_SENSORS } from "../../assembly/abi.js";
import { UsageError } from "../diagnostics/index.js";
import { Answered } from "./emitted-events.js";
import { type Arrival, countHearers, type Event, isTimed, those } from "../read/log/arrival.js";
import { type Bundle, Bundles, keyOf } from "../read/log/bundles.js";
import { bySerial, byTime, Cutter, SOME } from "./split-events.js";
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
/** Where an id has no more rows than this on average, a sweep is cheap, and so takes this share of the limits at a time. */
const [SMALL_BUNDLE, SMALL_SWEEP] = [64, 0.01];

/** A sensor that only the log knows has no line in the table. */
const isListed = ({ sensor }: Arrival): boolean => sensor.line > 0 && !sensor.problem;
const lastOf = ({ arrivals }: Event): number => arrivals[arrivals.length - 1].serial;

export class Grouper {
  /** How many arrivals were ever added, and so the serial of the next. */
  count = 0;
  /** How many are held. */
  held = 0;
  private readonly bundles: Bundles;
  private readonly cutter = new Cutter();
  private readonly answered = new Answered();
  private readonly eventLimit: number;
  private readonly rowLimit: number;
  /** The load that it may reach while the log is out of order. */
  private stretched = 0;
  private last: Arrival | undefined;
  /** How often the sensor has changed from one row to the next. */
  private changes = 0;

  /** Events hold copies of the arrivals, unless it `keepsObjects`. */
  constructor(
    private readonly grouping: Grouping,
    keepsObjects = false,
  ) {
    this.bundles = new Bundles(!keepsObjects);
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
    const { bundles } = this;
    for (const [key, bundle] of bundles.all) {
      if (bundles.firstSerial(bundle) >= this.count - LAG || bundles.sizeOf(bundle) > MAX_SENSORS) break;
      const cut = this.cutter.cut(bundles.read(key, bundle), window, period);
      if (cut.length > 1 || !this.isComplete(cut[0])) break;
      events.push(cut[0]);
    }
    return events;
  }

  /** Small sweeps keep few events in memory at once. Only a large one puts them in the order of their times. */
  private get sweepsOften(): boolean {
    return !this.grouping.inTimeOrder && this.held <= SMALL_BUNDLE * this.bundles.all.size;
  }

  private overflow(): Event[] {
    const { eventLimit, bundles } = this;
    const load = Math.max(this.held / this.rowLimit, bundles.all.size / eventLimit);
    if (load <= Math.max(this.sweepsOften ? 1 + SMALL_SWEEP : SWEEP_AT, this.stretched)) return [];
    let horizon = this.count - this.rowLimit;
    const oldest = bundles.all.values();
    for (let extra = bundles.all.size - eventLimit; extra > 0; extra--)
      horizon = Math.max(horizon, bundles.firstSerial(oldest.next().value as Bundle) + 1);
    const due = this.eventsBefore(horizon);
    const waits = this.isOutOfOrder(due);
    this.stretched = waits ? load * SWEEP_AT : 0;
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

  /** All that is left at the end of the log, a part at a time. */
  *rest(): Generator<Event[]> {
    const step = this.sweepsOften ? SMALL_SWEEP * this.rowLimit : Infinity;
    for (let horizon = this.count - this.held + step; this.held > 0; horizon += step) {
      const events = this.eventsBefore(horizon);
      this.remove(events);
      yield this.withoutEchoes(events);
    }
  }

  isComplete({ arrivals, start }: Event): boolean {
    if (start.row !== undefined) return true;
    const { sensors = Infinity } = this.grouping;
    return !start.pair && arrivals.length >= sensors && countHearers(those(arrivals, isListed)) >= sensors;
  }

  private hold(arrival: Arrival): void {
    const { last } = this;
    // With neither an id nor a time, a row is in no event and says nothing.
    if (keyOf(arrival) === undefined && !isTimed(arrival)) return;
    if (last && (last.sensor.id !== arrival.sensor.id || !arrival.sensor.id || arrival.pair)) this.changes++;
    this.cutter.notice(arrival);
    arrival.serial = this.count++;
    this.bundles.add(arrival);
    this.held++;
    this.last = arrival;
  }

  /** The events whose first row is before a serial, in the order of output. */
  private eventsBefore(horizon: number): Event[] {
    const [window, period] = [this.grouping.window(), this.grouping.period()];
    const events: Event[] = [];
    const { bundles } = this;
    for (const [key, bundle] of bundles.before(horizon)) {
      for (const event of this.cutter.cut(bundles.read(key, bundle), window, period))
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
    this.remove(events);
    return fresh;
  }

  private remove(events: Event[]): void {
    this.bundles.remove(events);
    for (const { arrivals } of events) this.held -= arrivals.length;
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
