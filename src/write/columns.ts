// The columns of a fix, for CSV, Arrow and Parquet alike. They never vary, since a header comes before any record.
import { type Fixes, Summary } from "../core/blocks/fixes.js";
import type { Labels } from "../core/blocks/labels.js";
import { FRAMES } from "../core/input/site.js";
import type { Words } from "../diagnostics/words.js";
import { readPlace } from "./places.js";
import { excludedAt, messageAt, skippedAt } from "./reported.js";

/** In the order in which `putNumbers` writes them. */
// prettier-ignore
export const NUMBERS = [
  "x", "y", "z", "latitude", "longitude", "height", "vx", "vy", "vz",
  "semi_major", "semi_minor", "bearing", "cost",
  "azimuth", "elevation", "vertical_sigma", "vx_sigma", "vy_sigma", "vz_sigma",
];
const [PLACE, VELOCITY, ELLIPSE, COST, DIRECTION, VERTICAL_SIGMA, VELOCITY_SIGMA] = [
  "latitude",
  "vx",
  "semi_major",
  "cost",
  "azimuth",
  "vertical_sigma",
  "vx_sigma",
].map((name) => NUMBERS.indexOf(name));

/** So many of the numbers stand before the columns of text, and the rest after them. */
export const FIRST_NUMBERS = COST + 1;

// prettier-ignore
export const COLUMNS = [
  "id", "status", ...NUMBERS.slice(0, FIRST_NUMBERS),
  "alternatives", "excluded", "message", "source", "time", "skipped", "ambiguity", ...NUMBERS.slice(FIRST_NUMBERS),
];

/** The deviation of the height, m; NaN in 2-D. */
export const verticalSigmaAt = ({ dimension, summaries }: Fixes, row: number): number =>
  dimension[row] === 3 ? summaries[row * Summary.Count + Summary.VerticalSigma] : NaN;

/** The deviation of one component of the row's velocity, m/s. */
export function velocitySigmaAt(fixes: Fixes, row: number, axis: number): number {
  const side = fixes.side[row];
  return Math.sqrt(fixes.solutions[fixes.stateOf(row) + side + (fixes.dimension[row] + axis) * (side + 1)]);
}

const place = new Float64Array(3);

/** Writes those of the `NUMBERS` that a row has, `step` apart from `at`, over NaN. */
export function putNumbers(to: Float64Array, at: number, step: number, fixes: Fixes, row: number): void {
  const n = fixes.dimension[row];
  if (!n) return;
  const { solutions, summaries } = fixes;
  const state = fixes.stateOf(row);
  const summary = row * Summary.Count;
  if (FRAMES[fixes.frame[row]] !== "wgs84") for (let k = 0; k < n; k++) to[at + k * step] = solutions[state + k];
  if (readPlace(place, fixes, row, 0)) for (let k = 0; k < 3; k++) to[at + (PLACE + k) * step] = place[k];
  for (let k = 0; n + k < fixes.side[row]; k++) {
    to[at + (VELOCITY + k) * step] = solutions[state + n + k];
    to[at + (VELOCITY_SIGMA + k) * step] = velocitySigmaAt(fixes, row, k);
  }
  for (let k = 0; k < 3; k++) to[at + (ELLIPSE + k) * step] = summaries[summary + Summary.SemiMajor + k];
  for (let k = 0; k < 2; k++) to[at + (DIRECTION + k) * step] = summaries[summary + Summary.Azimuth + k];
  to[at + COST * step] = solutions[state - 1];
  to[at + VERTICAL_SIGMA * step] = verticalSigmaAt(fixes, row);
}

/** The outliers by their names, or else by their numbers. */
export function excludedNamesAt(fixes: Fixes, row: number): (string | number)[] | undefined {
  const outliers = excludedAt(fixes, row);
  return outliers?.excludedSensors ?? outliers?.excluded;
}

export const skippedNamesAt = ({ skipped }: Labels, row: number): string[] | undefined =>
  skipped.size > 0 ? skipped.get(row)?.map(({ sensor }) => sensor) : undefined;

/** The column `message`, which also tells why sensors were left out. */
export function remarksAt(fixes: Fixes, row: number, words: Words): string | undefined {
  const message = messageAt(fixes, row, words);
  const skipped = skippedAt(fixes.observations.labels, row, words);
  if (!skipped) return message || undefined;
  return `${message} Left out: ${skipped.map(({ sensor, reason }) => `${sensor} (${reason})`).join(", ")}.`.trimStart();
}
