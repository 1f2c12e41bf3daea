// From an uplink's receptions to the gateways that can be used. A faulty one is left out and named.
import { MAX_SENSORS } from "../../../assembly/abi.js";
import type { SensorState } from "../../core/blocks/arrivals.js";
import type { Diagnostic, Skip } from "../../core/blocks/labels.js";
import { InputError } from "../../core/errors.js";
import { toEcef } from "../../core/geodesy.js";
import { finite, given, record } from "../../core/input/check.js";
import { checkOnEarth, SPEED_OF_LIGHT } from "../../core/input/site.js";
import { diagnostic, diagnosticOf } from "../../diagnostics/index.js";
import type { SensorTable } from "../sensor-table.js";
import { get, SECOND, type Server, type Uplink } from "./server.js";

export interface Gateway extends SensorState {
  sensor: string;
  /** Its place in the event's list. */
  index: number;
  /** Latitude, longitude and, if it is given, altitude. */
  position: number[];
  /** Past the second. No radio path is long enough for whole seconds to matter. */
  nanoseconds: number;
  surveyed: boolean;
}

type Reception = (Gateway | (Skip & { error?: InputError })) & { key: string };

/** The difference of two fractions of a second, across the tick of the second if that is shorter. */
export const between = (from: number, to: number): number => to - from - SECOND * Math.round((to - from) / SECOND);

/** For each two gateways, in metres: how far `apart` they are, and how much farther the signal went to the first. */
export function pairsOf(gateways: readonly Gateway[]): { apart: number; farther: number }[][] {
  const places = gateways.map(({ position: [latitude, longitude] }) => toEcef([latitude, longitude, 0]));
  return places.map(([x, y, z], i) =>
    places.map((other, j) => ({
      apart: Math.hypot(x - other[0], y - other[1], z - other[2]),
      farther: (between(gateways[j].nanoseconds, gateways[i].nanoseconds) * SPEED_OF_LIGHT) / SECOND,
    })),
  );
}

function readLocation(field: string, value: unknown): number[] | undefined {
  const location = record(field, value ?? {});
  const keys = given(location.altitude) ? ["latitude", "longitude", "altitude"] : ["latitude", "longitude"];
  const position = keys.map((key) => finite(`${field}.${key}`, location[key] ?? 0));
  checkOnEarth(field, position, 0);
  return position[0] === 0 && position[1] === 0 ? undefined : position;
}

/** Both servers give it in metres, and 0 for none. */
function readAccuracy(field: string, value: unknown): Gateway["sigmas"] {
  const accuracy = finite(field, value ?? 0);
  if (accuracy < 0) throw new InputError(field, "must not be negative", value);
  return accuracy ? { sensorPosition: accuracy } : undefined;
}

function readReception(value: unknown, index: number, list: string, server: Server, table?: SensorTable): Reception {
  const field = `${list}[${index}]`;
  let [sensor, key] = [field, field];
  try {
    const reception = record(field, value);
    const names = server.namesOf(reception, field).filter((name) => name !== undefined);
    if (names.length === 0) return { sensor, key, reason: diagnostic("gatewayLacks", "gateway id") };
    [sensor, key] = [names[0], names[names.length - 1]];
    const stamp = server.timeOf(reception, field);
    if (typeof stamp !== "number") return { sensor, key, reason: stamp };
    const row = names.map((name) => table?.find(name)).find(given);
    if (row?.problem) return { sensor, key, reason: row.problem };
    const position = row?.position ?? readLocation(`${field}.location`, reception.location);
    if (!position) return { sensor, key, reason: diagnostic("gatewayLacks", "location") };
    const nanoseconds = stamp - SECOND * (row?.timeOffset ?? 0);
    const sigmas = row
      ? row.sigmas
      : readAccuracy(`${field}.location.accuracy`, get(reception, "location", "accuracy"));
    return { sensor, key, index, position, nanoseconds, sigmas, surveyed: given(row) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { sensor, key, reason: diagnosticOf(error), error };
  }
}

/** Throws `InputError` if the fault is the event's, and not one gateway's. */
export function readGateways(
  { receptions: list, field }: Uplink,
  server: Server,
  table: SensorTable | undefined,
): { used: Gateway[]; skipped: Skip[] } {
  if (!Array.isArray(list)) throw new InputError(field, "must be an array, as in an uplink event", list);
  const receptions = list.map((value, index) => readReception(value, index, field, server, table));
  const errors = receptions.flatMap((reception) => ("reason" in reception ? (reception.error ?? []) : []));
  if (errors.length > 0 && errors.length === list.length) throw errors[0];

  const used = new Map<string, Gateway>();
  const skipped = new Map<string, Skip>();
  for (const reception of receptions) {
    const { key, sensor } = reception;
    const other = used.get(key);
    if ("reason" in reception) skipped.set(key, { sensor, reason: reception.reason });
    // A gateway's antennas share a clock and a place; the earliest has the most direct path.
    else if (!other || between(other.nanoseconds, reception.nanoseconds) < 0) used.set(key, reception);
  }
  if (used.size > MAX_SENSORS) throw new InputError(field, `must hold at most ${MAX_SENSORS} gateways`, used.size);
  for (const key of used.keys()) skipped.delete(key);
  return { used: [...used.values()], skipped: [...skipped.values()] };
}

/**
 * The gateways that cannot have heard what the others heard, with the reasons. Two are at odds if they are more than
 * `reach` apart, or if their times differ by more than the distance between them and `slack` allow, in metres. Those
 * at odds with the most go first, and all of a tie go, since nothing shows which of them is right.
 */
export function findStrays(gateways: readonly Gateway[], reach: number, slack: number): Map<Gateway, Diagnostic> {
  const pairs = pairsOf(gateways);
  const strays = new Map<Gateway, Diagnostic>();
  for (;;) {
    const odds = pairs.map((row, i) =>
      row.filter(
        ({ apart, farther }, j) =>
          (apart > reach || Math.abs(farther) > apart + slack) && !strays.has(gateways[i]) && !strays.has(gateways[j]),
      ),
    );
    const most = Math.max(0, ...odds.map(({ length }) => length));
    if (most === 0) return strays;
    for (const [i, row] of odds.entries()) {
      if (row.length < most) continue;
      const { apart, farther } = row[0];
      const late = Math.abs(farther) / SPEED_OF_LIGHT;
      strays.set(gateways[i], apart > reach ? diagnostic("strayLocation", apart) : diagnostic("strayTimestamp", late));
    }
  }
}
