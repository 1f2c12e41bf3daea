// Damped Gauss–Newton (Levenberg–Marquardt) from the current point, within the bounds.
// Only the position is damped: given a position, the model is linear in the velocity.
import {
  ALWAYS,
  any,
  both,
  either,
  HALF,
  HUGE,
  keep,
  lane,
  Lane,
  lanes,
  least,
  magnitude,
  Mask,
  most,
  NONE,
  not,
  ONE,
  pick,
  root,
  square,
  TWO,
  ZERO,
} from "../lane/index";
import { copy, dot, quadratic } from "../math/algebra";
import { isOpen } from "../model/covariance";
import { linearise, look, reweigh } from "../model/likelihood";
import { RIVAL_GAP } from "../model/limits";
import { holdExact, holdPosition, holdVelocity } from "../model/priors";
import { DOPPLER, N, RIGHT, S, WIDTH } from "../model/shape";
import { damp, solveStep } from "../model/step";
import { Work } from "../model/work";
import { confine, holdBounds, isAtTopSpeed, isOnBound, theHeld } from "./bounds";
import { leadsHome } from "./minima";
import { fitVelocity } from "./velocity";

export const MAX_STEPS = 60;

/** Far out, a step d along the line of sight changes little. Its squared length counts as |d|² − (d·u)² times this. */
function perSquaredRange(w: Work): Lane {
  return ONE / (dot(w.point.state, w.point.state, N) + square(w.size));
}

/** Returns where the step is held to a bound. */
function findStep(w: Work, damping: Lane, pinned: bool): Mask {
  damp(w, damping);
  if (any(damping > ZERO)) {
    const relief = damping * perSquaredRange(w);
    for (let i = 0; i < N; i++)
      for (let j = i; j < N; j++) w.linear.system[i * WIDTH + j] -= relief * w.point.state[i] * w.point.state[j];
  }
  holdExact(w);
  if (N == 3 && w.constrained && !w.aside) holdVelocity(w, w.vertical.up, ZERO, w.tally.level > ZERO);
  if (pinned) holdPosition(w, theHeld().pin, ZERO, ALWAYS);
  solveStep(w);
  const held = holdBounds(w);
  if (!any(held)) return held;
  const spread = w.point.spread;
  solveStep(w);
  w.point.spread = spread;
  let promise = -quadratic(w.linear.normal, WIDTH, w.linear.step, S);
  for (let j = 0; j < S; j++) promise += TWO * w.linear.normal[j * WIDTH + RIGHT] * w.linear.step[j];
  w.linear.promise = pick(held, promise, w.linear.promise);
  return held;
}

/** Takes the step in the given lanes, along the ellipsoid rather than its tangent plane, which a tight height would punish. */
function advance(w: Work, stretch: Lane, where: Mask): void {
  const before = lanes(S);
  copy(before, w.point.state, S);
  const altitude =
    N == 3 && w.constrained ? w.vertical.altitude + stretch * dot(w.vertical.up, w.linear.step, N) : NONE;
  for (let j = 0; j < S; j++) w.point.state[j] += stretch * w.linear.step[j];
  confine(w, altitude);
  for (let j = 0; j < S; j++) w.point.state[j] = pick(where, w.point.state[j], before[j]);
}

/** The damping after a step of squared length `stride` has brought a `fall` in cost.  */
function nextDamping(w: Work, damping: Lane, fall: Lane, promise: Lane, stride: Lane): Lane {
  // This much would halve the step, or cut it to half the array's size, were the cost as curved along it as on average.
  const halving = least(
    ONE / square(lane(1e-9) * w.size),
    most(promise / stride, promise / (root(stride) * HALF * w.size)),
  );
  const raised = most(lane(4.0) * damping, pick(fall > ZERO, HALF, TWO) * halving);
  const lowered = keep(damping * w.point.spread > lane(0.01), lane(0.2) * damping);
  return pick(fall > lane(0.75) * promise, lowered, pick(fall > lane(0.25) * promise, damping, raised));
}

