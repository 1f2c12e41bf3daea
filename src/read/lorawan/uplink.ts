// A LoRaWAN uplink as an observation, whichever network server reports it.
import { InputError } from "../../core/errors.js";
import { type Fields, given } from "../../core/input/check.js";
import { SPEED_OF_LIGHT } from "../../core/input/site.js";
import { unsolved } from "../../core/status.js";
import { UsageError, type Warn } from "../../diagnostics/index.js";
import type { Entry, ReportedFix, Skipped } from "../entry.js";
import { noiseOf, type Signal } from "../signal.js";
import type { SensorTable } from "../sensor-table.js";
import { fillAltitudes, meanOf } from "./altitudes.js";
import { between, findStrays, type Gateway, readGateways } from "./gateways.js";
import { SECOND, type Server, type Uplink } from "./server.js";

export interface UplinkOptions {
  signal: Signal;
  /** Surveyed gateways, by their ids. They stand before the locations in the events. */
  table?: SensorTable;
  height?: number;
  heightSigma?: number;
  maxRange?: number;
  /** A track can use two gateways. */
  tracking?: boolean;
  warn: Warn;
}

const FEWEST_GATEWAYS = 3;
const TOO_FEW = `A position needs ${FEWEST_GATEWAYS} gateways with a fine timestamp and a location`;
const THROUGH_RELAY = "The uplink came through a relay, so the gateways timed the relay, not the device.";
/** Events state no accuracy. This is 30 m: a fine timestamp with little multipath. */
const TIME_SIGMA = 100e-9;
/** Gateways lie too nearly in a plane to measure height, so the device is taken to be this near their mean height. */
const HEIGHT_SIGMA = 100;
/** Beyond the radio horizon of a balloon. It rules out a second solution that no gateway could have heard. */
const MAX_RANGE = 1e6;
/** What an echo or a mountain can add to a path, m. A lesser fault is for the solver's own test. */
const LONGEST_DETOUR = 6000;
const DATE = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(\.\d+)?(Z|[+-]\d\d:\d\d)$/;

/** With every digit kept. Text that is no date stays as it is. */
function inUtc(time: string): string {
  const [, seconds, fraction = "", zone] = DATE.exec(time) ?? [];
  return new Date(seconds + zone).toJSON()?.replace(".000", fraction) ?? time;
}

export class UplinkReader {
  private readonly signal: Signal;
  private altitudeNoted = false;

  /** Remarks on what it will assume. Throws `UsageError`. */
  constructor(private readonly options: UplinkOptions) {
    const { signal, table, warn, height, heightSigma = HEIGHT_SIGMA } = options;
    table?.requireIds();
    if (table && table.frame !== "wgs84")
      throw new UsageError(`${table.name} must give latitudes and longitudes, as LoRaWAN uplinks do`);
    const stated = given(signal.sigmas.range ?? signal.sigmas.time);
    this.signal = stated ? signal : { ...signal, sigmas: { time: TIME_SIGMA } };
    if (!stated)
      warn(
        `fine timestamps are taken to be good to ${Math.round(TIME_SIGMA * SECOND)} ns; --time-sigma says otherwise`,
      );
    if (height === undefined)
      warn(`devices are taken to be at their gateways' mean altitude ± ${heightSigma} m; --height says otherwise`);
  }

  read(event: Fields, server: Server): Entry {
    const uplink = server.read(event);
    const { id, devEui, device } = uplink;
    const sender = { source: devEui ?? device, time: uplink.time && inUtc(uplink.time) };
    let used: Gateway[] = [];
    let skipped: Skipped[] = [];
    let withoutAltitude: string[] = [];
    const annotate = (fix: ReportedFix): void => {
      const keys = Object.entries({ ...sender, devEui, skipped, withoutAltitude });
      Object.assign(fix, Object.fromEntries(keys.filter(([, value]) => value?.length)));
      if (!fix.excluded) return;
      fix.excludedSensors = fix.excluded.map((place) => used[place].sensor);
      fix.excluded = fix.excluded.map((place) => used[place].index);
    };
    const refuse = (status: "invalid" | "unobservable", message: string): Entry => ({
      fix: unsolved(status, message, id),
      annotate,
    });

    try {
      if (uplink.relayed) return refuse("unobservable", THROUGH_RELAY);
      ({ used, skipped } = this.choose(uplink, server));
      if (used.length < (this.options.tracking ? 2 : FEWEST_GATEWAYS))
        return refuse("unobservable", `${TOO_FEW}; this uplink has ${used.length}.`);
      withoutAltitude = this.complete(used);
      return { observation: { id, ...sender, ...this.observe(used) }, annotate };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return refuse("invalid", error.message);
    }
  }

  private choose(uplink: Uplink, server: Server): { used: Gateway[]; skipped: Skipped[] } {
    const { table, maxRange = 0 } = this.options;
    const { range, time = 0 } = this.signal.sigmas;
    const { used, skipped } = readGateways(uplink, server, table);
    const slack = LONGEST_DETOUR + 10 * (range ?? time * SPEED_OF_LIGHT);
    const strays = findStrays(used, 2 * Math.max(maxRange, MAX_RANGE), slack);
    for (const [{ sensor }, reason] of strays) skipped.push({ sensor, reason });
    return { used: used.filter((gateway) => !strays.has(gateway)), skipped };
  }

  /** Returns the names of the gateways whose altitudes it had to guess. */
  private complete(used: Gateway[]): string[] {
    const { height, heightSigma, warn } = this.options;
    const guessed = fillAltitudes(used, height, heightSigma ?? (height === undefined ? HEIGHT_SIGMA : 0));
    if (guessed.length > 0 && !this.altitudeNoted) {
      this.altitudeNoted = true;
      const [{ sensor, position }] = guessed;
      warn(
        `gateway ${sensor} has no altitude, so it is taken to be at about ${Math.round(position[2])} m and trusted less. ` +
          "Fixes list such gateways in withoutAltitude; set their altitudes in the network server, or with --sensors",
      );
    }
    return guessed.map(({ sensor }) => sensor);
  }

  private observe(used: Gateway[]): object {
    const { height, heightSigma, maxRange = MAX_RANGE } = this.options;
    const { signal } = this;
    const noise = noiseOf(used, signal, false);
    if (!given(noise.range ?? noise.time ?? signal.sigmas.range)) noise.time = signal.sigmas.time;
    return {
      frame: "wgs84",
      sensors: used.map(({ position }) => position),
      arrivalTimesNs: used.map(({ nanoseconds }) => between(used[0].nanoseconds, nanoseconds)),
      noise,
      height:
        height === undefined
          ? { value: meanOf(used.map(({ position }) => position[2])), sigma: heightSigma ?? HEIGHT_SIGMA }
          : { value: height, sigma: heightSigma },
      bounds: { maxRange },
    };
  }
}
