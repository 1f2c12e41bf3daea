// The curve near which everything lies that fits the ranges and the height.
//
// At a given distance v from the anchor, the squared range equations (8) are linear in the position, and so is a height,
// even on a sphere. They fix the position best across their weakest axis. Along that axis it is left to the sphere
// |u| = v, which gives one point on each side of the array. As v runs from the least that fits to the greatest, the two
// points trace a curve. It stays well defined for flat arrays, for too few sensors, and all the way to infinity.
import { EARTH_RADIUS, Flag } from "../abi";
import {
  any,
  both,
  either,
  embed,
  HALF,
  HUGE,
  keep,
  lane,
  Lane,
  lanes,
  Lanes,
  least,
  magnitude,
  most,
  NONE,
  not,
  ONE,
  pick,
  root,
  square,
  TWO,
  ZERO,
} from "../lane/index";
import { copy, dot, eliminate, invert, majorAxis, quadratic, substitute, trace } from "../math/algebra";
import { Quartic, solveQuadratic, solveQuartic } from "../math/quartic";
import { heightOf } from "../model/earth";
import { flagged } from "../model/job";
import { CURVE } from "../model/memory";
import { finishWhitening, whiten } from "../model/noise";
import { FREE, N, RIGHT } from "../model/shape";
import { Work } from "../model/work";

/** The curve's terms go by the powers of v: 1, v and v². */
export const POWERS = 3;

/** The half-width of the tube round the curve, in deviations. */
const TUBE: Lane = lane(4.0);

@unmanaged
export class Curve {
  /** The weakest axis, and the root of the equations' weight along it. */
  axis: Lanes = lanes(N);
  grip: Lane;
  /** Polynomials in v: the position across the axis, and where along the axis the equations would have it. */
  across: Lanes = lanes(POWERS * N);
  along: Lanes = lanes(POWERS);
  /** The matrix, over the powers of v, of the residual that no position removes. */
  misfit: Lanes = lanes(POWERS * POWERS);
  /** The equations' errors grow as v + offset. Across the axis, the position's deviation is `blur` times that. */
  offset: Lane;
  blur: Lane;
  /** 1 where a second axis is left open too: the sensors are on a line in space, or in one place. */
  shapeless: Lane;
  /** The cost of an error in the height as large as the range, where the sphere only stands in for the ellipsoid. */
  lean: Lane;
  /** The weight that draws every coordinate towards zero. */
  ridge: Lane;
  /** 1 / (v + offset) at the curve's two ends. */
  nearCloseness: Lane;
  farCloseness: Lane;
  /** The position, as a polynomial in v, where the strongest equation that is left holds too. */
  crossing: Lanes = lanes(POWERS * N);
  quartic: Quartic = embed();
}

export function theCurve(): Curve {
  return changetype<Curve>(CURVE);
}

/** An equation's columns: the position's, then the right-hand side's for each power of v. */
const COLUMNS = N + POWERS;

/** sᵢ·u = (|sᵢ|² − rᵢ²) / 2 − rᵢ·v for each sensor. @expand */
function addRanges(w: Work, a: Lanes): void {
  const means = lanes(N + 2);
  let offset = lane(0.05) * w.size;
  for (let s = w.first; s != w.end; s = s.next) {
    const r = s.diff;
    offset = most(offset, r);
    for (let j = 0; j < N; j++) s.rangeRow[j] = whiten(s.position[j], means, j, s.gain, s.blend);
    s.rangeRow[RIGHT] = whiten(HALF * (s.norm - r * r), means, N, s.gain, s.blend);
    s.rangeRow[FREE] = whiten(-r, means, N + 1, s.gain, s.blend);
  }
  if (w.dense) finishWhitening(w, 0, FREE + 1, false);
  for (let s = w.first; s != w.end; s = s.next) {
    const row = lanes(N + 2);
    for (let j = 0; j < N + 2; j++) row[j] = s.rangeRow[j < N ? j : RIGHT + j - N];
    for (let i = 0; i < N + 2; i++) for (let j = i; j < N + 2; j++) a[i * COLUMNS + j] += row[i] * row[j];
  }
  theCurve().offset = offset;
}

