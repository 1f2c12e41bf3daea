// Starts for rows that the curve is no guide to, such as those with rates alone. They lie on rings round the array, from
// inside it to far beyond. A valley of the cost that crosses a ring leaves a dip there, and each dip becomes a start.
import { EARTH_RADIUS, Flag } from "../abi";
import {
  any,
  both,
  HALF,
  HUGE,
  lane,
  Lane,
  lanes,
  Lanes,
  least,
  Mask,
  most,
  not,
  ONE,
  rolled,
  root,
  square,
  TWO,
  ZERO,
} from "../lane/index";
import { copy, dot, majorAxis, multiply, trace } from "../math/algebra";
import { heightOf } from "../model/earth";
import { flagged } from "../model/job";
import { followsSurface } from "../model/likelihood";
import { RINGS } from "../model/memory";
import { N } from "../model/shape";
import { Work } from "../model/work";
import { addStart } from "./starts";
import { place } from "./velocity";

/** The rings' radii, in units of the array's. Far out the measurements are linear in 1 / range, so few are needed there. */
const RADII: usize = memory.data<f64>([0.25, 0.6, 1.2, 2.2, 4.5, 12.0, 100.0]);
const RING_COUNT = 7;
const SPOKES = 16;

/** The cosine and sine of the turn from spoke to spoke. */
const TURN_COS: f64 = 0.9238795325112867;
const TURN_SIN: f64 = 0.3826834323650898;

/** Sensors are on one line if they lie across it by less than this share of their length. */
const LINE_WIDTH: Lane = lane(0.03);

@unmanaged
export class Rings {
  /** The sensors' centre, or the point under it at the height of flat rings. */
  centre: Lanes = lanes(N);
  radius: Lane;
  /** The array's longest axis, the next, and in space the last. For flat rings the first two are level. */
  axes: Lanes = lanes(N * N);
  /** Where the sensors lie along the first. */
  onLine: Mask;
  /** 1 / (2 · radius) of the sphere that flat rings are bent round. */
  bend: Lane;
  costs: Lanes = lanes(SPOKES);
  points: Lanes = lanes(SPOKES * N);
  flat: bool;
}

export function theRings(): Rings {
  return changetype<Rings>(RINGS);
}

function axisOfRings(k: i32): Lanes {
  return changetype<Lanes>(changetype<usize>(theRings().axes) + k * N * sizeof<Lane>());
}

/** Replaces a symmetric matrix A by P·A·P, where P = I − n·nᵀ and n is a unit vector or zero. @expand */
function deflate(a: Lanes, n: Lanes): void {
  const product = lanes(N);
  multiply(product, a, N, N, n, N);
  const along = dot(product, n, N);
  for (let i = 0; i < N; i++)
    for (let j = i; j < N; j++) a[i * N + j] += (along * n[i] - product[i]) * n[j] - n[i] * product[j];
}

/** Finds the array's centre and principal axes. `flat` rings lie at the known height, or else on the ground. */
function frameRings(w: Work, flat: bool): void {
  const rings = theRings();
  const centre = lanes(N);
  const moments = lanes(N * N);
  let count = ZERO;
  for (let s = w.anchor; s != w.end; s = s.next) {
    count += s.heard;
    for (let i = 0; i < N; i++) {
      centre[i] += s.heard * s.position[i];
      for (let j = i; j < N; j++) moments[i * N + j] += s.heard * s.position[i] * s.position[j];
    }
  }
  for (let i = 0; i < N; i++) centre[i] /= count;
  for (let i = 0; i < N; i++)
    for (let j = i; j < N; j++) moments[i * N + j] = moments[i * N + j] / count - centre[i] * centre[j];
  const spread = trace(moments, N, 0, N);
  // Sensors on a line leave the other axes open, and this little picks some.
  for (let i = 0; i < N; i++) moments[i * N + i] += lane(1e-9 * f64(N - i)) * spread;

  let lift = ZERO;
  const up = lanes(N);
  rings.flat = flat;
  rings.bend = ZERO;
  if (N == 3 && flat) {
    const height = least(most(w.prior.height, w.prior.minHeight), w.prior.maxHeight);
    lift = height - heightOf(centre[0] + w.origin[0], centre[1] + w.origin[1], centre[2] + w.origin[2], w.vertical.up);
    copy(up, w.vertical.up, N);
    deflate(moments, up);
    if (flagged(Flag.EarthCentred)) rings.bend = HALF / (lane(EARTH_RADIUS) + height);
  }
  for (let j = 0; j < N; j++) rings.centre[j] = centre[j] + lift * up[j];
  rings.radius = root(spread + square(lift));
  for (let k = 0; k < rolled(N); k++) {
    const axis = lanes(N);
    majorAxis(axis, moments, N, N);
    if (k == 1) rings.onLine = trace(moments, N, 0, N) < square(LINE_WIDTH) * spread;
    deflate(moments, axis);
    for (let j = 0; j < N; j++) axisOfRings(k)[j] = k == 2 && flat ? up[j] : axis[j];
  }
}

