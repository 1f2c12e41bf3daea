// A LoRaWAN uplink as an observation, whichever network server reports it.
import type { Diagnostic, Skip } from "../../core/blocks/labels.js";
import { type Fields, given } from "../../core/input/check.js";
import { SPEED_OF_LIGHT } from "../../core/input/site.js";
import { diagnostic, diagnosticOf, usageError } from "../../diagnostics/index.js";
import type { ReadOptions } from "../input.js";
import type { SensorTable } from "../sensor-table.js";
import { noiseOf, type Signal, signalOf } from "../signal.js";
import { fillAltitudes, meanOf } from "./altitudes.js";
import { between, findStrays, type Gateway, readGateways } from "./gateways.js";
import { SECOND, type Server, type Uplink } from "./server.js";

/** An uplink as a record, with what its fix is to repeat. */
export interface Converted {
  /** It has only its labels if there is a `refusal`. */
  record: Fields;
  refusal?: [status: "invalid" | "unobservable", why: Diagnostic];
  /** The record's sensors. */
  used: Gateway[];
  skipped: Skip[];
  extras: { devEui?: string; withoutAltitude?: string[] };
}

const FEWEST_GATEWAYS = 3;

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

  /**
   * Surveyed gateways in the `table` stand before the locations in the events. With `tracking`, two gateways will do.
   * Remarks on what it will assume. Throws `UsageError`.
   */
  constructor(
    private readonly options: ReadOptions,
    private readonly table: SensorTable | undefined,
    private readonly tracking: boolean,
  ) {
    const { warn, height, heightSigma = HEIGHT_SIGMA } = options;
    table?.requireIds();
    if (table && table.frame !== "wgs84") throw usageError("gatewayTable", table.name);
    const signal = signalOf(options);
    const stated = given(signal.sigmas.range ?? signal.sigmas.time);
    this.signal = stated ? signal : { ...signal, sigmas: { time: TIME_SIGMA } };
    if (!stated) warn(diagnostic("assumedTimestamps", Math.round(TIME_SIGMA * SECOND)));
    if (height === undefined) warn(diagnostic("assumedHeight", heightSigma));
  }

  read(event: Fields, server: Server): Converted {
    const uplink = server.read(event);
    const { id, devEui, device } = uplink;
    const record = { id, source: devEui ?? device, time: uplink.time && inUtc(uplink.time) };
    const converted: Converted = { record, used: [], skipped: [], extras: devEui ? { devEui } : {} };
    if (uplink.relayed) return { ...converted, refusal: ["unobservable", diagnostic("throughRelay")] };
    try {
      const { used, skipped } = this.choose(uplink, server);
      if (used.length < (this.tracking ? 2 : FEWEST_GATEWAYS))
        return {
          ...converted,
          skipped,
          refusal: ["unobservable", diagnostic("tooFewGateways", FEWEST_GATEWAYS, used.length)],
        };
      const withoutAltitude = this.complete(used);
      if (withoutAltitude.length) converted.extras.withoutAltitude = withoutAltitude;
      return { ...converted, record: { ...record, ...this.observe(used) }, used, skipped };
    } catch (error) {
      return { ...converted, refusal: ["invalid", diagnosticOf(error)] };
    }
  }

  private choose(uplink: Uplink, server: Server): { used: Gateway[]; skipped: Skip[] } {
    const { maxRange = 0 } = this.options;
    const { range, time = 0 } = this.signal.sigmas;
    const { used, skipped } = readGateways(uplink, server, this.table);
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
      warn(diagnostic("assumedAltitude", sensor, position[2]));
    }
    return guessed.map(({ sensor }) => sensor);
  }

  private observe(used: Gateway[]): object {
    const { height, heightSigma, maxRange = MAX_RANGE } = this.options;
    const { signal } = this;
    const noise = noiseOf(
      used.map(({ sensor, sigmas }) => ({ id: sensor, sigmas })),
      signal,
      false,
    );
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
