// The arrivals in a broker's messages, sent through the pipeline as a live log. It tells when each has been answered.
import { type Arrivals, Whole } from "../core/blocks/arrivals.js";
import type { Fixes } from "../core/blocks/fixes.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { Mark, type Sender } from "../core/live.js";
import { diagnostic, UsageError } from "../diagnostics/index.js";
import type { Feed, Pipeline } from "../pipeline/index.js";
import type { MessageReader, MessageRow } from "../read/json/messages.js";

export interface Arrival extends MessageRow {
  topic: string;
  /** Called once its fix has been given, or if it is to have none. */
  answered(): void;
}

export interface Listener {
  /** The topic is that of the row that a fix names. */
  fixes(fixes: Fixes, topicOf: (row: number) => string): void;
  refuse(arrival: Arrival, why: Diagnostic): void;
  /** The grouping has looked at all that was `urgent`. */
  hurried(): void;
  isDeaf(): boolean;
}

const hasId = ({ roles }: Arrival): boolean => roles.columns.id !== undefined;

export class ArrivalFeed implements Sender {
  /** By line, those whose events may yet get more rows. */
  readonly waiting = new Map<number, Arrival>();
  /** The others that are not yet answered, with how many fixes there will be once they are. */
  private readonly released = new Map<number, [Arrival, number]>();
  private unread: Arrival[] = [];
  private lastRead: Arrival[] = [];
  private fixes = 0;
  private urgent = 0;
  /** Rows up to this line are read one at a time, so that a failure shows which is to blame. */
  private suspect = 0;
  private running = false;
  /** Counts the logs that have been given up. */
  private ended = 0;
  private closed = false;
  private wake = (): void => {};

  constructor(
    private readonly pipeline: Pipeline,
    private readonly reader: MessageReader,
    private readonly listener: Listener,
  ) {}

  add(arrival: Arrival): void {
    this.waiting.set(arrival.line, arrival);
    this.unread.push(arrival);
    this.wake();
    if (!this.running) void this.run();
  }

  /** Asks for the events that end before this line, if they can have a position. `Infinity` asks for all. */
  hurry(line: number): void {
    this.urgent = line;
    this.wake();
  }

  /** Nothing more is answered. */
  close(): void {
    this.closed = true;
    this.ended++;
    this.wake();
  }

  /** Whether fixes are yet to come, for events that are over or for `all`. */
  owes(all: boolean): boolean {
    return this.released.size > 0 || (all && this.waiting.size > 0);
  }

  isDeaf(): boolean {
    return this.listener.isDeaf();
  }

  receipt(mark: Mark, held: ReadonlySet<number>, fixes: number): void {
    for (const [line, arrival] of this.waiting) {
      if (line > mark.through || held.has(line)) continue;
      this.waiting.delete(line);
      this.released.set(line, [arrival, fixes]);
    }
    this.answer();
    if (mark.urgent) this.listener.hurried();
  }

  private answer(): void {
    for (const [line, [arrival, fixes]] of this.released) {
      if (fixes > this.fixes) return;
      this.released.delete(line);
      arrival.answered();
    }
  }

  /** What would end the reading of a file costs one row here. The others are read again. */
  private async run(): Promise<void> {
    const { waiting, released, listener } = this;
    this.running = true;
    while (this.unread.length > 0 && !this.closed) {
      [this.fixes, this.lastRead] = [0, [this.unread[0]]];
      try {
        for await (const fixes of this.pipeline.fixes([this.input()])) {
          if (this.closed) return;
          const lines = fixes.observations.labels.line.slice();
          // The lines are ours, and would mean nothing to a sender.
          fixes.observations.labels.line.fill(0);
          listener.fixes(fixes, (row) => (waiting.get(lines[row]) ?? released.get(lines[row])?.[0])?.topic ?? "");
          this.fixes += fixes.count;
          this.answer();
        }
      } catch (error) {
        if (this.closed) return;
        this.ended++;
        const open = [...waiting.values(), ...Array.from(released.values(), ([arrival]) => arrival)];
        const culprit = open.find((arrival) => this.lastRead.length === 1 && arrival === this.lastRead[0]);
        this.suspect = (this.lastRead.at(-1) as Arrival).line;
        this.unread = open.filter((arrival) => arrival !== culprit).sort((a, b) => a.line - b.line);
        for (const map of [waiting, released]) map.clear();
        for (const arrival of this.unread) waiting.set(arrival.line, arrival);
        const why = error instanceof UsageError ? error.why : String(error);
        if (culprit) listener.refuse(culprit, typeof why === "string" ? diagnostic("bug", why) : why);
        culprit?.answered();
      }
    }
    this.running = false;
  }

  private input(): Feed {
    const name = "the messages";
    return {
      name,
      live: true,
      repeatable: false,
      openLog: async (kind) => this.reader.open(name, this.unread[0], () => this.nextRows(), kind),
      attach: (log) => ({ ...log, arrivals: this.marked(log.arrivals as AsyncGenerator<Arrivals>) }),
    };
  }

  /** Those of one batch all have ids, or all have none. */
  private nextRows(): Arrival[] {
    const { unread } = this;
    const end = unread[0].line <= this.suspect ? 1 : unread.findIndex((row) => hasId(row) !== hasId(unread[0]));
    return (this.lastRead = unread.splice(0, end < 0 ? unread.length : end));
  }

  private async *marked(blocks: AsyncGenerator<Arrivals>): AsyncGenerator<Arrivals> {
    for (const { ended } = this; ended === this.ended;) {
      if (this.unread.length > 0) {
        const block: Arrivals = (await blocks.next()).value;
        // A bad row makes an event of its own, and so spoils no other sender's.
        for (const row of block.problems.keys()) block.whole[row] = Whole.First;
        yield block;
        continue;
      }
      const { urgent } = this;
      this.urgent = 0;
      yield new Mark(this, (this.lastRead.at(-1) as Arrival).line, urgent);
      if (ended === this.ended && this.unread.length === 0 && !this.urgent)
        await new Promise<void>((resolve) => (this.wake = resolve));
    }
  }
}
