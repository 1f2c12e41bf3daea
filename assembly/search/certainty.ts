// The cheap tests that let most rows skip the search: is the closed form's answer a minimum, the only one, and well
// described by its covariance?
import { Cause, Flag } from "../abi";
import { isMinimal, lineOf } from "../closed-form/first-pass";
import { judgeClosedForm, progressOf, SHARP_CONDITION, stageTwo } from "../closed-form/stage-two";
import {
  any,
  both,
  either,
  HALF,
  HUGE,
  lane,
  Lane,
  lanes,
  magnitude,
  Mask,
  most,
  NEVER,
  not,
  ONE,
  rolled,
  root,
  square,
  TWO,
  ZERO,
} from "../lane/index";
import { dot, multiply, quadratic, trace } from "../math/algebra";
import { covarianceAt, isRuledByRates, isShapeless, isStraight } from "../model/covariance";
import { flagged } from "../model/job";
import { KEPT_PROMISE, OWN_REGION, RIVAL_GAP } from "../model/limits";
import { N } from "../model/shape";
import { apart, Work } from "../model/work";

/** Under this sharpness a mirror image is likely to fit, and the rest of the closed form is not worth running. */
export const HOPELESS: Lane = lane(10.0);

/**
 * After the first pass, how well a thin array tells the solution from its mirror image. With z its height over the array's
 * plane and a the weight across it, the image costs about 4·a·z² / range².
 */
export function sharpnessAcross(w: Work): Lane {
  const line = lineOf(w);
  const u = lanes(N);
  for (let j = 0; j < N; j++) u[j] = line.base[j] - line.slope[j] * line.roughRange;
  const looseness = trace(line.layoutInverse, N, 0, N) * (line.roughRange + line.highestDiff);
  return quadratic(line.layoutInverse, N, u, N) / square(looseness);
}

/**
 * Where the ranges rule out every other branch of the cone. The first pass's equations are linear in y = (u, v), and the
 * solution lies on the cone |u|² = v². Let p be the way off the cone's tangent plane there that the equations resist
 * least. To reach the cone again after α·p takes 2 + α·⟨p, p⟩ + 2·⟨p, τ⟩ = 0, where τ is a step within the plane and
 * ⟨ , ⟩ is the cone's inner product. The least cost of that is a quadratic in α over the squared range, and it has to
 * stay high for every α out to infinity. A second root, a mirror image and an open range all show as its dips.
 */
function isOnlyBranch(w: Work): Mask {
  const line = lineOf(w);
  const u = w.best.state;
  const v = root(dot(u, u, N));
  const stiffness = isMinimal() ? ZERO : most(line.misfit[2], ZERO);
  const ofU = lanes(N);
  multiply(ofU, line.layoutInverse, N, N, u, N);
  const uu = dot(ofU, u, N);
  const x = dot(u, line.slope, N) + v;
  const scale = ONE / (stiffness * uu + x * x);
  const pv = -x * scale;
  const p = lanes(N);
  for (let j = 0; j < N; j++) p[j] = stiffness * scale * ofU[j] - line.slope[j] * pv;
  const curvature = dot(p, p, N) - pv * pv;
  const y = dot(p, line.slope, N) + pv;
  const pp = quadratic(line.layoutInverse, N, p, N);
  const pu = dot(p, ofU, N);
  // The inverse of the variance of ⟨p, τ⟩.
  const weight =
    ONE / magnitude((stiffness * (pp * uu - pu * pu) + pp * x * x + uu * y * y - TWO * pu * x * y) * scale);

  // The costs here are measured from the solution, which is itself √cost from the data: (√(c + gap) + √c)² ≤ 4c + 2·gap.
  // Twice that allows for the terms of second order in τ.
  const limit = TWO * (lane(4.0) * w.best.cost + TWO * RIVAL_GAP);
  const range = v + line.highestDiff;
  const a = stiffness * scale + lane(0.25) * weight * curvature * curvature - limit * pv * pv;
  const b = HALF * weight * curvature - limit * range * pv;
  const c = weight - limit * range * range;
  // Past `edge` the nearest sensor's range would be negative.
  const edge = -(v + line.lowestDiff) / pv;
  const beyondEdge = both((a * edge + b) * pv > ZERO, (a * edge + TWO * b) * edge + c > ZERO);
  return both(both(a > ZERO, c > ZERO), either(b * b < a * c, beyondEdge));
}

/** With N+1 sensors two exact solutions well apart make the verdict, unless one of them could be behind the Earth. */
function isPair(w: Work): Mask {
  if (!isMinimal() || flagged(Flag.EarthCentred)) return NEVER;
  const best = w.best;
  const distinct = both(not(isShapeless(best)), apart(best, best.next) > OWN_REGION * best.spread);
  return both(both(w.cause == lane(Cause.SeveralSolutions), lineOf(w).condition < SHARP_CONDITION), distinct);
}

/** After a step, where it has ended in a minimum that its covariance describes. */
function isSound(w: Work, where: Mask): Mask {
  const converged = both(where, magnitude(progressOf(w).miss) < KEPT_PROMISE);
  return any(converged) ? both(converged, both(not(isRuledByRates(w)), isStraight(w))) : NEVER;
}

/** How many more steps are tried where stage 2's missed its promise. The first usually keeps it. */
const FURTHER_STEPS = 2;

/** After the closed form, sets `cause` and returns where the search would find nothing more. */
export function settle(w: Work): Mask {
  if (isMinimal()) {
    // Exact roots needed no step, so nothing is known yet of their surroundings.
    covarianceAt(w, w.best);
    w.hasCovariance = true;
    w.best.spread = w.point.spread;
    w.best.nearest = w.point.nearest;
  }
  let stepped = both(not(w.hard), w.best.cost < HUGE);
  let sound = isSound(w, stepped);
  for (let steps = 0; steps < rolled(FURTHER_STEPS); steps++) {
    stepped = both(stepped, not(magnitude(progressOf(w).miss) < KEPT_PROMISE));
    if (!any(stepped)) break;
    stageTwo(w, w.best, stepped);
    w.hasCovariance = false;
    sound = either(sound, isSound(w, stepped));
  }
  judgeClosedForm(w);
  sound = both(sound, w.cause == ZERO);
  return either(isPair(w), any(sound) ? both(sound, isOnlyBranch(w)) : NEVER);
}
