// The paper's estimator from the roots on: the choice by likelihood (Remark 1), stage 2 (34) to (38), and the verdict.
// By (47), B₂⁻¹G₂ is the Jacobian of the measurements to first order, so stage 2 is one Gauss–Newton step on the cost.
import { Cause } from "../abi";
import {
  ALWAYS,
  any,
  both,
  either,
  HUGE,
  keep,
  lane,
  Lane,
  least,
  magnitude,
  Mask,
  NEVER,
  NONE,
  not,
  pick,
  rolled,
  square,
  ZERO,
} from "../lane/index";
import { copy, dot } from "../math/algebra";
import { visit } from "../model/covariance";
import { look } from "../model/likelihood";
import { NO_COST, RIVAL_GAP } from "../model/limits";
import { N, S } from "../model/shape";
import { damp, solveStep } from "../model/step";
import { apart, assign, Solution, Work } from "../model/work";
import { FLAT_CONDITION, followLine, lineOf } from "./first-pass";
import { followRoot, quarticOf } from "./stage-one";

/** A root that costs this much more than another is not brought near it by stage 2. */
const OUT_OF_REACH: Lane = lane(1000.0);

/** A step that promises a greater fall in cost is not trusted. */
const LONG_STEP: Lane = lane(60.0);

/** With N+1 sensors, past this condition the first pass has lost digits that stage 2 wins back. */
export const SHARP_CONDITION: Lane = lane(1e5);

/** What stage 2 finds, beside the solutions. */
@unmanaged
export class Progress {
  /** How far the cost after the step is from what the linear model promised. */
  miss: Lane;
}

export function progressOf(w: Work): Progress {
  return changetype<Progress>(changetype<usize>(quarticOf(w)) - offsetof<Progress>());
}

/** Keeps the current point in the given lanes if it is one of the two best so far. */
function rank(w: Work, where: Mask): void {
  const best = w.best;
  const leads = both(where, w.point.cost < best.cost);
  const follows = both(where, w.point.cost < best.next.cost);
  if (!any(follows)) return;
  if (any(both(follows, best.cost < HUGE))) {
    assign(best.next, w.point, follows);
    assign(best.next, best, leads);
  }
  assign(best, w.point, leads);
}

/** Ranks the real parts of the positive roots that are real, or those that are not. */
function tryRoots(w: Work, real: bool, where: Mask): void {
  const q = quarticOf(w);
  for (let k = 0; k < rolled(4); k++) {
    const kind = real ? q.imaginary[k] == ZERO : q.imaginary[k] > ZERO;
    const valid = both(both(where, kind), q.real[k] > lane(-1e-9) * w.size);
    if (any(valid)) {
      followRoot(w, q.real[k], real ? ALWAYS : NEVER);
      look(w);
      rank(w, valid);
    }
  }
}

/** Looks at the real root nearest to the first pass's, and returns where a step from there is likely to end in a fit. */
function tryNearestRoot(w: Work): Mask {
  const q = quarticOf(w);
  let nearest = NONE;
  let lowest = HUGE;
  for (let k = 0; k < 4; k++) {
    const gap = magnitude(q.real[k] - lineOf(w).roughRange);
    const nearer = both(both(q.imaginary[k] == ZERO, q.real[k] > lane(-1e-9) * w.size), gap < lowest);
    nearest = pick(nearer, q.real[k], nearest);
    lowest = pick(nearer, gap, lowest);
  }
  followRoot(w, nearest, ALWAYS);
  look(w);
  const likely = w.point.cost < w.tally.threshold + LONG_STEP;
  assign(w.best, w.point, likely);
  return likely;
}

/** Unless `every` root must be tried, one that fits will do: certainty.ts then looks for rivals in its own way. */
export function chooseRoot(w: Work, every: bool): void {
  w.best.cost = HUGE;
  w.best.next.cost = HUGE;
  progressOf(w).miss = HUGE;
  const open = every ? ALWAYS : not(either(tryNearestRoot(w), w.hard));
  if (any(open)) {
    tryRoots(w, true, open);
    // Noise can turn the right root, with a neighbour, into a complex pair.
    const lost = both(open, w.best.cost > OUT_OF_REACH);
    if (any(lost)) tryRoots(w, false, lost);
  }
  // A finite cost means that some root was looked at.
  w.looked = any(w.best.cost < HUGE);
}

