// Starts along the curve. Where the ranges allow only a short stretch of it, the strongest of the equations that are left
// has a root there. Where they allow a long one, it holds some of the stations of stations.ts.
import {
  any,
  both,
  either,
  finite,
  HALF,
  HUGE,
  lane,
  Lane,
  lanes,
  least,
  magnitude,
  Mask,
  most,
  NONE,
  not,
  ONE,
  pick,
  rolled,
  root,
  square,
  timesSign,
  TWO,
  ZERO,
} from "../lane/index";
import { dot } from "../math/algebra";
import { measureAltitude } from "../model/likelihood";
import { RIVAL_GAP } from "../model/limits";
import { STARTS } from "../model/memory";
import { N } from "../model/shape";
import { Work } from "../model/work";
import { alongAt, Curve, evaluate, meetSphere, misfitOf, POWERS, slackAt, theCurve, traceCurve } from "./curve";
import { append, List } from "./list";

/** Costs on the curve are rough. A start is passed over only if it costs this many times what a solution may. */
export const MARGIN: Lane = lane(4.0);

/** Each start has a position, about the least that the ranges cost near it, and as its spread the stretch that it answers for. */
export function theStarts(): List {
  return changetype<List>(STARTS);
}

export function addStart(w: Work, cost: Lane, spread: Lane, where: Mask): void {
  w.point.cost = most(cost, ZERO);
  w.point.spread = spread;
  w.point.nearest = ZERO;
  append(theStarts(), w.point, both(where, cost == cost));
}

/** How far the current point is above or below the bounds on the height. */
export function excessHeight(w: Work): Lane {
  if (N == 2 || !w.constrained || !any(either(finite(w.prior.minHeight), finite(w.prior.maxHeight)))) return ZERO;
  measureAltitude(w);
  return most(w.prior.minHeight - w.vertical.altitude, w.vertical.altitude - w.prior.maxHeight);
}

/** The curve has two points at each range. Adds the one opposite the best minimum, if the array is too thin to rule it out. */
export function addOpposite(w: Work): void {
  const curve = theCurve();
  let middle = ZERO;
  for (let s = w.first; s != w.end; s = s.next) middle += s.heard * dot(s.position, curve.axis, N);
  const above = dot(w.best.state, curve.axis, N) - middle / (w.tally.ranges + ONE);
  const range = w.best.nearest + curve.offset;
  for (let j = 0; j < N; j++) w.point.state[j] = w.best.state[j] - TWO * above * curve.axis[j];
  const cost = square((curve.grip * above) / range);
  const allowed = both(both(w.tally.freedom > ZERO, w.best.cost < HUGE), cost < w.best.cost + RIVAL_GAP);
  if (any(allowed)) addStart(w, cost, square(HALF * above), both(allowed, not(excessHeight(w) > ZERO)));
}

/** Within the noise of the anchor the sphere shrinks into the tube, and the curve has no direction. So these go all round it. */
export function addRoundAnchor(w: Work, where: Mask): void {
  const curve = theCurve();
  const radius = curve.blur * curve.offset + w.anchorDeviation;
  const wanted = both(where, w.best.nearest < lane(6.0) * radius);
  for (let k = 0; any(wanted) && k < rolled(2 << N); k++) {
    // The corners of two cubes, askew so that none lies in a plane of symmetry.
    const scale = lane(k >> N ? 1.5 : 0.4) * radius;
    for (let j = 0; j < N; j++)
      w.point.state[j] = scale * lane(((k >> j) & 1 ? -1.0 : 1.0) * (k >> N == j ? 0.4 : 1.0));
    addStart(w, ZERO, ZERO, wanted);
  }
}

/** Sets `crossing`, from the derivative of the cost by v or along the axis, whichever is the steeper. */
function findCrossing(curve: Curve): void {
  const weight = square(curve.grip);
  const near = ONE / curve.nearCloseness - curve.offset;
  const rise = curve.along[1] + TWO * curve.along[2] * near;
  const byV = lanes(POWERS);
  for (let p = 0; p < POWERS; p++)
    byV[p] = curve.misfit[p < 1 ? 1 : POWERS + p] + TWO * near * curve.misfit[p * POWERS + 2];
  const steepness = byV[1] + TWO * near * byV[2] + weight * rise * rise;
  // For a flat array that equation fixes v alone. A slight tilt parts its double root into the two mirror images.
  const tilt = timesSign(most(magnitude(weight * rise), lane(1e-4) * steepness), rise);
  for (let p = 0; p < POWERS; p++) {
    const along = pick(steepness > weight, (weight * rise * curve.along[p] + byV[p]) / tilt, curve.along[p]);
    for (let j = 0; j < N; j++) curve.crossing[p * N + j] = curve.across[p * N + j] + along * curve.axis[j];
  }
}

/** Starts `deviations` along the curve from the lowest point near each root. */
export function addRoots(w: Work, deviations: Lane, where: Mask): void {
  const curve = theCurve();
  for (let k = 0; k < rolled(4); k++) {
    // Noise can turn two roots into a complex pair, real part ± imaginary part. If they are exact and all there is to fit,
    // the real part is the nearest miss.
    const imaginary = curve.quartic.imaginary[k];
    const free =
      curve.quartic.real[k] +
      pick(either(curve.lean > ZERO, w.tally.freedom > ZERO), imaginary, pick(imaginary < ZERO, NONE, ZERO));
    // A negative root fits the negated measurements, unless it is so near zero that noise put it there.
    const exists = both(where, both(free > lane(-0.05) * w.size, free < HUGE));
    if (!any(exists)) continue;
    const position = lanes(N);
    evaluate(position, curve.crossing, free);
    const v = magnitude(free);
    const z = dot(position, curve.axis, N);
    // The curve's tangent, for a change of v by z, and the cost's first two derivatives along it.
    const tangent = lanes(N);
    for (let j = 0; j < N; j++) tangent[j] = curve.across[N + j] + TWO * v * curve.across[2 * N + j];
    const climb = v - dot(tangent, position, N);
    for (let j = 0; j < N; j++) tangent[j] = tangent[j] * z + climb * curve.axis[j];
    const m = curve.misfit;
    const error = curve.grip * (z - alongAt(curve, v));
    const change = curve.grip * (climb - z * (curve.along[1] + TWO * v * curve.along[2]));
    const slope = error * change + z * (m[1] + v * (TWO * m[2] + m[4] + v * (lane(3.0) * m[5] + TWO * v * m[8])));
    const curvature = change * change + z * z * (m[4] + lane(4.0) * v * (m[5] + v * m[8])) + lane(1e-100);
    const range = v + curve.offset;
    const longest = (lane(0.25) * range) / root(dot(tangent, tangent, N) + lane(1e-100));
    const step = least(longest, most(-longest, -slope / curvature));
    const here = error * error + misfitOf(curve, v);
    const lowest = here + step * (TWO * slope + step * curvature) - lane(0.01) * here - slackAt(curve, v);
    const aside = deviations * least(range / root(curvature), lane(0.3) * longest);
    for (let j = 0; j < N; j++) w.point.state[j] = position[j] + (step + aside) * tangent[j];
    // A root far out of bounds says nothing of what is within them.
    const inBounds = not(excessHeight(w) > lane(0.2) * v + lane(20.0) * w.anchorDeviation);
    addStart(w, lowest / square(range) + square(deviations), ZERO, both(exists, inBounds));
  }
}

/** Traces the curve, and finds the roots that `addRoots` takes. */
export function findRoots(w: Work): void {
  const curve = theCurve();
  traceCurve(w);
  findCrossing(curve);
  meetSphere(w, curve.crossing, ZERO);
}
