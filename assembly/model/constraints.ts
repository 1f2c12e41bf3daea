// The known height and the bounds. A state is always moved back inside them, and a step that would leave them
// is taken along them instead: projected Gauss–Newton.
import {
  ALWAYS,
  any,
  both,
  either,
  HUGE,
  keep,
  lane,
  Lane,
  lanes,
  Lanes,
  least,
  Mask,
  most,
  NEVER,
  not,
  ONE,
  pick,
  rolled,
  root,
  square,
  ZERO,
} from "../lane/index";
import { copy, dot, trace } from "../math/algebra";
import { measureAltitude } from "./likelihood";
import { DOPPLER, N, RIGHT, S, WIDTH } from "./shape";
import { Work } from "./work";

/** How near a bound counts as on it, relative to the sizes involved. */
const TOUCHING: Lane = lane(1e-9);

/** Returns the distance to the nearest sensor, and sets `outward`. */
export function findNearest(w: Work): Lane {
  const offset = lanes(N);
  let lowest = HUGE;
  for (let s = w.anchor; s != w.end; s = s.next) {
    const own = lanes(N);
    for (let j = 0; j < N; j++) own[j] = w.point.state[j] - s.position[j];
    const distance = dot(own, own, N);
    for (let j = 0; j < N; j++) offset[j] = pick(distance < lowest, own[j], offset[j]);
    lowest = least(lowest, distance);
  }
  const nearest = root(lowest);
  for (let j = 0; j < N; j++) w.scratch.outward[j] = keep(nearest > ZERO, offset[j] / nearest);
  return nearest;
}

function speedOf(w: Work): Lane {
  let sum = ZERO;
  for (let j = N; j < S; j++) sum += square(w.point.state[j] + w.origin[j]);
  return root(sum);
}

/** After `measureAltitude`, makes the motion level where that is assumed, and no faster than allowed. */
export function confineVelocity(w: Work, where: Mask): void {
  if (DOPPLER) {
    if (N == 3) {
      let climb = ZERO;
      for (let j = 0; j < N; j++) climb += w.vertical.up[j] * (w.point.state[N + j] + w.origin[N + j]);
      for (let j = 0; j < N; j++)
        w.point.state[N + j] -= keep(both(where, w.tally.level > ZERO), climb * w.vertical.up[j]);
    }
    const speed = speedOf(w);
    const fast = both(where, speed > w.prior.maxSpeed);
    const scale = w.prior.maxSpeed / speed;
    for (let j = N; j < rolled(S); j++)
      w.point.state[j] = pick(fast, (w.point.state[j] + w.origin[j]) * scale - w.origin[j], w.point.state[j]);
  }
}

/** Moves the current state inside the bounds. Where a height is known and not exact, it goes to `altitude`. */
export function confine(w: Work, altitude: Lane): void {
  if (!w.constrained) return;
  if (any(w.prior.maxRange < HUGE)) {
    const excess = findNearest(w) - w.prior.maxRange;
    for (let j = 0; j < N; j++) w.point.state[j] -= keep(excess > ZERO, excess * w.scratch.outward[j]);
  }
  if (N == 3) {
    measureAltitude(w);
    const wanted = pick(
      w.prior.exactHeight > ZERO,
      w.prior.height,
      pick(w.prior.heightWeight > ZERO, altitude, w.vertical.altitude),
    );
    const rise = least(most(wanted, w.prior.minHeight), w.prior.maxHeight) - w.vertical.altitude;
    for (let j = 0; j < N; j++) w.point.state[j] += keep(square(rise) > ZERO, rise * w.vertical.up[j]);
  }
  confineVelocity(w, ALWAYS);
}

/** After `look`, where the current state is outside the bounds. */
export function isOutside(w: Work): Mask {
  let outside = w.point.nearest > w.prior.maxRange;
  if (N == 3)
    outside = either(outside, either(w.vertical.altitude < w.prior.minHeight, w.vertical.altitude > w.prior.maxHeight));
  return DOPPLER ? either(outside, both(w.tally.moving > ZERO, speedOf(w) > w.prior.maxSpeed)) : outside;
}

/**
 * For the unit vector n that is `direction` in the position (`at` = 0) or the velocity (`at` = N), and P = I − n·nᵀ,
 * replaces a symmetric matrix A by P·A·P + stiffness·n·nᵀ, and its right-hand side g by P·g.
 */
function project(w: Work, a: Lanes, direction: Lanes, at: i32, stiffness: Lane, where: Mask): void {
  const n = w.scratch.held;
  const product = w.scratch.heldProduct;
  for (let j = 0; j < rolled(S); j++) n[j] = j >= at && j < at + N ? direction[j - at] : ZERO;
  let along = stiffness;
  let pull = ZERO;
  for (let i = 0; i < rolled(S); i++) {
    let sum = ZERO;
    for (let j = at; j < at + N; j++) sum += a[min(i, j) * WIDTH + max(i, j)] * n[j];
    product[i] = sum;
    along += sum * n[i];
    pull += a[i * WIDTH + RIGHT] * n[i];
  }
  for (let i = 0; i < rolled(S); i++) {
    const own = product[i] - along * n[i];
    for (let j = i; j < S; j++) a[i * WIDTH + j] -= keep(where, own * n[j] + n[i] * product[j]);
    a[i * WIDTH + RIGHT] -= keep(where, pull * n[i]);
  }
}

