// Stage 1, (14) to (26): weighted least squares for the unknowns in terms of a free pair (φ, φ̇), which two conics fix.
// The equations are linear in (u, v) under the cone |u|² = v². The paper leaves v free, which fails when the sensors
// lie in a plane; with `thin` the coordinate along the array's thinnest axis is free instead, and v takes its place.
import {
  all,
  any,
  both,
  either,
  HALF,
  keep,
  lane,
  Lane,
  lanes,
  Lanes,
  magnitude,
  Mask,
  NONE,
  not,
  ONE,
  pick,
  square,
  TWO,
  ZERO,
} from "../lane/index";
import { copy, dot, eliminate, substitute, trace } from "../math/algebra";
import { Quartic, solveQuadratic } from "../math/quartic";
import { finishWhitening, sumNormal, whiten } from "../model/noise";
import { DOPPLER, FREE, FREE_RATE, N, RIGHT, S, WIDTH } from "../model/shape";
import { Work } from "../model/work";
import { lineOf } from "./first-pass";

/** What stage 1 finds. */
@unmanaged
export class Conics {
  /** unknowns = offset − byFree · v − byRate · v̇. */
  offset: Lanes = lanes(S);
  byFree: Lanes = lanes(S);
  byRate: Lanes = lanes(S);
  /** The two conics' coefficients, a to f. */
  cone: Lanes = lanes(6);
  coneRate: Lanes = lanes(6);
  /** 1 where the first conic does not depend on v̇. */
  decoupled: Lane;
  thinAxis: Lanes = lanes(N);
  mirror: Lanes = lanes(N);
}

export function conicsOf(w: Work): Conics {
  return changetype<Conics>(changetype<usize>(lineOf(w)) - offsetof<Conics>());
}

export function quarticOf(w: Work): Quartic {
  return changetype<Quartic>(changetype<usize>(conicsOf(w)) - offsetof<Quartic>());
}

/** Applies the reflection `mirror`, its own inverse, to N entries of x from `at`. @expand */
function reflect(w: Work, x: Lanes, at: i32): void {
  let along = conicsOf(w).mirror[0] * x[at];
  for (let j = 1; j < N; j++) along += conicsOf(w).mirror[j] * x[at + j];
  for (let j = 0; j < N; j++) x[at + j] -= TWO * along * conicsOf(w).mirror[j];
}

/** Turns coefficients of (u, v) into coefficients of the thin pair's unknowns, the free one last. @expand */
function toThinPair(w: Work, x: Lanes): void {
  reflect(w, x, 0);
  const thinnest = x[N - 1];
  x[N - 1] = x[N];
  x[N] = thinnest;
}

/** Writes the whitened rows of B₁⁻¹ · [G₁, h₁, D₁], with B₁ from the first pass. */
function writeEquations(w: Work, thin: bool): void {
  const means = lanes(WIDTH);
  const rateMeans = lanes(WIDTH);
  // A source on a sensor would give that sensor's equation an infinite weight.
  const floor = lane(0.01) * w.size;
  for (let s = w.first; s != w.end; s = s.next) {
    const r = s.diff;
    const closeness = s.heard / (magnitude(r + lineOf(w).roughRange) + floor);
    const a = lanes(N + 2);
    for (let j = 0; j < N; j++) a[j] = s.position[j] * closeness;
    a[N] = r * closeness;
    a[N + 1] = HALF * (s.norm - r * r) * closeness;
    if (thin) toThinPair(w, a);
    const rangeGain = s.gain;
    const rangeBlend = s.blend;
    for (let j = 0; j < N + 2; j++) {
      const column = j < N ? j : j == N ? FREE : RIGHT;
      s.rangeRow[column] = whiten(a[j], means, column, rangeGain, rangeBlend);
    }
    if (DOPPLER) {
      const c = lanes(N + 2);
      copy(c, s.velocity, N);
      c[N] = s.rateDiff;
      c[N + 1] = s.drift - r * c[N];
      const rate = (c[N] + lineOf(w).roughRate) * lineOf(w).trustRate;
      if (thin) toThinPair(w, c);
      const gain = s.rateGain;
      const blend = s.rateBlend;
      for (let j = 0; j < N + 2; j++) {
        const column = j < N ? j : j == N ? FREE : RIGHT;
        s.rateRow[column] = whiten((c[j] - rate * a[j]) * closeness, rateMeans, column, gain, blend);
        const ofRate = j < N ? N + j : FREE_RATE;
        if (j <= N) s.rateRow[ofRate] = whiten(a[j], rateMeans, ofRate, gain, blend);
      }
    }
  }
  if (w.dense) finishWhitening(w, 0, WIDTH, DOPPLER);
}

