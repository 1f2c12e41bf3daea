// Whitening by the Cholesky factor of a full covariance, for noise that is correlated between sensors.
// Equations are ordered ranges first, so the range equations never depend on the rate equations.
import { Cause, Field } from "../abi";
import {
  both,
  gather,
  HALF,
  HUGE,
  keep,
  lane,
  Lane,
  Lanes,
  least,
  most,
  ONE,
  pick,
  rolled,
  root,
  ZERO,
} from "../lane/index";
import { field } from "./job";
import { FACTOR } from "./memory";
import { DOPPLER } from "./shape";
import { sensorAt, sensorIndex, Work } from "./work";

const NOTHING: usize = memory.data(8, 8);

function factorRow(p: i32): Lanes {
  return changetype<Lanes>(FACTOR + ((p * (p + 1)) >> 1) * sizeof<Lane>());
}

/** The address of the covariance of two sensors' differences against sensor 0, whose own is zero. */
function entry(blockP: i32, sensorP: i32, blockQ: i32, sensorQ: i32): usize {
  if (sensorP == 0 || sensorQ == 0) return NOTHING;
  const m = field(Field.SensorCount) - 1;
  const side = DOPPLER ? 2 * m : m;
  return field(Field.NoiseCovariance) + ((blockP * m + sensorP - 1) * side + blockQ * m + sensorQ - 1) * 8;
}

function between(w: Work, blockP: i32, slotP: i32, blockQ: i32, slotQ: i32): Lane {
  return gather(
    entry(blockP, sensorIndex(slotP, w.anchorA), blockQ, sensorIndex(slotQ, w.anchorA)),
    entry(blockP, sensorIndex(slotP, w.anchorB), blockQ, sensorIndex(slotQ, w.anchorB)),
  );
}

/** A sensor's own variance, which adds to the matrix. `weigh` leaves the rate's in the rate row. */
function own(w: Work, block: i32, slot: i32): Lane {
  const s = sensorAt(w, slot);
  return block ? s.rateRow[0] : s.variance + s.distrust;
}

/** Factors the covariance of the differences against the anchor. A missing one gets a row of the identity. */
export function factorCovariance(w: Work): void {
  const m = field(Field.SensorCount) - 1;
  // The anchor's error is not known apart from the others'. The largest of any difference stands in for it.
  w.anchorDeviation = ZERO;
  const side = DOPPLER ? 2 * m : m;
  for (let p = 0; p < side; p++) {
    const blockP = i32(p >= m);
    const slotP = p - blockP * m + 1;
    const row = factorRow(p);
    for (let q = 0; q <= p; q++) {
      const blockQ = i32(q >= m);
      const slotQ = q - blockQ * m + 1;
      // The covariance of two differences against the anchor has four terms.
      let sum = ZERO;
      for (let k = 0; k < rolled(4); k++) {
        const term = between(w, blockP, k & 1 ? 0 : slotP, blockQ, k & 2 ? 0 : slotQ);
        sum += k == 1 || k == 2 ? -term : term;
      }
      if (blockP == blockQ) sum += own(w, blockP, 0);
      if (p == q) sum += own(w, blockP, slotP);
      sum = pick(both(own(w, blockP, slotP) < HUGE, own(w, blockQ, slotQ) < HUGE), sum, p == q ? ONE : ZERO);
      const above = factorRow(q);
      for (let k = 0; k < q; k++) sum -= row[k] * above[k];
      row[q] = p == q ? ONE / root(sum) : sum * above[q];
    }
    w.faults.noise = pick(both(row[p] > ZERO, row[p] < HUGE), w.faults.noise, lane(Cause.BadNoise));
    const s = sensorAt(w, slotP);
    const present = keep(own(w, blockP, slotP) < HUGE, ONE);
    if (blockP) s.rateGain = present;
    else {
      s.gain = present;
      w.anchorDeviation = most(w.anchorDeviation, present / row[p]);
    }
    s.blend = ZERO;
    s.rateBlend = ZERO;
  }
}

/** Half the variance of a slot's difference against the anchor. */
function halfVariance(w: Work, block: i32, slot: i32): Lane {
  const shared = between(w, block, slot, block, 0);
  return HALF * (between(w, block, slot, block, slot) + between(w, block, 0, block, 0)) - shared;
}

/** Puts independent noise in place of the covariance: half of each difference's variance, and the least for the anchor. */
export function assumeIndependent(w: Work): void {
  for (let block = 0; block < rolled(DOPPLER ? 2 : 1); block++) {
    let smallest = HUGE;
    for (let slot = field(Field.SensorCount) - 1; slot >= 0; slot--) {
      const s = sensorAt(w, slot);
      const stated = block ? s.rateVariance : s.variance;
      const half = slot ? pick(stated < HUGE, halfVariance(w, block, slot), HUGE) : smallest;
      smallest = least(smallest, half);
      if (block) s.rateVariance = stated + half;
      else s.variance = stated + half;
    }
  }
  w.dense = false;
}

/** Whitens one column of the range rows, the rate rows or both. Range rows that are left out count as zero. */
export function decorrelate(w: Work, column: i32, ranges: bool, rates: bool): void {
  const m = field(Field.SensorCount) - 1;
  const first = ranges ? 0 : m;
  const solved = changetype<Lanes>(w.end);
  const end = rates ? 2 * m : m;
  for (let p = first; p < end; p++) {
    const equation = p < m ? sensorAt(w, p + 1).rangeRow : sensorAt(w, p - m + 1).rateRow;
    const row = factorRow(p);
    let sum = equation[column];
    for (let k = first; k < p; k++) sum -= row[k] * solved[k];
    solved[p] = sum * row[p];
    equation[column] = solved[p];
  }
}
