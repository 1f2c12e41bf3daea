// A log's arrivals, grouped into events and handed on as blocks of observations.
import type { Diagnostic } from "../core/blocks/labels.js";
import type { Observations } from "../core/blocks/observations.js";
import { Mark, untilInterrupted, withWaits } from "../core/live.js";
import type { Task } from "../core/task.js";
import { diagnostic, type Warn } from "../diagnostics/index.js";
import { windowOf } from "../read/log/extent.js";
import type { Log } from "../read/log/open.js";
import { type Events, Fate } from "./events.js";
import { DEFAULT_IDLE } from "./limits.js";
import { LoneFrequencies } from "./lone-frequencies.js";
import { Observer } from "./observe.js";
import { PendingArrivals } from "./pending-arrivals.js";
import { PendingPasses } from "./pending-passes.js";
import { EventSplitter } from "./split-events.js";

/** Seconds of waiting between looks at what a live feed has settled. */
const LOOK = 0.04;
/** So many sensors that are left out get a note each. A live feed has no other report, and a note for each reason. */
const [MOST_NAMED, MOST_NAMED_LIVE] = [10, 10_000];

/** Events that are due, if any; whether nothing more is expected for now; and what to call once they are observations. */
type Step = [events: Events | undefined, last?: boolean, observed?: (total: number) => void];

async function* liveEvents(log: Log, pending: PendingArrivals, task: Task): AsyncGenerator<Step> {
  let [looked, told, heard, quiet] = [0, Boolean(log.options.dopplerOnly), 0, true];
  // `now` is the part of the waiting in which rows could have come.
  let [now, before] = [0, 0];
  let mark: Mark | undefined;
  for await (const { block, waited } of withWaits(log.arrivals, () => !quiet)) {
    if (!mark?.sender.isDeaf()) now += waited - before;
    before = waited;
    if (block) [heard, quiet] = [now, false];
    if (block instanceof Mark) mark = block;
    else if (block) {
      block.column("received").fill(now);
      yield [pending.add(block)];
    }
    const urgent = block instanceof Mark ? block.urgent : 0;
    if (waited < looked + LOOK && !urgent) continue;
    looked = waited;
    const patience = log.options.idle ?? DEFAULT_IDLE + windowOf(log);
    const events = pending.settled(now - patience, urgent);
    if (!told && (told = events.fate.some((fate, event) => fate === Fate.Ready && !pending.isComplete(events, event))))
      task.warn(diagnostic("idleWait", patience));
    quiet = heard < now - patience;
    yield [events, quiet, (total) => mark?.sender.receipt(mark, pending.lines, total)];
    if (mark?.urgent) mark = new Mark(mark.sender, mark.through, 0);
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
  const pending = new (log.options.dopplerOnly ? PendingPasses : PendingArrivals)(log);
  if (log.live) yield* untilInterrupted(liveEvents(log, pending, task));
  else for await (const block of untilInterrupted(log.arrivals)) yield [pending.add(block)];
  yield [pending.rest(), true];
}

/** What the user should know of how the rows were used. */
class Remarks {
  private readonly named = new Set<string>();
  events = 0;
  private unheard = 0;

  constructor(
    private readonly warn: Warn,
    private readonly log: Log,
  ) {}

  add(block: Observations): void {
    const { refusals, skipped } = block.labels;
    this.events += block.count;
    for (const { status } of refusals.values()) if (status === "unobservable") this.unheard++;
    // A track takes an event of one sensor, but cannot live on them.
    for (let row = 0; row < block.count; row++) if (block.sizeOf(row) === 1) this.unheard++;
    for (const { sensor, reason } of [...skipped.values()].flat()) this.leaveOut(sensor, reason);
  }

  readonly leaveOut = (sensor: string, reason: Diagnostic): void => {
    const { live, options } = this.log;
    const key = live ? `${reason.code} ${sensor}` : sensor;
    if (this.named.has(key) || this.named.size === (live ? MOST_NAMED_LIVE : MOST_NAMED)) return;
    this.named.add(key);
    this.warn(diagnostic(options.dopplerOnly ? "rowsLeftOut" : "sensorLeftOut", sensor, reason));
  };

  close(echoes: number, explained: boolean): void {
    const { warn, events } = this;
    const { options, groupedBy, keys, timebase } = this.log;
    const window = groupedBy === "time" ? windowOf(this.log) : undefined;
    if (echoes) warn(diagnostic("echoes", echoes, window));
    if (window !== undefined && echoes > events) warn(diagnostic("mayOverlap"));
    if (groupedBy !== "row" && 2 * this.unheard > events && !explained)
      warn(
        diagnostic(options.dopplerOnly ? "mostlyLone" : "mostlyUnheard", {
          ...keys,
          window,
          pairs: Boolean(options.pairs),
        }),
      );
    if (events === 0) return;
    if (options.window && groupedBy === "row") warn(diagnostic("noEffect", "window", "rowsAreEvents"));
    for (const name of ["tickRate", "timeUnit"] as const)
      if (options[name] && !timebase.used.has(name)) warn(diagnostic("noEffect", name, "ownUnit"));
  }
}

/** A bad row makes its event `invalid`. Throws `UsageError` if the log cannot be read on. */
export async function* observeLog(log: Log, task: Task): AsyncGenerator<Observations> {
  const [observer, remarks] = [new Observer(log), new Remarks(task.warn, log)];
  const lone = new LoneFrequencies(log, task.warn);
  const sorts = log.options.overlap && log.groupedBy === "time" && !log.options.pairs;
  if (log.options.overlap && !sorts) task.warn(diagnostic("overlapUnused", log.keys.id));
  const sorter = sorts
    ? new (await import("./overlap/index.js")).OverlapSorter(log, task, remarks.leaveOut)
    : undefined;
  for await (const [due, last = false, observed] of eventsOf(log, task)) {
    if (!due) continue;
    lone.add(due);
    for await (const events of sorter ? sorter.take(due, last) : [due]) {
      for (const block of observer.blocks(events)) {
        remarks.add(block);
        yield block;
      }
    }
    observed?.(remarks.events);
  }
  sorter?.close();
  remarks.close(observer.echoes, lone.found);
}
