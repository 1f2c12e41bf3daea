// The cheap test that lets most rows skip the second pass: is the closed form's answer the minimum, and the only one?
//
// Whatever fits the range differences lies in a tube around the first pass's line, where the tube meets the cone and
// the residual is small. If that region is one short stretch around the answer, and the cone is nearly flat across
// it, the model is nearly linear there.
import { Cause } from "../abi";
import { isMinimal, lineOf } from "../closed-form/first-pass";
import {
  ALWAYS,
  both,
  either,
  HUGE,
  lane,
  Lane,
  lanes,
  least,
  magnitude,
  Mask,
  most,
  NEVER,
  ONE,
  pick,
  rolled,
  root,
  square,
  TWO,
  ZERO,
} from "../lane/index";
import { dot, multiply, trace } from "../math/algebra";
import { KEPT_PROMISE, RIVAL_GAP } from "../model/limits";
import { N } from "../model/shape";
import { Work } from "../model/work";

/** The tube's radius in deviations. */
const TUBE: Lane = lane(5.0);

/** How far the region may extend, as a share of the distance to the nearest sensor. */
const SHORT: Lane = lane(0.4);

/** How far the cone may bend across the tube, as a share of what the tube's own width moves the range by. */
const BEND: Lane = lane(0.5);

/**
 * Round a thin array the tube is a ribbon, wide only across the array's plane. If it reaches from the solution to
 * that plane, it may hold the mirror image too, at much the same v. This is the test of that in any orientation.
 * @expand
 */
function isFlatAcross(w: Work, v: Lane, flare: Lane, radius: Lane): Mask {
  const u = lanes(N);
  const moved = lanes(N);
  for (let j = 0; j < N; j++) u[j] = lineOf(w).base[j] - lineOf(w).slope[j] * v;
  multiply(moved, lineOf(w).layoutInverse, N, N, u, N);
  return square(flare * radius) < square(TWO * BEND * TUBE) * dot(moved, u, N);
}

/** Whether the residual rules out v and everything beyond it in the given direction. @expand */
function misfits(w: Work, v: Lane, limit: Lane, upwards: bool): Mask {
  const c2 = lineOf(w).misfit[2] - limit;
  const c1 = lineOf(w).misfit[1] - TWO * limit * lineOf(w).highestDiff;
  const c0 = lineOf(w).misfit[0] - limit * square(lineOf(w).highestDiff);
  const slope = TWO * c2 * v + c1;
  return both(both(c2 > ZERO, (c2 * v + c1) * v + c0 > ZERO), upwards ? slope > ZERO : slope < ZERO);
}

/** After the first pass: where nothing fits but a short stretch around its root. */
export function isOnlyRegion(w: Work): Mask {
  const v = lineOf(w).roughRange;
  const extent = SHORT * (v + lineOf(w).lowestDiff);
  // The tube's radius is flare·v + waist: the errors of (9) grow with the range. The anchor's own error shifts v.
  const flare = TUBE * root(trace(lineOf(w).layoutInverse, N, 0, N));
  const waist = flare * lineOf(w).highestDiff + TUBE * w.anchorDeviation;
  const aa = dot(lineOf(w).slope, lineOf(w).slope, N);
  const ab = dot(lineOf(w).slope, lineOf(w).base, N);
  const bb = dot(lineOf(w).base, lineOf(w).base, N);

  // From `enters` to `leaves`, the whole tube is inside the cone.
  const inner = ONE - flare;
  const a = aa - inner * inner;
  const b = ab - inner * waist;
  const c = bb - waist * waist;
  const sum = b + root(b * b - a * c);
  const enters = c / sum;
  const leaves = pick(a > ZERO, sum / a, HUGE);
  const crosses = inner * enters > waist;

  const limit = w.tally.threshold + RIVAL_GAP;
  const radius = flare * v + waist;
  let clear = both(radius < extent, isFlatAcross(w, v, flare, radius));
  // A steep line leaves the cone again within a short stretch of v, but far away. Stop short of its chord's middle.
  const reach = pick(aa > ONE, least(extent, lane(0.8) * magnitude(ab / (aa - ONE) - v)), extent);
  for (let side = 0; side < rolled(2); side++) {
    const edge = side ? v + reach : v - reach;
    // |u| − v is convex, so once the tube has left the cone it does not come back.
    const outside = (aa * edge - TWO * ab) * edge + bb > square(edge + flare * edge + waist);
    const skips = both(crosses, side ? edge > enters : edge < leaves);
    const beyond = pick(skips, side ? most(edge, leaves) : least(edge, enters), edge);
    clear = both(clear, either(either(outside, beyond == HUGE), misfits(w, beyond, limit, side == 1)));
  }
  return clear;
}

/** Where the closed form's answer is the minimum of that region. */
export function isSettled(w: Work): Mask {
  const agreed = either(w.cause == ZERO, both(w.cause == lane(Cause.SeveralSolutions), isMinimal() ? ALWAYS : NEVER));
  return both(agreed, magnitude(w.linear.promise) < KEPT_PROMISE);
}
