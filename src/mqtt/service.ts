// Joins the two connections: messages in, a micro-batch through the solver, fixes out, and only then the
// acknowledgements. With one connection, reading could never pause for a full queue, because the answers that empty
// it would arrive behind the unread messages; and QoS 0 and some brokers heed no other limit than an unread socket.
import { UsageError } from "../core/usage.js";
import type { Broker, Reporter } from "./connection.js";
import { type Parcel, Publisher } from "./publisher.js";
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

export type Reply = Omit<Parcel, "confirm">;

export interface ServiceSettings {
  broker: Broker;
  clientId: string;
  filters: string[];
  topic: string;
  leave: boolean;
  /** One reply for each message, in order. */
  answer(messages: readonly Message[]): Reply[];
  log(line: string): void;
}

export class Service {
  /** Resolves to the number of messages left without a published fix. Rejects if the settings cannot work. */
  readonly finished: Promise<number>;
  private settle!: { resolve(left: number): void; reject(error: Error): void };
  private readonly subscriber: Subscriber;
  private readonly publisher: Publisher;
  private inbox: Message[] = [];
  private held = 0;
  private heldBytes = 0;
  /** The message at which reading stopped for want of room. */
  private blocked: { message: Message; next(): void } | undefined;
  private readonly awaited = new Set(["subscriber", "publisher"]);
  private state: "running" | "draining" | "closing" = "running";
  private deadline: NodeJS.Timeout | undefined;
  private emptied = false;

  constructor(private readonly settings: ServiceSettings) {
    const { broker, clientId, filters, topic, leave, log } = settings;
    this.finished = new Promise((resolve, reject) => (this.settle = { resolve, reject }));
    const reporter: Reporter = { log, fail: (reason) => this.abort(new UsageError(reason)) };
    this.publisher = new Publisher(broker, `${clientId}-out`, topic, reporter, () => this.up("publisher"));
    this.subscriber = new Subscriber(
      broker,
      { clientId, filters, leave, window: MAX_HELD },
      {
        take: (message, next) => this.take(message, next),
        subscribed: () => this.up("subscriber"),
        idle: () => this.held === 0,
        emptied: () => {
          this.emptied = true;
          this.stop();
        },
      },
      reporter,
    );
    this.subscriber.open();
    this.publisher.open();
  }

  /** Takes no more messages, finishes those it holds and disconnects. A second call does not wait. */
  stop(): void {
    if (this.state !== "running") return this.abort();
    this.state = "draining";
    this.deadline = setTimeout(() => this.abort(), DRAIN_MS);
    this.proceed();
  }

  private up(part: string): void {
    const { filters, topic, log } = this.settings;
    if (this.awaited.delete(part) && this.awaited.size === 0) log(`Ready: solving ${filters.join(", ")} to ${topic}`);
  }

  private take(message: Message, next: () => void): void {
    // Left unacknowledged, it stays in the session for the next run.
    if (this.state !== "running") return next();
    // A session keeps the filters of earlier runs, and one of them may match the fixes. Solving those would never end.
    if (message.topic === this.settings.topic) return this.abort(new UsageError(STALE_FILTER));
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
    const replies = this.settings.answer(messages);
    this.publisher.send(messages.map((message, i) => this.parcel(replies[i], message)));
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
    void Promise.allSettled([this.subscriber.close(this.emptied), this.publisher.close()]).then(() => this.abort());
  }

  private abort(error?: Error): void {
    this.state = "closing";
    clearTimeout(this.deadline);
    this.subscriber.abort();
    this.publisher.abort();
    if (error === undefined) this.settle.resolve(this.held);
    else this.settle.reject(error);
  }
}
