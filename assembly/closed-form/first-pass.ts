// The first weighting pass, (8) to (22) with W = Q⁻¹ on the range differences alone. The position is then a line in v,
// the distance from the anchor, whose regressor depends only on the layout, and the quartic is a quadratic.
// With N+1 sensors weights do not matter and this is the whole solution; with more it supplies the weights.
import { Field } from "../abi";
import {
  both,
  either,
  HALF,
  HUGE,
  keep,
  lane,
  Lane,
  lanes,
  Lanes,
  least,
  most,
  NONE,
  not,
  ONE,
  pick,
  square,
  TWO,
  ZERO,
} from "../lane/index";
import { dot, eliminate, invert, multiply, trace } from "../math/algebra";
import { solveQuadratic } from "../math/quartic";
import { field } from "../model/job";
import { finishWhitening, whiten } from "../model/noise";
import { DOPPLER, FREE, N, RIGHT } from "../model/shape";
import { Work } from "../model/work";

/** Past this condition of the normal matrix, the sensors are in one plane (or line) as far as doubles can tell. */
export const FLAT_CONDITION: Lane = lane(1e13);

/** What the first pass finds. */
@unmanaged
export class Line {
  /** The normal matrix's inverse, and the product of their traces. They depend on the layout and the noise alone. */
  layoutInverse: Lanes = lanes(N * N);
  condition: Lane;
  /** position = base − slope · v, with the squared residual a quadratic in v, lowest power first. */
  base: Lanes = lanes(N);
  slope: Lanes = lanes(N);
  misfit: Lanes = lanes(3);
  lowestDiff: Lane;
  highestDiff: Lane;
  /** The v and v̇ from which the weights follow, and the other valid v or NaN. */
  roughRange: Lane;
  roughRate: Lane;
  otherRange: Lane;
  /** 1 where `roughRange` solves the first pass exactly; 1 where `roughRate` can be used. */
  exact: Lane;
  trustRate: Lane;
}

/** The closed form's steps keep their state just before the workspace. */
export function lineOf(w: Work): Line {
  return changetype<Line>(changetype<usize>(w) - offsetof<Line>());
}

export function isMinimal(): bool {
  return field(Field.SensorCount) == N + 1;
}

/** The work that depends on the layout and the noise alone. */
export function prepareLayout(w: Work): void {
  const line = lineOf(w);
  const means = lanes(N);
  for (let s = w.first; s != w.end; s = s.next) {
    if (DOPPLER) s.drift = dot(s.position, s.velocity, N);
    for (let j = 0; j < N; j++) s.rangeRow[j] = whiten(s.position[j], means, j, s.gain, s.blend);
  }
  if (w.dense) finishWhitening(w, 0, N, false);
  const a = lanes(N * N);
  for (let s = w.first; s != w.end; s = s.next) {
    const row = lanes(N);
    for (let i = 0; i < N; i++) row[i] = s.rangeRow[i];
    for (let i = 0; i < N; i++) {
      s.basis[i] = row[i];
      for (let j = i; j < N; j++) a[i * N + j] += row[i] * row[j];
    }
  }
  const total = trace(a, N, 0, N);
  const positive = eliminate(a, N, N, N) > ZERO;
  invert(line.layoutInverse, a, N, N);
  line.condition = least(HUGE, pick(positive, total * trace(line.layoutInverse, N, 0, N), HUGE));
}

/** The whitened squared residual at v, per squared range: about the cost there. */
function misfitAt(w: Work, v: Lane): Lane {
  const line = lineOf(w);
  return (line.misfit[0] + v * (line.misfit[1] + v * line.misfit[2])) / square(v + line.highestDiff);
}

