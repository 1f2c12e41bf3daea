// The covariance of a solution: the inverse of the Fisher information (43) there.
import {
  any,
  both,
  HALF,
  lane,
  Lane,
  lanes,
  Lanes,
  magnitude,
  Mask,
  NEVER,
  not,
  ONE,
  pick,
  square,
  ZERO,
} from "../lane/index";
import { dot, eliminate, quadratic, trace } from "../math/algebra";
import { linearise, lookAt, ratesInform, reweigh } from "./likelihood";
import { SLIGHT_BEND } from "./limits";
import { finishWhitening, whiten } from "./noise";
import { holdExact } from "./priors";
import { FREE, N, WIDTH } from "./shape";
import { damp, invertSystem } from "./step";
import { Solution, Work } from "./work";

/** Makes a solution the current point, with the normal equations there. */
export function visit(w: Work, solution: Solution): void {
  lookAt(w, solution);
  reweigh(w);
  linearise(w);
}

/** After `visit`. `flattenCovariance` has yet to follow. */
export function findCovariance(w: Work): void {
  damp(w, ZERO);
  holdExact(w);
  invertSystem(w);
}

/** With the normal equations and `covariance` in hand, where the rates and not the ranges fix the position along some axis. */
export function isRuledByRates(w: Work): Mask {
  const informative = ratesInform(w);
  if (!any(informative)) return NEVER;
  // Each kind of measurement fixes a share of the position's N unknowns.
  let share = lane(N);
  for (let s = w.first; s != w.end; s = s.next) share -= quadratic(w.linear.covariance, WIDTH, s.rangeRow, N);
  if (N == 3 && w.constrained) {
    // An exact height takes one whole unknown, and the variance that stands in for none is not the ranges' to share.
    let ofRanges = ZERO;
    for (let s = w.first; s != w.end; s = s.next) ofRanges += square(dot(s.rangeRow, w.vertical.up, N));
    const variance = quadratic(w.linear.covariance, WIDTH, w.vertical.up, N);
    share -= pick(w.prior.exactHeight > ZERO, ONE - ofRanges * variance, w.prior.heightWeight * variance);
  }
  return both(informative, share > HALF);
}

export function covarianceAt(w: Work, solution: Solution): void {
  visit(w, solution);
  findCovariance(w);
}

/** Past this share of the range to the nearest sensor, a deviation says little of where the region round a solution ends. */
const LOOSE: Lane = lane(0.15);

export function isLoose(solution: Solution): Mask {
  return not(solution.spread < square(LOOSE * solution.nearest));
}

/** From a deviation of a quarter of the range on, the data may allow any greater range. */
export function isOpen(solution: Solution): Mask {
  return not(solution.spread < square(lane(0.25) * solution.nearest));
}

/** Where a deviation exceeds the range itself, so that the covariance says nothing. */
export function isShapeless(solution: Solution): Mask {
  return not(solution.spread < square(solution.nearest));
}

/**
 * After `look`, where the ranges are as good as linear within four deviations of `covariance`: their second-order term
 * would cost little by itself. A step d lengthens a range by (|d|² − (ρ·d)²) / (2 · range) more than the linear model says.
 */
export function isStraight(w: Work): Mask {
  const covariance = lanes(N * WIDTH);
  for (let i = 0; i < N; i++)
    for (let j = i; j < N; j++) covariance[i * WIDTH + j] = w.linear.covariance[i * WIDTH + j];
  const spread = trace(covariance, WIDTH, 0, N);
  const means = lanes(1);
  let ofAnchor = ZERO;
  let sum = ZERO;
  for (let s = w.anchor; s != w.end; s = s.next) {
    const excess = (spread - quadratic(covariance, WIDTH, s.unit, N)) * s.closeness;
    if (s == w.anchor) ofAnchor = excess;
    else {
      const whitened = whiten(excess - ofAnchor, means, 0, s.gain, s.blend);
      s.rangeRow[FREE] = whitened;
      sum += whitened * whitened;
    }
  }
  if (w.dense) {
    finishWhitening(w, FREE, FREE + 1, false);
    sum = ZERO;
    for (let s = w.first; s != w.end; s = s.next) sum += square(s.rangeRow[FREE]);
  }
  return both(lane(64.0) * sum < SLIGHT_BEND, spread < square(LOOSE * w.point.nearest));
}

/** The squared number of deviations of an offset of the position (`at` = 0) or the velocity (`at` = N), by `covariance`. @expand */
export function deviationsOf(w: Work, offset: Lanes, at: i32): Lane {
  const a = lanes(N * (N + 1));
  for (let i = 0; i < N; i++) {
    for (let j = i; j < N; j++) a[i * (N + 1) + j] = w.linear.covariance[(at + i) * WIDTH + at + j];
    a[i * (N + 1) + N] = offset[i];
  }
  eliminate(a, N + 1, N, N + 1);
  let sum = ZERO;
  for (let k = 0; k < N; k++) sum += square(a[k * (N + 1) + N]) * magnitude(a[k * (N + 1) + k]);
  return sum;
}

export function deviationsApart(w: Work, a: Solution, b: Solution): Lane {
  const offset = lanes(N);
  for (let j = 0; j < N; j++) offset[j] = a.state[j] - b.state[j];
  return deviationsOf(w, offset, 0);
}
