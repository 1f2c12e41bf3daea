// The distinct minima that the search has found.
import { EARTH_RADIUS } from "../abi";
import {
  ALWAYS,
  any,
  both,
  either,
  HALF,
  HUGE,
  keep,
  lane,
  type Lane,
  lanes,
  least,
  magnitude,
  type Mask,
  most,
  NEVER,
  not,
  ONE,
  pick,
  square,
  TWO,
  ZERO,
} from "../lane/index";
import { dot } from "../math/algebra";
import { deviationsApart, isOpen } from "../model/covariance";
import { followsSurface } from "../model/likelihood";
import { RIVAL_GAP } from "../model/limits";
import { MINIMA, TRAIL } from "../model/memory";
import { N } from "../model/shape";
import { apart, reach, type Solution, type Work } from "../model/work";
import { append, findCheapest, type List } from "./list";

export function theMinima(): List {
  return changetype<List>(MINIMA);
}

/** Other points that the data allow, or nearly: starts, and the strides of the walks in region.ts. */
export function theTrail(): List {
  return changetype<List>(TRAIL);
}

/** Where a step from the current point would cover most of the way to a known minimum, and so lead nowhere new. */
export function leadsHome(w: Work, stretch: Lane): Mask {
  const minima = theMinima();
  let home = NEVER;
  for (let known = minima.first; known != minima.end; known = known.next) {
    let left = ZERO;
    for (let j = 0; j < N; j++) left += square(w.point.state[j] + stretch * w.linear.step[j] - known.state[j]);
    home = either(
      home,
      both(
        known.cost <= w.point.cost,
        left < lane(0.09) * least(apart(w.point, known), square(reach(w, known.nearest))),
      ),
    );
  }
  return home;
}

/** Strikes out the starts whose own stretch holds a known minimum, or lies within two spreads of one. */
export function strikeAnswered(starts: List): void {
  const minima = theMinima();
  for (let start = starts.first; start != starts.end; start = start.next) {
    if (!any(both(start.cost < HUGE, start.spread > ZERO))) continue;
    for (let known = minima.first; known != minima.end; known = known.next) {
      const radius = keep(start.spread > ZERO, most(start.spread, keep(not(isOpen(known)), lane(4.0) * known.spread)));
      start.cost = pick(both(known.cost < HUGE, apart(start, known) < radius), HUGE, start.cost);
    }
  }
}

/** Files the current point as a minimum. Of two that the linear model there cannot tell apart, the higher goes. */
export function record(w: Work): void {
  const minima = theMinima();
  for (let known = minima.first; known != minima.end; known = known.next) {
    const close = apart(w.point, known) < least(w.point.spread, square(HALF * reach(w, w.point.nearest)));
    const comparable = both(close, magnitude(w.point.cost - known.cost) < ONE);
    if (!any(comparable)) continue;
    const same = both(comparable, deviationsApart(w, w.point, known) < ONE);
    const lower = w.point.cost < known.cost;
    known.cost = pick(both(same, lower), HUGE, known.cost);
    w.point.cost = pick(both(same, not(lower)), HUGE, w.point.cost);
  }
  append(minima, w.point, ALWAYS);
}

/** Where the straight path from every sensor passes so deep that it spans over a quarter of the globe. */
function isHidden(w: Work, solution: Solution): Mask {
  // With neither ranges nor a height, a minimum deep in the Earth may lie in a valley that comes up to the ground.
  let hidden = either(w.tally.rangeless == ZERO, either(w.prior.heightWeight > ZERO, w.prior.minHeight > -HUGE));
  for (let s = w.anchor; s != w.end; s = s.next) {
    const from = lanes(N);
    const path = lanes(N);
    for (let j = 0; j < N; j++) {
      from[j] = w.origin[j] + s.position[j];
      path[j] = solution.state[j] - s.position[j];
    }
    const along = dot(from, path, N);
    const length = dot(path, path, N);
    const share = least(most(-along / length, ZERO), ONE);
    const lowest = dot(from, from, N) + share * (TWO * along + share * length);
    hidden = both(hidden, either(s.heard == ZERO, lowest < lane(0.5 * EARTH_RADIUS * EARTH_RADIUS)));
    if (!any(hidden)) break;
  }
  return hidden;
}

/** Three sensors and a height often fit the far side of the Earth too. Such a solution yields to one that could be heard. */
export function dropHidden(w: Work): void {
  if (followsSurface()) return;
  const goal = w.best.cost + RIVAL_GAP;
  const minima = theMinima();
  let visible = NEVER;
  for (let known = minima.first; known != minima.end; known = known.next)
    visible = either(visible, both(known.cost < least(goal, w.tally.threshold), not(isHidden(w, known))));
  for (let known = minima.first; known != minima.end; known = known.next)
    known.cost = pick(both(visible, isHidden(w, known)), HUGE, known.cost);
  findCheapest(w, minima, w.best, HUGE, false);
}
