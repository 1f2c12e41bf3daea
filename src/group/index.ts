// A log's arrivals, grouped into events and handed on as blocks of observations.
import type { Diagnostic } from "../core/blocks/labels.js";
import type { Observations } from "../core/blocks/observations.js";
import { untilInterrupted, withWaits } from "../core/live.js";
import type { Task } from "../core/task.js";
import { diagnostic, type Warn } from "../diagnostics/index.js";
import { windowOf } from "../read/log/extent.js";
import type { Log } from "../read/log/open.js";
import { type Events, Fate } from "./events.js";
import { DEFAULT_IDLE } from "./limits.js";
import { Observer } from "./observe.js";
import { PendingArrivals } from "./pending-arrivals.js";
import { EventSplitter } from "./split-events.js";

/** Seconds of waiting between looks at what a live feed has settled. */
const LOOK = 0.04;
/** So many sensors that are left out get a note each. */
const MOST_NAMED = 10;

/** Events that are due, if any, and whether nothing more is expected for now. */
type Step = [events: Events | undefined, last?: boolean];

async function* liveEvents(log: Log, pending: PendingArrivals, task: Task): AsyncGenerator<Step> {
  let [looked, told, heard, quiet] = [0, false, 0, true];
  for await (const { block, waited } of withWaits(log.arrivals, () => !quiet)) {
    block?.column("received").fill(waited);
    if (block) [heard, quiet] = [waited, false];
    if (block) yield [pending.add(block)];
    if (waited < looked + LOOK) continue;
    looked = waited;
    const patience = log.options.idle ?? DEFAULT_IDLE + windowOf(log);
    const events = pending.settled(waited - patience);
    if (!told && (told = events.fate.some((fate, event) => fate === Fate.Ready && !pending.isComplete(events, event))))
      task.warn(diagnostic("idleWait", patience));
    quiet = heard < waited - patience;
    yield [events, quiet];
  }
}

/** The end of the input and an interruption both hand on all that is held. */
async function* eventsOf(log: Log, task: Task): AsyncGenerator<Step> {
  if (log.whole) {
    for await (const block of log.arrivals) {
      const events = new EventSplitter(log).split(block);
      events.fate.fill(Fate.Ready);
      yield [events, true];
    }
    return;
  }
  const pending = new PendingArrivals(log);
  if (log.live) yield* untilInterrupted(liveEvents(log, pending, task));
  else for await (const block of untilInterrupted(log.arrivals)) yield [pending.add(block)];
  yield [pending.rest(), true];
}

/** What the user should know of how the rows were used. */
class Remarks {
  private readonly named = new Set<string>();
  private events = 0;
  private unheard = 0;

  constructor(private readonly warn: Warn) {}

  add(block: Observations): void {
    const { refusals, skipped } = block.labels;
    this.events += block.count;
    for (const { status } of refusals.values()) if (status === "unobservable") this.unheard++;
    // A track takes an event of one sensor, but cannot live on them.
    for (let row = 0; row < block.count; row++) if (block.sizeOf(row) === 1) this.unheard++;
    for (const { sensor, reason } of [...skipped.values()].flat()) this.leaveOut(sensor, reason);
  }

  readonly leaveOut = (sensor: string, reason: Diagnostic): void => {
    if (this.named.has(sensor) || this.named.size === MOST_NAMED) return;
    this.named.add(sensor);
    this.warn(diagnostic("sensorLeftOut", sensor, reason));
  };

  close(log: Log, echoes: number): void {
    const { warn, events } = this;
    const { options, groupedBy, keys, timebase } = log;
    const window = groupedBy === "time" ? windowOf(log) : undefined;
    if (echoes) warn(diagnostic("echoes", echoes, window));
    if (window !== undefined && echoes > events) warn(diagnostic("mayOverlap"));
    if (groupedBy !== "row" && 2 * this.unheard > events)
      warn(diagnostic("mostlyUnheard", { ...keys, window, pairs: Boolean(options.pairs) }));
    if (events === 0) return;
    if (options.window && groupedBy === "row") warn(diagnostic("noEffect", "window", "rowsAreEvents"));
    for (const name of ["tickRate", "timeUnit"] as const)
      if (options[name] && !timebase.used.has(name)) warn(diagnostic("noEffect", name, "ownUnit"));
  }
}

/** A bad row makes its event `invalid`. Throws `UsageError` if the log cannot be read on. */
export async function* observeLog(log: Log, task: Task): AsyncGenerator<Observations> {
  const [observer, remarks] = [new Observer(log), new Remarks(task.warn)];
  const sorts = log.options.overlap && log.groupedBy === "time" && !log.options.pairs;
  if (log.options.overlap && !sorts) task.warn(diagnostic("overlapUnused", log.keys.id));
  const sorter = sorts
    ? new (await import("./overlap/index.js")).OverlapSorter(log, task, remarks.leaveOut)
    : undefined;
  for await (const [due, last = false] of eventsOf(log, task)) {
    if (!due) continue;
    for await (const events of sorter ? sorter.take(due, last) : [due]) {
      for (const block of observer.blocks(events)) {
        remarks.add(block);
        yield block;
      }
    }
  }
  sorter?.close();
  remarks.close(log, observer.echoes);
}
