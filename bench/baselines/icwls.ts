// Qu, Xie and Tan, "Iterative constrained weighted least squares source localization using TDOA and FDOA
// measurements", 2017. Each step replaces the constraints θᵀCθ = 0 by the linear θ̂ᵀCθ = 0 at the last estimate θ̂,
// solves that problem exactly, moves halfway to its solution and renews the weights.
// It starts from the unconstrained fit, and so needs N+2 sensors that are not in one plane.
import { costAt } from "../accuracy/reference.js";
import { distance, sigmaOf } from "../support/model.js";
import { constrain, leastSquares, plus } from "./algebra.js";
import { constraintNormals, Equations, type Baseline, type Estimate, type Problem } from "./equations.js";

const MAX_STEPS = 40;
/** The length of the last step, in deviations of a sensor's range. */
const SETTLED = 1e-3;

function mostLikely(problem: Problem, estimates: Estimate[]): Estimate | undefined {
  const costs = estimates.map((source) => costAt({ ...problem, ...source }, [...source.position, ...source.velocity]));
  return estimates[costs.indexOf(Math.min(...costs))];
}

export const icwls: Baseline = (problem) => {
  const equations = new Equations(problem);
  let fit = equations.firstStep();
  if (!fit) return undefined;
  let theta = fit.solution;
  const visited: Estimate[] = [];
  while (fit && visited.length < MAX_STEPS) {
    const planes = constraintNormals(theta).map((normal) => ({ normal, value: 0 }));
    const next = plus(theta, plus(constrain(fit, planes), theta, -1), 0.5);
    const estimate = equations.estimate(next);
    if (!estimate) break;
    if (distance(next, theta) < SETTLED * sigmaOf(problem.noise.range!, 0)) return estimate;
    visited.push(estimate);
    theta = next;
    fit = leastSquares(equations.weighted(theta));
  }
  // At high noise the steps can wander for ever. The best of them is a fairer answer than the last.
  return mostLikely(problem, visited);
};