/** Where the step is too small to be worth another after it. */
function hasConverged(w: Work, goal: Lane): Mask {
  const cost = w.point.cost;
  // Along a valley with no definite floor a descent only creeps, and an alternative needs no more than to be found.
  const share = pick(both(isOpen(w.point), cost > goal - RIVAL_GAP + TWO), lane(0.05), lane(0.005));
  const tiny = both(cost < lane(0.01), dot(w.linear.step, w.linear.step, N) < square(lane(1e-7) * w.point.nearest));
  return either(tiny, not(w.linear.promise > share * least(ONE, cost) + lane(1e-9) * cost + lane(1e-18)));
}

/** Takes the last, tiny step on trust. The spread must be that of the undamped equations. */
function finish(w: Work, damping: Lane, goal: Lane): void {
  if (any(damping > ZERO)) findStep(w, ZERO, false);
  const short = dot(w.linear.step, w.linear.step, N) < square(lane(0.003) * w.point.nearest);
  const safe = both(both(damping == ZERO, hasConverged(w, goal)), short);
  w.point.onBound = keep(isOnBound(w), ONE);
  advance(w, ONE, safe);
  w.point.cost = most(w.point.cost - keep(safe, w.linear.promise), ZERO);
}

/**
 * After `look`, descends in the given lanes, and leaves the normal equations at the end. It is given up where it cannot
 * get under `goal` or leads to a known minimum; the other lanes are returned. A `pinned` descent does not move along
 * `pin`, and is content to come within 1 of the least cost.
 */
export function descend(w: Work, where: Mask, goal: Lane, maxSteps: i32, pinned: bool): Mask {
  reweigh(w);
  let active = both(where, w.point.cost < HUGE);
  let kept = active;
  let damping = ZERO;
  let moved: bool = true;
  // A lane that has finished stays where it is with the damping it had, so each round repeats its last step.
  for (let steps = 0; any(active); steps++) {
    const cost = w.point.cost;
    if (moved) linearise(w);
    const held = findStep(w, damping, pinned);
    const promise = w.linear.promise;
    const stride = dot(w.linear.step, w.linear.step, N);
    const radial = dot(w.linear.step, w.point.state, N);
    const outwards = radial * perSquaredRange(w);
    // Far out, the measurements are linear in 1 / range and not in the range.
    const stretch = pick(held, ONE, ONE / most(ONE - outwards, lane(0.02)));

    // A short step's promise is good, so a cost that stays far above the goal will not reach it.
    const short = both(damping == ZERO, stride < square(lane(0.25) * w.point.nearest));
    let futile = both(short, cost - lane(1.1) * promise > TWO * goal);
    if (!pinned) futile = either(futile, both(damping == ZERO, leadsHome(w, stretch)));
    kept = both(kept, not(both(active, futile)));
    const done = pinned ? promise < pick(damping == ZERO, ONE, lane(0.05)) : hasConverged(w, goal);
    active = both(both(active, kept), not(done));
    if (!any(active) || steps == maxSteps) break;

    const before = lanes(S);
    copy(before, w.point.state, S);
    advance(w, stretch, active);
    look(w);
    if (DOPPLER && !w.aside)
      fitVelocity(w, both(active, either(not(cost - w.point.cost > lane(0.75) * promise), isAtTopSpeed(w))));
    const fall = cost - w.point.cost;
    // An undamped descent stays so after a step that kept a quarter of its promise.
    if (any(both(active, either(damping > ZERO, not(fall > lane(0.25) * promise)))))
      damping = pick(active, nextDamping(w, damping, fall, promise, stride - radial * outwards), damping);
    const worse = both(active, not(fall > ZERO));
    moved = any(both(active, not(worse)));
    if (any(worse)) {
      for (let j = 0; j < S; j++) w.point.state[j] = pick(worse, before[j], w.point.state[j]);
      look(w);
    }
    reweigh(w);
    if (pinned) active = both(active, not(both(damping == ZERO, magnitude(fall - promise) < ONE)));
  }
  if (!pinned && any(kept)) finish(w, damping, goal);
  return kept;
}
