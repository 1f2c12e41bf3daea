// The JSON formats that are not observations themselves, by the name that `--input` gives them.
import { type Fields, given, record } from "../core/input/check.js";
import { RANGE_KEYS } from "../core/input/measurements.js";
import { unsolved } from "../core/status.js";
import { UsageError, type Warn } from "../diagnostics/index.js";
import type { Entry } from "../read/entry.js";
import { chirpStack } from "../read/lorawan/chirpstack.js";
import type { Server } from "../read/lorawan/server.js";
import { thingsStack } from "../read/lorawan/tts.js";
import { UplinkReader } from "../read/lorawan/uplink.js";
import type { SensorTable } from "../read/sensor-table.js";
import type { SolveFlags } from "./settings.js";
import { signalOf } from "../read/defaults.js";

/** Turns one parsed record into an observation, or straight into a fix. It may throw `InputError`. */
export type Conversion = (record: unknown) => Entry;

export const CONVERSIONS: Record<string, Server> = { chirpstack: chirpStack, tts: thingsStack };

/** Every record that a server claims has one of these keys. What is learned from one uplink bears on the next. */
export const MAY_BE_UPLINK = /rxInfo|uplink_message/;

/** A record with measurements of its own is an observation, whatever else it carries along. */
function recognise(value: unknown): Server | undefined {
  const fields = value as Fields | null;
  if (!fields || RANGE_KEYS.some((key) => given(fields[key]))) return undefined;
  return Object.values(CONVERSIONS).find((server) => server.claims(fields));
}

/** Reads every record as `--input` says; or else those that look like uplinks, and leaves the rest as they are. */
export function conversionFor(
  flags: SolveFlags & { input?: string },
  table: SensorTable | undefined,
  warn: Warn,
): Conversion {
  const open = (): UplinkReader => new UplinkReader({ ...flags, signal: signalOf(flags), table, warn });
  const named = CONVERSIONS[flags.input ?? ""];
  // The reader checks the table and states its assumptions, which concern only those who have uplinks.
  let reader = named ? open() : undefined;
  return (value) => {
    const server = recognise(value) ?? named;
    if (!server) return { observation: value };
    try {
      return (reader ??= open()).read(record("event", value), server);
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      return { fix: unsolved("invalid", error.message, server.read(value as Fields).id) };
    }
  };
}
