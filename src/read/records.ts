// Reads records into blocks of observations. The library checks each, once the options have supplied what it lacks.
import { withRoom } from "../core/blocks/columns.js";
import { Observations, type Setup, Trait } from "../core/blocks/observations.js";
import { hasSiteKey } from "../core/defaults.js";
import { type Fields, given, record } from "../core/input/check.js";
import { hasDoppler, RANGE_KEYS, readDifferences } from "../core/input/measurements.js";
import { type FlatSite, readSite } from "../core/input/site.js";
import { blankTime, decimalTime, timeOfDouble } from "../core/time.js";
import type { Noise, Site } from "../core/types.js";
import { diagnosticOf, usageError } from "../diagnostics/index.js";
import { isObject, SiteDefaults } from "./defaults.js";
import type { ReadOptions } from "./input.js";
import { KeyCheck } from "./json/misspelt-keys.js";
import type { Parsed } from "./json/parse.js";
import { chirpStack } from "./lorawan/chirpstack.js";
import type { Gateway } from "./lorawan/gateways.js";
import type { Server } from "./lorawan/server.js";
import { thingsStack } from "./lorawan/tts.js";
import { type Converted, UplinkReader } from "./lorawan/uplink.js";
import { Resolution } from "./resolution.js";
import type { SensorTable } from "./sensor-table.js";
import { rateOf } from "./signal.js";

export const SERVERS: Record<string, Server> = { chirpstack: chirpStack, tts: thingsStack };

const hasRanges = (fields: Fields): boolean => RANGE_KEYS.some((key) => given(fields[key]));
const serverOf = (fields: Fields): Server | undefined => Object.values(SERVERS).find((server) => server.claims(fields));

/** Whether an object is an observation or an uplink, and no row of a log. */
export const isRecord = (value: unknown): boolean =>
  isObject(value) && (hasRanges(value) || hasDoppler(value) || serverOf(value) !== undefined);

/** How a record puts things, in the bits of `Trait`. `site` is what the options have made of it. */
function formOf(own: Fields, { frame, noise }: Site): number {
  const { range, time, rangeDiff, covariance } = (own.noise ?? {}) as Noise;
  return (
    (given(noise?.time) ? Trait.NoiseInSeconds : 0) |
    (given(noise?.frequency) ? Trait.NoiseInHertz : 0) |
    (given(range ?? time ?? rangeDiff ?? covariance) ? Trait.OwnNoise : 0) |
    (given(own.propagationSpeed) ? Trait.OwnSpeed : 0) |
    (frame ? 0 : Trait.FrameUnstated)
  );
}

/** A checked site. */
interface CheckedSite {
  site: FlatSite;
  traits: number;
  /** How much of each member's differences is the table's `time_offset`, m, and its `frequency_offset`, m/s. */
  offsets: { range: number; rate: number }[] | undefined;
  /** The source's height is the record's. */
  ownHeight: boolean;
}

/** Corrects the row whose members start at `at`. */
export function takeOff(offsets: NonNullable<CheckedSite["offsets"]>, block: Observations, at: number): void {
  for (let k = 1; k < offsets.length; k++) {
    block.range[at + k] -= offsets[k].range;
    if (offsets[k].rate) block.rate[at + k] -= offsets[k].rate;
  }
}

/** What a row was made with, for more rows like it. */
export interface Pattern extends CheckedSite {
  setup: Setup;
}

export class RecordReader {
  /** Whether any record has taken sensors from the table. */
  tookTable = false;
  private readonly defaults: SiteDefaults;
  private readonly keys: KeyCheck;
  /** Of all the records so far. */
  private readonly times = new Resolution();
  private readonly time = blankTime();
  private uplinks: UplinkReader | undefined;
  /** For records that have no key of a site, without Doppler and with it: the site, and its place in the latest block. */
  private readonly usual: (CheckedSite & { block?: Observations; setup?: Setup })[] = [];

  /** With `tracking`, two sensors are enough. Throws `UsageError`. */
  constructor(
    private readonly options: ReadOptions,
    private readonly table: SensorTable | undefined,
    private readonly tracking: boolean,
  ) {
    this.defaults = new SiteDefaults(options, table, options.projection?.flat);
    this.keys = new KeyCheck(options.warn);
    if (SERVERS[options.input ?? ""]) this.uplinks = new UplinkReader(options, table, tracking);
  }

  /** The seconds that the times so far are rounded to. */
  get step(): number {
    return this.times.step;
  }

  read(records: readonly Parsed[]): Observations {
    const block = new Observations(records.length);
    for (const record of records) this.add(block, record);
    block.step = this.step;
    return block;
  }

