import { Cause } from "../../assembly/abi.js";
import type { Ambiguity, Fix, Status } from "./types.js";

/** The names of a batch's `status` codes. */
export const STATUSES: readonly Status[] = Object.freeze([
  "ok",
  "ambiguous",
  "inconsistent",
  "unobservable",
  "invalid",
]);

/** The names of a batch's `ambiguity` codes. Code 0 is for rows that are not ambiguous. */
export const AMBIGUITIES: readonly (Ambiguity | undefined)[] = Object.freeze([
  undefined,
  "height",
  "range",
  "position",
]);

const MISFIT = "The best fit does not agree with the stated noise";

const EXPLANATIONS: Record<Cause, string> = {
  [Cause.None]: "",
  [Cause.SeveralSolutions]:
    "Several solutions fit the measurements. A known height, bounds, or another sensor away from the others would tell them apart.",
  [Cause.OpenRange]:
    "The measurements hardly limit the range: the source could be much farther away, or nearer. A tight bounds.maxRange or a wider array would settle it.",
  [Cause.Misfit]: `${MISFIT}. Check the units, the sign of the differences, the clocks and the sigmas; maxOutliers can drop a bad sensor.`,
  [Cause.MisfitAtBound]: `${MISFIT}, and it is held back by the bounds. Check the bounds, then the units, clocks and sigmas.`,
  [Cause.OutlierUnclear]: `${MISFIT}, and more than one sensor could be the bad one. More sensors would show which.`,
  [Cause.NoRoot]:
    'No position fits the measurements exactly, and there are none to spare. Method "auto" finds the most likely one; another sensor would help more.',
  [Cause.TooFewMeasurements]:
    "Too few sensors have an arrival time. A position needs 3 in 2-D and 4 in 3-D, or 3 with a known height. Moving sensors with Doppler need one fewer for a source at rest.",
  [Cause.Degenerate]:
    "These sensors do not fix a position: they are in one place, or so nearly on one line that the source could be anywhere round it. A sensor away from the others would help, and for a line so would a known height.",
  [Cause.FlatArray]: 'The sensors lie in one plane (one line in 2-D), where the closed form fails. Use method "auto".',
  [Cause.BadMeasurement]: "A range or range-rate difference is infinite. Use NaN for a missing one.",
  [Cause.BadSensor]: "A position or velocity in sensors or sensorVelocities is not finite, or is out of range.",
  [Cause.BadNoise]: "A deviation in noise is not positive and finite, or its covariance is not positive definite.",
  [Cause.BadPrior]: "The height is not finite or lies outside the bounds.",
};

/** The message for a batch's `cause` code: why the row is not `ok`, and what would help. */
export function explain(cause: number): string {
  return EXPLANATIONS[cause as Cause] ?? "";
}

/** A fix without a position. */
export function unsolved(status: "invalid" | "unobservable", message: string, id?: unknown): Fix {
  return id === undefined ? { status, message } : { id, status, message };
}
