// Events of signals that overlap or echo. Grouping by time has brought the arrivals into order; here they are held until
// all that may compete for them has come, and sorted again by what fits one place and moment.
import { Arrivals } from "../../core/blocks/arrivals.js";
import { groupBy, NONE } from "../../core/blocks/columns.js";
import type { Diagnostic } from "../../core/blocks/labels.js";
import type { Task } from "../../core/task.js";
import { diagnostic } from "../../diagnostics/index.js";
import { windowOf } from "../../read/log/extent.js";
import type { Log } from "../../read/log/open.js";
import { earliestOf, type Events, Fate } from "../events.js";
import { Hearers } from "../hearers.js";
import { assign, CONTEXT, CROWD, Progress, REACH, STRAY } from "./assign.js";
import { Proposer, type Pulse } from "./propose.js";

/** Arrivals that are sorted at a time, unless they span too few windows: more would only take memory. */
const STRETCH = 20_000;
/** Steps of the sorting between looks at the task. */
const STEPS = 32;

export class OverlapSorter {
  private readonly held = new Arrivals();
  /** For each held row: the number of the event that it was given to, `STRAY`, or nothing while it is open. */
  private eventOf: (number | undefined)[] = [];
  private readonly proposer: Proposer;
  private readonly progress = new Progress();
  /** What starts before this time has been handed on. */
  private done = -Infinity;
  private readonly counts = { echoes: 0, strays: 0, crowded: 0 };

  constructor(
    private readonly log: Log,
    private readonly task: Task,
    private readonly leaveOut: (sensor: string, reason: Diagnostic) => void,
  ) {
    this.proposer = new Proposer(log);
  }

  /** Takes the rows of the events that are due. Gives the events that later rows cannot change, or all if these are the `last`. */
  async *take({ arrivals, count, offsets, order, fate }: Events, last: boolean): AsyncGenerator<Events> {
    const { held } = this;
    const rows = Array.from({ length: held.count }, (_, row) => row);
    for (let event = 0; event < count; event++)
      for (let at = offsets[event]; fate[event] !== Fate.Waiting && at < offsets[event + 1]; at++)
        rows.push(held.count + order[at]);
    if (rows.length === held.count && !last) return;
    held.append(arrivals);
    held.keep(Int32Array.from(rows).sort());
    this.eventOf.length = held.count;
    yield* this.release(last);
  }

  /** Each block of events is valid until the next is asked for. */
  private async *release(all: boolean): AsyncGenerator<Events> {
    const { held } = this;
    const reach = REACH * windowOf(this.log);
    const hearers = new Hearers(held, this.log);
    const open = Array.from(this.eventOf.keys()).filter((row) => this.eventOf[row] === undefined);
    const faulty = open.filter((row) => held.problems.has(row));
    if (faulty.length)
      yield this.eventsOf(
        faulty.map((row) => [row]),
        hearers,
      );

    const pulses = this.pulsesOf(hearers);
    const origin = pulses.length ? held.roughTime(pulses[0].row) - pulses[0].time : 0;
    const end = all ? Infinity : (pulses.at(-1)?.time ?? -Infinity) - reach;
    // A live feed waits until there is as much to hand on as must be sorted again.
    for (let from = 0, done = all ? -Infinity : this.done - origin; from < pulses.length && end > done + reach;) {
      const cut = Math.min(Math.max(pulses[from + STRETCH]?.time ?? Infinity, pulses[from].time + 2 * reach), end);
      let to = from;
      while (to < pulses.length && pulses[to].time <= cut + reach) to++;
      yield this.eventsOf(await this.sort(pulses.slice(from, to), cut), hearers);
      done = cut;
      this.done = origin + Math.min(cut, pulses[to - 1].time);
      while (from < pulses.length && pulses[from].time <= cut - reach) from++;
    }
    const kept = pulses.filter(
      ({ row, time }) => this.eventOf[row] === undefined || origin + time >= this.done - reach,
    );
    const rows = Int32Array.from(kept, ({ row }) => row).sort();
    this.eventOf = Array.from(rows, (row) => this.eventOf[row]);
    held.keep(rows);
    held.forgetNames();
  }

