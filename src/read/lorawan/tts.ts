// The Things Stack v3: the JSON form of its protobuf message `ApplicationUp`.
import { InputError } from "../../core/errors.js";
import { type Fields, given } from "../../core/input/check.js";
import { diagnostic } from "../../diagnostics/index.js";
import { get, NO_FINE_TIME, RELAYED, SECOND, type Server, textAt } from "./server.js";

/** The id of every gateway that belongs to another network. */
const PACKET_BROKER = "packetbroker";
/** A gateway's date is believed if it is this near the server's. */
const LONGEST_DELAY_MS = 5000;

/** The storage integration wraps each event in `result`, and the console's export in `data`. */
const unwrap = (event: Fields): unknown =>
  [event, event.result, event.data].find((inner) => given(get(inner, "uplink_message")));

/** Events have no id of their own. Recent versions give them one correlation id, and older ones several. */
function idOf(event: unknown): string | undefined {
  const ids = [get(event, "correlation_ids")].flat().filter((id) => typeof id === "string");
  return ids.find((id) => id.startsWith("as:up:")) ?? ids[0];
}

/** A gateway with a fine timestamp has satellite time, and is spared the network's delay. */
function dateOf(event: unknown, receptions: unknown): string | undefined {
  const received = textAt(event, "uplink_message", "received_at") ?? textAt(event, "received_at");
  const isNear = (date: string): boolean =>
    !received || Math.abs(Date.parse(date) - Date.parse(received)) < LONGEST_DELAY_MS;
  const timed = [receptions].flat().filter((reception) => get(reception, "fine_timestamp"));
  const dates = timed.map((reception) => textAt(reception, "gps_time") ?? textAt(reception, "time"));
  return dates.find((date) => date && isNear(date)) ?? received;
}

export const thingsStack: Server = {
  claims: (event) => given(unwrap(event)),

  read(outer) {
    const event = unwrap(outer) ?? outer;
    const receptions = get(event, "uplink_message", "rx_metadata");
    return {
      id: idOf(event),
      devEui: textAt(event, "end_device_ids", "dev_eui"),
      device: textAt(event, "end_device_ids", "device_id"),
      time: dateOf(event, receptions),
      receptions,
      field: "uplink_message.rx_metadata",
    };
  },

  namesOf(reception) {
    const id = textAt(reception, "gateway_ids", "gateway_id");
    if (id !== PACKET_BROKER) return [id, textAt(reception, "gateway_ids", "eui")];
    const names = ["id", "eui"].map((key) => textAt(reception, "packet_broker", `forwarder_gateway_${key}`));
    if (names.some(given)) return names;
    // A network may withhold its gateways' names. Their places still tell them apart.
    const place = ["latitude", "longitude"].map((key) => get(reception, "location", key));
    return [[id, ...place.filter(Number.isFinite)].join(" ")];
  },

  timeOf(reception, field) {
    if (given(reception.relay)) return RELAYED;
    const value = get(reception, "fine_timestamp") ?? 0;
    // Protobuf's JSON writes a 64-bit integer as text.
    const nanoseconds = typeof value === "string" && /^\d+$/.test(value) ? Number(value) : value;
    if (typeof nanoseconds !== "number" || nanoseconds < 0 || nanoseconds >= SECOND)
      throw new InputError(`${field}.fine_timestamp`, "must be the nanoseconds past a second", value);
    return nanoseconds || (get(reception, "encrypted_fine_timestamp") ? diagnostic("encrypted") : NO_FINE_TIME);
  },
};
