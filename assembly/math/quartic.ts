// Roots of x⁴ + a·x³ + b·x² + c·x + d by Ferrari's method, arranged to be stable as Orellana and De Michele propose
// (ACM TOMS Algorithm 1010): the unshifted quartic is split into two quadratics at the dominant root of the resolvent.
//
// The resolvent holds sixth powers of the roots, so it overflows for roots past 1e50 or so. The estimator works in
// units of the array's size and treats a vanishing leading coefficient as a quadratic, so it never comes near that.
import {
  any,
  HALF,
  keep,
  lane,
  Lane,
  lanes,
  Lanes,
  magnitude,
  most,
  pick,
  root,
  roughCubeRoot,
  square,
  timesSign,
  TWO,
  ZERO,
} from "../lane/index";

const THREE: Lane = lane(3.0);
const FOUR: Lane = lane(4.0);
const THIRD: Lane = lane(1.0 / 3.0);

@unmanaged
export class Quartic {
  a: Lane;
  b: Lane;
  c: Lane;
  d: Lane;
  /** The resolvent cubic φ³ + g·φ + h, and its dominant root. */
  g: Lane;
  h: Lane;
  resolvent: Lane;
  /** Roots 0 and 1 are real or a conjugate pair, and so are 2 and 3. */
  real: Lanes = lanes(4);
  imaginary: Lanes = lanes(4);
}

/** a / b, or zero where b is: in every use a is then zero too, or the result is not needed. */
function ratio(a: Lane, b: Lane): Lane {
  return keep(magnitude(b) > ZERO, a / b);
}

/** Roots of a·x² + b·x + c into entries `at` and `at + 1`. The second is exact even as `a` goes to zero. @expand */
export function solveQuadratic(real: Lanes, imaginary: Lanes, at: i32, a: Lane, b: Lane, c: Lane): void {
  const half = HALF * b;
  const discriminant = half * half - a * c;
  const width = root(magnitude(discriminant));
  const isReal = discriminant >= ZERO;
  // Adding numbers of one sign, then dividing the product of the roots, avoids cancellation.
  const large = -(half + keep(isReal, timesSign(width, half)));
  const inverse = lane(1.0) / a;
  const first = large * inverse;
  const offset = pick(isReal, ZERO, width * inverse);
  real[at] = first;
  real[at + 1] = pick(isReal, ratio(c, large), first);
  imaginary[at] = offset;
  imaginary[at + 1] = -offset;
}

export function formResolvent(q: Quartic): void {
  // g and h do not change when x is shifted. The shift that makes b smallest loses the fewest digits in them.
  const discriminant = lane(9.0) * q.a * q.a - lane(24.0) * q.b;
  const toZero = (-TWO * q.b) / (THREE * q.a + timesSign(root(magnitude(discriminant)), q.a));
  const s = pick(discriminant > ZERO, toZero, lane(-0.25) * q.a);
  const a = q.a + FOUR * s;
  const b = q.b + THREE * s * (q.a + TWO * s);
  const c = q.c + s * (TWO * q.b + s * (THREE * q.a + FOUR * s));
  const d = q.d + s * (q.c + s * (q.b + s * (q.a + s)));
  const third = b * THIRD;
  q.g = a * c - FOUR * d - b * third;
  q.h = (lane(8.0) * d + a * c - TWO * third * third) * third - c * c - d * a * a;
}

/** Finds the root of the resolvent that lies farthest from the other two. It is never a double root. */
export function solveResolvent(q: Quartic): void {
  // WebAssembly has no cube root or arccosine. A start within 12% and three Halley steps reach rounding error.
  const size = magnitude(q.h);
  const cube = square(roughCubeRoot(size));
  const wide = magnitude(q.g) + cube;
  const blend = (cube * magnitude(q.g)) / wide;
  const start = pick(q.g < ZERO, root(wide - HALF * blend), size / (wide - blend));
  // The steps work on φ / start, and on the cubic over its slope, so that their products cannot overflow.
  const scale = lane(1.0) / wide;
  const cubic = start * start * scale;
  const linear = q.g * scale;
  const constant = (size * scale) / start;
  let x = lane(1.0);
  for (let step = 0; step < 3; step++) {
    const rising = cubic * x * x;
    const value = x * (rising + linear) - constant;
    const slope = THREE * rising + linear;
    x -= (value * slope) / (slope * slope - THREE * cubic * x * value);
  }
  q.resolvent = timesSign(keep(x > ZERO, x * start), -q.h);
}

