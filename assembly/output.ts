// Writes the lanes' results to their rows. Whatever does not exist is NaN.
import { Cause, Field, MAX_ALTERNATIVES, Status } from "./abi";
import { droppedIn } from "./input";
import {
  any,
  both,
  either,
  keep,
  lane,
  Lane,
  LANES,
  Mask,
  NONE,
  ONE,
  part,
  pick,
  rolled,
  scatter,
  ZERO,
} from "./lane/index";
import { dot } from "./math/algebra";
import { covarianceAt } from "./model/covariance";
import { field, packed } from "./model/job";
import { RIVAL_GAP } from "./model/limits";
import { flattenCovariance } from "./model/priors";
import { DOPPLER, N, S, WIDTH } from "./model/shape";
import { solutionAt, Work } from "./model/work";
import { bringBackRates } from "./search/velocity";

/** The doubles of one alternative: state, cost, covariance. */
const ALTERNATIVE = S + 1 + S * S;

/** Past this a state is nonsense, and its covariance could overflow. */
const LARGEST_SQUARE: Lane = lane(1e120);

function statusOf(cause: i32): Status {
  if (cause < Cause.Misfit) return cause == Cause.None ? Status.Ok : Status.Ambiguous;
  if (cause < Cause.TooFewMeasurements) return Status.Inconsistent;
  return cause < Cause.BadMeasurement || cause > Cause.BadPrior ? Status.Unobservable : Status.Invalid;
}

/** Writes `covariance` as a full matrix. */
export function writeCovariance(w: Work, a: usize, b: usize, where: Mask): void {
  const moving = both(where, w.tally.moving > ZERO);
  for (let i = 0; i < S; i++) {
    for (let j = i; j < S; j++) {
      const x = pick(j < N ? where : moving, w.linear.covariance[i * WIDTH + j] + ZERO, NONE); // the sum turns −0 into 0
      scatter(a + (i * S + j) * 8, b + (i * S + j) * 8, x);
      if (j > i) scatter(a + (j * S + i) * 8, b + (j * S + i) * 8, x);
    }
  }
}

/** Writes the best position (`at` = 0) or velocity (`at` = N) in the caller's frame. @expand */
function writeVector(w: Work, at: i32, a: usize, b: usize, where: Mask): void {
  for (let j = 0; j < N; j++) scatter(a + j * 8, b + j * 8, pick(where, w.best.state[at + j] + w.origin[at + j], NONE));
}

function writeAlternatives(w: Work, solved: Mask): void {
  const slots = w.searched ? MAX_ALTERNATIVES : 1;
  let count = ZERO;
  for (let k = 0; k < slots; k++) {
    const solution = solutionAt(w.best, k + 1);
    const exists = both(solved, solution.cost < w.best.cost + RIVAL_GAP);
    count += keep(exists, ONE);
    if (!field(Field.Alternatives) || !any(exists)) continue;
    const a = packed(Field.Alternatives, w.rowA * MAX_ALTERNATIVES + k, ALTERNATIVE);
    const b = packed(Field.Alternatives, w.rowB * MAX_ALTERNATIVES + k, ALTERNATIVE);
    covarianceAt(w, solution);
    bringBackRates(w, solution);
    flattenCovariance(w);
    const moving = both(exists, w.tally.moving > ZERO);
    for (let j = 0; j < rolled(S); j++)
      scatter(a + j * 8, b + j * 8, pick(j < N ? exists : moving, solution.state[j] + w.origin[j], NONE));
    scatter(a + S * 8, b + S * 8, pick(exists, solution.cost, NONE));
    writeCovariance(w, a + (S + 1) * 8, b + (S + 1) * 8, exists);
  }
  for (let index = 0; index < LANES; index++)
    store<u8>(field(Field.AlternativeCount) + (index ? w.rowB : w.rowA), u8(part(count, index)));
}

export function writeCause(row: i32, cause: i32): void {
  store<u8>(field(Field.Status) + row, statusOf(cause));
  if (field(Field.Cause)) store<u8>(field(Field.Cause) + row, cause);
}

export function writeRows(w: Work): void {
  const best = w.best;
  const sane = either(dot(best.state, best.state, S) < LARGEST_SQUARE, w.cause == lane(Cause.FlatArray));
  const cause = pick(w.faults.first > ZERO, w.faults.first, pick(sane, w.cause, lane(Cause.Degenerate)));
  const solved = cause < lane(Cause.TooFewMeasurements);
  writeVector(w, 0, packed(Field.Position, w.rowA, N), packed(Field.Position, w.rowB, N), solved);
  if (DOPPLER)
    writeVector(
      w,
      N,
      packed(Field.Velocity, w.rowA, N),
      packed(Field.Velocity, w.rowB, N),
      both(solved, w.tally.moving > ZERO),
    );
  if (field(Field.Cost))
    scatter(packed(Field.Cost, w.rowA, 1), packed(Field.Cost, w.rowB, 1), pick(solved, best.cost, NONE));
  for (let index = 0; index < LANES; index++) {
    const row = index ? w.rowB : w.rowA;
    writeCause(row, i32(part(cause, index)));
    if (field(Field.Excluded)) {
      const count = field(Field.SensorCount);
      if (w.dropping) memory.copy(field(Field.Excluded) + row * count, droppedIn(index), count);
      else memory.fill(field(Field.Excluded) + row * count, 0, count);
    }
  }
  if (field(Field.Covariance)) {
    if (!w.hasCovariance) covarianceAt(w, best);
    flattenCovariance(w);
    writeCovariance(w, packed(Field.Covariance, w.rowA, S * S), packed(Field.Covariance, w.rowB, S * S), solved);
  }
  if (field(Field.AlternativeCount)) writeAlternatives(w, solved);
}