/** Finds the line, and where it meets the cone |u| = v. */
export function solveRanges(w: Work): void {
  const line = lineOf(w);
  const means = lanes(2);
  let lowest = ZERO;
  let highest = ZERO;
  for (let s = w.first; s != w.end; s = s.next) {
    const r = s.diff;
    s.rangeRow[RIGHT] = whiten(HALF * (s.norm - r * r), means, 0, s.gain, s.blend);
    s.rangeRow[FREE] = whiten(r, means, 1, s.gain, s.blend);
    lowest = least(lowest, r);
    highest = most(highest, r);
  }
  if (w.dense) finishWhitening(w, RIGHT, FREE + 1, false);
  const onRight = lanes(N);
  const onFree = lanes(N);
  const squares = lanes(3);
  for (let s = w.first; s != w.end; s = s.next) {
    const h = s.rangeRow[RIGHT];
    const r = s.rangeRow[FREE];
    for (let j = 0; j < N; j++) {
      const z = s.basis[j];
      onRight[j] += z * h;
      onFree[j] += z * r;
    }
    squares[0] += h * h;
    squares[1] += h * r;
    squares[2] += r * r;
  }
  const base = lanes(N);
  const slope = lanes(N);
  multiply(base, line.layoutInverse, N, N, onRight, N);
  multiply(slope, line.layoutInverse, N, N, onFree, N);
  for (let j = 0; j < N; j++) {
    line.base[j] = base[j];
    line.slope[j] = slope[j];
  }
  // These differences cancel. Erring low keeps `isOnlyBranch` on the safe side.
  const shrink = ONE - lane(1e-15) * line.condition;
  line.misfit[0] = shrink * squares[0] - dot(base, onRight, N);
  line.misfit[1] = TWO * (dot(base, onFree, N) - squares[1]);
  line.misfit[2] = shrink * squares[2] - dot(slope, onFree, N);
  line.lowestDiff = lowest;
  line.highestDiff = highest;

  const real = lanes(2);
  const imaginary = lanes(2);
  solveQuadratic(real, imaginary, 0, dot(slope, slope, N) - ONE, -TWO * dot(slope, base, N), dot(base, base, N));
  // Squaring admits roots with rᵢ + v < 0, which fit the negated measurement.
  const floor = -lowest - lane(1e-9) * w.size;
  const valid0 = both(real[0] >= floor, real[0] < HUGE);
  const valid1 = both(real[1] >= floor, real[1] < HUGE);
  // Two exact solutions go nearest first.
  const better = either(
    both(w.tally.freedom == ZERO, real[0] < real[1]),
    both(w.tally.freedom > ZERO, misfitAt(w, real[0]) < misfitAt(w, real[1])),
  );
  const takeFirst = both(valid0, either(not(valid1), better));
  const exact = both(either(valid0, valid1), imaginary[0] == ZERO);
  line.roughRange = most(-lowest, pick(takeFirst, real[0], real[1]));
  line.otherRange = pick(both(exact, both(valid0, valid1)), pick(takeFirst, real[1], real[0]), NONE);
  line.exact = keep(exact, ONE);
}

/** Makes the point of the line at v the current state, with the velocity that (12) and the cone then give. Returns v̇. */
export function followLine(w: Work, v: Lane): Lane {
  const line = lineOf(w);
  const u = lanes(N);
  for (let j = 0; j < N; j++) {
    u[j] = line.base[j] - line.slope[j] * v;
    w.point.state[j] = u[j];
  }
  let rate = ZERO;
  if (DOPPLER) {
    const means = lanes(1);
    for (let s = w.first; s != w.end; s = s.next) {
      const right = s.drift - s.rateDiff * (s.diff + v) - dot(s.velocity, u, N);
      s.rangeRow[RIGHT] = whiten(right, means, 0, s.gain, s.blend);
    }
    if (w.dense) finishWhitening(w, RIGHT, RIGHT + 1, false);
    const onRight = lanes(N);
    for (let s = w.first; s != w.end; s = s.next) {
      const right = s.rangeRow[RIGHT];
      for (let j = 0; j < N; j++) onRight[j] += s.basis[j] * right;
    }
    const base = lanes(N);
    multiply(base, line.layoutInverse, N, N, onRight, N);
    const crossing = v + dot(u, line.slope, N);
    rate = dot(u, base, N) / crossing;
    // At a double root, and at the real part of a complex pair, `crossing` is rounding error and v̇ is not determined.
    rate = keep(both(square(crossing) > lane(1e-18) * v * v, square(rate) < HUGE), rate);
    for (let j = 0; j < N; j++) w.point.state[N + j] = base[j] - line.slope[j] * rate;
  }
  return rate;
}

/** After `solveRanges`, completes the first pass. */
export function solveRates(w: Work): void {
  const line = lineOf(w);
  line.roughRate = followLine(w, line.roughRange);
  // `followLine` assumes that every sensor with a range has a rate as well.
  line.trustRate = keep(both(w.tally.rates >= w.tally.ranges, line.exact > ZERO), ONE);
}
