// A log's arrivals, grouped into events and handed on as one entry for each.
import { quote } from "../core/errors.js";
import type { Warn } from "../diagnostics/index.js";
import type { Entry } from "../read/entry.js";
import { Interrupted } from "../read/text.js";
import type { Arrival, Event } from "../read/log/arrival.js";
import { Grouper } from "./pending-arrivals.js";
import { DEFAULT_IDLE } from "./limits.js";
import { withWaits } from "../core/live.js";
import { entryOf } from "./observe.js";
import type { Log, LogOptions } from "../read/log/open.js";

export { logKind } from "../read/log/layouts.js";
export { type Log, type LogOptions, openLog } from "../read/log/open.js";

/** Events to a batch. */
const BATCH = 256;
/** Seconds of waiting between looks at what a live feed has settled. */
const LOOK = 0.04;
const MOST_NAMED = 10;

async function* liveEvents(log: Log, grouper: Grouper, { idle, warn }: LogOptions): AsyncGenerator<Event[]> {
  /** The serial that each batch ended at, and when. */
  const marks: { serial: number; waited: number }[] = [];
  let [idleFrom, looked] = [0, 0];
  for await (const { batch, waited } of withWaits<Arrival>(log.arrivals, () => grouper.held > 0)) {
    yield grouper.add(batch);
    if (batch.length) marks.push({ serial: grouper.count, waited });
    if (waited < looked + LOOK) continue;
    looked = waited;
    const patience = idle ?? DEFAULT_IDLE + log.grouping.window();
    while (marks.length && marks[0].waited < waited - patience) idleFrom = marks.shift()?.serial as number;
    const events = grouper.settled(idleFrom);
    if (events.some((event) => !grouper.isComplete(event))) {
      warn?.(`an event is answered once ${+patience.toPrecision(2)} s pass with no row of it; --idle sets how long`);
      warn = undefined;
    }
    yield events;
  }
}

/** The end of the input and an interruption both hand on all that is held. */
export async function* readEvents(log: Log, options: LogOptions, live: boolean): AsyncGenerator<Event[]> {
  const grouper = new Grouper(log.grouping);
  try {
    if (live) yield* liveEvents(log, grouper, options);
    else for await (const arrivals of log.arrivals) yield grouper.add(arrivals);
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error;
  }
  yield* grouper.rest();
}

/** What the user should know of how the rows were used. */
class Remarks {
  private readonly named = new Set<string>();
  private events = 0;
  private unheard = 0;

  constructor(private readonly warn: Warn | undefined) {}

  add({ heard, fix }: Entry): void {
    this.events++;
    // A track takes an event of one sensor, but cannot live on them.
    if (fix?.status === "unobservable" || heard?.sensors.length === 1) this.unheard++;
    for (const { sensor, reason } of heard?.skipped ?? []) {
      if (this.named.has(sensor) || this.named.size === MOST_NAMED) continue;
      this.named.add(sensor);
      this.warn?.(`sensor ${quote(sensor)} is left out: ${reason}`);
    }
  }

  close({ grouping, context, timebase, groupedBy, keys }: Log, options: LogOptions): void {
    const { warn, events } = this;
    const window = `${+grouping.window().toPrecision(2)} s`;
    const advice = groupedBy === "time" ? `. Arrivals within ${window} are one event; --window sets another time` : "";
    // A column that only numbers the rows, or names the sensors, makes an event of each row.
    const doubts = Object.entries(groupedBy === "row" ? {} : keys).flatMap(([role, header]) =>
      header === undefined
        ? []
        : `. Rows of one event must have the same ${quote(header)}; if they do not, ignore that column with --column ${role}=`,
    );
    const clocks = advice && !options.pairs ? ". If the sensors' clocks disagree, align them with --beacons" : "";
    const hint = advice + clocks + doubts.join("");
    if (context.echoes)
      warn?.(`echoes left out, each a sensor's later arrival in an event: ${context.echoes}${advice}`);
    if (hint && 2 * this.unheard > events) warn?.(`most events have too few sensors${hint}`);
    const idle = (flag: string, why: string): void => warn?.(`${flag} has no effect: ${why}`);
    if (events === 0) return;
    if (options.window && groupedBy === "row") idle("--window", "each row is an event");
    if (options.tickRate && !timebase.used.has("tickRate")) idle("--tick-rate", "the times have a unit of their own");
    if (options.timeUnit && !timebase.used.has("timeUnit")) idle("--time-unit", "the times have a unit of their own");
  }
}

/** A bad row makes its event `invalid`. Throws `UsageError` if the log cannot be read on. */
export async function* readEntries(log: Log, options: LogOptions, live = false): AsyncGenerator<Entry[]> {
  const remarks = new Remarks(options.warn);
  for await (const events of readEvents(log, options, live)) {
    // Even an empty batch shows how far the reading has got.
    for (let at = 0; at === 0 || at < events.length; at += BATCH) {
      const entries = events.slice(at, at + BATCH).map((event) => entryOf(event, log.context));
      for (const entry of entries) remarks.add(entry);
      yield entries;
    }
  }
  remarks.close(log, options);
}
