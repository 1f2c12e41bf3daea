// A covariance describes the cost right at a minimum. Where the model bends within a few deviations, the valley of
// the cost is followed to see how far it really goes, and the variance along it is made to fit.
import { lineOf, THIN_CONDITION } from "../closed-form/first-pass";
import { conicsOf } from "../closed-form/stage-one";
import {
  any,
  both,
  HALF,
  HUGE,
  lane,
  Lane,
  lanes,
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
  TWO,
  ZERO,
} from "../lane/index";
import { copy, dot } from "../math/algebra";
import { aimValley, covarianceAt, findValley } from "../model/covariance";
import { RIVAL_GAP } from "../model/limits";
import { N, S } from "../model/shape";
import { assign, reach, SLOTS, Solution, solutionAt, Work } from "../model/work";
import { refine } from "./descent";
import { isLoose } from "./minima";
import { fitVelocity } from "./velocity";

/** Whatever the data allow lies within this many reported deviations of an `ok` position. */
export const COVER: Lane = lane(6.0);

/** A valley that runs on for this many times the reach does not end; from a loose solution, twice is enough. */
const ENDLESS: Lane = lane(10.0);

/** The deviation, in reaches, that stands for a range with no upper end. */
export const UNBOUNDED: Lane = lane(100.0);

const MAX_STRIDES = 40;
const MAX_HALVINGS = 12;

/** Holds a far point of a valley that does not end. Its cost is infinite where there is none. */
export function farPoint(w: Work): Solution {
  return solutionAt(w.best, SLOTS - 1);
}

function goAlongValley(w: Work, distance: Lane): void {
  for (let j = 0; j < rolled(S); j++) w.point.state[j] = w.best.state[j] + distance * w.scratch.valley[j];
}

/** Turns `pin` into a unit vector, and returns the length that it had. `normalise` would be written out at each call. */
function normalisePin(w: Work): Lane {
  const length = root(dot(w.scratch.pin, w.scratch.pin, N));
  for (let j = 0; j < N; j++) w.scratch.pin[j] /= length;
  return length;
}

/** Where the data allow some state across `pin` from the current one, which becomes it. */
function allowsAcross(w: Work, where: Mask): Mask {
  if (!any(where)) return NEVER;
  const goal = w.best.cost + RIVAL_GAP;
  fitVelocity(w);
  refine(w, where, goal, true);
  return both(where, w.point.cost < goal);
}

/** Walks one way along the valley in growing strides, turning with it. Returns how far away it has ended. */
function walk(w: Work, first: Lane, gentle: Mask, where: Mask): Lane {
  const best = w.best;
  const at = lanes(S);
  const stride = lanes(S);
  const away = lanes(N);
  copy(at, best.state, S);
  for (let j = 0; j < S; j++) stride[j] = first * w.scratch.valley[j];
  let going = where;
  let end = ZERO;
  let count = 0;
  while (any(going) && count++ < MAX_STRIDES) {
    for (let j = 0; j < S; j++) w.point.state[j] = at[j] + stride[j];
    for (let j = 0; j < N; j++) away[j] = w.point.state[j] - best.state[j];
    end = pick(going, most(end, root(dot(away, away, N))), end);
    copy(w.scratch.pin, stride, N);
    const intended = normalisePin(w);
    going = allowsAcross(w, going);
    const growth = count > 3 ? TWO : count > 1 ? lane(1.5) : pick(gentle, HALF, ONE);
    for (let j = 0; j < S; j++) {
      stride[j] = (w.point.state[j] - at[j]) * growth;
      at[j] = w.point.state[j];
    }
    // A bound may have pushed the state back.
    going = both(going, dot(stride, w.scratch.pin, N) > lane(0.4) * growth * intended);
    const beyond = both(going, end > pick(isLoose(w, best), TWO, ENDLESS) * reach(w, best.nearest));
    assign(farPoint(w), w.point, both(beyond, w.point.cost < farPoint(w).cost));
    going = both(going, not(beyond));
  }
  return end;
}

/**
 * Where two solutions are about to merge, as for a source in the plane of a flat array, the information vanishes
 * though the valley is short. Closes in on its end from a distance that is known to be past it.
 */
function closeIn(w: Work, past: Lane, where: Mask): Lane {
  let end = past;
  let closing = where;
  let count = 0;
  while (any(closing) && count < 2 * MAX_HALVINGS) {
    goAlongValley(w, (count & 1 ? -HALF : HALF) * end);
    copy(w.scratch.pin, w.scratch.valley, N);
    normalisePin(w);
    closing = both(closing, not(allowsAcross(w, closing)));
    if (count++ & 1) end = pick(closing, HALF * end, end);
  }
  return end;
}

/** Returns the deviation that covers the valley: the one it has, unless the valley is longer or much shorter. */
function measureValley(w: Work, where: Mask, mayNarrow: bool): Lane {
  const deviation = root(w.scratch.valleyVariance);
  const nearest = w.best.nearest;
  // A valley that may turn before the end of the covered stretch takes two strides to get there.
  const gentle = deviation < lane(0.1) * nearest;
  const first = pick(gentle, ONE, HALF) * least(COVER * deviation, reach(w, nearest));
  const forwards = walk(w, first, gentle, where);
  let end = most(forwards, walk(w, -first, gentle, where));
  const length = root(dot(w.scratch.valley, w.scratch.valley, N));
  const vague = both(where, both(first < deviation, farPoint(w).cost == HUGE));
  if (mayNarrow) end = closeIn(w, end, both(vague, end < lane(1.001) * first * length));
  // An alternative will say that the range is open, except with N+1 sensors, where the covariance may have to.
  const open = both(w.tally.freedom == ZERO, farPoint(w).cost < HUGE);
  end = pick(open, COVER * UNBOUNDED * reach(w, nearest), end);
  const widened = both(where, end > lane(1.1) * COVER * deviation * length);
  return pick(widened, end / (COVER * length), pick(vague, least(deviation, HALF * end), deviation));
}

/** Sets `stretch`, `farPoint` and perhaps `excursion` for the best solution in the given lanes. */
export function followValley(w: Work, where: Mask): void {
  w.scratch.stretch = ONE;
  farPoint(w).cost = HUGE;
  if (!any(where)) return;
  covarianceAt(w, w.best);
  findValley(w);
  const across = square(dot(w.scratch.pin, conicsOf(w).thinAxis, N)) < lane(0.9);
  const major = root(w.scratch.valleyVariance);
  w.scratch.stretch = pick(where, square(measureValley(w, where, true) / major), ONE);

  // Near a thin array's plane the cost can level off across it, even though it starts out steeper that way.
  const free = both(w.prior.exactHeight == ZERO, w.scratch.excursionVariance == ZERO);
  const thin = both(both(where, across), both(lineOf(w).condition > THIN_CONDITION, free));
  if (!any(thin)) return;
  aimValley(w, conicsOf(w).thinAxis);
  const added = square(measureValley(w, thin, false)) - w.scratch.valleyVariance;
  const widened = both(thin, added > lane(0.1) * w.scratch.valleyVariance);
  for (let j = 0; j < rolled(S); j++)
    w.scratch.excursion[j] = pick(widened, w.scratch.valley[j], w.scratch.excursion[j]);
  w.scratch.excursionVariance = pick(widened, added, w.scratch.excursionVariance);
}
