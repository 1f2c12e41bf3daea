// Runs `clear-tdoa mqtt` until a signal stops it.
import { createHash } from "node:crypto";
import { hostname } from "node:os";
import type { MqttFlags } from "./index.js";
import { openPipeline } from "../../stream/pipeline.js";
import { Tally } from "../../stream/tally.js";
import { tell, warn } from "../terminal.js";
import { UsageError } from "../../core/usage.js";
import { answerAll } from "../../mqtt/answer.js";
import { readBroker } from "../../mqtt/broker.js";
import { Service } from "../../mqtt/service.js";
import { checkText, filtersFor } from "../../mqtt/topics.js";

const SIGNALS = ["SIGTERM", "SIGINT"] as const;

/** The session, and all that is queued in it, is found again only by the same id. */
function clientIdOf({ clientId, group, subscribe, publish }: MqttFlags): string {
  if (clientId !== undefined) return checkText("--client-id", clientId);
  if (group !== undefined) {
    const reason = "the broker keeps each solver's share of the observations under its id, even while it is down";
    throw new UsageError(`--group needs a --client-id that is this solver's own and survives a restart: ${reason}`);
  }
  const digest = createHash("sha256").update(JSON.stringify([hostname(), [...subscribe].sort(), publish]));
  return `clear-tdoa-${digest.digest("hex").slice(0, 8)}`;
}

export async function runMqtt(url: string, flags: MqttFlags): Promise<void> {
  const broker = readBroker(url, flags, process.env, warn);
  const filters = filtersFor(flags.subscribe, flags.publish, flags.group);
  const clientId = clientIdOf(flags);
  const pipeline = await openPipeline(flags, warn);
  const tally = new Tally();

  tell(`Connecting to ${new URL(broker.url).host} as ${clientId}`);
  const service = new Service({
    broker,
    clientId,
    filters,
    topic: flags.publish,
    leave: flags.leave ?? false,
    log: tell,
    answer(messages) {
      const answers = answerAll(messages, (entries) => pipeline.results(entries), flags.format);
      tally.add(answers.map(({ fix }) => fix));
      return answers;
    },
  });
  const stop = (): void => service.stop();
  for (const signal of SIGNALS) process.on(signal, stop);
  const unfinished = await service.finished.finally(() => SIGNALS.forEach((signal) => process.off(signal, stop)));

  tell(tally.summary());
  if (unfinished) tell(`${unfinished} could not be published. The broker keeps their messages if they came at QoS 1.`);
  process.exitCode = unfinished ? 1 : 0;
}
