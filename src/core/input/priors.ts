// Reads `height` and `bounds`.
import { Prior } from "../../../assembly/abi.js";
import { InputError } from "../errors.js";
import { type Fields, finite, given, notNegative, positive, record } from "./check.js";

function optional(fields: Fields, prefix: string, key: string, check: typeof finite): number {
  return given(fields[key]) ? check(`${prefix}.${key}`, fields[key]) : NaN;
}

/** Whether an exact height lies outside the bounds. */
export function isOutOfBounds(priors: readonly number[]): boolean {
  const height = priors[Prior.Height];
  return !(priors[Prior.HeightSigma] > 0) && (height < priors[Prior.MinHeight] || height > priors[Prior.MaxHeight]);
}

/** The numbers of `Prior`, or nothing if none is given. With `perRow`, the height's value comes from elsewhere. */
export function readPriors(fields: Fields, dimension: number, perRow: boolean): number[] | undefined {
  if (!given(fields.height) && !given(fields.bounds) && !perRow) return undefined;
  const priors = new Array<number>(Prior.Count).fill(NaN);
  if (given(fields.height)) {
    const height = record("height", fields.height);
    if (dimension === 2) throw new InputError("height", "needs sensors with three coordinates", height);
    if (!perRow) priors[Prior.Height] = finite("height.value", height.value);
    priors[Prior.HeightSigma] = optional(height, "height", "sigma", notNegative);
  }
  if (given(fields.bounds)) {
    const bounds = record("bounds", fields.bounds);
    const low = (priors[Prior.MinHeight] = optional(bounds, "bounds", "minHeight", finite));
    const high = (priors[Prior.MaxHeight] = optional(bounds, "bounds", "maxHeight", finite));
    priors[Prior.MaxRange] = optional(bounds, "bounds", "maxRange", positive);
    priors[Prior.MaxSpeed] = optional(bounds, "bounds", "maxSpeed", notNegative);
    for (const key of ["minHeight", "maxHeight"]) {
      if (dimension === 2 && given(bounds[key])) {
        throw new InputError(`bounds.${key}`, "needs sensors with three coordinates", bounds[key]);
      }
    }
    if (low > high) throw new InputError("bounds.minHeight", `must not exceed maxHeight, which is ${high}`, low);
    if (isOutOfBounds(priors))
      throw new InputError("height.value", "is exact, so it must lie within the bounds", priors[Prior.Height]);
  }
  return perRow || priors.some((x) => !Number.isNaN(x)) ? priors : undefined;
}