/** Adds the equation up·x = right, for the position (`at` = 0) or the velocity (`at` = N), to the normal equations. */
export function addVertical(w: Work, thin: bool, at: i32, right: Lane, weight: Lane): void {
  const row = lanes(N + 1);
  copy(row, w.vertical.up, N);
  if (thin) toThinPair(w, row);
  for (let i = 0; i < N; i++) {
    const start = (at + i) * WIDTH;
    const x = weight * row[i];
    for (let j = i; j < N; j++) w.linear.normal[start + at + j] += keep(weight > ZERO, x * row[j]);
    w.linear.normal[start + RIGHT] += keep(weight > ZERO, x * right);
    w.linear.normal[start + (at ? FREE_RATE : FREE)] += keep(weight > ZERO, x * row[N]);
  }
}

export function formNormal(w: Work, thin: bool): void {
  writeEquations(w, thin);
  sumNormal(w, WIDTH);
}

/** (16) to (19). The paper's A has the wrong sign; here the unknowns are offset − byFree·φ − byRate·φ̇. */
export function solveNormal(w: Work): void {
  const a = lanes(S * WIDTH);
  for (let i = 0; i < S; i++) for (let j = i; j < WIDTH; j++) a[i * WIDTH + j] = w.linear.normal[i * WIDTH + j];
  if (DOPPLER) {
    // Keeps the position solvable in a row whose rates are missing.
    const ridge = lane(1e-15) * trace(a, WIDTH, N, S) + lane(1e-100);
    for (let j = N; j < S; j++) a[j * WIDTH + j] += ridge;
  }
  eliminate(a, WIDTH, S, WIDTH);
  const x = lanes(S);
  for (let column = RIGHT; column < WIDTH; column++) {
    substitute(x, a, WIDTH, S, column);
    copy(column == RIGHT ? conicsOf(w).offset : column == FREE ? conicsOf(w).byFree : conicsOf(w).byRate, x, S);
  }
}

/** The cone's inner product of position terms with position (`at` = 0) or velocity (`at` = N) terms. @expand */
function inner(a: Lanes, b: Lanes, at: i32, sign: Lane): Lane {
  let sum = sign * a[N - 1] * b[at + N - 1];
  for (let j = 0; j < N - 1; j++) sum += a[j] * b[at + j];
  return sum;
}

/** The conics (22), and their resultant (25) in φ / size, made monic. */
export function formQuartic(w: Work, thin: bool): void {
  const sign = thin ? -ONE : ONE;
  const a1 = inner(conicsOf(w).byFree, conicsOf(w).byFree, 0, sign) - sign;
  const d1 = -TWO * inner(conicsOf(w).offset, conicsOf(w).byFree, 0, sign);
  const f1 = inner(conicsOf(w).offset, conicsOf(w).offset, 0, sign);
  conicsOf(w).cone[0] = a1;
  conicsOf(w).cone[3] = d1;
  conicsOf(w).cone[5] = f1;
  conicsOf(w).decoupled = ONE;
  if (DOPPLER) {
    const b1 = TWO * inner(conicsOf(w).byFree, conicsOf(w).byRate, 0, sign);
    const c1 = inner(conicsOf(w).byRate, conicsOf(w).byRate, 0, sign);
    const e1 = -TWO * inner(conicsOf(w).offset, conicsOf(w).byRate, 0, sign);
    const a2 = inner(conicsOf(w).byFree, conicsOf(w).byFree, N, sign);
    const b2 =
      inner(conicsOf(w).byFree, conicsOf(w).byRate, N, sign) +
      inner(conicsOf(w).byRate, conicsOf(w).byFree, N, sign) -
      sign;
    const c2 = inner(conicsOf(w).byRate, conicsOf(w).byRate, N, sign);
    const d2 = -(
      inner(conicsOf(w).offset, conicsOf(w).byFree, N, sign) + inner(conicsOf(w).byFree, conicsOf(w).offset, N, sign)
    );
    const e2 = -(
      inner(conicsOf(w).offset, conicsOf(w).byRate, N, sign) + inner(conicsOf(w).byRate, conicsOf(w).offset, N, sign)
    );
    const f2 = inner(conicsOf(w).offset, conicsOf(w).offset, N, sign);
    conicsOf(w).cone[1] = b1;
    conicsOf(w).cone[2] = c1;
    conicsOf(w).cone[4] = e1;
    conicsOf(w).coneRate[0] = a2;
    conicsOf(w).coneRate[1] = b2;
    conicsOf(w).coneRate[2] = c2;
    conicsOf(w).coneRate[3] = d2;
    conicsOf(w).coneRate[4] = e2;
    conicsOf(w).coneRate[5] = f2;

    // With fₖ = cₖφ̇² + lₖφ̇ + qₖ, the resultant is P² − L·R for P = c₁q₂ − c₂q₁, L = c₁l₂ − c₂l₁, R = l₁q₂ − l₂q₁.
    const p2 = c1 * a2 - c2 * a1;
    const p1 = c1 * d2 - c2 * d1;
    const p0 = c1 * f2 - c2 * f1;
    const l1 = c1 * b2 - c2 * b1;
    const l0 = c1 * e2 - c2 * e1;
    const r3 = b1 * a2 - b2 * a1;
    const r2 = b1 * d2 - b2 * d1 + (e1 * a2 - e2 * a1);
    const r1 = b1 * f2 - b2 * f1 + (e1 * d2 - e2 * d1);
    const r0 = e1 * f2 - e2 * f1;
    const leading = p2 * p2 - l1 * r3;
    const unit = ONE / w.size;
    const scale = unit / leading;
    const unit2 = unit * unit;
    const q = quarticOf(w);
    q.a = (TWO * p2 * p1 - (l1 * r2 + l0 * r3)) * scale;
    q.b = (p1 * p1 + TWO * p2 * p0 - (l1 * r1 + l0 * r2)) * (scale * unit);
    q.c = (TWO * p1 * p0 - (l1 * r0 + l0 * r1)) * (scale * unit2);
    q.d = (p0 * p0 - l0 * r0) * (scale * unit2 * unit);

    // The resultant vanishes when the position does not depend on φ̇. Slow sensors come near that, so compare
    // like with like: the shift in position that the speeds here could cause, against the size of the array.
    let speed = square(conicsOf(w).offset[N]);
    for (let j = N + 1; j < S; j++) speed += square(conicsOf(w).offset[j]);
    const coupled = dot(conicsOf(w).byRate, conicsOf(w).byRate, N) * speed * unit2 > lane(1e-20);
    conicsOf(w).decoupled = pick(both(coupled, magnitude(q.a) + magnitude(q.d) < lane(1e40)), ZERO, ONE);
  }
}

