// Publishes payloads at QoS 1 until the broker has acknowledged them, and confirms them in order.
import type { MqttClient } from "mqtt";
import { type Broker, Connection, isVersion5, type Reporter } from "./connection.js";
import type { Outlet, Parcel } from "./outlet.js";

interface Entry {
  parcel: Parcel;
  accepted: boolean;
}

/** The most that a PUBLISH packet without properties adds to its topic and payload. */
const PACKET_OVERHEAD = 10;
const DEFAULT_RECEIVE_MAXIMUM = 0xffff;
const REFUSED_RETRY_MS = 1000;

const UNCONFIRMED =
  "the broker takes fixes only at QoS 0, so one is lost if the connection breaks while it is on its way";
const UNREFUSED =
  "by MQTT 3.1.1 a broker may drop a forbidden fix without a word. The Things Stack's drops them all: use --publish-to";

const takesQos1 = (client: MqttClient): boolean => client.serverProperties?.maximumQoS !== 0;

export class Publisher extends Connection implements Outlet {
  /** Oldest first. Those before `cursor` have been sent on this connection. */
  private readonly entries: Entry[] = [];
  private cursor = 0;
  private inFlight = 0;
  private refusal: string | undefined;
  private resting = false;
  private scheduled = false;

  constructor(
    broker: Broker,
    clientId: string,
    private readonly topic: string,
    reporter: Reporter,
    onConnect: () => void,
  ) {
    // The broker needs to keep nothing for this connection: what it has not acknowledged is still in `entries`.
    const connected = (client: MqttClient): void => {
      if (!takesQos1(client)) reporter.note(UNCONFIRMED);
      if (!isVersion5(client)) reporter.note(UNREFUSED);
      this.cursor = this.inFlight = 0;
      onConnect();
      this.advance();
    };
    super(broker, { name: "fixes", options: { clientId, clean: true }, connected }, reporter);
  }

  send(parcels: Parcel[]): void {
    for (const parcel of parcels) this.entries.push({ parcel, accepted: parcel.payload === "" });
    this.advance();
  }

  private advance(): void {
    const { entries } = this;
    let ready = 0;
    while (ready < entries.length && entries[ready].accepted) ready++;
    this.cursor = Math.max(this.cursor - ready, 0);
    for (const { parcel } of entries.splice(0, ready)) parcel.confirm();

    const client = this.live;
    if (!client || this.resting) return;
    // MQTT.js does not hold itself to the broker's Receive Maximum.
    const window = client.serverProperties?.receiveMaximum ?? DEFAULT_RECEIVE_MAXIMUM;
    while (this.cursor < entries.length && this.inFlight < window) {
      const entry = entries[this.cursor++];
      if (!entry.accepted) this.publish(client, entry);
    }
  }

  private publish(client: MqttClient, entry: Entry): void {
    const { parcel } = entry;
    const largest = client.serverProperties?.maximumPacketSize ?? Infinity;
    const limit = largest - PACKET_OVERHEAD - Buffer.byteLength(this.topic);
    const payload = Buffer.byteLength(parcel.payload) > limit ? parcel.shorten(limit) : parcel.payload;
    this.inFlight++;
    client.publish(this.topic, payload, { qos: takesQos1(client) ? 1 : 0 }, (error) => {
      if (this.live === client && !client.stream.destroyed) this.answered(entry, error?.message);
    });
  }

  private answered(entry: Entry, refusal: string | undefined): void {
    this.inFlight--;
    entry.accepted = refusal === undefined;
    this.proven ||= entry.accepted;
    if (refusal !== undefined) {
      if (refusal !== this.refusal) this.reporter.log(`fixes: ${this.topic}: ${refusal}; retrying`);
      this.refusal = refusal;
      this.rest();
    } else if (!this.resting && this.refusal !== undefined) {
      this.reporter.log(`fixes: ${this.topic}: accepted again`);
      this.refusal = undefined;
    }
    // The answers that came in one read are dealt with together, and lead to one write.
    if (this.scheduled) return;
    this.scheduled = true;
    setImmediate(() => {
      this.scheduled = false;
      this.advance();
    });
  }

  /** Waits, then starts again from the oldest that the broker has not accepted. */
  private rest(): void {
    if (this.resting) return;
    this.resting = true;
    const timer = setInterval(() => {
      if (this.live && this.inFlight > 0) return;
      clearInterval(timer);
      this.resting = false;
      this.cursor = 0;
      this.advance();
    }, REFUSED_RETRY_MS).unref();
  }
}
