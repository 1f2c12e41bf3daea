// Prints a double as JavaScript does, straight into bytes: the fewest digits that read back as it, and of those the nearest.
//
// The digits are chosen as in Giulietti's Schubfach. Scale the double by the power of ten that makes the gap to its
// neighbours at least 1 and less than 10. Whatever is within half a gap reads back as the double, and that holds at most
// one multiple of ten. If it holds one, that is the shortest; if not, the nearest whole number is.
//
// From 10⁻⁶ to 2⁵³ the power is at most 10²², which is a double, so Dekker's product gives the scaled value exactly and
// no wide integers are needed. Other sizes, powers of two (whose lower gap is narrower) and ties are left to `String`.

/** As in -0.0000012345678901234567. */
export const LONGEST_NUMBER = 25;

/** Below this JavaScript writes an exponent. */
const SMALLEST = 1e-6;
const LARGEST = 2 ** 53;
/** A distance below 10 is rounded twice, by 10⁻¹⁵ at most. A comparison that is closer than this counts as a tie. */
const TIE = 1e-12;
/** Veltkamp's factor, which splits a double into halves whose products are exact. */
const SPLITTER = 2 ** 27 + 1;
const [ZERO, POINT, MINUS] = [0x30, 0x2e, 0x2d];

/** The biased exponent of the doubles whose gap is 1. The tables are by how far below it an exponent is. */
const UNIT_GAP = 1075;
const DECIMALS = Uint8Array.from({ length: 73 }, (_, below) => Math.ceil(below * Math.log10(2)));
const SCALES = Float64Array.from(DECIMALS, (decimals) => Number(10n ** BigInt(decimals)));
const HALF_GAPS = SCALES.map((scale, below) => scale / Number(2n << BigInt(below)));

/** The four digits of each number below 10,000, the first in the lowest byte. */
const QUADS = new Uint32Array(10_000);
for (let n = 0; n < QUADS.length; n++)
  QUADS[n] = (n ? QUADS[(n / 10) | 0] >>> 8 : 0x303030) | ((ZERO + (n % 10)) << 24);

const bits = new DataView(new ArrayBuffer(8));

function printEight(view: DataView, at: number, digits: number): void {
  const first = (digits / 10_000) | 0;
  view.setUint32(at, QUADS[first], true);
  view.setUint32(at + 4, QUADS[digits - first * 10_000], true);
}

/** Prints (`upper` × 10⁸ + `lower`) / 10^`decimals`, which has 16 or 17 digits, with no zeros at the end of its fraction. */
function printDecimal(view: DataView, start: number, upper: number, lower: number, decimals: number): number {
  const top = (upper / 1e8) | 0;
  const whole = (top ? 17 : 16) - decimals;
  let at = start + 1;
  if (whole <= 0) for (at = start; at < start + 2 - whole; at++) view.setUint8(at, ZERO);
  if (top) view.setUint8(at++, ZERO + top);
  printEight(view, at, upper - top * 1e8);
  printEight(view, at + 8, lower);
  // The whole digits move one to the left, to make room for the point.
  for (let k = 0; k < whole; k++) view.setUint8(start + k, view.getUint8(start + k + 1));
  view.setUint8(start + Math.max(whole, 1), POINT);
  for (at += 15; view.getUint8(at) === ZERO;) at--;
  return view.getUint8(at) === POINT ? at : at + 1;
}

function printByString(view: DataView, at: number, value: number): number {
  const text = String(value);
  for (let k = 0; k < text.length; k++) view.setUint8(at + k, text.charCodeAt(k));
  return at + text.length;
}

/**
 * Prints `values[index]` at `at`, where there is room for `LONGEST_NUMBER` bytes, and returns where it ends.
 * It takes an array because V8 allocates a double that is passed to a function.
 */
export function printNumber(view: DataView, at: number, values: Float64Array, index: number): number {
  const value = Math.abs(values[index]);
  if (values[index] < 0) view.setUint8(at++, MINUS);
  bits.setFloat64(0, value, true);
  const isPowerOfTwo = ((bits.getInt32(4, true) << 12) | bits.getInt32(0, true)) === 0;
  if (!(value >= SMALLEST && value < LARGEST) || isPowerOfTwo) return printByString(view, at, value);

  const below = UNIT_GAP - (bits.getInt32(4, true) >> 20);
  const scale = SCALES[below];
  const product = value * scale;
  const valueHigh = SPLITTER * value - (SPLITTER * value - value);
  const scaleHigh = SPLITTER * scale - (SPLITTER * scale - scale);
  const valueLow = value - valueHigh;
  const scaleLow = scale - scaleHigh;
  const error = valueHigh * scaleHigh - product + valueHigh * scaleLow + valueLow * scaleHigh + valueLow * scaleLow;

  // The product is past 2⁵², and so is whole. `lower` may stray outside its eight digits until the carry below.
  let upper = (product * 1e-8) | 0;
  let lower = (product - upper * 1e8 + Math.floor(error)) | 0;
  const fraction = error - Math.floor(error);
  const last = (lower + 1e8) % 10;
  const toTen = Math.min(last + fraction, 10 - last - fraction);
  const halfGap = HALF_GAPS[below];
  if (Math.abs(toTen - halfGap) < TIE || Math.abs(fraction - 0.5) < TIE) return printByString(view, at, value);
  if (toTen < halfGap) lower += last < 5 ? -last : 10 - last;
  else if (fraction > 0.5) lower++;
  const carry = lower < 0 ? -1 : lower < 1e8 ? 0 : 1;
  upper += carry;
  return printDecimal(view, at, upper, lower - carry * 1e8, DECIMALS[below]);
}
