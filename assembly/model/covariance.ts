// The covariance of a solution: the inverse of the Fisher information there.
import { any, both, keep, Lane, lanes, Lanes, Mask, NEVER, not, ONE, rolled, ZERO } from "../lane/index";
import { copy, dot, majorAxis, multiply } from "../math/algebra";
import { flattenCovariance, holdHeight } from "./constraints";
import { linearise, look, ratesSpent, reweigh } from "./likelihood";
import { NO_COST } from "./limits";
import { N, S, WIDTH } from "./shape";
import { damp, invertSystem } from "./step";
import { Solution, Work } from "./work";

/** Makes a solution the current state, with the normal equations there. */
export function visit(w: Work, solution: Solution): void {
  copy(w.point.state, solution.state, S);
  look(w);
  reweigh(w);
  linearise(w, w.searched ? both(ratesSpent(w), w.point.cost > NO_COST) : NEVER);
}

export function covarianceAt(w: Work, solution: Solution): void {
  visit(w, solution);
  damp(w, ZERO);
  holdHeight(w);
  invertSystem(w);
  flattenCovariance(w);
}

/** After `covarianceAt`, sets `valley` and `valleyVariance` for a unit vector of the position. */
export function aimValley(w: Work, axis: Lanes): void {
  const column = lanes(S);
  multiply(column, w.linear.covariance, WIDTH, S, axis, N);
  const variance = dot(column, axis, N);
  for (let j = 0; j < S; j++) w.scratch.valley[j] = column[j] / variance;
  w.scratch.valleyVariance = variance;
}

/** The direction in which `covariance` has the position least certain. */
export function findMajorAxis(w: Work, axis: Lanes): void {
  majorAxis(axis, w.linear.covariance, WIDTH, N);
}

/** `aimValley` for the direction in which the position is least certain. */
export function findValley(w: Work): void {
  findMajorAxis(w, w.scratch.pin);
  aimValley(w, w.scratch.pin);
}

function addAlong(w: Work, direction: Lanes, variance: Lane, where: Mask): void {
  for (let i = 0; i < rolled(S); i++) {
    for (let j = i; j < S; j++)
      w.linear.covariance[i * WIDTH + j] += keep(where, variance * direction[i] * direction[j]);
  }
}

/** After `covarianceAt` for the best solution, applies `stretch` and `excursion`. */
export function widenCovariance(w: Work): void {
  const stretched = not(w.scratch.stretch == ONE);
  if (any(stretched)) {
    findValley(w);
    addAlong(w, w.scratch.valley, (w.scratch.stretch - ONE) * w.scratch.valleyVariance, stretched);
  }
  const open = w.scratch.excursionVariance > ZERO;
  if (any(open)) addAlong(w, w.scratch.excursion, w.scratch.excursionVariance, open);
}
