// The JSON formats that are not observations themselves, by the name that `--input` gives them.
import type { Warn } from "../core/usage.js";
import type { Entry } from "../formats/entry.js";
import type { SensorTable } from "../formats/sensor-table.js";
import type { SolveFlags } from "./settings.js";
import { signalOf } from "./supply.js";

/** Turns one parsed record into an observation, or straight into a fix. It may throw `InputError`. */
export type Conversion = (record: unknown) => Entry;

/** Each loads its module only when it is chosen. */
export const CONVERSIONS: Record<string, (flags: SolveFlags, table?: SensorTable, warn?: Warn) => Promise<Conversion>> =
  {
    async chirpstack(flags, table, warn) {
      const { uplinkReader } = await import("../formats/chirpstack.js");
      return uplinkReader({ ...flags, signal: signalOf(flags), table, warn });
    },
  };

/** The conversion that `--input` asks for, if any. */
export async function conversionFor(
  flags: SolveFlags & { input?: string },
  table: SensorTable | undefined,
  warn: Warn,
): Promise<Conversion | undefined> {
  return CONVERSIONS[flags.input ?? ""]?.(flags, table, warn);
}
