// Everything known about the rows in the lanes. Coordinates are relative to the anchor, the sensor that the
// measurements are differenced against: |sᵢ|² − |s₀|² would cancel badly in Earth-centred coordinates.
import { Lane, lanes, Lanes, Mask, pick } from "../lane/index";
import { Quartic } from "../math/quartic";
import { N, S, WIDTH } from "./shape";

@unmanaged
export class Sensor {
  position: Lanes = lanes(N);
  velocity: Lanes = lanes(N);
  /** The paper's rᵢ and ṙᵢ; zero where missing. */
  diff: Lane;
  rateDiff: Lane;
  /** |s|² and s·ṡ. */
  norm: Lane;
  drift: Lane;
  /** 1 if there is a range difference, else 0. */
  heard: Lane;

  /** Infinite where the measurement is missing. */
  variance: Lane;
  rateVariance: Lane;
  surveyVariance: Lane;
  /** The whitening of this sensor's two equations; see noise.ts. */
  gain: Lane;
  blend: Lane;
  rateGain: Lane;
  rateBlend: Lane;
  /** The whitened position: a row of the first pass's regressor. */
  basis: Lanes = lanes(N);

  /** The view of the current state from here: ρ, 1 / range and range rate. */
  unit: Lanes = lanes(N);
  closeness: Lane;
  rate: Lane;

  /** The whitened equations of whichever stage is running. */
  rangeRow: Lanes = lanes(WIDTH);
  rateRow: Lanes = lanes(WIDTH);

  @inline get next(): Sensor {
    return changetype<Sensor>(changetype<usize>(this) + offsetof<Sensor>());
  }
}

@unmanaged
export class Solution {
  state: Lanes = lanes(S);
  /** Infinite if there is no such solution. */
  cost: Lane;
  /** The distance to the nearest sensor. */
  nearest: Lane;
  /** The trace of the position covariance. */
  spread: Lane;
  /** 1 if it lies on one of the bounds, else 0. */
  onBound: Lane;

  @inline get next(): Solution {
    return changetype<Solution>(changetype<usize>(this) + offsetof<Solution>());
  }
}

/** Copies a solution in the given lanes. */
export function assign(to: Solution, from: Solution, where: Mask): void {
  for (let j = 0; j < S; j++) to.state[j] = pick(where, from.state[j], to.state[j]);
  to.cost = pick(where, from.cost, to.cost);
  to.nearest = pick(where, from.nearest, to.nearest);
  to.spread = pick(where, from.spread, to.spread);
  to.onBound = pick(where, from.onBound, to.onBound);
}

/** The solutions that a workspace holds, best first, and one more as scratch for sorting. */
export const SLOTS = 5;

@unmanaged
export class Work {
  /** The rows in the two lanes, and their anchors. */
  rowA: i32;
  rowB: i32;
  anchorA: i32;
  anchorB: i32;
  end: Sensor;
  /** Whether the noise and layout here hold for any row of the job without missing measurements. */
  reusable: bool;
  /** Whether some lane has sensors dropped as outliers; a height or bounds; weights that depend on the state. */
  dropping: bool;
  constrained: bool;
  surveyed: bool;
  /** Whether the noise is a full covariance. */
  dense: bool;
  /** Whether the solutions come from the second pass. */
  searched: bool;

  /** The point being examined. These are the fields of a `Solution`, so that `point` can view them. */
  state: Lanes = lanes(S);
  cost: Lane;
  nearest: Lane;
  spread: Lane;
  onBound: Lane;

  /** Storage for `quartic` and the solutions. The compiler folds only small offsets into instructions, so it comes early. */
  quarticFields: Lanes = lanes(15);
  solutionFields: Lanes = lanes(SLOTS * (S + 4));

  /** Why a lane cannot be solved at all, and the verdict on it: values of `Cause`. */
  noiseFault: Lane;
  layoutFault: Lane;
  fault: Lane;
  /** The lanes that are left to the second pass. */
  hard: Mask;
  cause: Lane;
  /** How many range and rate differences there are. */
  ranges: Lane;
  rates: Lane;
  /** 1 if the velocity is estimated; 1 if that takes the assumption of level motion. */
  moving: Lane;
  level: Lane;
  /** The highest cost that agrees with the noise, and the degrees of freedom behind it. */
  threshold: Lane;
  freedom: Lane;

