// Carries the errors that last into each fix: its covariance becomes P + K Σ Kᵀ, where K is how far each term moves it.
import { Cause, MAX_SENSORS, Sigma, Status } from "../../assembly/abi.js";
import { type Fixes, Summary } from "../core/blocks/fixes.js";
import { frameIn, type LastingErrors, type Observations, Share, Trait } from "../core/blocks/observations.js";
import { writeEllipse } from "../core/ellipse.js";
import { factorInPlace, solveInPlace } from "../js/cholesky.js";
import { allowForEchoes } from "./echoes.js";
import { Geometry, MOST_OWN } from "./geometry.js";
import { Slot, slotOf, Term, termsOfRange } from "./terms.js";

/** Where the sensors see next to nothing, a term moves the fix as if a prior of so many times its variance held it. */
const LOOSE = 100;
const MOST_STATE = 6;

const geometry = new Geometry();
const normal = new Float64Array(MOST_OWN * MOST_OWN);
const gain = new Float64Array(MOST_OWN);
/** The terms that touch a row, as places in the covariance; and how far each moves each coordinate of the state. */
const touched = new Int32Array(Slot.Stations + Term.Count * MAX_SENSORS);
const moves = new Float64Array(touched.length * MOST_STATE);
const spread = new Float64Array(MOST_STATE);
const carried = new Float64Array(MOST_STATE * MOST_STATE);
const added = new Float64Array(MOST_STATE * MOST_STATE);
/** Of the row's ranges, and of its rates. */
const [weights, rateWeights] = [new Float64Array(MAX_SENSORS), new Float64Array(MAX_SENSORS)];

let [count, places, states] = [0, new Int32Array(0) as Int32Array, 0];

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
    for (let i = 0; i < states; i++) moves[k * states + i] = 0;
  }
  for (let i = 0; i < states; i++) moves[k * states + i] += factor * spread[i];
}

