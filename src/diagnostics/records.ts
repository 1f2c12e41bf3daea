// Messages about records: observations as JSON or in columns, and LoRaWAN uplinks.
import type { Diagnostic } from "../core/blocks/labels.js";
import { quote } from "../core/errors.js";
import { explainWith } from "../core/status.js";
import type { Messages, Words } from "./words.js";

/** A key of a record, or the option that supplied it. */
export type Origin = { key: string } | { option: string };

export const nameOfOrigin = ({ option }: Words, field: Origin): string =>
  "key" in field ? field.key : option(field.option);

export const RECORDS = {
  /** `value` is quoted already. */
  badField: (words, field: Origin, problem: string, value: string) =>
    `${nameOfOrigin(words, field)} ${problem}; got ${value}`,
  cause: ({ option }, cause: number) => explainWith(option, cause),
  notJson: (_, error: string, hasNaN: boolean) =>
    `not valid JSON: ${error}${hasNaN ? ". JSON has no NaN or Infinity: write null" : ""}`,
  unclosedArray: () => "the array has no closing ]: the file is cut short",
  needsCarrier: (words, user: Origin) => `${words.option("carrier")} is required with ${nameOfOrigin(words, user)}`,
  brokenSensor: ({ say }, index: number, id: string, why: Diagnostic) =>
    `sensors[${index}] cannot be used (${say(why)}); got ${quote(id)}`,
  misspeltKey: (_, key: string, meant: string) =>
    `the key ${quote(key)} is ignored. Is it meant to be ${quote(meant)}?`,
  unknownKey: (_, key: string, known: readonly string[]) =>
    `the key ${quote(key)} is ignored. The keys there are ${known.join(", ")}`,

  // Messages on a broker.
  largeMessage: (_, bytes: number, limit: number) => `the message has ${bytes} bytes, and the limit is ${limit}`,
  binaryMessage: () => "the message is not UTF-8 text: send JSON, not protobuf or another binary form",
  largeFix: (_, limit: number) => `the fix is larger than the ${limit} bytes that the broker takes`,
  arrivalLacks: ({ option }, role: string) =>
    `the arrival gives no ${role}. If it has another key for that, name it with ${option("column", `${role}=KEY`)}`,
  notTicks: (_, key: string, first: string) =>
    `${quote(key)} is a time, but the first arrival's ${quote(first)} counts ticks`,
  lateMessageKey: (_, key: string) =>
    `${quote(key)} is ignored, since the first arrival lacked it. Give it in every arrival`,
  sentInMessage: ({ option }, key: string) =>
    `anchors that send are not solved from messages. If ${quote(key)} means something else, ${option("column", "sent=")} ignores it`,
  arrivalInGroup: ({ option }) =>
    `${option("group")} would split an event's arrivals among solvers. Give each its own topics with ${option("subscribe")}`,
  onTopic: ({ say }, topic: string, what: Diagnostic) => `topic ${topic}: ${say(what)}`,
  bug: (_, error: string) => `the solver failed, which is a bug: ${error}`,

  // LoRaWAN.
  gatewayTable: (_, file: string) => `${file} must give latitudes and longitudes, as LoRaWAN uplinks do`,
  assumedTimestamps: ({ option }, nanoseconds: number) =>
    `fine timestamps are taken to be good to ${nanoseconds} ns; ${option("timeSigma")} says otherwise`,
  assumedHeight: ({ option }, sigma: number) =>
    `devices are taken to be at their gateways' mean altitude ± ${sigma} m; ${option("height")} says otherwise`,
  assumedAltitude: ({ option }, gateway: string, altitude: number) =>
    `gateway ${gateway} has no altitude, so it is taken to be at about ${Math.round(altitude)} m and trusted less. ` +
    `Fixes list such gateways in withoutAltitude; set their altitudes in the network server, or with ${option("sensors")}`,
  tooFewGateways: (_, needed: number, used: number) =>
    `A position needs ${needed} gateways with a fine timestamp and a location; this uplink has ${used}.`,
  throughRelay: () => "The uplink came through a relay, so the gateways timed the relay, not the device.",
  gatewayLacks: (_, what: "gateway id" | "location" | "fine timestamp") => `no ${what}`,
  relayed: () => "relayed",
  encrypted: () => "encrypted fine timestamp",
  strayLocation: (_, metres: number) => `location ${Math.round(metres / 1000)} km from the others`,
  strayTimestamp: (_, seconds: number) => `fine timestamp ${Math.round(1e6 * seconds)} µs from the others`,
} satisfies Messages;
