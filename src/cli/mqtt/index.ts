// `clear-tdoa mqtt`: its flags. The code that runs it is loaded only when it is called.
import { type Command, Option } from "commander";
import { lacking } from "../../diagnostics/index.js";
import type { BrokerFlags } from "../../mqtt/broker.js";
import { SERVERS } from "../../read/records.js";
import type { TextFormat } from "../../write/text.js";
import { addCalibrationFlags, addLogFlags, addSolveFlags, addTrackFlags, type Flags } from "../flags.js";

export interface MqttFlags extends Flags, BrokerFlags {
  track?: boolean;
  format: TextFormat;
  subscribe: string[];
  publish: string;
  publishTo?: string;
  group?: string;
  clientId?: string;
  leave?: boolean;
}

const OBSERVATIONS = "clear-tdoa/observations";
/** Where each network server publishes its uplinks. */
const UPLINKS: Record<string, string> = { chirpstack: "application/+/device/+/event/up", tts: "v3/+/devices/+/up" };

const HELP = `
Environment:
  MQTT_USERNAME, MQTT_PASSWORD  credentials for the broker
  MQTT_KEY_PASSPHRASE           for an encrypted --key
  MQTT_PUBLISH_USERNAME, MQTT_PUBLISH_PASSWORD
                                credentials for the broker of --publish-to

Examples:
  clear-tdoa mqtt mqtt://localhost --sensors sensors.csv --range-sigma 3
  clear-tdoa mqtt mqtt://localhost --input chirpstack --time-sigma 150e-9
  clear-tdoa mqtt mqtt://localhost --subscribe gateways/+ --sensors sensors.csv --beacons beacons.csv
  clear-tdoa mqtt mqtts://tts.example --input tts --publish-to -
  clear-tdoa mqtt mqtts://broker.example --ca ca.pem --group solvers --client-id solver-1`;

export function addMqttCommand(program: Command): void {
  const command = program
    .command("mqtt")
    .description("solve observations or arrivals from an MQTT broker and publish the fixes")
    .argument("<url>", "the broker: mqtt://, mqtts://, ws:// or wss://, a host and, optionally, a port")
    .optionsGroup("Broker:")
    .option(
      "--subscribe <filter>",
      `topics to solve; may be repeated. ${OBSERVATIONS} unless given, or the server's uplinks with --input chirpstack or tts`,
      (filter, earlier: string[] = []) => [...earlier, filter],
    )
    .option("--publish <topic>", "topic for the fixes", "clear-tdoa/fixes")
    .option("--publish-to <url>", "another broker for the fixes, or - for standard output")
    .addOption(
      new Option("--mqtt-version <version>", "5 and then 3.1.1 are tried unless given").choices(["5", "3.1.1"]),
    )
    .option("--group <name>", "share the load with the other solvers of this group")
    .option("--client-id <id>", "name of this solver's session: its own, and the same after a restart")
    .option("--leave", "retire this solver: finish what is queued for it, end its session and exit")
    .option("--ca <file>", "PEM certificates to trust in place of the usual authorities")
    .option("--cert <file>", "PEM client certificate")
    .option("--key <file>", "its PEM private key")
    .optionsGroup("Options:")
    .addOption(new Option("--input <format>", "what a message holds").choices(["jsonl", ...Object.keys(SERVERS)]))
    .addOption(new Option("--format <format>", "what to publish").choices(["jsonl", "csv", "geojson"]).default("jsonl"))
    .addHelpText("after", HELP)
    .action(async (url: string, flags: Omit<MqttFlags, "subscribe"> & { subscribe?: string[] }) => {
      const { subscribe = [UPLINKS[flags.input ?? ""] ?? OBSERVATIONS] } = flags;
      await (await import("./run.js").catch(lacking("MQTT"))).runMqtt(url, { ...flags, subscribe });
    });
  addCalibrationFlags(addLogFlags(addSolveFlags(command), /^--(header|overlap|doppler-only|pairs|open-events)\b/));
  addTrackFlags(command).option("--track", "follow each source over time; not with --group");
}
