// A solver's defaults, and how a call's own keys lie over them.
import { type Fields, given, isList } from "./input/check.js";
import { RANGE_KEYS, RATE_KEYS } from "./input/measurements.js";
import { type FlatSite, pathIn, readGeometry, readSite, SITE_KEYS } from "./input/site.js";

/** Deep enough for any observation key; what lies deeper is malformed, and is refused later. */
const DEPTH = 3;

function snapshot(value: unknown, depth: number): unknown {
  if (typeof value !== "object" || value === null || depth < 0) return value;
  if (isList(value)) return Array.from(value, (item) => snapshot(item, depth - 1));
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, snapshot(item, depth - 1)]));
}

/** Spelled out, because V8 reads named properties much faster than computed ones. */
export function hasSiteKey(call: Fields, includingSensors: boolean): boolean {
  const {
    noise,
    frame,
    path,
    propagationSpeed,
    carrierFrequency,
    height,
    bounds,
    measuredAt,
    sensors,
    sensorVelocities,
  } = call;
  if (includingSensors && given(sensors ?? sensorVelocities)) return true;
  return given(noise ?? frame ?? path ?? propagationSpeed ?? carrierFrequency ?? height ?? bounds ?? measuredAt);
}

export class Defaults {
  /** Checked once, if the defaults are a whole site. */
  readonly site: FlatSite | undefined;
  /** A copy: the caller may go on to change the options. */
  private readonly fields: Record<string, unknown> = {};
  readonly hasSensors: boolean;
  private readonly hasMeasurements: boolean;

  /** With `noiseOptional`, a deviation that is not stated is NaN. */
  constructor(
    options: Fields,
    private readonly noiseOptional = false,
  ) {
    for (const key of [...SITE_KEYS, ...RANGE_KEYS, ...RATE_KEYS]) this.fields[key] = snapshot(options[key], DEPTH);
    this.fields.id = options.id;
    this.hasSensors = given(options.sensors);
    this.hasMeasurements = ["id", ...RANGE_KEYS, ...RATE_KEYS].some((key) => given(options[key]));
    // A height without a value is the deviation for a batch's `heights`.
    const whole =
      (noiseOptional || given(options.noise)) &&
      (!given(options.height) || given((options.height as Fields).value) || !given((options.height as Fields).sigma));
    if (given(options.sensors) && whole) this.site = readSite(this.fields, false, noiseOptional);
    else if (given(options.sensors)) readGeometry(this.fields);
  }

  siteFields(call: Fields): Record<string, unknown> {
    const { fields } = this;
    return {
      sensors: call.sensors ?? fields.sensors,
      sensorVelocities: call.sensorVelocities ?? fields.sensorVelocities,
      noise: call.noise ?? fields.noise,
      frame: call.frame ?? fields.frame,
      path: pathIn(call) ?? fields.path,
      propagationSpeed: call.propagationSpeed ?? fields.propagationSpeed,
      carrierFrequency: call.carrierFrequency ?? fields.carrierFrequency,
      height: call.height ?? fields.height,
      bounds: call.bounds ?? fields.bounds,
      measuredAt: call.measuredAt ?? fields.measuredAt,
    };
  }

  siteFor(call: Fields): FlatSite {
    return this.site && !hasSiteKey(call, true)
      ? this.site
      : readSite(this.siteFields(call), false, this.noiseOptional);
  }

  /** A call's measurement in any form takes the place of the default's. */
  measurementsFor(call: Fields): Fields {
    if (!this.hasMeasurements) return call;
    const merged: Record<string, unknown> = { id: call.id ?? this.fields.id, source: call.source, time: call.time };
    for (const keys of [RANGE_KEYS, RATE_KEYS]) {
      const source = keys.some((key) => given(call[key])) ? call : this.fields;
      for (const key of keys) merged[key] = source[key];
    }
    return merged;
  }
}
