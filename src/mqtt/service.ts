// Joins the two connections: messages in, a micro-batch through the solver, fixes out, and only then the
// acknowledgements. With one connection, reading could never pause for a full queue, because the answers that empty
// it would arrive behind the unread messages; and QoS 0 and some brokers heed no other limit than an unread socket.
import type { Writable } from "node:stream";
import { UsageError } from "../diagnostics/index.js";
import type { Answerer } from "./answerer.js";
import type { Broker, Reporter } from "./connection.js";
import { type Outlet, type Parcel, streamOutlet } from "./outlet.js";
import { Publisher } from "./publisher.js";
import { type Message, Subscriber } from "./subscriber.js";
import { ROUND_TRIP_MS } from "./window.js";

/** The most messages that wait for the solver or the outlet. */
const MAX_UNSENT = 1024;
/** The most that are unacknowledged, and bytes of them. Arrivals may wait seconds for the rest of their events. */
const MAX_HELD = 16_384;
const MAX_HELD_BYTES = 16 * 2 ** 20;
/** Small enough that the first fixes of a burst travel while the next are solved. */
const BATCH = 256;
/** Within the 10 s that container runtimes allow between SIGTERM and SIGKILL. */
const DRAIN_MS = 8000;
/** Between looks at whether the broker has stopped sending. */
const WATCH_MS = 50;

const STALE_FILTER =
  "this session still has a filter from an earlier run that matches --publish: end it with that run's flags and --leave";
const NOT_LEFT = "the session has not been ended: run --leave again";
const SMALL_WINDOW =
  "the broker may send too few messages at a time to gather an event, so some arrivals are acknowledged before their fix " +
  "and a crash would lose them. Use MQTT 5, or raise the broker's limit, such as Mosquitto's max_inflight_messages";

export type Reply = Omit<Parcel, "confirm">;

export const NO_REPLY: Reply = { payload: "", shorten: () => "" };

/** A message that is not yet acknowledged. */
export interface Held extends Message {
  since: number;
  /** Those of its arrivals. */
  lines: number[];
  /** How many confirmations it waits for: its own, and one for each arrival. */
  owed: number;
}

export interface ServiceSettings {
  broker: Broker;
  clientId: string;
  filters: string[];
  destination: { broker: Broker; topic: string } | { stream: Writable };
  leave: boolean;
  answerer: Answerer;
  /** Seconds for which an event waits for more arrivals. */
  idle: number;
  /** It is one of a group. */
  shared: boolean;
  log(line: string): void;
  warn: (remark: string) => void;
}

export class Service {
  /** Resolves to the number of messages left without a published fix. Rejects if the settings cannot work. */
  readonly finished: Promise<number>;
  private settle!: { resolve(left: number): void; reject(error: Error): void };
  private readonly subscriber: Subscriber;
  private readonly outlet: Outlet;
  /** Of the fixes, if they go to a broker. */
  private readonly topic: string | undefined;
  private inbox: Held[] = [];
  /** Oldest first, since MQTT wants acknowledgements in that order. */
  private readonly held: Held[] = [];
  private unsent = 0;
  /** Some arrival would not come again, so a stop must not leave its event to the next run. */
  private atRisk = false;
  private readonly watch = setInterval(() => this.relieve(), WATCH_MS).unref();
  private heldBytes = 0;
  private readonly outbox: Parcel[] = [];
  /** The message at which reading stopped for want of room. */
  private blocked: { message: Message; next(): void } | undefined;
  private readonly awaited = new Set(["subscriber", "outlet"]);
  private state: "running" | "draining" | "closing" = "running";
  private deadline: NodeJS.Timeout | undefined;
  /** With `leave`, once the session is empty: whether there was one. */
  private found: boolean | undefined;
  private left = false;

  constructor(private readonly settings: ServiceSettings) {
    const { broker, clientId, filters, destination, leave, log, warn } = settings;
    this.finished = new Promise((resolve, reject) => (this.settle = { resolve, reject }));
    const noted = new Set<string>();
    const reporter: Reporter = {
      log,
      note(remark) {
        if (!noted.has(remark)) warn(remark);
        noted.add(remark);
      },
      fail: (reason) => this.abort(new UsageError(reason)),
    };
    const opened = (): void => this.up("outlet");
    if ("stream" in destination) {
      this.outlet = streamOutlet(destination.stream, opened);
    } else {
      this.topic = destination.topic;
      this.outlet = new Publisher(destination.broker, `${clientId}-out`, this.topic, reporter, opened);
    }
    settings.answerer.connect({
      send: (reply, message) => this.send(reply, message),
      hurried: () => this.giveWay(reporter),
      isDeaf: () =>
        this.state !== "running" ||
        !this.subscriber.live ||
        this.blocked !== undefined ||
        this.subscriber.window.isBehind(),
    });
    this.subscriber = new Subscriber(
      broker,
      { clientId, filters, leave, window: settings.shared ? MAX_UNSENT : MAX_HELD },
      {
        take: (message, next) => this.take(message, next),
        subscribed: () => this.up("subscriber"),
        idle: () => this.held.length === 0,
        emptied: (found) => {
          this.found = found;
          this.stop();
        },
      },
      reporter,
    );
    this.subscriber.open();
    this.outlet.open();
  }

