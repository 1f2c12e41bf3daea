// Carries the errors that last into each fix: its covariance becomes P + K Σ Kᵀ, where K is how far each term moves it.
import { MAX_SENSORS, Sigma } from "../../assembly/abi.js";
import { type Fixes, Summary } from "../core/blocks/fixes.js";
import { frameIn, type LastingErrors, type Observations, Share, Trait } from "../core/blocks/observations.js";
import { writeEllipse } from "../core/ellipse.js";
import { factorInPlace, solveInPlace } from "../js/cholesky.js";
import { allowForEchoes } from "./echoes.js";
import { Geometry, MOST_OWN } from "./geometry.js";
import { Slot, slotOf, termsOfRange } from "./terms.js";

/** Where the sensors see next to nothing, a term moves the fix as if a prior of so many times its variance held it. */
const LOOSE = 100;
const MOST_STATE = 6;

const geometry = new Geometry();
const normal = new Float64Array(MOST_OWN * MOST_OWN);
const gain = new Float64Array(MOST_OWN);
/** The terms that touch a row, as places in the covariance; and how far each moves each coordinate of the state. */
const touched = new Int32Array(Slot.Stations + Slot.Run * MAX_SENSORS);
const moves = new Float64Array(touched.length * MOST_STATE);
const spread = new Float64Array(MOST_STATE);
const carried = new Float64Array(MOST_STATE * MOST_STATE);
const added = new Float64Array(MOST_STATE * MOST_STATE);
/** Of the row's ranges. */
const weights = new Float64Array(MAX_SENSORS);
let [count, places, side] = [0, new Int32Array(0) as Int32Array, 0];

function addEquation(factors: ArrayLike<number>, at: number, weight: number): void {
  const { side } = geometry;
  for (let i = 0; i < side; i++)
    for (let j = 0; j <= i; j++) normal[i * side + j] += weight * factors[at + i] * factors[at + j];
}

function addTerm(slot: number, factor: number): void {
  if (!(places[slot] >= 0)) return;
  // Only the site's own terms come up more than once.
  let k = slot < Slot.Stations ? 0 : count;
  while (k < count && touched[k] !== places[slot]) k++;
  if (k === count) {
    touched[count++] = places[slot];
    for (let i = 0; i < side; i++) moves[k * side + i] = 0;
  }
  for (let i = 0; i < side; i++) moves[k * side + i] += factor * spread[i];
}

/** Leaves in `spread` how far a metre in one measurement moves the state. */
function findGain(factors: Float64Array, at: number, weight: number): void {
  const { n } = geometry;
  for (let i = 0; i < geometry.side; i++) gain[i] = weight * factors[at + i];
  solveInPlace(normal, geometry.side, gain);
  for (let i = 0; i < side; i++) spread[i] = gain[i < n ? 1 + i : 2 + i];
}

function weightOf(
  block: Observations,
  row: number,
  member: number,
  kind: Sigma.Range | Sigma.Rate,
  excluded?: number[],
): number {
  const measured = (kind === Sigma.Range ? block.range : block.rate)[block.offsets[row] + member];
  if (Number.isNaN(measured) || excluded?.includes(member)) return 0;
  return 1 / block.varianceOf(row, member, kind);
}

/**
 * Writes K Σ Kᵀ to `carried`, for the geometry as it stands. Returns the share of the position's variance that is not
 * in it, of that which the row's deviations give. `variance` is the trace of the position's covariance.
 */