  close(): void {
    const { echoes, strays, crowded } = this.counts;
    if (echoes || strays) this.task.warn(diagnostic("overlapLeftOut", echoes, strays));
    if (crowded) this.task.warn(diagnostic("crowded", crowded, CROWD));
  }

  private isUsable(row: number): boolean {
    const { held } = this;
    const { id, problem } = held.sensorAt(row);
    if (problem) this.leaveOut(id, problem);
    return !problem && held.isTimed(row) && !held.problems.has(row);
  }

  /** In order of time, and then of place, so that the order of the rows changes nothing. A row that is there twice counts once. */
  private pulsesOf(hearers: Hearers): Pulse[] {
    const { held } = this;
    const rows = Array.from(this.eventOf.keys()).filter((row) => this.isUsable(row));
    const order = (a: Pulse, b: Pulse): number =>
      held.elapsed(b.row, a.row) || a.state[0] - b.state[0] || a.state[1] - b.state[1];
    const first = earliestOf(held, rows);
    return rows
      .map((row) => ({
        row,
        sensor: hearers.of(row),
        time: held.elapsed(first, row) / 1e9,
        state: hearers.stateAt(row),
        speed: held.speed?.[row] ?? NaN,
        height: held.height?.[row] ?? NaN,
        event: NONE,
      }))
      .sort(order)
      .filter(
        (pulse, k, all) =>
          k === 0 ||
          order(all[k - 1], pulse) !== 0 ||
          all[k - 1].sensor !== pulse.sensor ||
          held.source[all[k - 1].row] !== held.source[pulse.row],
      );
  }

  /** Copies with the long silences cut short: a double that counts the seconds of weeks is too coarse for radio. */
  private withShortGaps(pulses: Pulse[]): Pulse[] {
    const longest = 2 * CONTEXT * windowOf(this.log);
    let time = 0;
    return pulses.map((pulse, k) => {
      if (k > 0) time += Math.min(this.held.elapsed(pulses[k - 1].row, pulse.row) / 1e9, longest);
      return { ...pulse, time, event: this.eventOf[pulse.row] ?? NONE };
    });
  }

  /** The rows of the events that start before `until`. What else lies before it is settled too. */
  private async sort(stretch: Pulse[], until: number): Promise<number[][]> {
    const { held, eventOf, counts } = this;
    const pulses = this.withShortGaps(stretch);
    const cut = pulses.find((_, k) => stretch[k].time >= until)?.time ?? Infinity;
    const due: Pulse[][] = [];
    const startOf = (event: Pulse[]): number => Math.min(...event.map(({ time }) => time));

    for (const own of groupBy(pulses, ({ row }) => held.source[row]).values()) {
      const steps = assign(own, windowOf(this.log), this.proposer, this.progress);
      let step = steps.next();
      for (let k = 1; !step.done; step = steps.next()) if (k++ % STEPS === 0) await this.task.checkpoint("solving");
      const [events, echoes] = [step.value.events, step.value.echoes].map((found) =>
        found.filter((event) => startOf(event) < cut),
      );
      for (const { row, event } of [...events, ...echoes].flat()) eventOf[row] = event;
      for (const event of events) due.push(event);
      counts.echoes += echoes.length;
      for (const pulse of own) {
        if (pulse.time >= cut || eventOf[pulse.row] !== undefined) continue;
        eventOf[pulse.row] = STRAY;
        counts[step.value.crowded.has(pulse) ? "crowded" : "strays"]++;
      }
    }
    return due
      .sort((a, b) => startOf(a) - startOf(b))
      .map((event) => event.map(({ row }) => row).sort((a, b) => a - b));
  }

  private eventsOf(events: number[][], hearers: Hearers): Events {
    const { held: arrivals } = this;
    const offsets = new Int32Array(events.length + 1);
    events.forEach((rows, k) => (offsets[k + 1] = offsets[k] + rows.length));
    return {
      arrivals,
      hearers,
      offsets,
      count: events.length,
      rows: arrivals.count,
      order: Int32Array.from(events.flat()),
      start: Int32Array.from(events, (rows) => earliestOf(arrivals, rows)),
      window: new Float64Array(events.length).fill(windowOf(this.log)),
      fate: new Uint8Array(events.length).fill(Fate.Ready),
    };
  }
}
