// One row of a block of fixes as an object.
import { type Fixes, LONGEST_STATE, Summary } from "./blocks/fixes.js";
import { InputError } from "./errors.js";
import { type Fields, given } from "./input/check.js";
import { AMBIGUITIES, explain, STATUSES } from "./status.js";
import type { Ellipse, Fix, Solution } from "./types.js";

// Nothing here is made by a literal with contents. V8 watches those, and if a collection comes while a call's fixes are all
// alive, it puts what they make among the old objects from then on, which halves the speed.
const VECTORS = Array.from({ length: LONGEST_STATE + 1 }, (_, length) => Array.from({ length }, () => NaN));
const MATRICES = VECTORS.map((vector) => vector.map(() => vector));

function vectorAt(f64: Float64Array, at: number, length: number): number[] {
  const vector = VECTORS[length].slice();
  vector[0] = f64[at];
  vector[1] = f64[at + 1];
  if (length > 2) vector[2] = f64[at + 2];
  if (length > 3) vector[3] = f64[at + 3];
  if (length > 4) vector[4] = f64[at + 4];
  if (length > 5) vector[5] = f64[at + 5];
  return vector;
}

export function matrixAt(f64: Float64Array, at: number, width: number, side: number): number[][] {
  const rows = MATRICES[side].slice();
  for (let i = 0; i < side; i++) rows[i] = vectorAt(f64, at + i * width, side);
  return rows;
}

function alternativeAt(fixes: Fixes, row: number, nth: number): Solution {
  const { solutions } = fixes;
  const [n, side, at] = [fixes.dimension[row], fixes.side[row], fixes.stateOf(row, nth)];
  const solution = {} as Solution;
  solution.position = vectorAt(solutions, at, n);
  if (side > n) solution.velocity = vectorAt(solutions, at + n, n);
  solution.covariance = matrixAt(solutions, at + side, side, side);
  solution.cost = solutions[at - 1];
  return solution;
}

/** Without its message, and without any label but this `id`. */
export function fixAt(fixes: Fixes, row: number, id?: unknown): Fix {
  const fix = {} as Fix;
  if (id !== undefined) fix.id = id;
  fix.status = STATUSES[fixes.status[row]];
  const n = fixes.dimension[row];
  if (n) {
    const { solutions, summaries } = fixes;
    const side = fixes.side[row];
    const at = fixes.stateOf(row);
    const summary = row * Summary.Count;
    fix.position = vectorAt(solutions, at, n);
    if (side > n) fix.velocity = vectorAt(solutions, at + n, n);
    fix.covariance = matrixAt(solutions, at + side, side, side);
    const ellipse = (fix.ellipse = {} as Ellipse);
    ellipse.semiMajor = summaries[summary + Summary.SemiMajor];
    ellipse.semiMinor = summaries[summary + Summary.SemiMinor];
    ellipse.bearing = summaries[summary + Summary.Bearing];
    fix.cost = solutions[at - 1];
    for (let nth = 1; nth <= fixes.others[row]; nth++) (fix.alternatives ??= []).push(alternativeAt(fixes, row, nth));
    if (fixes.ambiguity[row]) fix.ambiguity = AMBIGUITIES[fixes.ambiguity[row]];
    const azimuth = summaries[summary + Summary.Azimuth];
    if (!Number.isNaN(azimuth)) fix.direction = { azimuth, elevation: summaries[summary + Summary.Elevation] };
  }
  const excluded = fixes.excluded.size > 0 && fixes.excluded.get(row);
  if (excluded) fix.excluded = excluded;
  return fix;
}

/** The library's fix for a row, which repeats the labels of its observation. */
export function answerAt(fixes: Fixes, row: number, labels: Fields): Fix {
  const fix = fixAt(fixes, row, labels.id);
  if (fixes.cause[row]) fix.message = explain(fixes.cause[row]);
  return labelled(fix, labels);
}

/** The library's fix for an observation that was refused with this error, which is thrown again unless it is an `InputError`. */
export function refusalOf(observation: unknown, error: unknown): Fix {
  if (!(error instanceof InputError)) throw error;
  const labels = (observation ?? {}) as Fields;
  const fix = { status: "invalid", message: error.message } as const;
  return labelled(labels.id === undefined ? fix : { id: labels.id, ...fix }, labels);
}

function labelled(fix: Fix, { source, time }: Fields): Fix {
  if (given(source)) fix.source = source;
  if (given(time)) fix.time = time;
  return fix;
}
