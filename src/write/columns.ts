// The columns of a fix, for CSV, Arrow and Parquet alike. They never vary, since a header comes before any record.
import { toGeodetic, LocalAxes } from "../core/geodesy.js";
import type { ReportedFix } from "../read/entry.js";
import { placeOf, type Result } from "./writer.js";

/** In the order in which `putNumbers` writes them. */
export const NUMBERS = [
  ...["x", "y", "z", "latitude", "longitude", "height", "vx", "vy", "vz"],
  ...["semi_major", "semi_minor", "bearing", "cost"],
  ...["azimuth", "elevation", "vertical_sigma", "vx_sigma", "vy_sigma", "vz_sigma"],
];
/** The input's own values, which a fix only repeats. */
export const LABELS = ["id", "source", "time"] as const;
export type Label = (typeof LABELS)[number];

export type OutputColumn =
  | { name: string; kind: "number"; index: number }
  | { name: string; kind: "label" | "text" | "names" | "positions"; of(fix: ReportedFix): unknown };

function remarksOn({ message = "", skipped }: ReportedFix): string | undefined {
  if (!skipped) return message || undefined;
  return `${message} Left out: ${skipped.map(({ sensor, reason }) => `${sensor} (${reason})`).join(", ")}.`.trimStart();
}

const numbers = NUMBERS.map((name, index): OutputColumn => ({ name, kind: "number", index }));
const FIRST_NUMBERS = NUMBERS.indexOf("cost") + 1;

export const COLUMNS: OutputColumn[] = [
  { name: "id", kind: "label", of: (fix) => fix.id },
  { name: "status", kind: "text", of: (fix) => fix.status },
  ...numbers.slice(0, FIRST_NUMBERS),
  { name: "alternatives", kind: "positions", of: (fix) => fix.alternatives?.map(({ position }) => position) },
  { name: "excluded", kind: "names", of: (fix) => fix.excludedSensors ?? fix.excluded },
  { name: "message", kind: "text", of: remarksOn },
  { name: "source", kind: "label", of: (fix) => fix.source },
  { name: "time", kind: "label", of: (fix) => fix.time },
  { name: "skipped", kind: "names", of: (fix) => fix.skipped?.map(({ sensor }) => sensor) },
  { name: "ambiguity", kind: "text", of: (fix) => fix.ambiguity },
  ...numbers.slice(FIRST_NUMBERS),
];

const axes = new LocalAxes();

/** The deviation of the height, m; NaN in 2-D. */
export function verticalSigma({ fix: { position, covariance }, frame }: Result): number {
  if (position?.length !== 3 || !covariance) return NaN;
  if (frame !== "ecef") return Math.sqrt(covariance[2][2]);
  const block = covariance.slice(0, 3).flatMap((row) => row.slice(0, 3));
  axes.at(toGeodetic([...position])).covarianceToLocal(block, 0, 3);
  return Math.sqrt(block[8]);
}

/** The deviation of one component of the velocity, m/s; NaN if there is none. */
export function velocitySigma({ velocity, covariance }: ReportedFix, axis: number): number {
  const at = (velocity?.length ?? 0) + axis;
  return velocity && axis < velocity.length && covariance?.[at] ? Math.sqrt(covariance[at][at]) : NaN;
}

function putVector(to: Float64Array, at: number, step: number, vector: number[] | undefined): void {
  for (let i = 0; vector && i < vector.length; i++) to[at + i * step] = vector[i];
}

/** Writes those of the `NUMBERS` that a fix has, `step` apart from `at`, over NaN. */
export function putNumbers(to: Float64Array, at: number, step: number, result: Result): void {
  const { fix } = result;
  const { ellipse, direction, velocity } = fix;
  if (result.frame !== "wgs84") putVector(to, at, step, fix.position);
  putVector(to, at + 3 * step, step, placeOf(result));
  putVector(to, at + 6 * step, step, velocity);
  if (ellipse) {
    to[at + 9 * step] = ellipse.semiMajor;
    to[at + 10 * step] = ellipse.semiMinor;
    to[at + 11 * step] = ellipse.bearing;
  }
  to[at + 12 * step] = fix.cost ?? NaN;
  if (direction) putVector(to, at + 13 * step, step, [direction.azimuth, direction.elevation]);
  to[at + 15 * step] = verticalSigma(result);
  for (let axis = 0; velocity && axis < velocity.length; axis++) to[at + (16 + axis) * step] = velocitySigma(fix, axis);
}
