// One row of a block of fixes as an object.
import { type Fixes, Summary } from "./blocks/fixes.js";
import { InputError } from "./errors.js";
import { type Fields, given } from "./input/check.js";
import { AMBIGUITIES, explain, STATUSES } from "./status.js";
import type { Fix, Solution } from "./types.js";

/** Literals, because V8 builds them several times faster than it fills an array. */
function vectorAt(f64: Float64Array, at: number, length: number): number[] {
  if (length === 2) return [f64[at], f64[at + 1]];
  if (length === 3) return [f64[at], f64[at + 1], f64[at + 2]];
  if (length === 4) return [f64[at], f64[at + 1], f64[at + 2], f64[at + 3]];
  return [f64[at], f64[at + 1], f64[at + 2], f64[at + 3], f64[at + 4], f64[at + 5]];
}

export function matrixAt(f64: Float64Array, at: number, width: number, side: number): number[][] {
  const rows = new Array<number[]>(side);
  for (let i = 0; i < side; i++) rows[i] = vectorAt(f64, at + i * width, side);
  return rows;
}

function alternativeAt(fixes: Fixes, row: number, nth: number): Solution {
  const { solutions } = fixes;
  const [n, side, at] = [fixes.dimension[row], fixes.side[row], fixes.stateOf(row, nth)];
  const position = vectorAt(solutions, at, n);
  const covariance = matrixAt(solutions, at + side, side, side);
  const cost = solutions[at - 1];
  return side > n
    ? { position, velocity: vectorAt(solutions, at + n, n), covariance, cost }
    : { position, covariance, cost };
}

/** Without its message, and without any label but this `id`. */
export function fixAt(fixes: Fixes, row: number, id?: unknown): Fix {
  const status = STATUSES[fixes.status[row]];
  const fix: Fix = id === undefined ? { status } : { id, status };
  const n = fixes.dimension[row];
  if (n) {
    const { solutions, summaries } = fixes;
    const side = fixes.side[row];
    const at = fixes.stateOf(row);
    const summary = row * Summary.Count;
    fix.position = vectorAt(solutions, at, n);
    if (side > n) fix.velocity = vectorAt(solutions, at + n, n);
    fix.covariance = matrixAt(solutions, at + side, side, side);
    fix.ellipse = {
      semiMajor: summaries[summary + Summary.SemiMajor],
      semiMinor: summaries[summary + Summary.SemiMinor],
      bearing: summaries[summary + Summary.Bearing],
    };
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
