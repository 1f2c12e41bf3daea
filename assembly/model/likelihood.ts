// The measurement model (1) and (3) at the current state: the cost (7), and the Fisher information (43) to (45)
// with the reference sensor's term, which (45) lacks.
import { Flag } from "../abi";
import {
  all,
  ALWAYS,
  both,
  HUGE,
  keep,
  lane,
  Lane,
  lanes,
  Lanes,
  least,
  Mask,
  NEVER,
  not,
  ONE,
  root,
  square,
  ZERO,
} from "../lane/index";
import { copy, dot } from "../math/algebra";
import { heightOf } from "./earth";
import { geodesicFrom } from "./geodesic";
import { flagged } from "./job";
import { finishWhitening, sumNormal, turning, weigh, whiten } from "./noise";
import { addPrediction, predictionCost } from "./prediction";
import { DOPPLER, N, RIGHT, S, WIDTH } from "./shape";
import { Sensor, Solution, Work } from "./work";

/** Stores the view from one sensor and returns the range. @expand */
function view(state: Lanes, blur: Lane, s: Sensor, rates: bool): Lane {
  const offset = lanes(N);
  for (let j = 0; j < N; j++) offset[j] = state[j] - s.position[j];
  const range = root(dot(offset, offset, N) + blur);
  const closeness = ONE / range;
  s.closeness = closeness;
  for (let j = 0; j < N; j++) s.unit[j] = offset[j] * closeness;
  if (rates) {
    const relative = lanes(N);
    for (let j = 0; j < N; j++) relative[j] = state[N + j] - s.velocity[j];
    s.rate = dot(offset, relative, N) * closeness;
  }
  return range;
}

/** Whether signals follow the Earth's surface. Such a job has three dimensions and no rates. */
export function followsSurface(): bool {
  return N == 3 && !DOPPLER && flagged(Flag.Surface);
}

/** `view` of the current point along the surface. */
export function viewAlongSurface(w: Work, s: Sensor): Lane {
  let range = ZERO;
  if (N == 3) {
    const from = lanes(N);
    const to = lanes(N);
    for (let j = 0; j < N; j++) {
      from[j] = w.origin[j] + w.point.state[j];
      to[j] = w.origin[j] + s.position[j];
    }
    range = geodesicFrom(from[0], from[1], from[2], to[0], to[1], to[2], s.unit) + lane(1e-13) * w.size;
    s.closeness = ONE / range;
  }
  return range;
}

export function measureAltitude(w: Work): void {
  if (N == 3)
    w.vertical.altitude = heightOf(
      w.point.state[0] + w.origin[0],
      w.point.state[1] + w.origin[1],
      w.point.state[2] + w.origin[2],
      w.vertical.up,
    );
}

/** The weight of a height that is one more measurement, and not a constraint. */
function softHeightWeight(w: Work): Lane {
  return keep(w.prior.exactHeight == ZERO, w.prior.heightWeight);
}

/** @expand */
function lookFromSensors(w: Work, rates: bool, surface: bool): void {
  const state = lanes(S);
  copy(state, w.point.state, S);
  // On a sensor itself the direction is 0/0. This makes it zero.
  const blur = square(lane(1e-13) * w.size);
  // eslint-disable-next-line no-useless-assignment -- the build wants a value
  let range = ZERO;
  if (surface) range = viewAlongSurface(w, w.anchor);
  else range = view(state, blur, w.anchor, rates);
  const means = lanes(2);
  let nearest = range;
  let cost = ZERO;
  for (let s = w.first; s != w.end; s = s.next) {
    // eslint-disable-next-line no-useless-assignment -- likewise
    let own = ZERO;
    if (surface) own = viewAlongSurface(w, s);
    else own = view(state, blur, s, rates);
    nearest = least(nearest, own);
    const residual = whiten(s.diff - (own - range), means, 0, s.gain, s.blend);
    s.rangeRow[RIGHT] = residual;
    cost += residual * residual;
    if (rates) {
      const rateResidual = whiten(s.rateDiff - (s.rate - w.anchor.rate), means, 1, s.rateGain, s.rateBlend);
      s.rateRow[RIGHT] = rateResidual;
      cost += rateResidual * rateResidual;
    }
  }
  if (w.dense || (rates && w.timed)) {
    finishWhitening(w, RIGHT, RIGHT + 1, rates);
    cost = ZERO;
    for (let s = w.first; s != w.end; s = s.next)
      cost += square(s.rangeRow[RIGHT]) + (rates ? square(s.rateRow[RIGHT]) : ZERO);
  }
  w.point.nearest = nearest;
  w.point.cost = cost;
}

