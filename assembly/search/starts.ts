// Starting points for the second pass, all in closed form: every root for both choices of free pair, complex ones as
// real part ± imaginary part, and with a known height on the Earth the roots on a sphere that fits it there.
import { EARTH_RADIUS, Flag } from "../abi";
import { FLAT_CONDITION, lineOf, solveRanges, solveRates, THIN_CONDITION } from "../closed-form/first-pass";
import {
  addVertical,
  conicsOf,
  finishRoots,
  followRoot,
  formNormal,
  formQuartic,
  quarticOf,
  solveNormal,
} from "../closed-form/stage-one";
import { SHARP_CONDITION } from "../closed-form/stage-two";
import {
  all,
  any,
  both,
  either,
  HALF,
  HUGE,
  keep,
  lane,
  Lane,
  lanes,
  magnitude,
  Mask,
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
import { copy, dot, eliminate, invert, multiply, normalise, trace } from "../math/algebra";
import { solveQuartic } from "../math/quartic";
import { confine } from "../model/constraints";
import { findMajorAxis } from "../model/covariance";
import { flagged } from "../model/job";
import { look, measureAltitude } from "../model/likelihood";
import { RIVAL_GAP } from "../model/limits";
import { CANDIDATES } from "../model/memory";
import { DOPPLER, N, RIGHT, S, WIDTH } from "../model/shape";
import { Solution, solutionAt, Work } from "../model/work";
import { fitVelocity } from "./velocity";

let startCount = 0;

export function firstStart(): Solution {
  return changetype<Solution>(CANDIDATES);
}

export function startsEnd(): Solution {
  return solutionAt(firstStart(), startCount);
}

export function clearStarts(): void {
  startCount = 0;
}

/** A start has no spread. In its place goes the ranges' share of its cost, by which `search` may pass it over. */
function keepStart(w: Work, where: Mask, rangeCost: Lane): void {
  const start = startsEnd();
  copy(start.state, w.point.state, S);
  start.nearest = w.point.nearest;
  start.spread = rangeCost;
  start.cost = pick(where, w.point.cost, HUGE);
  startCount++;
}

/** Adds the current position, with the velocity that fits it, as a start in the given lanes. */
export function addPosition(w: Work, where: Mask): void {
  fitVelocity(w);
  keepStart(w, where, ZERO);
}

function addState(w: Work, where: Mask): void {
  confine(w, w.prior.height);
  look(w);
  let rangeCost = ZERO;
  for (let s = w.first; s != w.end; s = s.next) rangeCost += square(s.rangeRow[RIGHT]);
  keepStart(w, where, rangeCost);
}

/** The weight of the height among equations whose others have the given total. An exact one only has to dominate. */
function weightOfHeight(w: Work, others: Lane): Lane {
  return pick(w.prior.exactHeight > ZERO, lane(100.0) * others, w.prior.heightWeight);
}

/** The anchor's height, with the vertical there in `up`. */
function anchorAltitude(w: Work): Lane {
  for (let j = 0; j < N; j++) w.point.state[j] = ZERO;
  measureAltitude(w);
  return w.vertical.altitude;
}

/** Inverts the layout's normal matrix, with the vertical added where the height is known, into `covariance`. */
function invertLayout(w: Work, ridge: Lane): void {
  const total = trace(lineOf(w).layout, N, 0, N);
  const a = lanes(N * WIDTH);
  for (let i = 0; i < N; i++) {
    for (let j = i; j < N; j++) {
      a[i * WIDTH + j] = lineOf(w).layout[i * N + j];
      if (N == 3) a[i * WIDTH + j] += keep(w.prior.heightWeight > ZERO, total * w.vertical.up[i] * w.vertical.up[j]);
    }
    a[i * WIDTH + i] += ridge * total;
  }
  eliminate(a, WIDTH, N, N);
  invert(w.linear.covariance, a, WIDTH, N);
}

/** Sets `thinAxis`, and `mirror` to the reflection that swaps it with the last axis. */
function findThinAxis(w: Work): void {
  invertLayout(w, lane(1e-13));
  findMajorAxis(w, conicsOf(w).thinAxis);
  copy(conicsOf(w).mirror, conicsOf(w).thinAxis, N);
  conicsOf(w).mirror[N - 1] += timesSign(ONE, conicsOf(w).mirror[N - 1]);
  normalise(conicsOf(w).mirror, N);
}

function addRoots(w: Work, thin: bool, where: Mask): void {
  if (!any(where)) return;
  const known = w.prior.heightWeight > ZERO;
  const altitude = N == 3 && w.constrained ? anchorAltitude(w) : ZERO;
  formNormal(w, thin);
  if (N == 3 && w.constrained) {
    addVertical(
      w,
      thin,
      0,
      w.prior.height - altitude,
      keep(known, weightOfHeight(w, trace(w.linear.normal, WIDTH, 0, N))),
    );
    if (DOPPLER) {
      let climb = ZERO;
      for (let j = 0; j < N; j++) climb -= w.vertical.up[j] * w.origin[N + j];
      addVertical(w, thin, N, climb, w.tally.level * trace(w.linear.normal, WIDTH, N, S));
    }
  }
  solveNormal(w);
  formQuartic(w, thin);
  if (!all(conicsOf(w).decoupled > ZERO)) {
    solveQuartic(quarticOf(w));
  }
  finishRoots(w);
  const q = quarticOf(w);
  for (let k = 0; k < rolled(4); k++) {
    const free = q.real[k] + q.imaginary[k];
    const exists = both(where, square(free) < HUGE);
    if (any(exists)) {
      // A root on the far sheet of the cone fits the negated measurements, unless it is so near the tip that noise put it there.
      const valid = both(exists, followRoot(w, thin, free, q.imaginary[k] == ZERO) > lane(-0.05) * w.size);
      if (any(valid)) addState(w, valid);
    }
  }
}

/**
 * On a sphere with centre c, |u − c|² = R² and |u| = v give the equation c·u = (v² + |c|² − R²) / 2. With it the
 * position is a parabola in v, α + βv + γv², and the cone a quartic.
 */
function addSphereRoots(w: Work, where: Mask): void {
  if (N == 3) {
    const altitude = anchorAltitude(w);
    const depth = lane(EARTH_RADIUS) + altitude;
    const total = trace(lineOf(w).layout, N, 0, N);
    const rise = ((w.prior.height - altitude) * (lane(EARTH_RADIUS) + w.prior.height + depth)) / (TWO * depth);
    invertLayout(w, ZERO);
    const right = lanes(N);
    const alpha = lanes(N);
    const beta = lanes(N);
    const gamma = lanes(N);
    for (let j = 0; j < N; j++) right[j] = lineOf(w).onRight[j] + total * w.vertical.up[j] * rise;
    multiply(alpha, w.linear.covariance, WIDTH, N, right, N);
    for (let j = 0; j < N; j++) right[j] = -lineOf(w).onFree[j] * w.size;
    multiply(beta, w.linear.covariance, WIDTH, N, right, N);
    for (let j = 0; j < N; j++) right[j] = (-HALF * total * w.vertical.up[j] * square(w.size)) / depth;
    multiply(gamma, w.linear.covariance, WIDTH, N, right, N);
    const q = quarticOf(w);
    const scale = ONE / dot(gamma, gamma, N);
    q.a = TWO * dot(beta, gamma, N) * scale;
    q.b = (dot(beta, beta, N) + TWO * dot(alpha, gamma, N) - square(w.size)) * scale;
    q.c = TWO * dot(alpha, beta, N) * scale;
    q.d = dot(alpha, alpha, N) * scale;
    solveQuartic(q);
    for (let k = 0; k < rolled(4); k++) {
      const v = q.real[k] + q.imaginary[k];
      const valid = both(where, v > lane(-0.05));
      if (any(valid)) {
        for (let j = 0; j < N; j++) w.point.state[j] = alpha[j] + v * (beta[j] + v * gamma[j]);
        addPosition(w, valid);
      }
    }
  }
}

/** If the first pass's line runs nearly along the cone, a little noise would put another root far out on it. */
function addFarStart(w: Work, where: Mask): void {
  const slope = root(dot(lineOf(w).slope, lineOf(w).slope, N));
  const flare = lane(5.0) * root(trace(lineOf(w).layoutInverse, N, 0, N));
  const range = lane(10.0) * w.size;
  const grazes = both(both(where, magnitude(slope - ONE) < flare), lineOf(w).misfit[2] < w.tally.threshold + RIVAL_GAP);
  if (!any(grazes)) return;
  goAlongLine(w, range / slope);
  addPosition(w, grazes);
}

export function goAlongLine(w: Work, range: Lane): void {
  for (let j = 0; j < N; j++) w.point.state[j] = lineOf(w).base[j] - lineOf(w).slope[j] * range;
}

/** The first pass's roots, which the rates have not pulled on. */
export function addLineRoots(w: Work, where: Mask): void {
  for (let k = 0; k < rolled(2); k++) {
    const range = k ? lineOf(w).otherRange : lineOf(w).roughRange;
    const exists = both(where, range == range);
    if (!any(exists)) continue;
    goAlongLine(w, range);
    addPosition(w, exists);
  }
}

export function addClosedFormStarts(w: Work, where: Mask): void {
  solveRanges(w);
  solveRates(w);
  // Without a sound first pass, weigh all sensors alike.
  const solid = lineOf(w).condition < FLAT_CONDITION;
  const sound = both(solid, lineOf(w).exact > ZERO);
  lineOf(w).roughRange = pick(sound, lineOf(w).roughRange, TWO * w.size);
  lineOf(w).roughRate = keep(sound, lineOf(w).roughRate);
  lineOf(w).trustRate = keep(sound, lineOf(w).trustRate);
  const known = both(where, w.prior.heightWeight > ZERO);
  // With nothing to spare, the first pass's roots are all the exact solutions there are.
  const complete = both(both(where, sound), both(w.tally.freedom == ZERO, not(known)));
  if (any(complete)) addLineRoots(w, complete);
  // But in a very thin array rounding can merge them, where the other free pair keeps them apart.
  const rest = both(where, either(not(complete), lineOf(w).condition > SHARP_CONDITION));
  if (N == 3 && w.constrained) anchorAltitude(w);
  if (any(either(rest, lineOf(w).condition > THIN_CONDITION))) findThinAxis(w);
  addRoots(w, false, both(rest, either(solid, known)));
  addRoots(w, true, rest);
  addFarStart(w, both(where, solid));
  if (flagged(Flag.EarthCentred) && any(known)) addSphereRoots(w, known);
}