/**
 * up·u = rise − v² / (2·d), on a sphere that touches the Earth under the anchor and has its centre d below it.
 * Two bounds on the height count as a height midway between them.
 * @expand
 */
function addHeight(w: Work, a: Lanes): void {
  const known = w.prior.heightWeight > ZERO;
  const band = w.prior.maxHeight - w.prior.minHeight;
  const wanted = either(known, band < HUGE);
  if (any(wanted)) {
    const row = lanes(COLUMNS);
    const altitude = heightOf(w.origin[0], w.origin[1], w.origin[2], w.vertical.up);
    const lift = keep(wanted, pick(known, w.prior.height, w.prior.minHeight + HALF * band) - altitude);
    const curvature = flagged(Flag.EarthCentred) ? HALF / (lane(EARTH_RADIUS) + altitude) : ZERO;
    copy(row, w.vertical.up, N);
    row[N] = lift + curvature * lift * lift;
    row[N + 2] = -curvature;
    // Costs are divided by the squared range, so this weight is multiplied by about the least that there can be.
    const stated = pick(known, w.prior.heightWeight, lane(16.0) / square(band));
    const range = most(magnitude(lift) - TUBE / root(stated), ZERO) + HALF * w.size;
    const ofRanges = trace(a, COLUMNS, 0, N);
    const overriding = lane(100.0) * ofRanges;
    const weight = pick(w.prior.exactHeight > ZERO, overriding, least(overriding, stated * range * range));
    const kept = keep(wanted, weight);
    for (let i = 0; i < COLUMNS; i++) for (let j = i; j < COLUMNS; j++) a[i * COLUMNS + j] += kept * row[i] * row[j];
    if (flagged(Flag.EarthCentred)) theCurve().lean = least(kept, ofRanges);
  }
}

/** The product of two terms of a vector polynomial. @expand */
function termProduct(x: Lanes, p: i32, q: i32): Lane {
  let sum = ZERO;
  for (let j = 0; j < N; j++) sum += x[p * N + j] * x[q * N + j];
  return sum;
}

/**
 * Solves |x(v)| = v + flare · (v + offset) for a vector polynomial x. The roots go into `quartic`, NaN if there are only two.
 * Returns by how much the left side's square exceeds the right's at the horizon.
 */
export function meetSphere(w: Work, x: Lanes, flare: Lane): Lane {
  const q = theCurve().quartic;
  const waist = flare * theCurve().offset;
  const c4 = termProduct(x, 2, 2);
  const c3 = TWO * termProduct(x, 1, 2);
  const c2 = termProduct(x, 1, 1) + TWO * termProduct(x, 0, 2) - square(ONE + flare);
  const c1 = TWO * (termProduct(x, 0, 1) - (ONE + flare) * waist);
  const c0 = termProduct(x, 0, 0) - waist * waist;
  const horizon = w.prior.horizon;
  const real = lanes(2);
  const imaginary = lanes(2);
  solveQuadratic(real, imaginary, 0, c2, c1, c0);
  const round = c4 * square(horizon) > lane(1e-12);
  if (any(round)) {
    const unit = ONE / w.size;
    q.a = (c3 * unit) / c4;
    q.b = (c2 * square(unit)) / c4;
    q.c = (c1 * square(unit) * unit) / c4;
    q.d = (c0 * square(square(unit))) / c4;
    solveQuartic(q);
  }
  for (let k = 0; k < 4; k++) {
    q.real[k] = pick(round, q.real[k] * w.size, k < 2 ? real[k] : NONE);
    q.imaginary[k] = pick(round, q.imaginary[k] * w.size, k < 2 ? imaginary[k] : NONE);
  }
  return (((c4 * horizon + c3) * horizon + c2) * horizon + c1) * horizon + c0;
}