/** Evaluates the cost, which is infinite rather than NaN, and keeps what `linearise` needs. */
export function look(w: Work): void {
  if (DOPPLER && w.aside) lookFromSensors(w, false, false);
  else if (N == 3 && !DOPPLER && followsSurface()) lookFromSensors(w, false, true);
  else lookFromSensors(w, DOPPLER, false);
  let cost = w.point.cost;
  if (N == 3 && w.constrained) {
    measureAltitude(w);
    cost += keep(softHeightWeight(w) > ZERO, w.prior.heightWeight * square(w.prior.height - w.vertical.altitude));
  }
  if (w.predicted) cost += predictionCost(w);
  w.point.cost = least(HUGE, cost);
}

/** Makes a solution the current point. The closed form's steps often leave it so, and then it needs no second look. */
export function lookAt(w: Work, solution: Solution): void {
  let same = w.looked ? ALWAYS : NEVER;
  for (let j = 0; j < S; j++) same = both(same, w.point.state[j] == solution.state[j]);
  if (all(same)) return;
  copy(w.point.state, solution.state, S);
  look(w);
}

/** After `look`, brings weights that depend on the state up to date with it. */
export function reweigh(w: Work): void {
  if (!w.surveyed || w.aside) return;
  weigh(w, true);
  look(w);
}

/** Where the velocity can match the rates at any position, so that they say nothing about it. */
export function ratesSpent(w: Work): Mask {
  return DOPPLER && !w.predicted ? both(w.tally.rates <= lane(N), w.prior.maxSpeed == HUGE) : NEVER;
}

/** Where there are rates, and they do bear on the position. */
export function ratesInform(w: Work): Mask {
  return DOPPLER ? both(w.tally.moving > ZERO, not(ratesSpent(w))) : NEVER;
}

/** @expand */
function lineariseSensors(w: Work, rates: bool): void {
  const means = lanes(N);
  const rateMeans = lanes(S);
  const anchorTurn = lanes(N);
  if (rates) turning(anchorTurn, w, w.anchor);
  for (let s = w.first; s != w.end; s = s.next) {
    const turn = lanes(N);
    if (rates) turning(turn, w, s);
    const gain = s.gain;
    const blend = s.blend;
    const rateGain = s.rateGain;
    const rateBlend = s.rateBlend;
    for (let j = 0; j < N; j++) {
      const slope = s.unit[j] - w.anchor.unit[j];
      s.rangeRow[j] = whiten(slope, means, j, gain, blend);
      if (rates) {
        s.rateRow[j] = whiten(turn[j] - anchorTurn[j], rateMeans, j, rateGain, rateBlend);
        s.rateRow[N + j] = whiten(slope, rateMeans, N + j, rateGain, rateBlend);
      }
    }
  }
  if (w.dense || (rates && w.timed)) finishWhitening(w, 0, S, rates);
  sumNormal(w, RIGHT + 1, rates);
}

/** After `look`, the normal equations of a Gauss–Newton step from the current point. */
export function linearise(w: Work): void {
  if (DOPPLER && w.aside) lineariseSensors(w, false);
  else lineariseSensors(w, DOPPLER);
  if (w.predicted) addPrediction(w);
  if (N == 3 && w.constrained) {
    const weight = softHeightWeight(w);
    const known = both(weight > ZERO, w.point.cost < HUGE);
    const up = lanes(N);
    copy(up, w.vertical.up, N);
    for (let i = 0; i < N; i++) {
      for (let j = i; j < N; j++) w.linear.normal[i * WIDTH + j] += keep(known, weight * up[i] * up[j]);
      w.linear.normal[i * WIDTH + RIGHT] += keep(known, weight * up[i] * (w.prior.height - w.vertical.altitude));
    }
  }
}
