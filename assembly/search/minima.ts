// The distinct minima that the second pass has found, best first.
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
  NEVER,
  not,
  ONE,
  pick,
  square,
  ZERO,
} from "../lane/index";
import { dot, multiply } from "../math/algebra";
import { NO_COST } from "../model/limits";
import { N, S, WIDTH } from "../model/shape";
import { assign, reach, SLOTS, Solution, solutionAt, Work } from "../model/work";

/** A minimum is sharp if it fits, and its deviation is under this share of the range to the nearest sensor. */
const SHARP: Lane = lane(0.25);

/** The rise in cost from the current state to another, were the model linear. Needs the normal equations there. */
export function separation(w: Work, other: Solution): Lane {
  const offset = lanes(S);
  const product = lanes(S);
  for (let j = 0; j < S; j++) offset[j] = other.state[j] - w.point.state[j];
  multiply(product, w.linear.normal, WIDTH, S, offset, S);
  return dot(product, offset, S);
}

/** The squared distance from the current position to another. */
function apart(w: Work, other: Solution): Lane {
  let sum = ZERO;
  for (let j = 0; j < N; j++) sum += square(other.state[j] - w.point.state[j]);
  return sum;
}

/** Where two points are close enough for one linear model to hold for both. */
export function neighbours(w: Work, other: Solution): Mask {
  return apart(w, other) < square(lane(0.3) * most(least(w.point.nearest, other.nearest), w.anchorDeviation));
}

/** Where a position's deviation is longer than anything else in the problem. */
export function isLoose(w: Work, solution: Solution): Mask {
  return not(solution.spread < square(reach(w, solution.nearest)));
}

export function isSharp(w: Work, solution: Solution): Mask {
  return both(solution.cost <= w.tally.threshold, solution.spread < square(SHARP * solution.nearest));
}

/** The cost, with ties going to the solution nearest the sensors. */
function standing(w: Work, solution: Solution): Lane {
  return solution.cost + keep(solution.cost < HUGE, (NO_COST * solution.nearest) / reach(w, solution.nearest));
}

/** Sorts the solutions by cost. */
export function sortSolutions(w: Work): void {
  const spare = changetype<Solution>(w.linear.system);
  let upper = solutionAt(w.best, SLOTS - 1);
  while (upper != w.best) {
    const lower = solutionAt(upper, -1);
    const swap = any(upper.cost < HUGE) ? standing(w, upper) < standing(w, lower) : NEVER;
    if (any(swap)) {
      assign(spare, lower, ALWAYS);
      assign(lower, upper, swap);
      assign(upper, spare, swap);
    }
    upper = any(swap) && upper != solutionAt(w.best, SLOTS - 1) ? upper.next : lower;
  }
}

/**
 * Where a known minimum is the current one over again. Descents stop short by a share of their cost, so the tolerance
 * shrinks with it, and two exact solutions stay two however close they are.
 */
function isSame(w: Work, known: Solution): Mask {
  const gap = magnitude(w.point.cost - known.cost);
  const tolerance = HALF * least(ONE, w.point.cost) + lane(3.0) * gap + lane(1e-12);
  const rise = separation(w, known);
  // Where solutions merge the velocity is undetermined, and only the positions can be compared.
  const overlap = apart(w, known) < HALF * tolerance * least(w.point.spread, known.spread);
  const converging = both(neighbours(w, known), either(rise < tolerance, both(overlap, gap < lane(0.1))));
  // Out where the range is lost, only the direction tells points apart.
  const far = both(least(w.point.nearest, known.nearest) > w.size, w.point.cost > NO_COST);
  const adrift = both(both(isLoose(w, known), isLoose(w, w.point)), far);
  const along = dot(w.point.state, known.state, N);
  const aligned = square(along) > lane(0.99) * dot(w.point.state, w.point.state, N) * dot(known.state, known.state, N);
  return both(gap < ONE, either(converging, both(both(adrift, aligned), along > ZERO)));
}

/** Files the current point as a minimum, in place of any higher copy of itself. */
export function record(w: Work): void {
  // The first slot that is free in both lanes saves sorting it up from the last.
  let last = w.best;
  while (last != solutionAt(w.best, SLOTS - 1) && any(last.cost < HUGE)) last = last.next;
  assign(last, w.point, ALWAYS);
  for (let known = w.best; known != last; known = known.next) {
    const comparable = both(known.cost < HUGE, last.cost < HUGE);
    if (!any(comparable)) break;
    const same = both(comparable, isSame(w, known));
    assign(known, last, both(same, last.cost < known.cost));
    last.cost = pick(same, HUGE, last.cost);
  }
  sortSolutions(w);
}