/** Brings the quartic's roots back to metres, and where the conics are decoupled puts the first one's in their place. */
export function finishRoots(w: Work): void {
  const q = quarticOf(w);
  const decoupled = conicsOf(w).decoupled > ZERO;
  if (!all(decoupled)) {
    for (let k = 0; k < 4; k++) {
      q.real[k] *= w.size;
      q.imaginary[k] *= w.size;
    }
  }
  if (!any(decoupled)) return;
  const real = lanes(2);
  const imaginary = lanes(2);
  solveQuadratic(real, imaginary, 0, conicsOf(w).cone[0], conicsOf(w).cone[3], conicsOf(w).cone[5]);
  for (let k = 0; k < 4; k++) {
    q.real[k] = pick(decoupled, k < 2 ? real[k] : NONE, q.real[k]);
    q.imaginary[k] = pick(decoupled, k < 2 ? imaginary[k] : ZERO, q.imaginary[k]);
  }
}

/** Makes the solution at φ the current state, and returns its v. `isRoot` is false for a stand-in for a complex root. */
export function followRoot(w: Work, thin: bool, free: Lane, isRoot: Mask): Lane {
  const x = lanes(S);
  for (let j = 0; j < S; j++) x[j] = conicsOf(w).offset[j] - conicsOf(w).byFree[j] * free;
  let freeRate = ZERO;
  if (DOPPLER) {
    const c1 = conicsOf(w).cone[2];
    const l1 = conicsOf(w).cone[1] * free + conicsOf(w).cone[4];
    const q1 = (conicsOf(w).cone[0] * free + conicsOf(w).cone[3]) * free + conicsOf(w).cone[5];
    const c2 = conicsOf(w).coneRate[2];
    const l2 = conicsOf(w).coneRate[1] * free + conicsOf(w).coneRate[4];
    const q2 = (conicsOf(w).coneRate[0] * free + conicsOf(w).coneRate[3]) * free + conicsOf(w).coneRate[5];
    // (26) tends to 0/0 as the second conic turns linear in φ̇; that conic then gives φ̇ by itself.
    const curved = both(both(isRoot, not(conicsOf(w).decoupled > ZERO)), magnitude(c2 * q2) > lane(1e-8) * l2 * l2);
    freeRate = pick(curved, c2 * q1 - c1 * q2, -q2) / pick(curved, c1 * l2 - c2 * l1, l2);
    // With sensors at rest l₂ is rounding error at the real part of a complex pair, and φ̇ is not determined.
    const determined = either(curved, magnitude(l2) > lane(1e-9) * magnitude(conicsOf(w).coneRate[4]));
    freeRate = keep(both(determined, magnitude(freeRate) < lane(1e100)), freeRate);
    for (let j = 0; j < S; j++) x[j] -= conicsOf(w).byRate[j] * freeRate;
  }
  let range = free;
  if (thin) {
    range = x[N - 1];
    x[N - 1] = free;
    reflect(w, x, 0);
    if (DOPPLER) {
      x[S - 1] = freeRate;
      reflect(w, x, N);
    }
  }
  copy(w.point.state, x, S);
  return range;
}