/** Leaves in `spread` how far a metre in one measurement moves the state. */
function findGain(factors: Float64Array, at: number, weight: number): void {
  const { n } = geometry;
  for (let i = 0; i < geometry.side; i++) gain[i] = weight * factors[at + i];
  solveInPlace(normal, geometry.side, gain);
  for (let i = 0; i < states; i++) spread[i] = gain[i < n ? 1 + i : 2 + i];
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

/** Forms and factors the fix's normal equations. `variance` is the trace of its position's covariance. Returns whether it could. */
function factorNormal(block: Observations, row: number, excluded: number[] | undefined, variance: number): boolean {
  const { n, side, hasRates, ofRange, ofRate } = geometry;
  const size = block.sizeOf(row);
  normal.fill(0, 0, side * side);
  for (let member = 0; member < size; member++) {
    addEquation(ofRange, member * MOST_OWN, (weights[member] = weightOf(block, row, member, Sigma.Range, excluded)));
    if (hasRates)
      addEquation(
        ofRate,
        member * MOST_OWN,
        (rateWeights[member] = weightOf(block, row, member, Sigma.Rate, excluded)),
      );
  }
  const ofRanges = size / normal[0];
  // Every rate may be missing, and the sender's frequency must not be left open then.
  const ofRates = hasRates ? size / (normal[(1 + n) * (side + 1)] ||= 1) : NaN;
  if (block.traits[row] & Trait.Priors)
    geometry.priors(block, row, [ofRanges, ofRates], (own, _, variance) => addEquation(own, 0, 1 / variance));
  for (let k = 0; k < n; k++) {
    normal[(1 + k) * (side + 1)] += 1 / (LOOSE * Math.max(variance, ofRanges));
    if (hasRates) normal[(2 + n + k) * (side + 1)] += 1 / (LOOSE * LOOSE * ofRates);
  }
  return factorInPlace(normal, side) < 0;
}

/**
 * Writes K Σ Kᵀ to `carried`, once the normal equations are factored. A sensor's own lasting variance is in its deviation,
 * and so in a single fix already. A `tracked` one has averaged it away.
 */
function carry(block: Observations, row: number, tracked: boolean): void {
  const errors = block.lasting as LastingErrors;
  const shares = block.shares as Float64Array;
  const { n, hasRates, ofRange, ofRate, range } = geometry;
  places = errors.places;
  count = 0;
  for (let member = 0; member < block.sizeOf(row); member++) {
    const at = Share.Count * block.layouts[block.layout[row] + member];
    const station = shares[at + Share.Station];
    if (weights[member] > 0) {
      findGain(ofRange, member * MOST_OWN, weights[member]);
      termsOfRange(station, range[member], ofRange, member * MOST_OWN + 1, n, addTerm);
      addTerm(Slot.Weather, range[member] - ((station >= 0 && errors.absorbed[station]) || 0));
      for (let i = 0; tracked && i < states; i++)
        for (let j = 0; j < states; j++) carried[i * states + j] += shares[at + Share.Own] * spread[i] * spread[j];
    }
    if (!hasRates || !(rateWeights[member] > 0)) continue;
    findGain(ofRate, member * MOST_OWN, rateWeights[member]);
    if (station >= 0) addTerm(slotOf(station, Term.Frequency), 1);
  }
  for (let a = 0; a < count; a++) {
    const from = touched[a] * errors.size;
    for (let i = 0; i < states; i++) {
      let total = 0;
      for (let b = 0; b < count; b++) total += errors.covariance[from + touched[b]] * moves[b * states + i];
      for (let j = 0; j < states; j++) carried[i * states + j] += total * moves[a * states + j];
    }
  }
}

function carryInto(fixes: Fixes, row: number, nth: number, tracked: boolean): void {
  const { observations: block, solutions } = fixes;
  const { echoes } = block.lasting as LastingErrors;
  const { n, hasRates, axes } = geometry.atFix(fixes, row, nth);
  const length = fixes.side[row];
  const at = fixes.stateOf(row, nth) + length;
  const isLocal = (block.traits[row] & Trait.Wgs84) !== 0;
  let variance = 0;
  for (let k = 0; k < n; k++) variance += solutions[at + k * (length + 1)];
  states = hasRates ? 2 * n : n;
  for (let k = 0; k < length * length; k++) carried[k] = added[k] = 0;

  if (!factorNormal(block, row, fixes.excluded.size > 0 ? fixes.excluded.get(row) : undefined, variance)) {
    // Its region has no bound that these errors could be added to. Any other status says as much already.
    if (fixes.status[row] === Status.Ok) fixes.leaveUnsolved(row, Status.Unobservable, Cause.Degenerate);
    return;
  }
  carry(block, row, tracked);
  if (isLocal) axes.covarianceToLocal(carried, 0, states);
  if (echoes)
    allowForEchoes(echoes, geometry, weights.subarray(0, block.sizeOf(row)), isLocal, solutions, at, length, added);
  for (let i = 0; i < length; i++) {
    for (let j = 0; j <= i; j++) {
      solutions[at + i * length + j] += (i < states ? carried[i * states + j] : 0) + added[i * length + j];
      solutions[at + j * length + i] = solutions[at + i * length + j];
    }
  }
}

export function carryLasting(fixes: Fixes, tracked: boolean): void {
  const { observations: block, solutions, summaries, dimension } = fixes;
  for (let row = 0; row < fixes.count; row++) {
    if (dimension[row] === 0 || !(block.traits[row] & Trait.Lasting)) continue;
    for (let nth = 0; dimension[row] > 0 && nth <= fixes.others[row]; nth++) carryInto(fixes, row, nth, tracked);
    if (dimension[row] === 0) continue;
    writeEllipse(
      summaries,
      row * Summary.Count,
      solutions,
      fixes.stateOf(row),
      dimension[row],
      fixes.side[row],
      frameIn(block.traits[row]),
    );
  }
}
