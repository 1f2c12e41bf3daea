// Everything known about the rows in the lanes. Coordinates are relative to the anchor, the sensor that the
// measurements are differenced against: |sᵢ|² − |s₀|² would cancel badly in Earth-centred coordinates.
import { MAX_ALTERNATIVES } from "../abi";
import { embed, Lane, lanes, Lanes, Mask, pick, square, ZERO } from "../lane/index";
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
  /** 1 if there is a range difference, or in a `rangeless` row a rate, else 0. */
  heard: Lane;

  /** Infinite where the measurement is missing. */
  variance: Lane;
  rateVariance: Lane;
  surveyVariance: Lane;
  /** What robust weights add to the two variances. */
  distrust: Lane;
  rateDistrust: Lane;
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

/** Why a row cannot be solved at all: values of `Cause`, zero if there is no such reason. */
@unmanaged
export class Faults {
  noise: Lane;
  layout: Lane;
  /** The first of these, or else that too little was measured. */
  first: Lane;
}

/** How much was measured. */
@unmanaged
export class Tally {
  /** How many range and rate differences there are. */
  ranges: Lane;
  rates: Lane;
  /** 1 if the velocity is estimated; 1 if that takes the assumption of level motion. */
  moving: Lane;
  level: Lane;
  /** 1 if the source is known to be at rest, so that the rates all bear on its position. */
  resting: Lane;
  /** 1 if it is at rest and the ranges leave more than a curve open, so that the rates must find it. */
  rangeless: Lane;
  /** How many measurements are to spare, and the highest cost that then agrees with the noise. */
  freedom: Lane;
  threshold: Lane;
}

/** What is known of the source. A bound that is absent is infinite. */
@unmanaged
export class Priors {
  height: Lane;
  /** Zero without a height. */
  heightWeight: Lane;
  /** 1 where the height is exact. */
  exactHeight: Lane;
  minHeight: Lane;
  maxHeight: Lane;
  maxRange: Lane;
  maxSpeed: Lane;
  /** How far from the nearest sensor the search goes: `maxRange`, or where the wavefront is as good as flat. */
  horizon: Lane;
}

/** The height of the current point, and the vertical there. */
@unmanaged
export class Vertical {
  altitude: Lane;
  up: Lanes = lanes(N);
}

/** The model made linear at the current point; see step.ts. */
@unmanaged
export class Linear {
  /** The normal equations, and a copy that is damped and constrained for solving. */
  normal: Lanes = lanes(S * WIDTH);
  system: Lanes = lanes(S * WIDTH);
  /** The Gauss–Newton step, and the fall in cost that it promises. */
  step: Lanes = lanes(S);
  promise: Lane;
  /** The inverse of `system`. Solving for a step leaves only the position's block. */
  covariance: Lanes = lanes(S * WIDTH);
}

/** A row in each lane: what was read, the point being examined, and the answer. Its sensors follow it in memory. */
@unmanaged
export class Work {
  /** The rows in the two lanes, and their anchors. */
  rowA: i32;
  rowB: i32;
  anchorA: i32;
  anchorB: i32;
  end: Sensor;
  /** The next workspace of a block. */
  next: Work;
  /** Whether the noise and layout here hold for any row of the job without missing measurements. */
  reusable: bool;
  /** Whether some lane has sensors dropped as outliers; a height or bounds; weights that depend on the state. */
  dropping: bool;
  constrained: bool;
  surveyed: bool;
  /** Whether the noise is a full covariance. */
  dense: bool;
  /** Whether the rates were measured over time; see drift.ts. */
  timed: bool;
  /** Whether the solutions come from the search. */
  searched: bool;
  /** Whether the last `look` was at the current point. Only the closed form keeps this true. */
  looked: bool;
  /** Whether `linear.covariance` is already that of the best solution, as it always is after the search. */
  hasCovariance: bool;
  /** Whether the rates are set aside while the search works on the position alone; see `ratesSpent`. */
  aside: bool;
  /** Whether a track predicts the state; see prediction.ts. */
  predicted: bool;

  /** The anchor's position and velocity, its distance from the farthest sensor, and the deviation of its range. */
  origin: Lanes = lanes(S);
  size: Lane;
  anchorDeviation: Lane;
  faults: Faults = embed();
  tally: Tally = embed();
  prior: Priors = embed();

  point: Solution = embed();
  vertical: Vertical = embed();
  linear: Linear = embed();

  /** The lanes that are left to the search, and what the first pass says of them; see `sharpnessAcross`. */
  hard: Mask;
  sharpness: Lane;
  /** The answer: a value of `Cause`, the best solution, and room for the alternatives that follow it. */
  cause: Lane;
  best: Solution = embed();
  others: Lanes = lanes(MAX_ALTERNATIVES * (S + 4));

  @inline get anchor(): Sensor {
    return changetype<Sensor>(changetype<usize>(this) + offsetof<Work>());
  }

  /** The sensors other than the anchor run from here to `end`. */
  @inline get first(): Sensor {
    return this.anchor.next;
  }
}

/** A distance that is long for this problem: no less than the range to the nearest sensor, or the size of the array. */
export function reach(w: Work, nearest: Lane): Lane {
  return nearest + w.size;
}

/** The squared distance between two solutions' positions. */
export function apart(a: Solution, b: Solution): Lane {
  let sum = ZERO;
  for (let j = 0; j < N; j++) sum += square(a.state[j] - b.state[j]);
  return sum;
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
