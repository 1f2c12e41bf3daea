// What is known exactly of the source, a height or that it is at rest, and the means to hold a step to it.
// A height with a deviation is one more measurement, and is in likelihood.ts.
import {
  any,
  both,
  either,
  keep,
  Lane,
  lanes,
  Lanes,
  Mask,
  not,
  ONE,
  pick,
  rolled,
  root,
  square,
  ZERO,
} from "../lane/index";
import { copy, trace } from "../math/algebra";
import { DOPPLER, N, RIGHT, S, WIDTH } from "./shape";
import { Work } from "./work";

/**
 * For the unit vector n that is `direction` in the position (`at` = 0) or the velocity (`at` = N), and P = I − n·nᵀ,
 * replaces a symmetric matrix A by P·A·P + stiffness·n·nᵀ, and its right-hand side so that the solution x has n·x = gap.
 * @expand
 */
function project(a: Lanes, direction: Lanes, at: i32, stiffness: Lane, gap: Lane, where: Mask): void {
  const n = lanes(N);
  const product = lanes(S);
  copy(n, direction, N);
  for (let i = 0; i < S; i++)
    for (let j = at; j < at + N; j++) product[i] += a[i < j ? i * WIDTH + j : j * WIDTH + i] * n[j - at];
  let along = stiffness;
  let pull = ZERO;
  for (let j = 0; j < N; j++) {
    along += product[at + j] * n[j];
    pull += a[(at + j) * WIDTH + RIGHT] * n[j];
  }
  for (let i = 0; i < S; i++) {
    const own = i >= at && i < at + N;
    for (let j = i; j < S; j++) {
      if (j >= at && j < at + N)
        a[i * WIDTH + j] -= keep(
          where,
          own ? (product[i] - along * n[i - at]) * n[j - at] + n[i - at] * product[j] : product[i] * n[j - at],
        );
      else if (own) a[i * WIDTH + j] -= keep(where, n[i - at] * product[j]);
    }
    a[i * WIDTH + RIGHT] -= keep(where, gap * product[i] + (own ? (pull - gap * along) * n[i - at] : ZERO));
  }
}

/** Makes the next step move the position by exactly `gap` along a unit vector. */
export function holdPosition(w: Work, direction: Lanes, gap: Lane, where: Mask): void {
  if (any(where)) project(w.linear.system, direction, 0, trace(w.linear.system, WIDTH, 0, N), gap, where);
}

/** The same for the velocity. */
export function holdVelocity(w: Work, direction: Lanes, gap: Lane, where: Mask): void {
  if (DOPPLER) {
    if (any(where)) project(w.linear.system, direction, N, trace(w.linear.system, WIDTH, N, S), gap, where);
  }
}

/** Takes the velocity out of a symmetric matrix in the given lanes, but for a number on its diagonal. */
function dropVelocity(a: Lanes, diagonal: Lane, where: Mask): void {
  for (let j = N; j < rolled(S); j++) {
    for (let i = 0; i <= j; i++) a[i * WIDTH + j] = pick(where, i == j ? diagonal : ZERO, a[i * WIDTH + j]);
    a[j * WIDTH + RIGHT] = keep(not(where), a[j * WIDTH + RIGHT]);
  }
}

/** Forbids steps off an exact height, and any motion of a source at rest. */
export function holdExact(w: Work): void {
  if (!w.constrained) return;
  if (N == 3) holdPosition(w, w.vertical.up, ZERO, w.prior.exactHeight > ZERO);
  if (any(w.tally.resting > ZERO)) dropVelocity(w.linear.system, ONE, w.tally.resting > ZERO);
}

/** After `holdPosition` and the inversion, takes out the variance that stood in for none. */
export function flattenAlong(w: Work, direction: Lanes, where: Mask): void {
  if (any(where)) project(w.linear.covariance, direction, 0, ZERO, ZERO, where);
}

/** The same after `holdExact`. */
export function flattenCovariance(w: Work): void {
  if (!w.constrained) return;
  if (N == 3) flattenAlong(w, w.vertical.up, w.prior.exactHeight > ZERO);
  if (any(w.tally.resting > ZERO)) dropVelocity(w.linear.covariance, ZERO, w.tally.resting > ZERO);
}

/** The current point's speed in the caller's frame. */
export function speedOf(w: Work): Lane {
  let sum = ZERO;
  for (let j = N; j < S; j++) sum += square(w.point.state[j] + w.origin[j]);
  return root(sum);
}

/** After `look`, where the current point is outside the bounds. */
export function isOutside(w: Work): Mask {
  let outside = w.point.nearest > w.prior.maxRange;
  if (N == 3)
    outside = either(outside, either(w.vertical.altitude < w.prior.minHeight, w.vertical.altitude > w.prior.maxHeight));
  return DOPPLER ? either(outside, both(w.tally.moving > ZERO, speedOf(w) > w.prior.maxSpeed)) : outside;
}
