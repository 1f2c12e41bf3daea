import { Cause } from "../../assembly/abi.js";
import type { Ambiguity, Status } from "./types.js";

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

/** Why a track's fix is not `ok`. The numbers follow the kernel's causes, with room for more of those. */
export enum TrackCause {
  SeveralPaths = 64,
  Disagreement,
  Waiting,
}

/** The kernel's causes, as they are put for rates that were measured over time. */
export enum PassCause {
  SeveralSolutions = 80,
  Misfit,
}

/** Writes an option, perhaps with a value, as its user would: as a flag, or as a key. */
export type OptionWriter = (name: string, value?: string | number) => string;

const MISFIT = "The best fit does not agree with the stated noise";
const knowledge = (option: OptionWriter): string =>
  `known ${option("height")}, a bound such as ${option("minHeight")} or ${option("maxRange")}, or another sensor away from the others`;

const EXPLANATIONS: Record<Cause | TrackCause | PassCause, (option: OptionWriter) => string> = {
  [Cause.None]: () => "",
  [Cause.SeveralSolutions]: (option) =>
    `Several solutions fit the measurements. A ${knowledge(option)} would tell them apart.`,
  [Cause.OpenRange]: (option) =>
    `The measurements hardly limit the range: the source could be much farther away, or nearer. A tight ${option("maxRange")} or a wider array would settle it.`,
  [Cause.Misfit]: (option) =>
    `${MISFIT}. Check the units, the sign of the differences, the clocks and the sigmas; ${option("maxOutliers")} can drop a bad sensor.`,
  [Cause.MisfitAtBound]: (option) =>
    `${MISFIT}, and it is held back by the bounds. Check ${option("minHeight")}, ${option("maxHeight")}, ${option("maxRange")} and ${option("maxSpeed")}, then the units, clocks and sigmas.`,
  [Cause.OutlierUnclear]: () =>
    `${MISFIT}, and more than one sensor could be the bad one. More sensors would show which.`,
  [Cause.NoRoot]: (option) =>
    `No position fits the measurements exactly, and there are none to spare. With ${option("method", "auto")} the most likely one is found; another sensor would help more.`,
  [Cause.TooFewMeasurements]: (option) =>
    `Too few sensors have an arrival time. A position needs 3 in 2-D and 4 in 3-D, or 3 with a known ${option("height")}. Moving sensors with Doppler need one fewer for a source at rest.`,
  [Cause.Degenerate]: (option) =>
    `These sensors do not fix a position: they are in one place, or so nearly on one line that the source could be anywhere round it. A sensor away from the others would help, and for a line so would a known ${option("height")}.`,
  [Cause.FlatArray]: (option) =>
    `The sensors lie in one plane (one line in 2-D), where the closed form fails. Use ${option("method", "auto")}.`,
  [Cause.BadMeasurement]: () => "A range or range-rate difference is infinite. Use NaN for a missing one.",
  [Cause.BadSensor]: () => "A position or velocity in sensors or sensorVelocities is not finite, or is out of range.",
  [Cause.BadNoise]: () =>
    "A deviation in noise is not positive and finite, or its covariance is not positive definite.",
  [Cause.BadPrior]: () => "The height is not finite or lies outside the bounds.",
  [Cause.SensorsAtRest]: () =>
    "Doppler alone needs sensors that move: at rest they all hear the same frequency. Give their velocities, or arrival times.",
  [Cause.TooFewRates]: (option) =>
    `Too few frequencies were measured. Doppler alone needs one for each unknown coordinate, one for the sender's frequency and, over time, one for its drift; each further pass takes two more. A known ${option("height")} saves one.`,
  [PassCause.SeveralSolutions]: (option) =>
    `Several places fit the frequencies: a straight pass leaves a mirror image, and the better fit may be the wrong one. A second pass under the same id would tell them apart, or in space a known ${option("height")} if there is none.`,
  [PassCause.Misfit]: (option) =>
    `${MISFIT}. Check the sign of the shifts, the carrier, the sensors' velocities and the sigmas, and that the source was at rest; ${option("maxOutliers")} can drop wild frequencies.`,
  [TrackCause.SeveralPaths]: (option) =>
    `Several paths fit the measurements so far. The source's motion may yet tell them apart; a ${knowledge(option)} would.`,
  [TrackCause.Disagreement]: () =>
    "The measurements do not agree with the track: they are echoes, or the source has jumped or turned sharply. If most fixes say so, check the clocks and the sigmas.",
  [TrackCause.Waiting]: () =>
    "These sensors do not fix a position by themselves, and the source's track cannot add to them yet. It starts once enough different sensors have been heard within a short time.",
};

export const explainWith = (option: OptionWriter, cause: number): string =>
  EXPLANATIONS[cause as Cause]?.(option) ?? "";

const asKey: OptionWriter = (name, value) =>
  value ? `${name} "${value}"` : /^(min|max)(Height|Range|Speed)$/.test(name) ? `bounds.${name}` : name;
const explained: string[] = [];

/** The message for a batch's `cause` code: why the row is not `ok`, and what would help. */
export function explain(cause: number): string {
  return cause in EXPLANATIONS ? (explained[cause] ??= explainWith(asKey, cause)) : "";
}
