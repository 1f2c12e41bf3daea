// Brings every form of `noise` to each sensor's own deviations in metres, or to a checked covariance.
import { Sigma } from "../../../assembly/abi.js";
import { InputError } from "../errors.js";
import { factorInPlace } from "../../js/cholesky.js";
import { type Fields, flatten, given, isList, list, notNegative, positive, record, whichOf } from "./check.js";

export interface SiteNoise {
  /** `Sigma.Count` numbers for each sensor. */
  sigmas: number[];
  /** Row after row, with `side` rows. */
  covariance: number[] | undefined;
  side: number;
  /** The key that describes the rates' noise, if one does. */
  rateKey: string | undefined;
}

const RANGE_KEYS = ["range", "time", "rangeDiff", "covariance"] as const;
const RATE_KEYS = ["rangeRate", "frequency", "rangeRateDiff", "covariance"] as const;

/** A deviation's square must fit in a double, with room for the products that follow. */
const [SMALLEST, LARGEST] = [1e-100, 1e100];

function fill(sigmas: number[], column: Sigma, noise: Fields, key: string, scale: number): void {
  const count = sigmas.length / Sigma.Count;
  const value = noise[key];
  const mayBeZero = column >= Sigma.Position;
  const read = (field: string, x: unknown): number => {
    const sigma = (mayBeZero ? notNegative : positive)(field, x) * scale;
    if (sigma > LARGEST || (sigma < SMALLEST && !mayBeZero)) {
      throw new InputError(field, `must come to between ${SMALLEST} and ${LARGEST} in metres`, x);
    }
    return sigma;
  };
  const each =
    isList(value) && !key.endsWith("Diff") ? list(`noise.${key}`, value, count, "one for each sensor") : null;
  const shared = each ? 0 : read(`noise.${key}`, value);
  for (let i = 0; i < count; i++)
    sigmas[i * Sigma.Count + column] = each ? read(`noise.${key}[${i}]`, each[i]) : shared;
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

/** `wavelength` is NaN without a carrier frequency. */
export function readNoise(value: unknown, count: number, speed: number, wavelength: number): SiteNoise {
  if (!given(value)) throw new InputError("noise", "is required, such as { range: 1 } for 1 m at each sensor", value);
  const noise = record("noise", value);
  const rangeKey = whichOf(noise, RANGE_KEYS, "noise.");
  const rateKey = whichOf(noise, RATE_KEYS, "noise.");
  if (!rangeKey) throw new InputError("noise.range", "is required, or else time, rangeDiff or covariance", noise.range);
  const sigmas = new Array<number>(count * Sigma.Count).fill(0);
  const covariance = rangeKey === "covariance" ? readCovariance(noise.covariance, count - 1) : undefined;
  const side = covariance ? (noise.covariance as unknown[]).length : 0;
  if (!covariance) {
    fill(sigmas, Sigma.Range, noise, rangeKey, rangeKey === "time" ? speed : rangeKey === "range" ? 1 : Math.SQRT1_2);
    const scale = rateKey === "frequency" ? wavelength : rateKey === "rangeRate" ? 1 : Math.SQRT1_2;
    if (rateKey) fill(sigmas, Sigma.Rate, noise, rateKey, scale);
  }
  if (given(noise.sensorPosition)) fill(sigmas, Sigma.Position, noise, "sensorPosition", 1);
  if (given(noise.sensorVelocity)) fill(sigmas, Sigma.Velocity, noise, "sensorVelocity", 1);
  return { sigmas, covariance, side, rateKey: side === count - 1 ? undefined : rateKey };
}
