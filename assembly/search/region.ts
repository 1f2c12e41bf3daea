// A covariance describes the cost right at a minimum. Where the model bends within a few deviations, the valley of the
// cost is walked along each axis of the covariance, to see how far it really goes and how it turns.
import {
  ALWAYS,
  any,
  both,
  either,
  HALF,
  keep,
  lane,
  Lane,
  lanes,
  Lanes,
  least,
  magnitude,
  Mask,
  most,
  NEVER,
  NONE,
  not,
  ONE,
  pick,
  rolled,
  root,
  square,
  TWO,
  ZERO,
} from "../lane/index";
import { copy, dot, majorAxis, multiply, normalise } from "../math/algebra";
import { findCovariance, isRuledByRates, isStraight, visit } from "../model/covariance";
import { look, reweigh } from "../model/likelihood";
import { RIVAL_GAP } from "../model/limits";
import { REGION } from "../model/memory";
import { weigh } from "../model/noise";
import { flattenAlong, flattenCovariance, holdPosition } from "../model/priors";
import { N, S, WIDTH } from "../model/shape";
import { invertSystem } from "../model/step";
import { apart, reach, Work } from "../model/work";
import { confine, isOnHorizon, theHeld } from "./bounds";
import { descend } from "./descent";
import { append } from "./list";
import { theTrail } from "./minima";
import { fitVelocity } from "./velocity";

/** The first stride, in deviations. Were the model linear, it would end just outside what the data allow. */
const FIRST_STRIDE: Lane = lane(4.5);
const MAX_STRIDES = 32;
const MAX_PROBE_STEPS = 8;

/** A valley that runs on for this many times the best solution's reach is taken not to end. */
const ENDLESS: Lane = lane(2.0);

/** What the walks found. */
@unmanaged
export class Region {
  /** For each axis, the change of state for one deviation along it, and 1 where it is to be walked. */
  axes: Lanes = lanes(N * S);
  bent: Lanes = lanes(N);
  /** For each axis, its direction, and how far along that the walks went; zero if there were none. */
  directions: Lanes = lanes(N * N);
  extent: Lanes = lanes(N);
  /** 1 where a valley does not end. */
  endless: Lane;
}

export function theRegion(): Region {
  return changetype<Region>(REGION);
}

export function wasWalked(): Mask {
  return theRegion().extent[0] > ZERO;
}

function directionOf(axis: i32): Lanes {
  return changetype<Lanes>(changetype<usize>(theRegion().directions) + axis * N * sizeof<Lane>());
}

/** Makes the lowest point across `pin` from the current one the current one, unless it is where the linear model says. */
function probe(w: Work, foreseen: Mask, where: Mask): void {
  if (w.surveyed) weigh(w, false);
  confine(w, NONE);
  look(w);
  reweigh(w);
  const rise = w.point.cost - w.best.cost;
  const bent = both(where, not(both(foreseen, both(rise > RIVAL_GAP, rise < lane(30.0)))));
  if (!any(bent)) return;
  fitVelocity(w, bent);
  descend(w, bent, w.best.cost + TWO * RIVAL_GAP, MAX_PROBE_STEPS, true);
  append(theTrail(), w.point, bent);
}