/** The first half of stage 2: the step from a solution. */
export function planStep(w: Work, solution: Solution): void {
  visit(w, solution);
  damp(w, ZERO);
}

/** The second half: takes the step in the given lanes.  */
export function takeStep(w: Work, solution: Solution, where: Mask): void {
  const before = w.point.cost;
  // In a curved valley a good step can raise the cost. But one can run away where the equations are nearly singular:
  // then it is longer than the array, or there is nothing to spare. Such a step must lower the cost.
  const trusted = both(w.tally.freedom > ZERO, dot(w.linear.step, w.linear.step, N) < square(w.size));
  for (let j = 0; j < S; j++) w.point.state[j] += w.linear.step[j];
  look(w);
  solution.cost = pick(where, before, solution.cost);
  solution.spread = pick(where, w.point.spread, solution.spread);
  assign(solution, w.point, both(where, w.point.cost < pick(trusted, HUGE, before)));
  // After a very long step, the cost can match its promise by chance.
  const miss = pick(w.linear.promise < LONG_STEP, w.point.cost - (before - w.linear.promise), HUGE);
  progressOf(w).miss = pick(where, miss, progressOf(w).miss);
}

export function stageTwo(w: Work, solution: Solution, where: Mask): void {
  if (!any(where)) return;
  planStep(w, solution);
  solveStep(w);
  takeStep(w, solution, where);
}

/** With N+1 sensors the first pass's roots are the solutions, and each fits exactly. */
export function solveMinimal(w: Work): void {
  const best = w.best;
  const two = lineOf(w).otherRange == lineOf(w).otherRange;
  copy(best.state, w.point.state, S);
  best.cost = ZERO;
  best.spread = ZERO;
  best.next.cost = pick(two, ZERO, HUGE);
  if (any(two)) {
    followLine(w, lineOf(w).otherRange);
    copy(best.next.state, w.point.state, S);
    stageTwo(w, best.next, both(two, lineOf(w).condition > SHARP_CONDITION));
  }
  stageTwo(w, best, both(not(w.hard), either(lineOf(w).exact == ZERO, lineOf(w).condition > SHARP_CONDITION)));
  progressOf(w).miss = ZERO;
}

/** Takes the second root through stage 2 as well if it might compete. Both are kept if it does. */
export function weighRival(w: Work, firstCost: Lane): void {
  const best = w.best;
  const rival = best.next;
  const near = rival.cost < firstCost + OUT_OF_REACH;
  rival.cost = pick(near, rival.cost, HUGE);
  if (!any(near)) return;
  stageTwo(w, rival, near);
  // Two roots can lead to one minimum.
  const same = both(w.tally.freedom > ZERO, apart(rival, best) < lane(0.01) * least(best.spread, rival.spread));
  const swap = both(near, rival.cost < best.cost);
  const spare = rival.next;
  assign(spare, best, swap);
  assign(best, rival, swap);
  assign(rival, spare, swap);
  rival.cost = pick(same, HUGE, rival.cost);
}

export function judgeClosedForm(w: Work): void {
  const best = w.best;
  let cause = keep(best.next.cost < best.cost + RIVAL_GAP, lane(Cause.SeveralSolutions));
  cause = pick(both(w.tally.freedom == ZERO, best.cost > NO_COST), lane(Cause.NoRoot), cause);
  cause = pick(best.cost > w.tally.threshold, lane(Cause.Misfit), cause);
  cause = pick(both(best.cost < HUGE, best.spread < HUGE), cause, lane(Cause.Degenerate));
  w.cause = pick(lineOf(w).condition < FLAT_CONDITION, cause, lane(Cause.FlatArray));
}
