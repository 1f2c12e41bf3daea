// Echoes that nothing checks. Spare measurements, or a track's prediction, show an echo only above some size, and
// without either any size passes. Where a log has many, each fix's covariance allows for those that it could not see.
import { Sigma } from "../../assembly/abi.js";
import type { Echoes, Observations } from "../core/blocks/observations.js";
import { chiSquare, median, OUTLIER, RARE, varianceRatio } from "../core/statistics.js";
import { misfitsOf } from "../noise/estimate.js";
import { type Geometry, MOST_OWN } from "./geometry.js";

/** Echoes are common once this share of the arrivals are, in at least so many events. */
const [COMMON, FEWEST] = [0.01, 5];
/** An echo's extra path is taken to be exponential, whose mean square is so many times the square of its median. */
const MEAN_SQUARE = 2 / Math.LN2 ** 2;
/** Rarer echoes are allowed for as if they had this share, so that all but one in twenty lie within six deviations. */
const LEAST_SHARE = 1 / 8;

/** From the events of a sample that do not fit, each of which is taken to have one. The sample has its noise. */
export function findEchoes(sample: Observations): Echoes | undefined {
  const misfits = misfitsOf(sample, false, 0)
    .map((misfit, row) => ({ ...misfit, row }))
    .filter(({ freedom }) => freedom >= 1);
  // A noise that is stated too small is no echo.
  const ratio = Math.max(varianceRatio(misfits).ratio, 1);
  const squares = misfits.flatMap(({ cost, freedom, row }) => {
    // Only this share of an echo's square shows in the cost. The rest moves the fix.
    const shown = freedom / sample.sizeOf(row);
    return cost > ratio * chiSquare(freedom, RARE) ? (cost * sample.varianceOf(row, 0, Sigma.Range)) / shown : [];
  });
  const share = squares.length / sample.offsets[sample.count];
  return squares.length >= FEWEST && share >= COMMON ? { share, variance: MEAN_SQUARE * median(squares) } : undefined;
}

const [mean, toward, gain] = [new Float64Array(3), new Float64Array(3), new Float64Array(6)];

/**
 * Adds the allowance to `out`. `covariance` is that of the fix, of `side` rows from `at`, and it tells how far the fix
 * follows each range. `weights` are those of the ranges. `isLocal` says that the two matrices are in the geometry's axes.
 */
export function allowForEchoes(
  echoes: Echoes,
  geometry: Geometry,
  weights: Float64Array,
  isLocal: boolean,
  covariance: Float64Array,
  at: number,
  side: number,
  out: Float64Array,
): void {
  const { n, ofRange } = geometry;
  let total = 0;
  for (const weight of weights) total += weight;
  mean.fill(0);
  for (let k = 0; k < weights.length; k++)
    for (let j = 0; j < n; j++) mean[j] += (weights[k] * ofRange[k * MOST_OWN + 1 + j]) / total;
  for (let k = 0; k < weights.length; k++) {
    if (weights[k] === 0) continue;
    for (let j = 0; j < n; j++) toward[j] = ofRange[k * MOST_OWN + 1 + j] - mean[j];
    if (isLocal) geometry.axes.toLocal(toward);
    let followed = 0;
    for (let i = 0; i < side; i++) {
      gain[i] = 0;
      for (let j = 0; j < n; j++) gain[i] += weights[k] * covariance[at + i * side + j] * toward[j];
      if (i < n) followed += gain[i] * toward[i];
    }
    // No fix follows a range by more than this, though one whose covariance was widened seems to.
    const most = 1 - weights[k] / total;
    const [unchecked, scale] = [Math.max(most - followed, 0), Math.min(most / followed || 1, 1)];
    // The share of the echoes' variance that lies below the size which would be seen goes with the cube of that size.
    const cube = (OUTLIER ** 2 / (weights[k] * unchecked * echoes.variance)) ** 1.5;
    const variance = (Math.max(echoes.share, LEAST_SHARE) * echoes.variance * scale ** 2) / (1 + 2 / cube);
    for (let i = 0; i < side; i++) for (let j = 0; j < side; j++) out[i * side + j] += variance * gain[i] * gain[j];
  }
}
