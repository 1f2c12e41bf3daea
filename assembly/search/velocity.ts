// Given a position, the model is linear in the velocity. Solving for it afresh keeps a descent on the floor of valleys
// that curve in position and velocity together, as they do near a flat array's plane and far away.
import {
  ALWAYS,
  any,
  both,
  keep,
  lane,
  lanes,
  Lanes,
  Mask,
  NONE,
  ONE,
  rolled,
  root,
  square,
  ZERO,
} from "../lane/index";
import { copy, dot, eliminate, invert, multiply, quadratic, substitute, trace } from "../math/algebra";
import { linearise, look, reweigh } from "../model/likelihood";
import { finishWhitening, weigh, whiten } from "../model/noise";
import { DOPPLER, N, RIGHT, S, WIDTH } from "../model/shape";
import { damp } from "../model/step";
import { Solution, Work } from "../model/work";
import { confine, confineVelocity } from "./bounds";

const VELOCITY_WIDTH = N + 1;

/** After `look`, the normal equations for a change of the velocity alone. @expand */
function formVelocityEquations(w: Work, a: Lanes): void {
  const means = lanes(N);
  for (let s = w.first; s != w.end; s = s.next)
    for (let j = 0; j < N; j++)
      s.rateRow[N + j] = whiten(s.unit[j] - w.anchor.unit[j], means, j, s.rateGain, s.rateBlend);
  if (w.dense) finishWhitening(w, N, S, true);
  for (let s = w.first; s != w.end; s = s.next) {
    const row = lanes(VELOCITY_WIDTH);
    for (let j = 0; j <= N; j++) row[j] = s.rateRow[j < N ? N + j : RIGHT];
    for (let i = 0; i < N; i++) for (let j = i; j <= N; j++) a[i * VELOCITY_WIDTH + j] += row[i] * row[j];
  }
  const total = trace(a, VELOCITY_WIDTH, 0, N);
  for (let i = 0; i < N; i++) {
    a[i * VELOCITY_WIDTH + i] += lane(1e-13) * total + lane(1e-100);
    if (N == 3 && w.constrained) {
      for (let j = i; j < N; j++)
        a[i * VELOCITY_WIDTH + j] += keep(w.tally.level > ZERO, total * w.vertical.up[i] * w.vertical.up[j]);
    }
  }
}

/**
 * After `look`, moves the velocity to its best value in the given lanes, and returns whether there were any. One that is too
 * fast is drawn towards zero by a `brake`, which Newton's method on 1 / speed raises until the speed is just allowed.
 */
function solveVelocity(w: Work, where: Mask): bool {
  if (DOPPLER) {
    const wanted = both(where, w.tally.resting == ZERO);
    if (w.predicted || w.aside || !any(wanted)) return false;
    const equations = lanes(N * VELOCITY_WIDTH);
    formVelocityEquations(w, equations);
    const change = lanes(N);
    let brake = ZERO;
    for (let round = 0; round < rolled(12); round++) {
      const a = lanes(N * VELOCITY_WIDTH);
      const velocity = lanes(N);
      copy(a, equations, N * VELOCITY_WIDTH);
      for (let j = 0; j < N; j++) {
        velocity[j] = w.point.state[N + j] + w.origin[N + j];
        a[j * VELOCITY_WIDTH + j] += brake;
        a[j * VELOCITY_WIDTH + N] -= brake * velocity[j];
      }
      eliminate(a, VELOCITY_WIDTH, N, VELOCITY_WIDTH);
      substitute(change, a, VELOCITY_WIDTH, N, N);
      for (let j = 0; j < N; j++) velocity[j] += change[j];
      const squared = dot(velocity, velocity, N);
      const fast = both(wanted, squared > lane(1.0 + 1e-9) * square(w.prior.maxSpeed));
      if (!any(fast)) break;
      const inverse = lanes(N * VELOCITY_WIDTH);
      invert(inverse, a, VELOCITY_WIDTH, N);
      const give = quadratic(inverse, VELOCITY_WIDTH, velocity, N);
      brake += keep(fast, ((root(squared) / w.prior.maxSpeed - ONE) * squared) / give);
    }
    for (let j = 0; j < N; j++) w.point.state[N + j] += keep(wanted, change[j]);
    if (w.constrained) confineVelocity(w, wanted);
  }
  return DOPPLER;
}

/** `solveVelocity`, then `look`. */
export function fitVelocity(w: Work, where: Mask): void {
  if (solveVelocity(w, where)) look(w);
}

/** Moves the current position inside the bounds, and looks at it as if it were at rest. */
function placeAtRest(w: Work): void {
  if (w.surveyed) weigh(w, false);
  for (let j = N; j < S; j++) w.point.state[j] = -w.origin[j];
  confine(w, NONE);
  look(w);
}

/** The same, with the velocity that fits best. */
export function place(w: Work): void {
  placeAtRest(w);
  fitVelocity(w, ALWAYS);
}

/** If the rates were set aside, gives a solution its velocity. Leaves it as the current point, not yet looked at. */
export function giveVelocity(w: Work, solution: Solution): void {
  if (!DOPPLER || !w.aside) return;
  w.aside = false;
  copy(w.point.state, solution.state, N);
  placeAtRest(w);
  solveVelocity(w, ALWAYS);
  for (let j = N; j < S; j++) solution.state[j] = w.point.state[j];
  w.aside = true;
}

/**
 * If the rates were set aside, completes a solution and the position's covariance C in hand. Holding the rates, the velocity
 * moves by K times the position, so it has the covariance K·C with that, and K·C·Kᵀ of its own beside the rates' noise.
 */
export function bringBackRates(w: Work, solution: Solution): void {
  if (DOPPLER && w.aside) {
    giveVelocity(w, solution);
    w.aside = false;
    look(w);
    reweigh(w);
    linearise(w);
    damp(w, ZERO);
    w.aside = true;
    const a = lanes(N * S);
    for (let i = 0; i < N; i++) {
      for (let j = i; j < N; j++) a[i * S + j] = w.linear.system[(N + i) * WIDTH + N + j];
      for (let j = 0; j < N; j++) a[i * S + N + j] = -w.linear.system[j * WIDTH + N + i];
    }
    eliminate(a, S, N, S);
    const own = lanes(N * S);
    const gain = lanes(N * N);
    invert(own, a, S, N);
    for (let j = 0; j < N; j++) {
      const column = lanes(N);
      substitute(column, a, S, N, N + j);
      for (let i = 0; i < N; i++) gain[i * N + j] = column[i];
    }
    for (let i = 0; i < N; i++) {
      const row = lanes(N);
      const cross = lanes(N);
      for (let j = 0; j < N; j++) row[j] = gain[i * N + j];
      multiply(cross, w.linear.covariance, WIDTH, N, row, N);
      for (let j = 0; j < N; j++) w.linear.covariance[j * WIDTH + N + i] = cross[j];
      for (let k = i; k < N; k++) {
        for (let j = 0; j < N; j++) own[i * S + k] += cross[j] * gain[k * N + j];
        w.linear.covariance[(N + i) * WIDTH + N + k] = own[i * S + k];
      }
    }
  }
}
