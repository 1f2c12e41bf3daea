// What the adapter of a network server provides. The servers write their protobuf messages as JSON, a form that leaves
// out every field which has its default value: a number that is 0 cannot be told from one that was never set.
import type { Diagnostic } from "../../core/blocks/labels.js";
import type { Fields } from "../../core/input/check.js";
import { diagnostic } from "../../diagnostics/index.js";

export interface Server {
  /** Whether a record looks like one of its uplinks. */
  claims(event: Fields): boolean;
  read(event: Fields): Uplink;
  /** The gateway's names in one reception. The first is shown, and the last tells it from all others. */
  namesOf(reception: Fields, field: string): (string | undefined)[];
  /** The nanoseconds past the second at which it was heard, or why there are none to use. Throws `InputError`. */
  timeOf(reception: Fields, field: string): number | Diagnostic;
}

export interface Uplink {
  id?: string;
  devEui?: string;
  /** The device's name, which stands in where it has no EUI. */
  device?: string;
  time?: string;
  /** A LoRaWAN relay passed it on. */
  relayed?: boolean;
  /** The list of receptions, unchecked, and its name. Each has a `location`. */
  receptions: unknown;
  field: string;
}

export const SECOND = 1e9;
export const NO_FINE_TIME = diagnostic("gatewayLacks", "fine timestamp");
export const RELAYED = diagnostic("relayed");

const respell = (name: string): string =>
  name.replace(/_([a-z])|[A-Z]/g, (capital, small) => small?.toUpperCase() ?? `_${capital.toLowerCase()}`);

/** The value at the end of a path, if there is one. Protobuf's JSON may spell each name in camel case or in snake case. */
export function get(value: unknown, ...path: string[]): unknown {
  return path.reduce((at, name) => (at as Fields | undefined)?.[name] ?? (at as Fields)?.[respell(name)], value);
}

export function textAt(value: unknown, ...path: string[]): string | undefined {
  const text = get(value, ...path);
  return typeof text === "string" && text !== "" ? text : undefined;
}
