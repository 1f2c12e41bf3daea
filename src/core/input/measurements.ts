// Brings every form of measurement to range and range-rate differences, with NaN for what is missing.
import { InputError } from "../errors.js";
import { type Fields, given, isFinite, list, vector, whichOf } from "./check.js";
import {
  checkForRanges,
  checkRateNoise,
  checkRatesAlone,
  checkUse,
  type FlatSite,
  missingRanges,
  requireCarrier,
} from "./site.js";
import { type Nanoseconds, nanosecondsBetween, readInstant } from "./timestamps.js";

export const RANGE_KEYS = ["rangeDiffs", "timeDiffs", "arrivalTimesNs"] as const;
export const RATE_KEYS = ["rangeRateDiffs", "frequencyDiffs"] as const;
export type RangeKey = (typeof RANGE_KEYS)[number];
export type RateKey = (typeof RATE_KEYS)[number];

export interface Differences {
  ranges: number[];
  rates: number[] | undefined;
  /** Sensor 0 has no arrival time: `ranges` are against another sensor. */
  referenceMissing: boolean;
  /** The rates stand alone, and were measured at these seconds if not at once. */
  alone?: boolean;
  measuredAt?: ArrayLike<number>;
}

/** Nothing for Doppler alone. */
export function rangeKeyOf(fields: Fields): RangeKey | undefined {
  // The usual case by name, which V8 reads several times faster.
  if (given(fields.rangeDiffs) && !given(fields.timeDiffs ?? fields.arrivalTimesNs)) return "rangeDiffs";
  const key = whichOf(fields, RANGE_KEYS);
  if (!key && !hasDoppler(fields)) throw missingRanges();
  return key;
}

export const hasDoppler = (record: Partial<Record<RateKey, unknown>>): boolean =>
  given(record.rangeRateDiffs ?? record.frequencyDiffs);

export function rateKeyOf(fields: Fields): RateKey | undefined {
  if (given(fields.frequencyDiffs)) return whichOf(fields, RATE_KEYS);
  return given(fields.rangeRateDiffs) ? "rangeRateDiffs" : undefined;
}

/** Metres, or metres a second, in one unit of a measurement. */
export function scaleOf(key: RangeKey | RateKey, site: FlatSite): number {
  if (key === "timeDiffs") return site.speed;
  if (key === "arrivalTimesNs") return site.speed * 1e-9;
  if (key !== "frequencyDiffs") return 1;
  requireCarrier(site, key);
  return -site.wavelength; // a receding source lowers the frequency
}

function readDiffs(key: RangeKey | RateKey, value: unknown, site: FlatSite): number[] {
  const values = list(key, value, site.count - 1, "one for each sensor after the first");
  const scale = scaleOf(key, site);
  let asGiven = scale === 1 && Array.isArray(values);
  for (let i = 0; i < values.length; i++) {
    const x = values[i];
    if (x === null) asGiven = false;
    else if (!isFinite(x) || !isFinite(x * scale)) {
      throw new InputError(`${key}[${i}]`, "must be a finite number, or null if it is missing", x);
    }
  }
  // They go into the kernel before the call returns, so a list that needs no change needs no copy.
  if (asGiven) return values as number[];
  const diffs = new Array<number>(values.length);
  for (let i = 0; i < values.length; i++) diffs[i] = ((values[i] as number | null) ?? NaN) * scale;
  return diffs;
}

export function readMeasuredAt({ measuredAt, count }: FlatSite): number[] | undefined {
  if (!given(measuredAt)) return undefined;
  return vector("measuredAt", list("measuredAt", measuredAt, count, "one for each sensor"), count);
}

/** The measurements of Doppler alone, with these rates. */
export function ratesAlone(site: FlatSite, rates: number[], measuredAt: ArrayLike<number> | undefined): Differences {
  return {
    ranges: new Array<number>(site.count - 1).fill(NaN),
    rates,
    referenceMissing: true,
    alone: true,
    measuredAt,
  };
}

/** For a track two sensors are enough, but ranges are needed. */
export function readDifferences(fields: Fields, site: FlatSite, tracked = false): Differences {
  const rangeKey = rangeKeyOf(fields);
  const rateKey = rateKeyOf(fields);
  if (tracked) {
    if (!rangeKey) throw missingRanges(". Doppler alone gives no track, since its source must be at rest");
    checkForRanges(site);
    if (rateKey) checkRateNoise(site);
  } else if (rangeKey) checkUse(site, rateKey !== undefined, false);
  else checkRatesAlone(site);
  const rates = rateKey && readDiffs(rateKey, fields.rangeRateDiffs ?? fields.frequencyDiffs, site);
  if (!rangeKey) return ratesAlone(site, rates as number[], readMeasuredAt(site));
  if (rangeKey !== "arrivalTimesNs") {
    return { ranges: readDiffs(rangeKey, fields.rangeDiffs ?? fields.timeDiffs, site), rates, referenceMissing: false };
  }
  const times = Array.from(list(rangeKey, fields[rangeKey], site.count, "one for each sensor"), (time, i) =>
    time === null ? undefined : readInstant(`${rangeKey}[${i}]`, time),
  );
  const reference = times.find(Boolean) as Nanoseconds;
  const scale = scaleOf(rangeKey, site);
  const ranges = times.slice(1).map((time) => (time ? nanosecondsBetween(reference, time) * scale : NaN));
  return { ranges, rates, referenceMissing: !times[0] };
}
