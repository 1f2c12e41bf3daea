// Receives messages on a persistent session, and acknowledges each only when told to.
import { setTimeout as sleep } from "node:timers/promises";
import type { IConnackPacket, IPublishPacket, MqttClient } from "mqtt";
import { type Broker, Connection, isVersion5, KEEPALIVE_SECONDS, type Reporter } from "./connection.js";
import { isLasting } from "./failure.js";
import { InFlight } from "./window.js";

export interface Message {
  /** The window that it takes room in. At QoS 0 there is none. */
  window?: InFlight;
  topic: string;
  payload: Buffer;
  /** Must be called in order of arrival. Does nothing once the connection is gone: the broker then sends it again. */
  acknowledge(): void;
}

export interface Subscription {
  clientId: string;
  filters: string[];
  /** The most unacknowledged messages that the broker should send. */
  window: number;
  /** Give up the filters, in place of subscribing to them. */
  leave: boolean;
}

export interface Consumer {
  /** Nothing more is read from the socket until `next` is called. */
  take(message: Message, next: () => void): void;
  subscribed(): void;
  /** Whether every message taken has been acknowledged. */
  idle(): boolean;
  /** With `leave`: the session holds nothing more, or there was none to be `found`. */
  emptied(found: boolean): void;
}

const NEVER_EXPIRES = 0xffff_ffff;
const RETAINED_ONLY_IF_NEW = 1;
const PUBACK = 0x40;
const FIRST_ERROR_CODE = 0x80;
const QUIET_MS = 500;
const REFUSED_RETRY_MS = 1000;

const AT_QOS_0 = "messages come at QoS 0, so those sent while this solver is down or cut off are lost";

/**
 * MQTT.js acknowledges a message when `handleMessage` calls back, and reads no other until then, which would allow
 * one message for each round trip. Calling back with an error makes it read on without acknowledging.
 */
const WITHHELD = new Error("acknowledged later");

function sendAcknowledgement({ stream }: MqttClient, messageId: number): void {
  if (!stream.writable) return;
  if (!stream.writableCorked) {
    stream.cork();
    process.nextTick(() => stream.uncork());
  }
  stream.write(Buffer.from([PUBACK, 2, messageId >> 8, messageId & 0xff]));
}

export class Subscriber extends Connection {
  /** Of the latest connection. */
  window = new InFlight();
  private received = 0;
  private pinged = 0;
  /** Whether the first connection found a session. Absent until then. */
  private found: boolean | undefined;
  private everSubscribed = false;

  constructor(
    broker: Broker,
    private readonly subscription: Subscription,
    private readonly consumer: Consumer,
    reporter: Reporter,
  ) {
    const properties = { sessionExpiryInterval: NEVER_EXPIRES, receiveMaximum: subscription.window };
    // No Maximum Packet Size is declared: the broker would drop a larger message in silence, and it would get no fix.
    super(
      broker,
      {
        name: "observations",
        options: { clientId: subscription.clientId, clean: false, properties },
        prepare: (client) => {
          this.window = new InFlight();
          client.handleMessage = (packet, done) => this.receive(client, packet, done);
        },
        connected: (client, answer) => void this.begin(client, answer),
      },
      reporter,
    );
  }

  /** The broker was told how many messages to send, and has shown no lower limit of its own. */
  get heedsWindow(): boolean {
    return this.live !== undefined && isVersion5(this.live) && !this.window.limited;
  }

  private receive(client: MqttClient, packet: IPublishPacket, done: (error?: Error) => void): void {
    // What is left over from a dead connection must not get in the way of the next.
    if (client.stream.destroyed) return done(WITHHELD);
    const { topic, payload, qos, messageId } = packet;
    this.received++;
    this.proven = true;
    if (qos === 0) this.reporter.note(AT_QOS_0);
    this.keepAlive(client);
    const window = qos === 1 ? this.window : undefined;
    window?.received();
    function acknowledge(): void {
      window?.acknowledged();
      if (window) sendAcknowledgement(client, messageId as number);
    }
    this.consumer.take({ topic, payload: payload as Buffer, window, acknowledge }, () => done(WITHHELD));
  }

  /** The answer to a ping may wait behind a long backlog, so messages count as signs of life too. */
  private keepAlive(client: MqttClient): void {
    const now = performance.now();
    if (now - this.pinged < (1000 * Math.min(client.keepalive, KEEPALIVE_SECONDS)) / 2) return;
    this.pinged = now;
    client.sendPing();
    client.reschedulePing(true);
  }

  private async begin(client: MqttClient, { sessionPresent, properties }: IConnackPacket): Promise<void> {
    const { reporter, subscription } = this;
    if (this.found !== undefined && !sessionPresent)
      reporter.log("The broker has lost the session and its queue: observations may be missing. Is persistence on?");
    this.found ??= sessionPresent;
    const seconds = properties?.sessionExpiryInterval ?? NEVER_EXPIRES;
    if (seconds < NEVER_EXPIRES)
      reporter.note(`the broker keeps a session for only ${seconds} s: a solver that is away longer loses its queue`);

    let lastRefusal = "";
    // If the connection breaks, the next one starts again.
    const isUp = (): boolean => this.live === client && !client.stream.destroyed;
    while (isUp()) {
      try {
        return await (subscription.leave ? this.leave(client) : this.subscribe(client));
      } catch (error) {
        if (!isUp()) return;
        const { message, packet } = error as Error & { packet?: { granted: number[] } };
        const refusal = `${subscription.filters.join(", ")}: ${message}`;
        const lasting = packet?.granted.some((code) => code >= FIRST_ERROR_CODE && isLasting(code));
        if (!this.everSubscribed && (lasting ?? true)) return reporter.fail(refusal);
        if (refusal !== lastRefusal) reporter.log(`observations: ${refusal}; retrying`);
        lastRefusal = refusal;
        await sleep(REFUSED_RETRY_MS, undefined, { ref: false });
      }
    }
  }

  /** Also on a resumed session, because Mosquitto saves a session's queue but not its shared subscriptions. */
  private async subscribe(client: MqttClient): Promise<void> {
    const grants = await client.subscribeAsync(this.subscription.filters, { qos: 1, rh: RETAINED_ONLY_IF_NEW });
    if (grants.some(({ qos }) => qos === 0)) this.reporter.note(AT_QOS_0);
    this.everSubscribed = true;
    this.consumer.subscribed();
  }

  /** MQTT cannot ask whether a session's queue is empty. It is, if nothing is owed and a round trip brings nothing. */
  private async leave(client: MqttClient): Promise<void> {
    if (!this.found) return this.consumer.emptied(false);
    await client.unsubscribeAsync(this.subscription.filters);
    while (this.live === client) {
      const before = this.consumer.idle() ? this.received : -1;
      await sleep(QUIET_MS, undefined, { ref: false });
      await client.unsubscribeAsync(this.subscription.filters);
      if (this.received === before) return this.consumer.emptied(true);
    }
  }
}
