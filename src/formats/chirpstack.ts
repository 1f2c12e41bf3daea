// ChirpStack v4 uplink events, as the JSON form of its protobuf message `integration.UplinkEvent`.
// That form leaves out every field that has its default value, so an absent number is 0 and an absent list is empty.
import { InputError } from "../core/errors.js";
import { type Fields, finite, given, record } from "../core/input/check.js";
import { checkOnEarth } from "../core/input/site.js";
import { unsolved } from "../core/status.js";
import type { Height } from "../core/types.js";
import type { Entry, ReportedFix, Skipped } from "./entry.js";
import { UsageError, type Warn } from "../core/usage.js";
import { noiseOf, type Signal } from "./layout.js";
import type { SensorState } from "./sensor-state.js";
import type { SensorTable } from "./sensor-table.js";

export interface UplinkOptions {
  signal: Signal;
  /** Surveyed gateways, by their ids. They stand before the locations in the events. */
  table?: SensorTable;
  height?: number;
  heightSigma?: number;
  maxRange?: number;
  warn?: Warn;
}

interface UplinkFix extends ReportedFix {
  devEui?: string;
  time?: string;
}

interface Reception extends SensorState {
  sensor: string;
  /** Its place in `rxInfo`. */
  index: number;
  position: number[];
  nanoseconds: number;
}

const SECOND = 1e9;
const FEWEST_GATEWAYS = 3;
const TOO_FEW = `A position needs ${FEWEST_GATEWAYS} gateways with a fine timestamp and a location`;
/** Events state no accuracy. This is 30 m: a fine timestamp with little multipath. */
const TIME_SIGMA = 100e-9;
/** Gateways lie too nearly in a plane to measure height, so the device is taken to be this near their mean height. */
const HEIGHT_SIGMA = 100;
/** Beyond the radio horizon of a balloon. It rules out a second solution that no gateway could have heard. */
const MAX_RANGE = 1e6;
const DURATION = /^\d{1,12}(?:\.(\d{1,9}))?s$/;

/** Protobuf's JSON may use a field's name as declared, in place of its camel case. */
const get = (fields: Fields, name: string): unknown =>
  fields[name] ?? fields[name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)];

const textOf = (value: unknown): string | undefined => (typeof value === "string" ? value : undefined);

/**
 * Only the fraction of a second is measured. Forwarders take the whole seconds from a coarser clock, and may give
 * the wrong one or none; no radio path is long enough for them to matter.
 */
function readFineTime(field: string, value: unknown): number | undefined {
  if (!given(value) || value === "0s") return undefined;
  const match = DURATION.exec(textOf(value) ?? "");
  if (!match) throw new InputError(field, 'must be seconds as text, such as "1400000000.123456789s"', value);
  return Number((match[1] ?? "").padEnd(9, "0"));
}

/** The difference of two fractions of a second, across the tick of the second if that is shorter. */
const between = (from: number, to: number): number => to - from - SECOND * Math.round((to - from) / SECOND);

function readLocation(field: string, value: unknown): number[] | undefined {
  const location = record(field, value ?? {});
  const position = ["latitude", "longitude", "altitude"].map((key) => finite(`${field}.${key}`, location[key] ?? 0));
  checkOnEarth(field, position, 0);
  return position[0] === 0 && position[1] === 0 ? undefined : position;
}

function readReception(value: unknown, index: number, table: SensorTable | undefined): Reception | Skipped {
  const field = `rxInfo[${index}]`;
  const info = record(field, value);
  const sensor = get(info, "gatewayId");
  if (typeof sensor !== "string")
    throw new InputError(`${field}.gatewayId`, "must be text, as in ChirpStack v4", sensor);
  // In a gateway mesh, the place and time are those at which the relay's transmission was heard.
  if (given((info.metadata as Fields | undefined)?.relay_id)) return { sensor, reason: "relayed" };
  const nanoseconds = readFineTime(`${field}.fineTimeSinceGpsEpoch`, get(info, "fineTimeSinceGpsEpoch"));
  if (nanoseconds === undefined) return { sensor, reason: "no fine timestamp" };
  const surveyed = table?.find(sensor);
  if (surveyed?.problem) return { sensor, reason: surveyed.problem };
  const position = surveyed?.position ?? readLocation(`${field}.location`, info.location);
  return position
    ? { sensor, index, position, nanoseconds, sigmas: surveyed?.sigmas }
    : { sensor, reason: "no location" };
}

