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
import { copy, dot, eliminate, invert, quadratic, substitute, trace } from "../math/algebra";
import { look } from "../model/likelihood";
import { finishWhitening, weigh, whiten } from "../model/noise";
import { DOPPLER, N, RIGHT, S } from "../model/shape";
import { Work } from "../model/work";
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
 * After `look`, moves the velocity to its best value in the given lanes, and looks again. One that is too fast is drawn
 * towards zero by a `brake`, which Newton's method on 1 / speed raises until the speed is just allowed.
 */
export function fitVelocity(w: Work, where: Mask): void {
  if (DOPPLER) {
    const wanted = both(where, w.tally.resting == ZERO);
    if (w.predicted || !any(wanted)) return;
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
    look(w);
  }
}

/** Moves the current position inside the bounds, gives it the velocity that fits best, and looks. */
export function place(w: Work): void {
  if (w.surveyed) weigh(w, false);
  for (let j = N; j < S; j++) w.point.state[j] = -w.origin[j];
  confine(w, NONE);
  look(w);
  fitVelocity(w, ALWAYS);
}
