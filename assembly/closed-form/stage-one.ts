// Stage 1, (14) to (26): weighted least squares for the unknowns in terms of the pair (v, v̇), which two conics then fix.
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
}

export function conicsOf(w: Work): Conics {
  return changetype<Conics>(changetype<usize>(lineOf(w)) - offsetof<Conics>());
}

export function quarticOf(w: Work): Quartic {
  return changetype<Quartic>(changetype<usize>(conicsOf(w)) - offsetof<Quartic>());
}

/** Writes the whitened rows of B₁⁻¹ · [G₁, h₁, D₁], with B₁ from the first pass. */
function writeEquations(w: Work): void {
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

export function formNormal(w: Work): void {
  writeEquations(w);
  sumNormal(w, WIDTH, DOPPLER);
}

/** (16) to (19). The paper's A has the wrong sign; here the unknowns are offset − byFree·v − byRate·v̇. */
export function solveNormal(w: Work): void {
  const conics = conicsOf(w);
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
    copy(column == RIGHT ? conics.offset : column == FREE ? conics.byFree : conics.byRate, x, S);
  }
}

/** The inner product of position terms with position (`at` = 0) or velocity (`at` = N) terms. @expand */
function inner(a: Lanes, b: Lanes, at: i32): Lane {
  let sum = a[N - 1] * b[at + N - 1];
  for (let j = 0; j < N - 1; j++) sum += a[j] * b[at + j];
  return sum;
}

/** The conics (22), and their resultant (25) in v / size, made monic. */
export function formQuartic(w: Work): void {
  const conics = conicsOf(w);
  const a1 = inner(conics.byFree, conics.byFree, 0) - ONE;
  const d1 = -TWO * inner(conics.offset, conics.byFree, 0);
  const f1 = inner(conics.offset, conics.offset, 0);
  conics.cone[0] = a1;
  conics.cone[3] = d1;
  conics.cone[5] = f1;
  conics.decoupled = ONE;
  if (DOPPLER) {
    const b1 = TWO * inner(conics.byFree, conics.byRate, 0);
    const c1 = inner(conics.byRate, conics.byRate, 0);
    const e1 = -TWO * inner(conics.offset, conics.byRate, 0);
    const a2 = inner(conics.byFree, conics.byFree, N);
    const b2 = inner(conics.byFree, conics.byRate, N) + inner(conics.byRate, conics.byFree, N) - ONE;
    const c2 = inner(conics.byRate, conics.byRate, N);
    const d2 = -(inner(conics.offset, conics.byFree, N) + inner(conics.byFree, conics.offset, N));
    const e2 = -(inner(conics.offset, conics.byRate, N) + inner(conics.byRate, conics.offset, N));
    const f2 = inner(conics.offset, conics.offset, N);
    conics.cone[1] = b1;
    conics.cone[2] = c1;
    conics.cone[4] = e1;
    conics.coneRate[0] = a2;
    conics.coneRate[1] = b2;
    conics.coneRate[2] = c2;
    conics.coneRate[3] = d2;
    conics.coneRate[4] = e2;
    conics.coneRate[5] = f2;

    // With fₖ = cₖv̇² + lₖv̇ + qₖ, the resultant is P² − L·R for P = c₁q₂ − c₂q₁, L = c₁l₂ − c₂l₁, R = l₁q₂ − l₂q₁.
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

    // The resultant vanishes when the position does not depend on v̇. Slow sensors come near that, so compare
    // like with like: the shift in position that the speeds here could cause, against the size of the array.
    let speed = square(conics.offset[N]);
    for (let j = N + 1; j < S; j++) speed += square(conics.offset[j]);
    const coupled = dot(conics.byRate, conics.byRate, N) * speed * unit2 > lane(1e-20);
    conics.decoupled = pick(both(coupled, magnitude(q.a) + magnitude(q.d) < lane(1e40)), ZERO, ONE);
  }
}

/** Brings the quartic's roots back to metres, and where the conics are decoupled puts the first one's in their place. */
export function finishRoots(w: Work): void {
  const conics = conicsOf(w);
  const q = quarticOf(w);
  const decoupled = conics.decoupled > ZERO;
  if (!all(decoupled)) {
    for (let k = 0; k < 4; k++) {
      q.real[k] *= w.size;
      q.imaginary[k] *= w.size;
    }
  }
  if (!any(decoupled)) return;
  const real = lanes(2);
  const imaginary = lanes(2);
  solveQuadratic(real, imaginary, 0, conics.cone[0], conics.cone[3], conics.cone[5]);
  for (let k = 0; k < 4; k++) {
    q.real[k] = pick(decoupled, k < 2 ? real[k] : NONE, q.real[k]);
    q.imaginary[k] = pick(decoupled, k < 2 ? imaginary[k] : ZERO, q.imaginary[k]);
  }
}

/** Makes the solution at v the current point. `isRoot` is false for a stand-in for a complex root. */
export function followRoot(w: Work, v: Lane, isRoot: Mask): void {
  const conics = conicsOf(w);
  const x = lanes(S);
  for (let j = 0; j < S; j++) x[j] = conics.offset[j] - conics.byFree[j] * v;
  if (DOPPLER) {
    const c1 = conics.cone[2];
    const l1 = conics.cone[1] * v + conics.cone[4];
    const q1 = (conics.cone[0] * v + conics.cone[3]) * v + conics.cone[5];
    const c2 = conics.coneRate[2];
    const l2 = conics.coneRate[1] * v + conics.coneRate[4];
    const q2 = (conics.coneRate[0] * v + conics.coneRate[3]) * v + conics.coneRate[5];
    // (26) tends to 0/0 as the second conic turns linear in v̇; that conic then gives v̇ by itself.
    const curved = both(both(isRoot, not(conics.decoupled > ZERO)), magnitude(c2 * q2) > lane(1e-8) * l2 * l2);
    let rate = pick(curved, c2 * q1 - c1 * q2, -q2) / pick(curved, c1 * l2 - c2 * l1, l2);
    // With sensors at rest l₂ is rounding error at the real part of a complex pair, and v̇ is not determined.
    const determined = either(curved, magnitude(l2) > lane(1e-9) * magnitude(conics.coneRate[4]));
    rate = keep(both(determined, magnitude(rate) < lane(1e100)), rate);
    for (let j = 0; j < S; j++) x[j] -= conics.byRate[j] * rate;
  }
  copy(w.point.state, x, S);
}
