// Brings every form of `noise` to each sensor's own deviations in metres, or to a checked covariance.
import { Sigma } from "../../../assembly/abi.js";
import { factorInPlace } from "../../js/cholesky.js";
import { InputError } from "../errors.js";
import { type Fields, flatten, given, isList, list, notNegative, positive, record, whichOf } from "./check.js";

export interface SiteNoise {
  /** `Sigma.Count` numbers for each sensor. */
  sigmas: readonly number[];
  /** Row after row, with `side` rows. */
  covariance: number[] | undefined;
  side: number;
  /** The key that describes the rates' noise, if one does. */
  rateKey: string | undefined;
  /** The deviations that are not stated are NaN, and are to be found from the data. */
  optional?: boolean;
}

const RANGE_KEYS = ["range", "time", "rangeDiff", "covariance"] as const;
const RATE_KEYS = ["rangeRate", "frequency", "rangeRateDiff", "covariance"] as const;

/** A deviation's square must fit in a double, with room for the products that follow. */
const [SMALLEST, LARGEST] = [1e-100, 1e100];

/** One deviation for all the sensors, or one for each. */
type Column = number | number[];

function readSigma(field: string, value: unknown, scale: number, mayBeZero: boolean): number {
  const sigma = (mayBeZero ? notNegative : positive)(field, value) * scale;
  if (sigma > LARGEST || (sigma < SMALLEST && !mayBeZero)) {
    throw new InputError(field, `must come to between ${SMALLEST} and ${LARGEST} in metres`, value);
  }
  return sigma;
}

function readColumn(noise: Fields, key: string, count: number, scale: number, mayBeZero = false): Column {
  const field = `noise.${key}`;
  const value = noise[key];
  if (!isList(value) || key.endsWith("Diff")) return readSigma(field, value, scale, mayBeZero);
  const each = list(field, value, count, "one for each sensor");
  return Array.from(each, (x, i) => readSigma(`${field}[${i}]`, x, scale, mayBeZero));
}

/** The last table of equal sensors, by their count. Records that get the same one can share the kernel's weights. */
const recent = new Map<number, readonly number[]>();

/** `columns` are in the order of `Sigma`. */
function tableOf(columns: Column[], count: number): readonly number[] {
  const last = recent.get(count);
  if (last && columns.every((column, k) => Object.is(column, last[k]))) return last;
  const sigmas = new Array<number>(count * Sigma.Count);
  columns.forEach((column, k) => {
    for (let i = 0; i < count; i++) sigmas[i * Sigma.Count + k] = typeof column === "number" ? column : column[i];
  });
  if (!columns.some(isList)) recent.set(count, sigmas);
  return sigmas;
}

function readCovariance(value: unknown, differences: number): number[] {
  const field = "noise.covariance";
  if (!isList(value) || (value.length !== differences && value.length !== 2 * differences)) {
    throw new InputError(field, `must have ${differences} rows, or ${2 * differences} with Doppler`, value);
  }
  const side = value.length;
  const flat = flatten(field, value, side);
  for (let i = 0; i < side; i++) {
    for (let j = 0; j < i; j++) {
      const [below, above] = [flat[i * side + j], flat[j * side + i]];
      if (Math.abs(below - above) > 1e-9 * Math.sqrt(Math.abs(flat[i * side + i] * flat[j * side + j]))) {
        throw new InputError(`${field}[${i}][${j}]`, `must equal [${j}][${i}], which is ${above}`, below);
      }
    }
  }
  const failed = factorInPlace(Float64Array.from(flat), side);
  if (failed >= 0) throw new InputError(field, `must be positive definite, and is not from row ${failed} on`, value);
  return flat;
}

/** Without a deviation of ranges, the table has infinite ones. */
export const lacksRangeNoise = ({ sigmas }: SiteNoise): boolean => sigmas[Sigma.Range] === Infinity;

/** `wavelength` is NaN without a carrier frequency. */
export function readNoise(
  value: unknown,
  count: number,
  speed: number,
  wavelength: number,
  optional: boolean,
): SiteNoise {
  if (!given(value) && !optional)
    throw new InputError("noise", "is required, such as { range: 1 } for 1 m at each sensor", value);
  const noise = record("noise", value ?? {});
  // The usual cases by name, which V8 reads several times faster.
  const plain = !given(noise.time ?? noise.rangeDiff ?? noise.frequency ?? noise.rangeRateDiff ?? noise.covariance);
  const rangeKey = plain && given(noise.range) ? "range" : whichOf(noise, RANGE_KEYS, "noise.");
  const rateKey = plain ? (given(noise.rangeRate) ? "rangeRate" : undefined) : whichOf(noise, RATE_KEYS, "noise.");

  const covariance = rangeKey === "covariance" ? readCovariance(noise.covariance, count - 1) : undefined;
  const side = covariance ? (noise.covariance as unknown[]).length : 0;
  const rangeScale = rangeKey === "time" ? speed : rangeKey === "range" ? 1 : Math.SQRT1_2;
  const rateScale = rateKey === "frequency" ? wavelength : rateKey === "rangeRate" ? 1 : Math.SQRT1_2;
  const columns = [
    covariance ? 0 : rangeKey ? readColumn(noise, rangeKey, count, rangeScale) : optional ? NaN : Infinity,
    covariance ? 0 : rateKey ? readColumn(noise, rateKey, count, rateScale) : optional ? NaN : 0,
    given(noise.sensorPosition) ? readColumn(noise, "sensorPosition", count, 1, true) : 0,
    given(noise.sensorVelocity) ? readColumn(noise, "sensorVelocity", count, 1, true) : 0,
  ];
  const sigmas = tableOf(columns, count);
  return { sigmas, covariance, side, rateKey: side === count - 1 ? undefined : rateKey, optional };
}