function carry(block: Observations, row: number, excluded: number[] | undefined, variance: number): number {
  const [errors, shares] = [block.lasting as LastingErrors, block.shares as Float64Array];
  const { n, hasRates, ofRange, ofRate } = geometry;
  const size = block.sizeOf(row);
  normal.fill(0, 0, geometry.side ** 2);
  for (let member = 0; member < size; member++) {
    addEquation(ofRange, member * MOST_OWN, (weights[member] = weightOf(block, row, member, Sigma.Range, excluded)));
    if (hasRates) addEquation(ofRate, member * MOST_OWN, weightOf(block, row, member, Sigma.Rate, excluded));
  }
  const usual: [number, number] = [size / normal[0], hasRates ? size / normal[(1 + n) * (geometry.side + 1)] : NaN];
  if (block.traits[row] & Trait.Priors)
    geometry.priors(block, row, usual, (own, _, variance) => addEquation(own, 0, 1 / variance));
  for (let k = 0; k < n; k++) {
    normal[(1 + k) * (geometry.side + 1)] += 1 / (LOOSE * Math.max(variance, usual[0]));
    if (hasRates) normal[(2 + n + k) * (geometry.side + 1)] += 1 / (LOOSE * LOOSE * usual[1]);
  }
  [count, places, side] = [0, errors.places, hasRates ? 2 * n : n];
  carried.fill(0, 0, side * side);
  if (factorInPlace(normal, geometry.side) >= 0) return 1;

  let [stated, lasting] = [0, 0];
  for (let member = 0; member < size; member++) {
    const at = Share.Count * block.layouts[block.layout[row] + member];
    const station = shares[at + Share.Station];
    const weight = weights[member];
    if (weight > 0) {
      findGain(ofRange, member * MOST_OWN, weight);
      termsOfRange(station, geometry.range[member], ofRange, member * MOST_OWN + 1, n, addTerm);
      addTerm(Slot.Weather, geometry.range[member] - (errors.absorbed[station] ?? 0));
      for (let i = 0; i < side; i++)
        for (let j = 0; j < side; j++) carried[i * side + j] += shares[at + Share.Own] * spread[i] * spread[j];
      for (let i = 0; i < n; i++) {
        stated += spread[i] ** 2 / weight;
        lasting += spread[i] ** 2 * (shares[at + Share.Own] + shares[at + Share.Terms]);
      }
    }
    if (!hasRates || station < 0) continue;
    findGain(ofRate, member * MOST_OWN, weightOf(block, row, member, Sigma.Rate, excluded));
    addTerm(slotOf(station, Slot.Frequency), 1);
  }
  for (let a = 0; a < count; a++) {
    const from = touched[a] * errors.size;
    for (let i = 0; i < side; i++) {
      let total = 0;
      for (let b = 0; b < count; b++) total += errors.covariance[from + touched[b]] * moves[b * side + i];
      for (let j = 0; j < side; j++) carried[i * side + j] += total * moves[a * side + j];
    }
  }
  return 1 - (lasting / stated || 0);
}

/** A single fix was solved with deviations that hold a part of these errors, and gives that part up. A `tracked` one has averaged it away. */
export function carryLasting(fixes: Fixes, tracked: boolean): void {
  const { observations: block, solutions } = fixes;
  for (let row = 0; row < fixes.count; row++) {
    const [n, whole] = [fixes.dimension[row], fixes.side[row]];
    if (n === 0 || !(block.traits[row] & Trait.Lasting)) continue;
    const excluded = fixes.excluded.size > 0 ? fixes.excluded.get(row) : undefined;
    for (let nth = 0; nth <= fixes.others[row]; nth++) {
      const at = fixes.stateOf(row, nth) + whole;
      let variance = 0;
      for (let k = 0; k < n; k++) variance += solutions[at + k * (whole + 1)];
      geometry.atFix(fixes, row, nth);
      const fresh = Math.sqrt(carry(block, row, excluded, variance));
      if (block.traits[row] & Trait.Wgs84) geometry.axes.covarianceToLocal(carried, 0, side);
      added.fill(0, 0, whole * whole);
      const { echoes } = block.lasting as LastingErrors;
      if (echoes)
        allowForEchoes(
          echoes,
          geometry,
          weights.subarray(0, block.sizeOf(row)),
          (block.traits[row] & Trait.Wgs84) !== 0,
          solutions,
          at,
          whole,
          added,
        );
      for (let i = 0; i < whole; i++) {
        for (let j = 0; j <= i; j++) {
          const kept = tracked ? 1 : (i < n ? fresh : 1) * (j < n ? fresh : 1);
          solutions[at + j * whole + i] = solutions[at + i * whole + j] =
            kept * solutions[at + i * whole + j] + (i < side ? carried[i * side + j] : 0) + added[i * whole + j];
        }
      }
    }
    writeEllipse(
      fixes.summaries,
      row * Summary.Count,
      solutions,
      fixes.stateOf(row),
      n,
      whole,
      frameIn(block.traits[row]),
    );
  }
}
