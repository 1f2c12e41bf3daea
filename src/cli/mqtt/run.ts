// Runs `clear-tdoa mqtt` until a signal stops it.
import { createHash } from "node:crypto";
import { hostname } from "node:os";
import type { MqttFlags } from "./index.js";
import type { Entry } from "../../read/entry.js";
import type { Result } from "../../write/writer.js";
import { flagOf } from "../../stream/flag-words.js";
import { openPipeline } from "../../stream/pipeline.js";
import { Tally } from "../tally.js";
import { print, tell, warn } from "../terminal.js";
import { UsageError } from "../../diagnostics/index.js";
import { writerFor } from "../../write/index.js";
import { answerAll, asDocument } from "../../mqtt/answer.js";
import { readBroker } from "../../mqtt/broker.js";
import { Service } from "../../mqtt/service.js";
import { checkText, filtersFor } from "../../mqtt/topics.js";

const SIGNALS = ["SIGTERM", "SIGINT"] as const;

/** The session, and all that is queued in it, is found again only by the same id. */
function clientIdOf({ clientId, group, subscribe, publish, publishTo }: MqttFlags): string {
  if (clientId !== undefined) return checkText("--client-id", clientId);
  if (group !== undefined) {
    const reason = "the broker keeps each solver's share of the observations under its id, even while it is down";
    throw new UsageError(`--group needs a --client-id that is this solver's own and survives a restart: ${reason}`);
  }
  const parts = [hostname(), [...subscribe].sort(), publish, ...(publishTo ? [publishTo] : [])];
  const digest = createHash("sha256").update(JSON.stringify(parts));
  return `clear-tdoa-${digest.digest("hex").slice(0, 8)}`;
}

/** What gives prepared entries the fixes of their tracks, if they are to be tracked. Throws `UsageError`. */
async function followerOf(flags: MqttFlags): Promise<((entries: Entry[]) => Entry[]) | undefined> {
  if (!flags.track) {
    for (const key of ["acceleration", "forget", "maxSources"] as const)
      if (flags[key] !== undefined) warn(`${flagOf(key)} has no effect without --track`);
    return undefined;
  }
  if (flags.group !== undefined || flags.subscribe.some((filter) => /^\$(share|queue)\//.test(filter))) {
    throw new UsageError(
      "--track cannot be used with --group or a shared subscription, which would split a source's observations among " +
        "solvers. Give each solver its own sources with --subscribe",
    );
  }
  return (await import("../../stream/tracking.js")).followerFor(flags);
}

export async function runMqtt(url: string, flags: MqttFlags): Promise<void> {
  const follow = await followerOf(flags);
  const broker = readBroker(url, flags, process.env, warn);
  const { publish, publishTo, format } = flags;
  // On standard output the fixes make one document, as those of `solve` do.
  const writer = publishTo === "-" ? writerFor(format, warn) : undefined;
  const target =
    writer || publishTo === undefined ? broker : readBroker(publishTo, {}, process.env, warn, "MQTT_PUBLISH");
  const filters = filtersFor(flags.subscribe, writer ? undefined : publish, flags.group);
  const clientId = clientIdOf(flags);
  const pipeline = await openPipeline({ ...flags, tracking: flags.track }, warn);
  const solve = (entries: Entry[]): Result[] =>
    follow ? pipeline.solve(follow(pipeline.prepare(entries))) : pipeline.results(entries);
  const toText = writer ? writer.write.bind(writer) : asDocument(format);
  const tally = new Tally();

  tell(`Connecting to ${new URL(broker.url).host} as ${clientId}`);
  if (writer) await print(writer.head);
  const service = new Service({
    broker,
    clientId,
    filters,
    destination: writer ? { stream: process.stdout } : { broker: target, topic: publish },
    leave: flags.leave ?? false,
    log: tell,
    warn,
    answer(messages) {
      const answers = answerAll(messages, solve, toText);
      tally.add(answers.map(({ fix }) => fix));
      return answers;
    },
  });
  const stop = (): void => service.stop();
  for (const signal of SIGNALS) process.on(signal, stop);
  const unfinished = await service.finished.finally(() => {
    for (const signal of SIGNALS) process.off(signal, stop);
    if (writer) process.stdout.write(writer.tail);
  });

  tell(tally.summary());
  if (unfinished) tell(`${unfinished} could not be published. The broker keeps their messages if they came at QoS 1.`);
  process.exitCode = unfinished ? 1 : 0;
}