  origin: Lanes = lanes(S);
  /** The distance from the anchor to the farthest sensor. */
  size: Lane;
  /** The first pass's normal matrix, its inverse, and the product of their traces. */
  layout: Lanes = lanes(N * N);
  layoutInverse: Lanes = lanes(N * N);
  condition: Lane;
  anchorDeviation: Lane;

  /** The first pass: position = base − slope · v, with the squared residual a quadratic in v, lowest power first. */
  base: Lanes = lanes(N);
  slope: Lanes = lanes(N);
  misfit: Lanes = lanes(3);
  /** The right-hand sides behind `base` and `slope`. */
  onRight: Lanes = lanes(N);
  onFree: Lanes = lanes(N);
  lowestDiff: Lane;
  highestDiff: Lane;
  /** The first pass's v and v̇, from which the weights follow, and its other valid v or NaN. */
  roughRange: Lane;
  roughRate: Lane;
  otherRange: Lane;
  /** 1 where `roughRange` solves the first pass exactly; 1 where `roughRate` can be used. */
  exact: Lane;
  trustRate: Lane;

  /** Normal equations, and a copy for solving. */
  normal: Lanes = lanes(S * WIDTH);
  system: Lanes = lanes(S * WIDTH);
  /** A Gauss–Newton step, and the fall in cost that it promises. */
  step: Lanes = lanes(S);
  promise: Lane;
  /** The state before the latest step. */
  before: Lanes = lanes(S);
  covariance: Lanes = lanes(S * WIDTH);

  /** Stage 1: unknowns = offset − byFree · φ − byRate · φ̇, and the conics' coefficients a to f. */
  offset: Lanes = lanes(S);
  byFree: Lanes = lanes(S);
  byRate: Lanes = lanes(S);
  cone: Lanes = lanes(6);
  coneRate: Lanes = lanes(6);
  /** 1 where the first conic does not depend on φ̇. */
  decoupled: Lane;
  /** The array's thinnest axis, and the reflection that turns it into the last one. */
  thinAxis: Lanes = lanes(N);
  mirror: Lanes = lanes(N);

  /** What is known of the source. The weight is zero without a height, and `exactHeight` 1 where it is exact. */
  height: Lane;
  heightWeight: Lane;
  exactHeight: Lane;
  minHeight: Lane;
  maxHeight: Lane;
  maxRange: Lane;
  maxSpeed: Lane;
  /** The height of the current state, the vertical there, and the direction from the nearest sensor. */
  altitude: Lane;
  up: Lanes = lanes(N);
  outward: Lanes = lanes(N);
  /** A direction of the state that is being held. */
  held: Lanes = lanes(S);
  heldProduct: Lanes = lanes(S);

  /** The direction in which a position is least certain, the change of state per metre of it, and the variance along it. */
  pin: Lanes = lanes(N);
  valley: Lanes = lanes(S);
  valleyVariance: Lane;
  /** The factor on that variance for the best solution. */
  stretch: Lane;
  /** The way from the best solution to a region that its covariance misses, and the variance added along it. */
  excursion: Lanes = lanes(S);
  excursionVariance: Lane;

  @inline get point(): Solution {
    return changetype<Solution>(this.state);
  }

  @inline get quartic(): Quartic {
    return changetype<Quartic>(this.quarticFields);
  }

  @inline get best(): Solution {
    return changetype<Solution>(this.solutionFields);
  }

  @inline get anchor(): Sensor {
    return changetype<Sensor>(changetype<usize>(this) + offsetof<Work>());
  }

  /** The sensors other than the anchor run from here to `end`. */
  @inline get first(): Sensor {
    return this.anchor.next;
  }

  @inline get next(): Work {
    return changetype<Work>(this.end);
  }
}

/** A distance that is long for this problem: no less than the range to the nearest sensor, or the size of the array. */
export function reach(w: Work, nearest: Lane): Lane {
  return nearest + w.size;
}

export function solutionAt(first: Solution, index: i32): Solution {
  return changetype<Solution>(changetype<usize>(first) + index * offsetof<Solution>());
}

export function sensorAt(w: Work, slot: i32): Sensor {
  return changetype<Sensor>(changetype<usize>(w.anchor) + slot * offsetof<Sensor>());
}

/** The index in the input of the sensor in a slot: the anchor and sensor 0 change places. */
export function sensorIndex(slot: i32, anchor: i32): i32 {
  return slot == 0 ? anchor : slot == anchor ? 0 : slot;
}