/** The curve ends where the tube round it leaves the sphere. */
function findEnds(w: Work, curve: Curve): void {
  const flare = TUBE * curve.blur;
  const open = meetSphere(w, curve.across, flare) < ZERO;
  let lowest = HUGE;
  let highest = ZERO;
  for (let k = 0; k < 4; k++) {
    const v = curve.quartic.real[k];
    const valid = both(v > ZERO, curve.quartic.imaginary[k] == ZERO);
    lowest = pick(valid, least(lowest, v), lowest);
    highest = pick(valid, most(highest, v), highest);
  }
  // Where the tube never meets the sphere nothing fits, and the least bad point may be at any distance.
  const meets = lowest < HUGE;
  const fromAnchor = either(not(meets), dot(curve.across, curve.across, N) < square(flare * curve.offset));
  curve.nearCloseness = ONE / (curve.offset + keep(not(fromAnchor), least(lowest, w.prior.horizon)));
  curve.farCloseness = ONE / (curve.offset + least(w.prior.horizon, pick(either(open, not(meets)), HUGE, highest)));
}

export function traceCurve(w: Work): void {
  const curve = theCurve();
  const a = lanes(COLUMNS * COLUMNS);
  addRanges(w, a);
  curve.lean = ZERO;
  if (N == 3 && w.constrained) addHeight(w, a);
  // A weight of 1 says only that no coordinate exceeds the range. It keeps the equations solvable whatever they lack.
  const ridge = ONE + lane(1e-13) * trace(a, COLUMNS, 0, N);
  const right = lanes(N * POWERS);
  for (let j = 0; j < N; j++) {
    a[j * COLUMNS + j] += ridge;
    for (let p = 0; p < POWERS; p++) right[p * N + j] = a[j * COLUMNS + N + p];
  }
  eliminate(a, COLUMNS, N, COLUMNS);
  const inverse = lanes(N * COLUMNS);
  const axis = lanes(N);
  invert(inverse, a, COLUMNS, N);
  majorAxis(axis, inverse, COLUMNS, N);
  const variance = quadratic(inverse, COLUMNS, axis, N);
  copy(curve.axis, axis, N);
  curve.ridge = ridge;
  curve.grip = ONE / root(variance);
  const blur = root(most(trace(inverse, COLUMNS, 0, N) - variance, lane(1e-16) * variance));
  curve.blur = least(lane(0.1), blur);
  curve.shapeless = keep(blur > HALF, ONE);
  for (let p = 0; p < POWERS; p++) {
    const u = lanes(N);
    substitute(u, a, COLUMNS, N, N + p);
    const along = dot(u, axis, N);
    curve.along[p] = along;
    for (let j = 0; j < N; j++) curve.across[p * N + j] = u[j] - along * axis[j];
    for (let q = p; q < POWERS; q++) {
      let rest = a[(N + p) * COLUMNS + N + q];
      for (let j = 0; j < N; j++) rest -= u[j] * right[q * N + j];
      curve.misfit[p * POWERS + q] = rest;
    }
  }
  findEnds(w, curve);
}

/** A vector polynomial's value. @expand */
export function evaluate(value: Lanes, x: Lanes, v: Lane): void {
  for (let j = 0; j < N; j++) value[j] = x[j] + v * (x[N + j] + v * x[2 * N + j]);
}

export function alongAt(curve: Curve, v: Lane): Lane {
  return curve.along[0] + v * (curve.along[1] + v * curve.along[2]);
}

/** The misfit at v, times the squared range. */
export function misfitOf(curve: Curve, v: Lane): Lane {
  const m = curve.misfit;
  return m[0] + v * (TWO * m[1] + v * (TWO * m[2] + m[4] + v * (TWO * m[5] + v * m[8])));
}

/** How much of a cost at v, times the squared range, may be due to the ridge, or to the sphere: it is up to 25 km off the ellipsoid. */
export function slackAt(curve: Curve, v: Lane): Lane {
  const offSphere = least(lane(25e3), lane(0.004 / EARTH_RADIUS) * v * v);
  return TWO * curve.ridge * square(v + curve.offset) + curve.lean * square(offSphere);
}
