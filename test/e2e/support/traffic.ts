// The two ends of a deployment, round the command: one sends observations and the other gathers fixes.
import { spawn } from "node:child_process";
import type { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { connectAsync, type IClientOptions, type MqttClient } from "mqtt";
import { scattered } from "../../../bench/support/families.js";
import { observe } from "../../../bench/support/model.js";
import { Random } from "../../../bench/support/random.js";
import type { Fix } from "../../../src/core/types.js";
import { sampleIn } from "./samples.js";
import { until, Watched } from "./watched.js";

export const OBSERVATIONS = "clear-tdoa/observations";
export const FIXES = "clear-tdoa/fixes";
const LANES = 500;
const NO_MATCHING_SUBSCRIBERS = 0x10;

/** The broker settings that docs/mqtt.md asks for. */
export const DOCUMENTED = sampleIn("docs/mqtt.md", "conf");

/** Observations with the ids 0, 1, 2…, each on a layout of its own. */
export function observations(count: number): string[] {
  const [random, family] = [new Random(6), scattered(3, 6)];
  return Array.from({ length: count }, (_, id) => JSON.stringify({ id, ...observe(family(random), random) }));
}

/** The built command, with no credentials but those given. */
export function startSolver(
  url: string,
  flags: string[] = [],
  env: NodeJS.ProcessEnv = {},
  command = "dist/cli.js",
): Watched {
  const others = Object.entries(process.env).filter(([name]) => !name.startsWith("MQTT"));
  const clean = { ...Object.fromEntries(others), ...env };
  return new Watched(spawn(process.execPath, [command, "mqtt", url, ...flags], { env: clean }));
}

async function open(url: string, clientId: string, options: IClientOptions): Promise<MqttClient> {
  const client = await connectAsync(url, {
    protocolVersion: 5,
    clientId,
    clean: false,
    reconnectPeriod: 20,
    resubscribe: false,
    properties: { sessionExpiryInterval: 3600, receiveMaximum: 1024 },
    ...options,
  });
  (client.stream as Socket).setNoDelay(true);
  return client;
}

export class Traffic {
  readonly fixes: Fix[] = [];
  readonly ids = new Set<unknown>();
  onFix: ((fix: Fix) => void) | undefined;
  private readonly unheard = new Set<number | undefined>();

  private constructor(
    readonly sender: MqttClient,
    private readonly gatherer: MqttClient,
  ) {
    gatherer.on("message", (_, payload) => {
      const fix = JSON.parse(payload.toString());
      this.fixes.push(fix);
      this.ids.add(fix.id);
      this.onFix?.(fix);
    });
    sender.on("packetreceive", (packet) => {
      if (packet.cmd === "puback" && packet.reasonCode === NO_MATCHING_SUBSCRIBERS) this.unheard.add(packet.messageId);
    });
  }

  static async start(url: string, options: IClientOptions = {}): Promise<Traffic> {
    const traffic = new Traffic(await open(url, "sender", options), await open(url, "gatherer", options));
    await traffic.subscribed();
    return traffic;
  }

  /** Resolves once the broker has the subscription to the fixes. */
  async subscribed(): Promise<void> {
    await until(
      () => this.gatherer.connected,
      () => "the gatherer is not connected",
    );
    await this.gatherer.subscribeAsync(FIXES, { qos: 1 });
  }

  /** At QoS 1, and again for as long as the broker answers that nobody subscribes. */
  async send(payload: string | Buffer, topic = OBSERVATIONS): Promise<void> {
    for (;;) {
      const packet = await this.sender.publishAsync(topic, payload, { qos: 1 });
      if (!this.unheard.delete(packet?.messageId)) break;
      await sleep(20);
    }
  }

  /** As fast as the broker's window allows. */
  async sendAll(payloads: readonly string[], topic = OBSERVATIONS): Promise<void> {
    let next = 0;
    const lane = async (): Promise<void> => {
      while (next < payloads.length) await this.send(payloads[next++], topic);
    };
    await Promise.all(
      Array.from({ length: Math.min(this.sender.serverProperties?.receiveMaximum ?? LANES, LANES) }, lane),
    );
  }

  /** Waits for fixes with this many different ids. */
  gather(count: number): Promise<void> {
    return until(
      () => this.ids.size >= count,
      () => `${this.ids.size} of ${count} ids have a fix`,
    );
  }

  forget(): void {
    this.fixes.length = 0;
    this.ids.clear();
  }

  async close(): Promise<void> {
    await Promise.all([this.sender.endAsync(true), this.gatherer.endAsync(true)]);
  }
}
