// Reads one solved row out of the kernel as a fix.
import { Cause, Field, Status } from "../../assembly/abi.js";
import type { Job } from "../../bindings/job.js";
import { describe, direction } from "./ambiguity.js";
import { ellipseOf } from "./ellipse.js";
import { LocalAxes, toGeodetic } from "./geodesy.js";
import { AMBIGUITIES, explain, STATUSES, unsolved } from "./status.js";
import type { Fix, Frame, Solution } from "./types.js";

const axes = new LocalAxes();

/** Turns the kernel's Earth-centred solutions of a row into the wgs84 frame, in place. */
export function toWgs84(job: Job, row: number): void {
  const { f64, u8 } = job.kernel;
  const { shape, states } = job;
  const others = shape.alternatives ? u8[job.bytes(Field.AlternativeCount) + row] : 0;
  for (let k = -1; k < others; k++) {
    const other = job.alternative(row, k);
    const position = k < 0 ? job.doubles(Field.Position) + 3 * row : other;
    toGeodetic(f64, position, axes);
    if (states > 3) axes.toLocal(f64, k < 0 ? job.doubles(Field.Velocity) + 3 * row : other + 3);
    if (k >= 0) axes.covarianceToLocal(f64, other + states + 1, states);
    else if (shape.covariance)
      axes.covarianceToLocal(f64, job.doubles(Field.Covariance) + row * states * states, states);
  }
}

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

function alternativeAt(job: Job, row: number, k: number, side: number): Solution {
  const { f64 } = job.kernel;
  const n = job.shape.dimension;
  const at = job.alternative(row, k);
  const position = vectorAt(f64, at, n);
  const covariance = matrixAt(f64, at + job.states + 1, job.states, side);
  const cost = f64[at + job.states];
  return side > n ? { position, velocity: vectorAt(f64, at + n, n), covariance, cost } : { position, covariance, cost };
}

function isFiniteMatrix(f64: Float64Array, at: number, width: number, side: number): boolean {
  let sum = 0;
  for (let i = 0; i < side; i++) for (let j = i; j < side; j++) sum += f64[at + i * width + j];
  return sum - sum === 0;
}

const isSound = ({ position, velocity = [], covariance }: Solution): boolean =>
  position.every(Number.isFinite) &&
  velocity.every(Number.isFinite) &&
  covariance.every((row) => row.every(Number.isFinite));

/** The job must ask for covariances and alternatives. */
export function readFix(job: Job, row: number, frame: Frame, id: unknown): Fix {
  const { f64, u8 } = job.kernel;
  const { dimension: n, count, excluded } = job.shape;
  const code: Status = u8[job.bytes(Field.Status) + row];
  const fix: Fix = id === undefined ? { status: STATUSES[code] } : { id, status: STATUSES[code] };
  if (code < Status.Unobservable) {
    const open = code === Status.Ambiguous ? describe(job, row) : 0;
    if (frame === "wgs84") toWgs84(job, row);
    const { states } = job;
    const velocity = job.doubles(Field.Velocity) + row * n;
    const side = states > n && !Number.isNaN(f64[velocity]) ? 2 * n : n;
    fix.position = vectorAt(f64, job.doubles(Field.Position) + row * n, n);
    if (side > n) fix.velocity = vectorAt(f64, velocity, n);
    const covariance = job.doubles(Field.Covariance) + row * states * states;
    fix.covariance = matrixAt(f64, covariance, states, side);
    fix.ellipse = ellipseOf(fix.position, fix.covariance, frame);
    fix.cost = f64[job.doubles(Field.Cost) + row];
    const others = u8[job.bytes(Field.AlternativeCount) + row];
    for (let k = 0; k < others; k++) (fix.alternatives ??= []).push(alternativeAt(job, row, k, side));
    if (open) fix.ambiguity = AMBIGUITIES[open];
    if (open && !Number.isNaN(direction[0])) fix.direction = { azimuth: direction[0], elevation: direction[1] };
    // Only absurd input overflows, and then nothing in the fix can be trusted.
    if (
      !Number.isFinite(fix.ellipse.semiMajor) ||
      !isFiniteMatrix(f64, covariance, states, side) ||
      fix.alternatives?.every(isSound) === false
    ) {
      return unsolved("unobservable", explain(Cause.Degenerate), id);
    }
  }
  for (let i = 0; excluded && i < count; i++)
    if (u8[job.bytes(Field.Excluded) + row * count + i]) (fix.excluded ??= []).push(i);
  if (code !== Status.Ok) fix.message = explain(u8[job.bytes(Field.Cause) + row]);
  return fix;
}
