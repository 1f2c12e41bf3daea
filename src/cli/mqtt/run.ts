// Runs `clear-tdoa mqtt` until a signal stops it.
import { createHash } from "node:crypto";
import { hostname } from "node:os";
import type { Fixes } from "../../core/blocks/fixes.js";
import { FLAG_WORDS, UsageError } from "../../diagnostics/index.js";
import { DEFAULT_IDLE } from "../../group/limits.js";
import { Answerer } from "../../mqtt/answerer.js";
import { readBroker } from "../../mqtt/broker.js";
import { Service } from "../../mqtt/service.js";
import { checkText, filtersFor } from "../../mqtt/topics.js";
import { Pipeline } from "../../pipeline/index.js";
import { documentAt, textWriter } from "../../write/text.js";
import { withTables } from "../files.js";
import { Tally } from "../tally.js";
import { print, tell, warn } from "../terminal.js";
import type { MqttFlags } from "./index.js";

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

/** These need one solver to see all that belongs together. */
const UNSHARED = {
  track: "a source's observations",
  beacons: "the arrivals",
  movingBeacons: "the arrivals",
  fit: "the arrivals",
};

function checkUnshared(flags: MqttFlags): void {
  for (const [name, what] of Object.entries(UNSHARED)) {
    if (!flags[name as keyof MqttFlags]) continue;
    throw new UsageError(
      `${FLAG_WORDS.option(name)} cannot be used with --group or a shared subscription, which would split ${what} among ` +
        "solvers. Give each solver its own sources with --subscribe",
    );
  }
}

export async function runMqtt(url: string, flags: MqttFlags): Promise<void> {
  const shared = flags.group !== undefined || flags.subscribe.some((filter) => /^\$(share|queue)\//.test(filter));
  if (shared) checkUnshared(flags);
  const broker = readBroker(url, flags, process.env, warn);
  const { publish, publishTo, format } = flags;
  // On standard output the fixes make one document, as those of `solve` do.
  const writer = publishTo === "-" ? textWriter(format, FLAG_WORDS, { warn }) : undefined;
  const target =
    writer || publishTo === undefined ? broker : readBroker(publishTo, {}, process.env, warn, "MQTT_PUBLISH");
  const filters = filtersFor(flags.subscribe, writer ? undefined : publish, flags.group);
  const clientId = clientIdOf(flags);
  const pipeline = await Pipeline.open(withTables(flags), { warn, async checkpoint() {} }, flags.track);
  const toText = (fixes: Fixes, row: number): string => writer?.row(fixes, row) ?? documentAt(format, fixes, row);
  const tally = new Tally();
  const answerer = new Answerer(pipeline, await pipeline.forMessages(), toText, (fixes) => tally.add(fixes), shared);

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
    answerer,
    shared,
    idle: flags.idle ?? DEFAULT_IDLE,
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
