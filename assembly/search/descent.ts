// Damped Gauss–Newton (Levenberg–Marquardt) from the current state, with a fixed cap on steps.
// Only the position is damped: given a position, the model is linear in the velocity.
import {
  all,
  ALWAYS,
  any,
  both,
  either,
  HALF,
  HUGE,
  keep,
  lane,
  Lane,
  least,
  Mask,
  most,
  NONE,
  not,
  ONE,
  pick,
  square,
  TWO,
  ZERO,
} from "../lane/index";
import { copy, dot } from "../math/algebra";
import { confine, dampSpeed, holdBounds, holdHeight, holdLevel, holdPosition, isSlow } from "../model/constraints";
import { linearise, look, ratesSpent, reweigh } from "../model/likelihood";
import { DOPPLER, N, S } from "../model/shape";
import { damp, solveStep } from "../model/step";
import { Work } from "../model/work";
import { settleVelocity } from "./velocity";

const MAX_STEPS = 60;
const MAX_PROBE_STEPS = 8;

/** A step that promises less than this share of the cost, or of 1, is the last. */
const CONVERGED: Lane = lane(1e-3);

function findStep(w: Work, damping: Lane, pinned: bool): void {
  damp(w, damping);
  if (w.constrained) dampSpeed(w, damping);
  holdHeight(w);
  holdLevel(w);
  if (pinned) holdPosition(w, w.scratch.pin, ALWAYS);
  solveStep(w);
  w.point.onBound = ZERO;
  if (!w.constrained) return;
  const spread = w.point.spread;
  const held = holdBounds(w);
  if (any(held)) solveStep(w);
  w.point.onBound = keep(held, ONE);
  w.point.spread = spread;
}

/** Takes `step` in the given lanes, along the ellipsoid rather than its tangent plane, which a tight height would punish. */
function advance(w: Work, where: Mask): void {
  copy(w.scratch.before, w.point.state, S);
  const altitude = N == 3 && w.constrained ? w.vertical.altitude + dot(w.vertical.up, w.linear.step, N) : NONE;
  for (let j = 0; j < S; j++) w.point.state[j] += w.linear.step[j];
  confine(w, altitude);
  retreat(w, not(where));
}

function retreat(w: Work, where: Mask): void {
  for (let j = 0; j < S; j++) w.point.state[j] = pick(where, w.scratch.before[j], w.point.state[j]);
}

/** The damping after a step of squared length `stride` has brought `gain` times the fall in cost that it promised. */
function nextDamping(w: Work, damping: Lane, gain: Lane, promise: Lane, stride: Lane): Lane {
  // This much would halve the step, were the cost as curved along it as on average.
  const halving = least(ONE / square(lane(1e-9) * w.size), promise / stride);
  const raised = most(lane(4.0) * damping, pick(gain > ZERO, HALF, TWO) * halving);
  const lowered = keep(damping * w.point.spread > lane(0.01), lane(0.2) * damping);
  return pick(gain > lane(0.75), lowered, pick(gain > lane(0.25), damping, raised));
}

/**
 * Descends to a minimum in the given lanes, and leaves the normal equations there. A descent that cannot get under
 * `goal` is given up, and gets an infinite cost. A `pinned` one starts after `look`, does not move along `pin`, and ends at the goal.
 */
export function refine(w: Work, where: Mask, goal: Lane, pinned: bool): void {
  if (!pinned) look(w);
  reweigh(w);
  let active = both(where, w.point.cost < HUGE);
  let hopeless = not(active);
  let damping = ZERO;
  let moved: bool = true;
  const cap = pinned ? MAX_PROBE_STEPS : MAX_STEPS;
  // A lane that has finished stays where it is with the damping it had, so each round repeats its last step.
  for (let steps = 0; steps <= cap; steps++) {
    if (pinned) active = both(active, w.point.cost >= goal);
    if (!any(active)) break;
    if (moved) linearise(w, ratesSpent(w));
    findStep(w, damping, pinned);
    const cost = w.point.cost;
    const promise = w.linear.promise;
    const stride = dot(w.linear.step, w.linear.step, N);

    // A short step's promise is good, so a cost that stays far above the goal will not reach it.
    const short = both(damping == ZERO, stride < square(lane(0.25) * w.point.nearest));
    let stuck = both(short, cost - lane(1.1) * promise > (pinned && steps > 0 ? goal : TWO * goal));
    if (!pinned) stuck = either(stuck, both(short, leadsHome(w)));
    hopeless = either(hopeless, both(active, stuck));
    // Where the range is lost, the cost only creeps towards that of a plane wave.
    const adrift = both(
      both(w.point.nearest > lane(4.0) * w.size, w.point.spread > square(w.point.nearest)),
      promise < lane(0.05) * cost,
    );
    active = both(both(active, not(either(stuck, adrift))), promise > tolerance(cost));
    if (!any(active) || steps == cap) break;

    advance(w, active);
    look(w);
    if (DOPPLER) {
      const poor = both(both(active, not(cost - w.point.cost > lane(0.75) * promise)), isSlow(w));
      if (any(poor)) settleVelocity(w, poor);
    }
    damping = pick(active, nextDamping(w, damping, (cost - w.point.cost) / promise, promise, stride), damping);
    const worse = both(active, not(w.point.cost < cost));
    moved = any(both(active, not(worse)));
    if (any(worse)) {
      retreat(w, worse);
      look(w);
    }
    reweigh(w);
  }
  if (!pinned && !all(hopeless)) finish(w, damping);
  w.point.cost = pick(hopeless, HUGE, w.point.cost);
}

/** Where the step would end on the best minimum so far. */
function leadsHome(w: Work): Mask {
  const best = w.best;
  let apart = ZERO;
  for (let j = 0; j < N; j++) apart += square(w.point.state[j] + w.linear.step[j] - best.state[j]);
  const near = apart < least(best.spread, square(lane(0.04) * best.nearest)) * least(ONE, best.cost);
  return both(near, w.point.cost - w.linear.promise > best.cost - lane(0.5) - lane(0.1) * w.linear.promise);
}

function tolerance(cost: Lane): Lane {
  return CONVERGED * least(ONE, cost) + lane(1e-9) * cost + lane(1e-18);
}

/** Takes the last, tiny step on trust. The spread must be that of the undamped equations. */
function finish(w: Work, damping: Lane): void {
  if (any(damping > ZERO)) findStep(w, ZERO, false);
  const safe = both(
    both(damping == ZERO, w.linear.promise <= tolerance(w.point.cost)),
    dot(w.linear.step, w.linear.step, N) < square(lane(0.003) * w.point.nearest),
  );
  advance(w, safe);
  w.point.cost = most(w.point.cost - keep(safe, w.linear.promise), ZERO);
}