/** One reception for each gateway. Its antennas share a clock and a place; the earliest has the most direct path. */
function readReceptions(event: Fields, table: SensorTable | undefined): { used: Reception[]; skipped: Skipped[] } {
  const infos = get(event, "rxInfo");
  if (!Array.isArray(infos)) throw new InputError("rxInfo", "must be an array, as in an uplink event", infos);
  const used = new Map<string, Reception>();
  const skipped = new Map<string, Skipped>();
  infos.forEach((info, index) => {
    const reception = readReception(info, index, table);
    const other = used.get(reception.sensor);
    if ("reason" in reception) skipped.set(reception.sensor, reception);
    else if (!other || between(other.nanoseconds, reception.nanoseconds) < 0) used.set(reception.sensor, reception);
  });
  return { used: [...used.values()], skipped: [...skipped.values()].filter(({ sensor }) => !used.has(sensor)) };
}

function heightOf(used: Reception[], { height, heightSigma }: UplinkOptions): Height {
  if (height !== undefined) return { value: height, sigma: heightSigma };
  const mean = used.reduce((sum, { position }) => sum + position[2], 0) / used.length;
  return { value: mean, sigma: heightSigma ?? HEIGHT_SIGMA };
}

function readUplink(value: unknown, options: UplinkOptions): Entry {
  const event = record("event", value);
  const id = get(event, "deduplicationId");
  const devEui = textOf(get((get(event, "deviceInfo") ?? {}) as Fields, "devEui"));
  let used: Reception[] = [];
  let skipped: Skipped[] = [];
  const annotate = (fix: UplinkFix): void => {
    if (devEui !== undefined) fix.devEui = devEui;
    if (typeof event.time === "string") fix.time = event.time;
    if (skipped.length) fix.skipped = skipped;
    if (!fix.excluded) return;
    fix.excludedSensors = fix.excluded.map((place) => used[place].sensor);
    fix.excluded = fix.excluded.map((place) => used[place].index);
  };
  const refuse = (status: "invalid" | "unobservable", message: string): Entry => ({
    fix: unsolved(status, message, textOf(id)),
    annotate,
  });

  try {
    if (given(get(event, "relayRxInfo")))
      return refuse(
        "unobservable",
        "The uplink came through a relay, so the gateways timed the relay, not the device.",
      );
    ({ used, skipped } = readReceptions(event, options.table));
    if (used.length < FEWEST_GATEWAYS) return refuse("unobservable", `${TOO_FEW}; this uplink has ${used.length}.`);
    const { signal } = options;
    const noise = noiseOf(used, signal, false);
    if (!given(noise.range ?? noise.time ?? signal.sigmas.range)) noise.time = signal.sigmas.time;
    const observation = {
      id: textOf(id),
      frame: "wgs84",
      sensors: used.map(({ position }) => position),
      arrivalTimesNs: used.map(({ nanoseconds }) => between(used[0].nanoseconds, nanoseconds)),
      noise,
      height: heightOf(used, options),
      bounds: { maxRange: options.maxRange ?? MAX_RANGE },
    };
    return { observation, annotate };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return refuse("invalid", error.message);
  }
}

/** Returns what turns a parsed event into an entry, and remarks on what it will assume. Throws `UsageError`. */
export function uplinkReader(options: UplinkOptions): (event: unknown) => Entry {
  const { table, warn, height, heightSigma = HEIGHT_SIGMA } = options;
  let { signal } = options;
  table?.requireIds();
  if (table && table.frame !== "wgs84")
    throw new UsageError(`${table.name} must give latitudes and longitudes, as ChirpStack's events do`);
  if (!given(signal.sigmas.range ?? signal.sigmas.time)) {
    signal = { ...signal, sigmas: { time: TIME_SIGMA } };
    warn?.(
      `fine timestamps are taken to be good to ${Math.round(TIME_SIGMA * SECOND)} ns; --time-sigma says otherwise`,
    );
  }
  if (height === undefined)
    warn?.(`devices are taken to be at their gateways' mean altitude ± ${heightSigma} m; --height says otherwise`);
  const settled = { ...options, signal };
  return (event) => readUplink(event, settled);
}
