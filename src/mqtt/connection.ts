// Keeps one connection to the broker up. Each attempt has a client of its own, so that nothing numbered for one
// connection (an acknowledgement above all) can be sent on the next.
import type { Socket } from "node:net";
import { connect, connectAsync, type IClientOptions, type IConnackPacket, type MqttClient } from "mqtt";
import { dismissalOf, type Failure, failureOf, HUNG_UP } from "./failure.js";

/** How the protocol numbers its versions: 4 is MQTT 3.1.1. */
type Level = 4 | 5;

export interface Broker {
  url: string;
  /** Credentials and TLS. */
  options: IClientOptions;
  /** Without it, version 5 is tried and then 3.1.1. */
  level?: Level;
}

export interface Reporter {
  log(line: string): void;
  /** A remark that is made only once. */
  note(remark: string): void;
  /** Trying again will not help. */
  fail(reason: string): void;
}

export interface Role {
  /** Names the connection in the log. */
  name: string;
  options: IClientOptions;
  /** Called before the broker has answered: a resumed session's messages follow its answer at once. */
  prepare?(client: MqttClient): void;
  connected(client: MqttClient, answer: IConnackPacket): void;
}

/** Retries are quick, because a broker may forget shared subscriptions in a restart and drop what comes before ours. */
const [FIRST_RETRY_MS, LAST_RETRY_MS] = [50, 500];
/** The wait when the broker is there, but keeps turning us away. */
const REFUSED_RETRY_MS = 5000;
/** A connection that ends sooner than this counts as a failed attempt. */
const STEADY_MS = 5000;
const CONNECT_TIMEOUT_MS = 10_000;
export const KEEPALIVE_SECONDS = 30;

const SESSION_TAKEN_OVER = 0x8e;
const TAKEN_OVER = "another client may be using the same --client-id";
const NO_ANSWER = "without an answer: the broker may be down, need mqtts:// or need another --mqtt-version";

export const isVersion5 = (client: MqttClient): boolean => client.options.protocolVersion === 5;

export class Connection {
  /** A message has got through, so the settings can work. */
  protected proven = false;
  private client: MqttClient | undefined;
  private timer: NodeJS.Timeout | undefined;
  private level: Level | undefined;
  private failures = 0;
  private shortLived = 0;
  private everConnected = false;
  private lastReason = "";
  private closed = false;

  constructor(
    private readonly broker: Broker,
    private readonly role: Role,
    protected readonly reporter: Reporter,
  ) {
    this.level = broker.level;
  }

  /** The client, while it is connected. */
  get live(): MqttClient | undefined {
    return this.client?.connected && !this.closed ? this.client : undefined;
  }

  open(level = this.level ?? 5): void {
    const { broker, role, reporter } = this;
    const client = (this.client = connect(broker.url, this.optionsFor(level)));
    let since: number | undefined;
    let failure: Failure | undefined;
    const end = (cause: Failure): void => {
      failure ??= cause;
      client.stream.destroy();
    };
    role.prepare?.(client);
    client.on("connect", (answer) => {
      // Writes are gathered already; Nagle's algorithm would only add its 40 ms.
      (client.stream as Partial<Socket>).setNoDelay?.(true);
      since = performance.now();
      const session = role.options.clean ? "" : answer.sessionPresent ? ", session resumed" : ", new session";
      reporter.log(`${role.name}: connected by MQTT ${level === 5 ? "5" : "3.1.1"}${session}`);
      this.everConnected = true;
      // Only version 5 is held on to: a proxy with no broker behind it hangs up just as a 3.1.1 broker does.
      if (level === 5) this.level = level;
      role.connected(client, answer);
    });
    client.on("disconnect", (packet) => {
      if (packet.reasonCode === SESSION_TAKEN_OVER) reporter.fail(`the session was taken over: ${TAKEN_OVER}`);
      end(dismissalOf(packet));
    });
    client.on("error", (error) => end(failureOf(error)));
    // The client keeps to itself the errors that have no code, such as a refused WebSocket's.
    client.stream.on("error", (error: Error) => end(failureOf(error)));
    // A turn later, because the client reports some errors only after it has closed the stream.
    client.once("close", () => setImmediate(() => this.lost(level, since, failure ?? HUNG_UP)));
  }

  /** Says goodbye, if connected, and does not come back. */
  async close(): Promise<void> {
    await this.retire()?.endAsync();
  }

  /** Closes, and has the broker forget the session. Rejects if that could not be asked. */
  async endSession(): Promise<void> {
    const client = this.retire();
    if (!client) throw new Error("the connection was lost");
    await client.endAsync(false, { properties: { sessionExpiryInterval: 0 } });
    if (isVersion5(client)) return;
    // In 3.1.1 only a clean connection under the same id does it.
    await (await connectAsync(this.broker.url, { ...this.optionsFor(4), clean: true }, false)).endAsync();
  }

  /** Ends the connection without waiting for anything. */
  abort(): void {
    this.retire();
    this.client?.stream.destroy();
  }

  /** Stops retrying. Returns the client, if it is connected. */
  private retire(): MqttClient | undefined {
    const { live } = this;
    this.closed = true;
    clearTimeout(this.timer);
    return live;
  }

  private optionsFor(protocolVersion: Level): IClientOptions {
    return {
      ...this.broker.options,
      ...this.role.options,
      protocolVersion,
      keepalive: KEEPALIVE_SECONDS,
      connectTimeout: CONNECT_TIMEOUT_MS,
      reconnectPeriod: 0,
      resubscribe: false,
      // With DEBUG set, the client's own log would print the CONNECT packet and the password in it.
      log: () => {},
    };
  }

  /** `since` is when the broker accepted the connection, if it did. */
  private lost(level: Level, since: number | undefined, failure: Failure): void {
    if (this.closed) return;
    const accepted = since !== undefined;
    if (!accepted && level === 5 && !this.level && (failure.mute || failure.wrongVersion)) return this.open(4);

    const steady = accepted && performance.now() - since >= STEADY_MS;
    if (steady) this.failures = this.shortLived = 0;
    else if (accepted) this.shortLived++;
    const repeated = !steady && failure.reason === this.lastReason;
    this.lastReason = failure.reason;
    // Once the settings have worked, a refusal may be the broker's passing trouble. So may a single dismissal.
    if (failure.lasting && (accepted ? repeated && !this.proven : !this.everConnected))
      return this.reporter.fail(failure.reason);

    const flapping = accepted && this.shortLived >= 5;
    let { reason } = failure;
    if (failure.mute && !accepted) reason += ` ${NO_ANSWER}`;
    // In 3.1.1 hanging up is a broker's only way to refuse a message.
    if (failure.mute && flapping) reason += ` again: ${TAKEN_OVER}${level === 4 ? ", or a topic is forbidden" : ""}`;
    if (accepted || !repeated) this.reporter.log(`${this.role.name}: ${reason}; retrying`);
    const backOff = Math.min(FIRST_RETRY_MS * 2 ** this.failures++, LAST_RETRY_MS);
    this.timer = setTimeout(() => this.open(), flapping || (failure.refused && repeated) ? REFUSED_RETRY_MS : backOff);
  }
}
