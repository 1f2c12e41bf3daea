// Joins the two connections: messages in, a micro-batch through the solver, fixes out, and only then the
// acknowledgements. With one connection, reading could never pause for a full queue, because the answers that empty
// it would arrive behind the unread messages; and QoS 0 and some brokers heed no other limit than an unread socket.
import type { Writable } from "node:stream";
import { UsageError } from "../diagnostics/index.js";
import type { Broker, Reporter } from "./connection.js";
import { type Outlet, type Parcel, streamOutlet } from "./outlet.js";
import { Publisher } from "./publisher.js";
import { type Message, Subscriber } from "./subscriber.js";

/** The most messages, and bytes of them, between arrival and acknowledgement. */
const MAX_HELD = 1024;
const MAX_HELD_BYTES = 16 * 2 ** 20;
/** Small enough that the first fixes of a burst travel while the next are solved. */
const BATCH = 256;
/** Within the 10 s that container runtimes allow between SIGTERM and SIGKILL. */
const DRAIN_MS = 8000;

const STALE_FILTER =
  "this session still has a filter from an earlier run that matches --publish: end it with that run's flags and --leave";
const NOT_LEFT = "the session has not been ended: run --leave again";

export type Reply = Omit<Parcel, "confirm">;

const NO_REPLY: Reply = { payload: "", shorten: () => "" };

export interface ServiceSettings {
  broker: Broker;
  clientId: string;
  filters: string[];
  destination: { broker: Broker; topic: string } | { stream: Writable };
  leave: boolean;
  /** One reply for each message, in order. */
  answer(messages: readonly Message[]): Reply[];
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
  private inbox: Message[] = [];
  private held = 0;
  private heldBytes = 0;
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
    this.subscriber = new Subscriber(
      broker,
      { clientId, filters, leave, window: MAX_HELD },
      {
        take: (message, next) => this.take(message, next),
        subscribed: () => this.up("subscriber"),
        idle: () => this.held === 0,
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
    this.proceed();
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
    if (this.held >= MAX_HELD || this.heldBytes >= MAX_HELD_BYTES) {
      this.blocked = { message, next };
      return;
    }
    this.held++;
    this.heldBytes += message.payload.length;
    // A batch is whatever has arrived when the socket has no more to give: a lone message waits for no other.
    if (this.inbox.push(message) === 1) setImmediate(() => this.solve());
    else if (this.inbox.length >= BATCH) this.solve();
    next();
  }

  private solve(): void {
    const messages = this.inbox;
    if (messages.length === 0) return;
    this.inbox = [];
    // An empty message is how a retained one is cleared. It is no observation.
    const replies = this.settings.answer(messages.filter(({ payload }) => payload.length > 0));
    let next = 0;
    this.outlet.send(
      messages.map((message) => this.parcel(message.payload.length ? replies[next++] : NO_REPLY, message)),
    );
  }

  private parcel({ payload, shorten }: Reply, { acknowledge, payload: { length } }: Message): Parcel {
    const confirm = (): void => {
      acknowledge();
      this.held--;
      this.heldBytes -= length;
      if (this.blocked || this.held === 0) process.nextTick(() => this.proceed());
    };
    return { payload, shorten, confirm };
  }

  private proceed(): void {
    const { blocked } = this;
    this.blocked = undefined;
    if (blocked) this.take(blocked.message, blocked.next);
    if (this.state !== "draining" || this.held > 0) return;
    this.state = "closing";
    // Asking for a session that is not there makes one, so that is ended too.
    const goodbye =
      this.found === undefined ? this.subscriber.close() : this.subscriber.endSession().then(() => (this.left = true));
    void Promise.allSettled([goodbye, this.outlet.close()]).then(() => this.abort());
  }

  private abort(error = this.leavingError()): void {
    this.state = "closing";
    clearTimeout(this.deadline);
    this.subscriber.abort();
    this.outlet.abort();
    if (error === undefined) this.settle.resolve(this.held);
    else this.settle.reject(error);
  }

  private leavingError(): Error | undefined {
    const { leave, clientId } = this.settings;
    if (this.found === false)
      return new UsageError(`the broker has no session named ${clientId}, so nothing has left: check --client-id`);
    return leave && !this.left ? new UsageError(NOT_LEFT) : undefined;
  }
}