function addToDiagonal(w: Work, at: i32, x: Lane): void {
  for (let j = at; j < at + N; j++) w.linear.system[j * WIDTH + j] += x;
}

/** Under a limit on the speed the velocity is no longer a linear problem, so it is damped like the position. */
export function dampSpeed(w: Work, damping: Lane): void {
  if (DOPPLER)
    addToDiagonal(
      w,
      N,
      keep(not(isSlow(w)), (damping * trace(w.linear.normal, WIDTH, N, S)) / trace(w.linear.normal, WIDTH, 0, N)),
    );
}

/** Where the speed is well within any limit on it. */
export function isSlow(w: Work): Mask {
  return w.constrained ? either(w.prior.maxSpeed == HUGE, speedOf(w) < lane(0.7) * w.prior.maxSpeed) : ALWAYS;
}

/** Forbids steps of the position along a unit vector. */
export function holdPosition(w: Work, direction: Lanes, where: Mask): void {
  if (any(where)) project(w, w.linear.system, direction, 0, trace(w.linear.system, WIDTH, 0, N), where);
}

function holdVelocity(w: Work, direction: Lanes, where: Mask): void {
  if (DOPPLER) {
    if (any(where)) project(w, w.linear.system, direction, N, trace(w.linear.system, WIDTH, N, S), where);
  }
}

/** Forbids steps off an exact height. */
export function holdHeight(w: Work): void {
  if (N == 3 && w.constrained) holdPosition(w, w.vertical.up, w.prior.exactHeight > ZERO);
}

/** After `holdHeight` and the inversion, takes out the variance that stood in for none. */
export function flattenCovariance(w: Work): void {
  if (N == 3 && w.constrained && any(w.prior.exactHeight > ZERO))
    project(w, w.linear.covariance, w.vertical.up, 0, ZERO, w.prior.exactHeight > ZERO);
}

/** Forbids steps off the assumption of level motion. */
export function holdLevel(w: Work): void {
  if (N == 3 && w.constrained) holdVelocity(w, w.vertical.up, w.tally.level > ZERO);
}

/** After `solveStep`, forbids steps across the bounds that the state is on and the step points out of. Returns where. */
export function holdBounds(w: Work): Mask {
  let held = NEVER;
  if (N == 3) {
    const slack = TOUCHING * (w.size + w.point.nearest) + lane(1e-8) * keep(w.vertical.up[2] < ONE, ONE);
    const rise = dot(w.vertical.up, w.linear.step, N);
    const floor = both(w.vertical.altitude <= w.prior.minHeight + slack, rise <= slack);
    const ceiling = both(w.vertical.altitude >= w.prior.maxHeight - slack, rise >= -slack);
    held = both(either(floor, ceiling), not(w.prior.exactHeight > ZERO));
    holdPosition(w, w.vertical.up, held);
  }
  const far = w.point.nearest >= w.prior.maxRange * lane(1.0 - 1e-4);
  if (any(far)) {
    findNearest(w);
    const leaving = both(far, dot(w.scratch.outward, w.linear.step, N) > ZERO);
    holdPosition(w, w.scratch.outward, leaving);
    held = either(held, leaving);
  }
  if (DOPPLER) {
    const speed = speedOf(w);
    const fast = both(w.tally.moving > ZERO, speed >= w.prior.maxSpeed * (ONE - TOUCHING));
    if (any(fast)) {
      // A source that may not move at all is held along every axis.
      const still = both(fast, w.prior.maxSpeed == ZERO);
      for (let axis = 0; axis < rolled(N); axis++) {
        for (let j = 0; j < N; j++) w.scratch.outward[j] = axis == j ? ONE : ZERO;
        holdVelocity(w, w.scratch.outward, still);
      }
      const heading = lanes(N);
      let gain = ZERO;
      let pull = ZERO;
      for (let j = 0; j < N; j++) {
        heading[j] = (w.point.state[N + j] + w.origin[N + j]) / speed;
        gain += heading[j] * w.linear.step[N + j];
        pull += heading[j] * w.linear.system[(N + j) * WIDTH + RIGHT];
      }
      copy(w.scratch.outward, heading, N);
      const leaving = both(both(fast, not(still)), gain > ZERO);
      // The bound is curved, and the harder the data pull against it, the more that counts.
      addToDiagonal(w, N, keep(leaving, most(pull, ZERO) / speed));
      holdVelocity(w, w.scratch.outward, leaving);
      held = either(held, either(still, leaving));
    }
  }
  return held;
}
