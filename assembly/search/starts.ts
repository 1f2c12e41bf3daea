// Starts along the curve. Where the ranges allow only a short stretch of it, the strongest of the equations that are left
// has a root there. Where they allow a long one, it holds some of the stations that are spaced from end to end.
import {
  any,
  both,
  either,
  HALF,
  HUGE,
  lane,
  Lane,
  lanes,
  least,
  magnitude,
  Mask,
  most,
  NEVER,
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
import { RIVAL_GAP } from "../model/limits";
import { STARTS } from "../model/memory";
import { N } from "../model/shape";
import { Work } from "../model/work";
import { alongAt, Curve, evaluate, meetSphere, misfitOf, POWERS, slackAt, theCurve, traceCurve } from "./curve";
import { append, clear, List } from "./list";

/** The stations on each side of the array, after the first. */
const STATIONS = 10;

/** Costs on the curve are rough. A start is passed over only if it costs this many times what a solution may. */
export const MARGIN: Lane = lane(4.0);

/** Each start has a position, and about the least that the ranges and the height cost near it. */
export function theStarts(): List {
  return changetype<List>(STARTS);
}

function addStart(w: Work, cost: Lane, where: Mask): void {
  w.point.cost = most(cost, ZERO);
  w.point.nearest = ZERO;
  append(theStarts(), w.point, both(where, cost == cost));
}

/** Equal steps of x are about equal steps of 1 / range. They close up at the ends, where the curve turns along its axis. */
function addStations(w: Work, where: Mask): void {
  const curve = theCurve();
  const near = ONE / (curve.near + curve.offset);
  const far = ONE / (curve.far + curve.offset);
  const limit = MARGIN * (w.tally.threshold + RIVAL_GAP);
  for (let k = 0; k <= rolled(STATIONS); k++) {
    const x = lane(f64(k)) * lane(1.0 / STATIONS);
    const closeness = near + (far - near) * x * x * (lane(3.0) - TWO * x);
    const range = ONE / closeness;
    const v = range - curve.offset;
    const misfit = misfitOf(curve, v) - slackAt(curve, v);
    // Some start is needed even if nothing fits.
    const forced = k == STATIONS >> 1 ? where : NEVER;
    if (!any(either(forced, misfit < limit * range * range))) continue;
    const across = lanes(N);
    evaluate(across, curve.across, v);
    const squared = v * v - dot(across, across, N);
    // Two deviations of noise move that square by `play`. It is kept off a flat array's plane, where a descent would stall.
    const play = lane(4.0) * curve.blur * v * range;
    const lowest = root(most(squared - play, ZERO));
    const highest = root(most(squared + play, HALF * play));
    for (let side = 0; side < 2; side++) {
      const wanted = side ? -alongAt(curve, v) : alongAt(curve, v);
      const nearest = least(most(wanted, lowest), highest);
      const cost = (misfit + square(curve.grip * (wanted - nearest))) * square(closeness);
      const height = most(nearest, lane(0.3) * root(play));
      const allowed = either(forced, both(where, cost < limit));
      if (any(allowed)) {
        for (let j = 0; j < N; j++) w.point.state[j] = across[j] + (side ? -height : height) * curve.axis[j];
        // After any root that costs as little.
        addStart(w, cost + ONE, allowed);
      }
    }
  }
}

/** Within the noise of the anchor the sphere shrinks into the tube, and the curve has no direction. So these go all round it. */
function addRoundAnchor(w: Work, where: Mask): void {
  const curve = theCurve();
  const radius = curve.blur * curve.offset + w.anchorDeviation;
  const error = square(curve.grip * curve.along[0]) + curve.misfit[0];
  const near = both(
    dot(curve.across, curve.across, N) < square(lane(8.0) * radius),
    error < lane(400.0) * square(curve.offset),
  );
  const wanted = both(where, near);
  for (let k = 0; any(wanted) && k < rolled(2 << N); k++) {
    // The corners of two cubes, askew so that none lies in a plane of symmetry.
    const scale = lane(k >> N ? 1.5 : 0.4) * radius;
    for (let j = 0; j < N; j++)
      w.point.state[j] = scale * lane(((k >> j) & 1 ? -1.0 : 1.0) * (k >> N == j ? 0.4 : 1.0));
    addStart(w, RIVAL_GAP, wanted);
  }
}

/** Sets `crossing`, from the derivative of the cost by v or along the axis, whichever is the steeper. */
function findCrossing(curve: Curve): void {
  const weight = square(curve.grip);
  const rise = curve.along[1] + TWO * curve.along[2] * curve.near;
  const byV = lanes(POWERS);
  for (let p = 0; p < POWERS; p++)
    byV[p] = curve.misfit[p < 1 ? 1 : POWERS + p] + TWO * curve.near * curve.misfit[p * POWERS + 2];
  const steepness = byV[1] + TWO * curve.near * byV[2] + weight * rise * rise;
  // For a flat array that equation fixes v alone. A slight tilt parts its double root into the two mirror images.
  const tilt = timesSign(most(magnitude(weight * rise), lane(1e-4) * steepness), rise);
  for (let p = 0; p < POWERS; p++) {
    const along = pick(steepness > weight, (weight * rise * curve.along[p] + byV[p]) / tilt, curve.along[p]);
    for (let j = 0; j < N; j++) curve.crossing[p * N + j] = curve.across[p * N + j] + along * curve.axis[j];
  }
}

/** Starts `deviations` along the curve from the lowest point near each root. A complex pair counts as real part ± imaginary part. */
export function addRoots(w: Work, deviations: Lane, where: Mask): void {
  const curve = theCurve();
  for (let k = 0; k < rolled(4); k++) {
    const free = curve.quartic.real[k] + curve.quartic.imaginary[k];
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
    addStart(w, lowest / square(range) + square(deviations), exists);
  }
}

export function findStarts(w: Work, where: Mask): void {
  const curve = theCurve();
  traceCurve(w);
  findCrossing(curve);
  meetSphere(w, curve.crossing, ZERO);
  clear(theStarts());
  addRoots(w, ZERO, where);
  addStations(w, where);
  addRoundAnchor(w, where);
}
