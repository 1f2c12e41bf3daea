// ChirpStack v4: the JSON form of its protobuf message `integration.UplinkEvent`.
import { InputError } from "../../core/errors.js";
import { given } from "../../core/input/check.js";
import { get, NO_FINE_TIME, RELAYED, type Server, textAt } from "./server.js";

const DURATION = /^\d{1,12}(?:\.(\d{1,9}))?s$/;

export const chirpStack: Server = {
  claims: (event) => given(get(event, "rxInfo")),

  read: (event) => ({
    id: textAt(event, "deduplicationId"),
    devEui: textAt(event, "deviceInfo", "devEui"),
    time: textAt(event, "time"),
    relayed: given(get(event, "relayRxInfo")),
    receptions: get(event, "rxInfo"),
    field: "rxInfo",
  }),

  namesOf(reception, field) {
    if (given(reception.gatewayID))
      throw new InputError(`${field}.gatewayId`, "must be text, as in ChirpStack v4", reception.gatewayId);
    return [textAt(reception, "gatewayId")];
  },

  timeOf(reception, field) {
    // In a gateway mesh, the place and time are those at which the relay's transmission was heard.
    if (given(get(reception, "metadata", "relay_id"))) return RELAYED;
    const value = get(reception, "fineTimeSinceGpsEpoch");
    if (!given(value) || value === "0s") return NO_FINE_TIME;
    const match = typeof value === "string" && DURATION.exec(value);
    const wanted = 'must be seconds as text, such as "1400000000.123456789s"';
    if (!match) throw new InputError(`${field}.fineTimeSinceGpsEpoch`, wanted, value);
    // Forwarders take the whole seconds from a coarser clock, and may give the wrong one or none.
    return Number((match[1] ?? "").padEnd(9, "0"));
  },
};