/** Notes the points of one ring and their costs. Unless it is flat, they go above and below its plane in turn. */
function visitRing(w: Work, radius: Lane, odd: bool): void {
  const rings = theRings();
  // By stereographic projection, so that wide rings reach round the Earth.
  const across = radius / (ONE + square(radius * rings.bend));
  const drop = across * radius * rings.bend;
  // Off the array's axes, where a descent would stall between two mirror images. Every other ring is turned by half a spoke.
  let cos = odd ? 0.9569403357322088 : 0.9951847266721969;
  let sin = odd ? 0.2902846772544623 : 0.0980171403295606;
  for (let spoke = 0; spoke < rolled(SPOKES); spoke++) {
    const rise = rings.flat ? -drop : lane(spoke & 1 ? 0.6 : -0.6) * radius;
    for (let j = 0; j < N; j++) {
      w.point.state[j] = rings.centre[j] + across * (lane(cos) * rings.axes[j] + lane(sin) * rings.axes[N + j]);
      if (N == 3) w.point.state[j] += rise * rings.axes[2 * N + j];
    }
    place(w);
    rings.costs[spoke] = w.point.cost;
    for (let j = 0; j < N; j++) rings.points[spoke * N + j] = w.point.state[j];
    const turned = cos * TURN_COS - sin * TURN_SIN;
    sin = sin * TURN_COS + cos * TURN_SIN;
    cos = turned;
  }
}

/** Adds each ring's dips, or else its `other` points. How high they are says nothing of the minima below, so it only puts them in order. */
function addSpokes(w: Work, other: bool, where: Mask): void {
  const rings = theRings();
  const step = rings.flat ? 1 : 2;
  for (let ring = 0; ring < rolled(RING_COUNT); ring++) {
    visitRing(w, lane(load<f64>(RADII + ring * 8)) * rings.radius, (ring & 1) != 0);
    for (let spoke = 0; spoke < rolled(SPOKES); spoke++) {
      const cost = rings.costs[spoke];
      const dip = both(
        cost < rings.costs[(spoke - step) & (SPOKES - 1)],
        cost <= rings.costs[(spoke + step) & (SPOKES - 1)],
      );
      const wanted = both(where, other ? not(dip) : dip);
      if (!any(wanted)) continue;
      for (let j = 0; j < N; j++) w.point.state[j] = rings.points[spoke * N + j];
      addStart(w, cost / (cost + ONE), ZERO, wanted);
    }
  }
}

/**
 * On the surface the rings are laid round the far side of the Earth too, where the paths meet again: the antipode of a
 * place has its differences with the other sign.
 */
export function addRings(w: Work, flat: bool, other: bool, where: Mask): void {
  const rings = theRings();
  frameRings(w, flat);
  addSpokes(w, other, where);
  const reached = both(where, w.prior.maxRange > lane(EARTH_RADIUS));
  if (!followsSurface() || !any(reached)) return;
  for (let j = 0; j < N; j++) rings.centre[j] = -rings.centre[j] - TWO * w.origin[j];
  for (let k = 0; k < rolled(N * N); k++) rings.axes[k] = -rings.axes[k];
  addSpokes(w, other, reached);
}

/** After `addRings`, adds the best minimum's images in the planes that hold the array's longest axis. */
export function addImages(w: Work, where: Mask): void {
  const rings = theRings();
  for (let k = 1; k < (rings.flat ? 2 : rolled(N)); k++) {
    const axis = axisOfRings(k);
    let aside = ZERO;
    for (let j = 0; j < N; j++) aside += (w.best.state[j] - rings.centre[j]) * axis[j];
    for (let j = 0; j < N; j++) w.point.state[j] = w.best.state[j] - TWO * aside * axis[j];
    addStart(w, ZERO, ZERO, both(where, w.best.cost < HUGE));
  }
}
