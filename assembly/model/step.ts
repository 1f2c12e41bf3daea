// One Gauss–Newton step on the cost, and the inverse of its matrix. Stage 2 is one such step; the search repeats it, damped.
import { HUGE, lane, Lane, lanes, pick, square, ZERO } from "../lane/index";
import { copy, eliminate, invert, substitute, trace } from "../math/algebra";
import { DOPPLER, N, RIGHT, S, WIDTH } from "./shape";
import { reach, Work } from "./work";

/**
 * After `linearise`, copies the normal equations into `system` with `damping` on the position's diagonal. A floor
 * there keeps a singular matrix invertible: it caps the position's deviation at about 1,000 times the reach.
 */
export function damp(w: Work, damping: Lane): void {
  const ofPosition =
    damping + lane(1e-6) / square(reach(w, w.point.nearest)) + lane(4e-15) * trace(w.linear.normal, WIDTH, 0, N);
  const ofVelocity = DOPPLER ? lane(1e-13) * trace(w.linear.normal, WIDTH, N, S) + lane(1e-100) : ZERO;
  for (let i = 0; i < S; i++) {
    w.linear.system[i * WIDTH + i] = w.linear.normal[i * WIDTH + i] + (i < N ? ofPosition : ofVelocity);
    for (let j = i + 1; j <= RIGHT; j++) w.linear.system[i * WIDTH + j] = w.linear.normal[i * WIDTH + j];
  }
}

/** `solveStep` for the first `size` unknowns. @expand */
function solveFor(w: Work, size: i32): void {
  const a = lanes(size * WIDTH);
  for (let i = 0; i < size; i++)
    for (let j = i; j <= size; j++) a[i * WIDTH + j] = w.linear.system[i * WIDTH + (j < size ? j : RIGHT)];
  const positive = eliminate(a, WIDTH, size, size + 1) > ZERO;
  const step = lanes(S);
  substitute(step, a, WIDTH, size, size);
  copy(w.linear.step, step, S);
  let promise = ZERO;
  for (let k = 0; k < size; k++) promise += square(a[k * WIDTH + size]) * a[k * WIDTH + k];
  w.linear.promise = promise;
  const marginal = lanes(N * WIDTH);
  invert(marginal, a, WIDTH, N);
  for (let i = 0; i < N; i++) for (let j = i; j < N; j++) w.linear.covariance[i * WIDTH + j] = marginal[i * WIDTH + j];
  w.point.spread = pick(positive, trace(marginal, WIDTH, 0, N), HUGE);
}

/** Solves `system` for the step, the fall in cost that it promises, and the position's covariance and spread. */
export function solveStep(w: Work): void {
  if (DOPPLER && w.aside) solveFor(w, N);
  else solveFor(w, S);
}

/** Inverts `system` into `covariance`. With the rates aside, only the position's block is meaningful. */
export function invertSystem(w: Work): void {
  if (DOPPLER && w.aside) {
    solveStep(w);
    return;
  }
  const a = lanes(S * WIDTH);
  for (let i = 0; i < S; i++) for (let j = i; j < S; j++) a[i * WIDTH + j] = w.linear.system[i * WIDTH + j];
  const positive = eliminate(a, WIDTH, S, S) > ZERO;
  const inverse = lanes(S * WIDTH);
  invert(inverse, a, WIDTH, S);
  for (let i = 0; i < S; i++) for (let j = i; j < S; j++) w.linear.covariance[i * WIDTH + j] = inverse[i * WIDTH + j];
  w.point.spread = pick(positive, trace(inverse, WIDTH, 0, N), HUGE);
}