/** All four roots are complex, and the factors are x² + (l + iγ)·x + (m + iδ) and its conjugate. */
function splitComplex(q: Quartic, where: Lane, l: Lane, gamma: Lane, m: Lane, delta: Lane): void {
  const re = lane(0.25) * (l * l - gamma * gamma) - m;
  const im = HALF * l * gamma - delta;
  const long = root(HALF * (root(re * re + im * im) + magnitude(re)));
  const short = ratio(HALF * im, long);
  const rootRe = pick(re >= ZERO, long, short);
  const rootIm = pick(re >= ZERO, short, long);
  const direction = l * rootRe + gamma * rootIm;
  const x = -HALF * l - timesSign(rootRe, direction);
  const y = -HALF * gamma - timesSign(rootIm, direction);
  const norm = x * x + y * y;
  const mask = where > ZERO;
  for (let k = 0; k < 4; k++) {
    const imaginary = k < 2 ? y : (delta * x - m * y) / norm;
    q.real[k] = pick(mask, k < 2 ? x : (m * x + delta * y) / norm, q.real[k]);
    q.imaginary[k] = pick(mask, k == 0 || k == 2 ? imaginary : -imaginary, q.imaginary[k]);
  }
}

/** After `solveResolvent`, writes the quartic as (x² + l·x + m)² − (γ·x + δ)² and solves the two factors. */
export function splitQuartic(q: Quartic): void {
  const l = HALF * q.a;
  let m = lane(1.0 / 6.0) * q.b + HALF * q.resolvent;
  // Where that sum cancels, a Newton step on the cubic that m itself solves restores its digits.
  const cancels = magnitude(m) < lane(1.0 / 64.0) * magnitude(q.b);
  if (any(cancels)) {
    const linear = l * q.c - TWO * q.d;
    const constant = (l * l - q.b) * q.d + lane(0.25) * q.c * q.c;
    const value = ((TWO * m - q.b) * m + linear) * m - constant;
    m -= keep(cancels, ratio(value, (lane(6.0) * m - TWO * q.b) * m + linear));
  }
  const gamma2 = l * l + q.resolvent - TWO * THIRD * q.b;
  const delta2 = m * m - q.d;
  const product = l * m - HALF * q.c;
  // Take the root of whichever square lost less to cancellation; the product γδ gives the other.
  const terms = magnitude(q.resolvent) + magnitude(q.b);
  const fromGamma = magnitude(gamma2) * (m * m + magnitude(q.d)) > magnitude(delta2) * (l * l + terms);
  const chosen = pick(fromGamma, gamma2, delta2);
  const known = root(magnitude(chosen));
  const other = timesSign(ratio(product, known), chosen);
  const gamma = pick(fromGamma, known, other);
  const delta = pick(fromGamma, other, known);

  // The factors are x² + α·x + β. Of each pair of coefficients only the larger is free of cancellation.
  const beta1 = m + timesSign(magnitude(delta), m);
  const beta2 = ratio(q.d, beta1);
  const shift = timesSign(timesSign(gamma, delta), m);
  const firstLarger = l * shift >= ZERO;
  const large = l + timesSign(magnitude(gamma), l);
  const betaOfLarge = pick(firstLarger, beta1, beta2);
  const betaOfSmall = pick(firstLarger, beta2, beta1);
  // The smaller α follows from a, b or c. Use the one whose terms, and so whose rounding errors, are smallest.
  const cross = large * betaOfSmall;
  const errorA = magnitude(large);
  const errorB = most(magnitude(q.b), magnitude(beta1)) / errorA;
  const errorC = most(magnitude(q.c), magnitude(cross)) / magnitude(betaOfLarge);
  const useB = errorB < errorA;
  let small = pick(useB, (q.b - beta1 - beta2) / large, q.a - large);
  small = pick(errorC < pick(useB, errorB, errorA), (q.c - cross) / betaOfLarge, small);
  solveQuadratic(q.real, q.imaginary, 0, lane(1.0), large, betaOfLarge);
  solveQuadratic(q.real, q.imaginary, 2, lane(1.0), small, betaOfSmall);
  if (any(chosen < ZERO)) splitComplex(q, -chosen, l, gamma, m, delta);
}

export function solveQuartic(q: Quartic): void {
  formResolvent(q);
  solveResolvent(q);
  splitQuartic(q);
}
