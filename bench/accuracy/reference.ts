// The yardstick of accuracy: a plain maximum-likelihood fit that is started at the truth.
import { heightOf } from "../support/earth.js";
import { dot, sight, sigmaOf, type Trial } from "../support/model.js";

/** An exact height is held by a deviation this small, in metres. */
const TIGHT = 1e-4;

/** Takes each pass's straight line out of residuals of like weight. */
function withoutDrifts({ passes, measuredAt }: Trial, errors: number[]): number[] {
  for (const pass of new Set(passes)) {
    const inPass = passes!.map((own) => Number(own === pass));
    const middle = dot(inPass, measuredAt!) / dot(inPass, inPass);
    for (const shape of [inPass, inPass.map((inside, i) => inside * (measuredAt![i] - middle))]) {
      const share = dot(shape, errors) / dot(shape, shape);
      errors = errors.map((error, i) => error - share * shape[i]);
    }
  }
  return errors;
}

/** Whitened residuals at a state. Taking out the weighted mean stands for the differencing. */
function residuals(trial: Trial, state: number[]): number[] {
  const n = trial.position.length;
  const { ranges, rates } = sight(trial, state.slice(0, n), trial.velocity && state.slice(n));
  const whiten = (diffs: number[], model: number[], sigma: number | number[]): number[] => {
    const errors = model.map((x, i) => (i ? diffs[i - 1] : 0) - (x - model[0]));
    const weights = errors.map((_, i) => sigmaOf(sigma, i) ** -2);
    const mean = dot(errors, weights) / weights.reduce((a, b) => a + b);
    return errors.map((error, i) => (error - mean) / sigmaOf(sigma, i));
  };
  return [
    ...(trial.rangeDiffs ? whiten(trial.rangeDiffs, ranges, trial.noise.range!) : []),
    ...(rates ? withoutDrifts(trial, whiten(trial.rangeRateDiffs!, rates, trial.noise.rangeRate!)) : []),
    ...(trial.height
      ? [(trial.height.value - heightOf({ ...trial, position: state.slice(0, n) })) / (trial.height.sigma || TIGHT)]
      : []),
  ];
}

export function costAt(trial: Trial, state: number[]): number {
  const errors = residuals(trial, state);
  return dot(errors, errors);
}

/** Gauss–Jordan, without pivoting: the matrix is positive. */
export function inverse(matrix: number[][]): number[][] {
  const a = matrix.map((row) => [...row]);
  for (let k = 0; k < a.length; k++) {
    const pivot = a[k][k];
    a[k][k] = 1;
    a[k] = a[k].map((x) => x / pivot);
    for (let i = 0; i < a.length; i++) {
      if (i === k) continue;
      const factor = a[i][k];
      a[i][k] = 0;
      a[i] = a[i].map((x, j) => x - factor * a[k][j]);
    }
  }
  return a;
}

export interface Reference {
  state: number[];
  cost: number;
  covariance: number[][];
}

/** Gauss–Newton on numerical slopes, halving any step that raises the cost or leaves the bounds on height. */
export function fitFromTruth(trial: Trial): Reference {
  const { minHeight = -Infinity, maxHeight = Infinity } = trial.bounds ?? {};
  const nudge = 1e-4 * sigmaOf(trial.noise.range!, 0);
  let state = [...trial.position, ...(trial.velocity ?? [])];
  for (let steps = 0; ; steps++) {
    const errors = residuals(trial, state);
    const cost = dot(errors, errors);
    const slopes = state.map((_, j) =>
      residuals(trial, state.with(j, state[j] + nudge)).map((x, i) => (errors[i] - x) / nudge),
    );
    const covariance = inverse(slopes.map((a) => slopes.map((b) => dot(a, b))));
    const pull = slopes.map((slope) => dot(slope, errors));
    const step = covariance.map((row) => dot(row, pull));
    let next: number[] | undefined;
    for (let scale = 1; !next && scale > 1e-4 && steps < 40; scale /= 2) {
      const tried = state.map((x, j) => x + scale * step[j]);
      if (!(tried[2] < minHeight || tried[2] > maxHeight) && costAt(trial, tried) < cost - 1e-7) next = tried;
    }
    if (!next) return { state, cost, covariance };
    state = next;
  }
}