  /** Takes no more messages, finishes those it holds and disconnects. A second call does not wait. */
  stop(): void {
    if (this.state !== "running") return this.abort();
    this.state = "draining";
    this.deadline = setTimeout(() => this.abort(), DRAIN_MS);
    this.solve();
    if (this.atRisk) this.settings.answerer.feed.hurry(Infinity);
    this.proceed();
  }

  private get isFull(): boolean {
    return this.held.length >= MAX_HELD || this.heldBytes >= MAX_HELD_BYTES;
  }

  private up(part: string): void {
    if (!this.awaited.delete(part) || this.awaited.size > 0) return;
    this.settings.log(`Ready: solving ${this.settings.filters.join(", ")} to ${this.topic ?? "standard output"}`);
  }

  private take(message: Message, next: () => void): void {
    // Left unacknowledged, it stays in the session for the next run.
    if (this.state !== "running") return next();
    // A session keeps the filters of earlier runs, and one of them may match the fixes. Solving those would never end.
    if (message.topic === this.topic) return this.abort(new UsageError(STALE_FILTER));
    if (this.unsent + this.inbox.length >= MAX_UNSENT || this.isFull) {
      this.blocked = { message, next };
      return;
    }
    const held = { ...message, since: performance.now(), lines: [], owed: 1 };
    this.held.push(held);
    this.heldBytes += message.payload.length;
    // A batch is whatever has arrived when the socket has no more to give: a lone message waits for no other.
    if (this.inbox.push(held) === 1) setImmediate(() => this.solve());
    else if (this.inbox.length >= BATCH) this.solve();
    next();
  }

  private solve(): void {
    const messages = this.inbox;
    if (messages.length === 0) return;
    this.inbox = [];
    const replies = this.settings.answerer.answer(messages);
    this.atRisk ||= messages.some(({ window, lines }) => !window && lines.length > 0);
    for (const [k, message] of messages.entries()) this.send(replies[k], message);
    this.relieve();
  }

  /** Confirmations come in order, so an empty reply tells when all before it are out. */
  private send(reply: Reply, message?: Held): void {
    const confirm = (): void => {
      this.unsent--;
      if (message) message.owed--;
      this.acknowledge();
    };
    this.unsent++;
    if (this.outbox.push({ ...reply, confirm }) === 1) process.nextTick(() => this.outlet.send(this.outbox.splice(0)));
  }

  /** With `early`, the oldest message goes whatever it is owed. */
  private acknowledge(early = false): void {
    const { held } = this;
    for (let force = early; held.length > 0 && (force || held[0].owed === 0); force = false) {
      const message = held.shift() as Held;
      message.acknowledge();
      this.heldBytes -= message.payload.length;
    }
    if (this.blocked || this.state === "draining") process.nextTick(() => this.proceed());
  }

  /** Whether the oldest message keeps others away, while it waits for them. */
  private isStalled(): boolean {
    const { held, subscriber, settings } = this;
    const [oldest] = held;
    if (this.state !== "running" || !oldest?.lines.some((line) => settings.answerer.feed.waiting.has(line)))
      return false;
    // A window that is only suspected is tried just before the events that it may have cut are given up.
    const due = performance.now() - oldest.since >= 1000 * settings.idle - ROUND_TRIP_MS;
    return this.isFull || subscriber.window.isFull || (due && subscriber.window.mayBeFull());
  }

  /** An event with no arrival in the newer half of a full window is taken to be over. */
  private relieve(): void {
    if (!this.isStalled()) return;
    const newer = this.held.slice(this.held.length >> 1).find(({ lines }) => lines.length > 0);
    this.settings.answerer.feed.hurry(newer?.lines[0] ?? Number.MAX_SAFE_INTEGER);
  }

  /** Where no event could be answered, only an acknowledgement lets the rest of the oldest one come. */
  private giveWay({ note }: Reporter): void {
    if (!this.isStalled() || (this.subscriber.heedsWindow && !this.isFull)) return;
    this.atRisk = true;
    if (!this.subscriber.heedsWindow) note(SMALL_WINDOW);
    this.acknowledge(true);
  }

  private proceed(): void {
    const { blocked } = this;
    this.blocked = undefined;
    if (blocked) this.take(blocked.message, blocked.next);
    // Arrivals that still wait for others stay in the session, and make whole events in the next run.
    if (this.state !== "draining" || this.unsent > 0 || this.settings.answerer.feed.owes(this.atRisk)) return;
    this.state = "closing";
    // Asking for a session that is not there makes one, so that is ended too.
    const goodbye =
      this.found === undefined ? this.subscriber.close() : this.subscriber.endSession().then(() => (this.left = true));
    void Promise.allSettled([goodbye, this.outlet.close()]).then(() => this.abort());
  }

  private abort(error = this.leavingError()): void {
    const unfinished = this.state === "closing" ? 0 : this.held.length;
    this.state = "closing";
    clearTimeout(this.deadline);
    clearInterval(this.watch);
    this.settings.answerer.feed.close();
    this.subscriber.abort();
    this.outlet.abort();
    if (error === undefined) this.settle.resolve(unfinished);
    else this.settle.reject(error);
  }

  private leavingError(): Error | undefined {
    const { leave, clientId } = this.settings;
    if (this.found === false)
      return new UsageError(`the broker has no session named ${clientId}, so nothing has left: check --client-id`);
    return leave && !this.left ? new UsageError(NOT_LEFT) : undefined;
  }
}