  /** Adds one row with its labels. Nothing comes back if it was refused. */
  add(block: Observations, { line = 0, value, problem }: Parsed): Pattern | undefined {
    const { labels, count: row } = block;
    let own = isObject(value) ? value : {};
    let refusal: Converted["refusal"] = problem && ["invalid", problem];
    let pattern: Pattern | undefined;
    try {
      // A record with measurements of its own is an observation, whatever else it carries along.
      const server = refusal
        ? undefined
        : ((hasRanges(own) ? undefined : serverOf(own)) ?? SERVERS[this.options.input ?? ""]);
      if (server) {
        own = { id: server.read(record("event", value)).id };
        const converted = this.convert(block, value as Fields, server);
        ({ record: own, refusal } = converted);
        if (!refusal) nameSensors(block, (pattern = this.addRow(block, own, false)).setup, converted.used);
      } else if (!refusal) {
        this.keys.check(record("observation", value));
        this.noticeTimes(own);
        pattern = this.addRow(block, own, true);
      }
    } catch (error) {
      refusal = ["invalid", diagnosticOf(error)];
    }
    if (refusal) block.refuse(block.addEmpty(), ...refusal);
    labels.line[row] = line;
    (labels.id as unknown[])[row] = own.id;
    (labels.source as unknown[])[row] = own.source;
    (labels.time as unknown[])[row] = own.time;
    return pattern;
  }

  private convert({ labels, count: row }: Observations, event: Fields, server: Server): Converted {
    // The reader checks the table and states its assumptions, which concern only those who have uplinks.
    const converted = (this.uplinks ??= new UplinkReader(this.options, this.table, this.tracking)).read(event, server);
    this.tookTable = true;
    labels.extras.set(row, converted.extras);
    if (converted.skipped.length) labels.skipped.set(row, converted.skipped);
    return converted;
  }

  /** With `asGiven`, its measurements are the user's own, whose units are in doubt. Throws `InputError` and `RowError`. */
  private addRow(block: Observations, own: Fields, asGiven: boolean): Pattern {
    const doppler = hasDoppler(own);
    const usual = hasSiteKey(own, true) ? undefined : (this.usual[Number(doppler)] ??= this.check(own, doppler));
    const { site, traits, offsets, ownHeight } = usual ?? this.check(own, doppler);
    if (given(own.frequencyDiffs) && Number.isNaN(site.wavelength))
      throw usageError("needsCarrier", { key: "frequencyDiffs" });
    const differences = readDifferences(own, site, this.tracking);
    const shared = (usual?.block === block && usual.setup) || block.addSite(site);
    if (usual) [usual.block, usual.setup] = [block, shared];
    const units =
      (given(own.timeDiffs ?? own.arrivalTimesNs) ? Trait.MeasuredInSeconds : 0) |
      (given(own.frequencyDiffs) ? Trait.MeasuredInHertz : 0);
    const setup = { ...shared, traits: shared.traits | traits | (asGiven ? units : 0) | (doppler ? Trait.Doppler : 0) };
    const at = block.offsets[block.add(setup, differences)];
    if (offsets) takeOff(offsets, block, at);
    return { site, traits, offsets, ownHeight, setup };
  }

  private check(own: Fields, doppler: boolean): CheckedSite {
    const rows = given(own.sensors) ? undefined : this.table?.sensors;
    this.tookTable ||= rows !== undefined;
    const fields = this.defaults.siteFor(own, doppler);
    const site = readSite({ ...fields }, false, true);
    if (doppler && site.noise.rateKey === "frequency" && Number.isNaN(site.wavelength))
      throw usageError(
        "needsCarrier",
        given((own.noise as Noise)?.frequency) ? { key: "noise.frequency" } : { option: "frequencySigma" },
      );
    const offsets = rows?.map(({ timeOffset = 0, frequencyOffset = 0 }) => ({
      range: site.speed * (timeOffset - (rows[0].timeOffset ?? 0)),
      rate: doppler ? rateOf(frequencyOffset - (rows[0].frequencyOffset ?? 0), site.wavelength) : 0,
    }));
    const any = offsets?.some(({ range, rate }) => range || rate);
    const ownHeight =
      given((own.height as Fields)?.value) && !(this.options.projection?.flat && site.frame === "wgs84");
    return { site, traits: formOf(own, fields), offsets: any ? offsets : undefined, ownHeight };
  }

  private noticeTimes({ arrivalTimesNs, timeDiffs }: Fields): void {
    const { times, time } = this;
    const values = arrivalTimesNs ?? timeDiffs;
    if (!Array.isArray(values) || times.isExact) return;
    const power = arrivalTimesNs ? -9 : 0;
    // A difference is from its own zero.
    if (!arrivalTimesNs) times.add(0, 0);
    for (const value of values) {
      const known =
        (typeof value === "number" && timeOfDouble(value, power, time)) ||
        (typeof value !== "object" && decimalTime(String(value), power, time));
      if (known) times.add(time.seconds, time.nanoseconds);
    }
  }
}

function nameSensors({ labels, layouts }: Observations, { layout }: Setup, gateways: Gateway[]): void {
  labels.places = withRoom(labels.places, layout + gateways.length);
  for (const [k, { sensor, index }] of gateways.entries()) {
    labels.names[layouts[layout + k]] = sensor;
    labels.places[layout + k] = index;
  }
}