/** Walks one way along an axis, in strides that grow and turn with the valley, until the data rule it out. */
function walk(w: Work, axis: i32, way: Lane, where: Mask): void {
  const region = theRegion();
  const best = w.best;
  const at = lanes(S);
  const stride = lanes(S);
  copy(at, best.state, S);
  for (let j = 0; j < S; j++) stride[j] = way * FIRST_STRIDE * region.axes[axis * S + j];
  let going = where;
  let nearest = best.nearest;
  let travelled = ZERO;
  let farthest = ZERO;
  let reached = ZERO;
  let end = ZERO;
  for (let count = 0; any(going) && count < MAX_STRIDES; count++) {
    copy(theHeld().pin, stride, N);
    const intended = normalise(theHeld().pin, N);
    const length = least(intended, lane(0.6) * reach(w, nearest));
    for (let j = 0; j < S; j++) w.point.state[j] = at[j] + stride[j] * (length / intended);
    probe(w, count ? NEVER : length == intended, going);

    const rise = w.point.cost - best.cost;
    const inside = both(going, rise < RIVAL_GAP);
    const away = root(apart(w.point, best));
    const moved = lanes(S);
    for (let j = 0; j < S; j++) moved[j] = w.point.state[j] - at[j];
    const distance = root(dot(moved, moved, N));
    travelled += keep(inside, distance);
    farthest = pick(inside, most(farthest, away), farthest);
    let along = ZERO;
    for (let j = 0; j < N; j++) along += (w.point.state[j] - best.state[j]) * directionOf(axis)[j];
    end = pick(going, most(reached, magnitude(along)), end);
    reached = pick(inside, end, reached);
    nearest = pick(inside, w.point.nearest, nearest);
    const ahead = dot(moved, theHeld().pin, N);
    const turn = root(most(square(distance) - square(ahead), ZERO)) / length;
    // A stride that ends high on a wall, or misses a bend, is taken again, shorter. Walls rise with the distance's fourth power at most.
    // So is one that was cut short already, until some point of the valley has been seen.
    const blind = both(travelled == ZERO, count ? ALWAYS : length < intended);
    const missed = both(not(inside), either(either(not(rise < lane(4.0) * RIVAL_GAP), turn > HALF), blind));
    const overshot = both(missed, length > lane(0.1) * travelled + lane(1e-9) * w.size);
    const shorter = (least(HALF, most(lane(0.1), root(root(RIVAL_GAP / rise)))) * length) / intended;
    const longer = least(TWO, (pick(rise < HALF * RIVAL_GAP, ONE, HALF) * travelled) / distance);
    for (let j = 0; j < S; j++) {
      stride[j] = pick(inside, moved[j] * longer, stride[j] * shorter);
      at[j] = pick(inside, w.point.state[j], at[j]);
    }
    const endless = both(inside, either(away > ENDLESS * reach(w, best.nearest), isOnHorizon(w, w.point)));
    const returning = away < lane(0.85) * farthest;
    region.endless = pick(endless, ONE, region.endless);
    // A bound may have pushed the point back.
    const onwards = both(ahead > lane(0.1) * length, not(either(endless, returning)));
    going = either(both(inside, onwards), both(going, overshot));
  }
  region.extent[axis] = most(region.extent[axis], end);
}

/** Finds the covariance's axes, longest first, for as long as the model bends within what is left of it. Returns how many. */
function findAxes(w: Work, where: Mask): i32 {
  const region = theRegion();
  const ruled = isRuledByRates(w);
  let bent = where;
  for (let axis = 0; axis < rolled(N); axis++) {
    bent = both(bent, either(not(isStraight(w)), ruled));
    if (axis == 2) bent = both(bent, w.prior.exactHeight == ZERO);
    if (!any(bent)) return axis;
    region.bent[axis] = keep(bent, ONE);
    flattenCovariance(w);
    for (let held = 0; held < axis; held++) flattenAlong(w, directionOf(held), ALWAYS);
    const pin = directionOf(axis);
    const column = lanes(S);
    majorAxis(pin, w.linear.covariance, WIDTH, N);
    multiply(column, w.linear.covariance, WIDTH, S, pin, N);
    const scale = ONE / root(dot(column, pin, N));
    for (let j = 0; j < S; j++) region.axes[axis * S + j] = j >= N && w.aside ? ZERO : column[j] * scale;
    holdPosition(w, pin, ZERO, ALWAYS);
    invertSystem(w);
  }
  return N;
}

/** After `covarianceAt` for the best solution, explores its region. Returns false if there was no need, and all is as it was. */
export function exploreRegion(w: Work, where: Mask): bool {
  const region = theRegion();
  for (let axis = 0; axis < N; axis++) region.extent[axis] = ZERO;
  region.endless = ZERO;
  const axes = findAxes(w, where);
  for (let k = 0; k < 2 * axes; k++) {
    const wanted = both(region.bent[k >> 1] > ZERO, region.endless == ZERO);
    if (any(wanted)) walk(w, k >> 1, k & 1 ? -ONE : ONE, wanted);
  }
  return axes > 0;
}

/**
 * After the walks, finds the best solution's covariance again. A valley may be far shorter than that says: a bound cuts it
 * off, or two solutions merge there, as in a flat array's plane. Half its length then serves as a deviation known beforehand.
 */
export function narrowCovariance(w: Work): void {
  const region = theRegion();
  visit(w, w.best);
  for (let axis = 0; axis < rolled(N); axis++) {
    const direction = directionOf(axis);
    let deviation = ZERO;
    for (let j = 0; j < N; j++) deviation += region.axes[axis * S + j] * direction[j];
    const half = HALF * region.extent[axis];
    const short = both(half > ZERO, deviation > half);
    for (let i = 0; i < N; i++)
      for (let j = i; j < N; j++)
        w.linear.normal[i * WIDTH + j] += keep(short, (direction[i] * direction[j]) / square(half));
  }
  findCovariance(w);
}
