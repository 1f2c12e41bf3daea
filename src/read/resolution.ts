// The step that a column of times was rounded to, judged by all its values: one fine value clears the round ones.

const PICOSECONDS = 1e12;
/** Epoch times that a double has held are multiples of these: as seconds, and as nanoseconds. They ascend. */
const DOUBLE_STEPS = [1e9 / 2 ** 22, 256];
const EPOCH_SECONDS = 2 ** 30;
/** Seconds. One value below this, over and over, was typed for a symmetric scene and shows no step. */
const TYPED = 10;

const stepsThatDivide = (steps: number[], nanoseconds: number): number[] =>
  steps.filter((step) => Math.abs(nanoseconds - step * Math.round(nanoseconds / step)) < 0.6);

/** The units that single-precision times may have been in, per second. */
const SCALES = [1, 1e3, 1e6, 1e9];
const SINGLE_EPSILON = 2 ** -23;
/** Times count as single precision once chance would put so many on its grid less than once in 2^this. */
const CONVINCING_BITS = 10;

/** Whether times are single-precision numbers in some unit, exactly or as far as they were printed. */
class SingleGrid {
  /** Seconds between neighbouring numbers, at the largest time. */
  private spacing = 0;
  private bits = 0;
  private last = NaN;

  constructor(private readonly scale: number) {}

  /** `digit` is the size of the time's last digit. Returns whether it lies on the grid. */
  add(seconds: number, digit: number): boolean {
    const value = seconds * this.scale;
    const error = Math.abs(Math.fround(value) - value) / this.scale;
    if (error > digit / 2 + 4 * Number.EPSILON * seconds) return false;
    const spacing = (2 ** Math.floor(Math.log2(value)) * SINGLE_EPSILON) / this.scale;
    if (value !== this.last && spacing > digit) this.bits += Math.log2(spacing / digit);
    this.spacing = Math.max(this.spacing, spacing);
    this.last = value;
    return true;
  }

  get step(): number {
    return this.bits >= CONVINCING_BITS ? this.spacing : 0;
  }
}

/** The greatest power of ten, up to `most`, that divides a whole number. */
function lastDigit(value: number, most: number): number {
  let digit = most;
  while (digit > 1 && Math.floor(value / digit) * digit !== value) digit /= 10;
  return digit;
}

export class Resolution {
  /** The greatest power of ten that divides every value, in picoseconds. */
  private decimal = PICOSECONDS;
  private doubles = DOUBLE_STEPS;
  private readonly singles = SCALES.map((scale) => new SingleGrid(scale));
  private first = NaN;
  private varies = false;

  add(seconds: number, nanoseconds: number): void {
    if (!this.varies) {
      const value = seconds + nanoseconds / 1e9;
      if (Number.isNaN(this.first)) this.first = value;
      this.varies = value !== this.first || Math.abs(value) >= TYPED;
    }
    const picoseconds = Math.round(1000 * nanoseconds);
    this.decimal = lastDigit(picoseconds, this.decimal);
    const { singles } = this;
    const size = singles.length > 0 ? Math.abs(seconds + nanoseconds / 1e9) : 0;
    // A grid that is finer than the last decimal neither shows nor matters.
    if (size * SINGLE_EPSILON * PICOSECONDS > this.decimal) {
      const digit = lastDigit(picoseconds, PICOSECONDS) / PICOSECONDS;
      for (let k = singles.length - 1; k >= 0; k--) if (!singles[k].add(size, digit)) singles.splice(k, 1);
    }
    if (this.doubles.length > 0)
      this.doubles = seconds < EPOCH_SECONDS ? [] : stepsThatDivide(this.doubles, nanoseconds);
  }

  /** No further value can change the step. */
  get isExact(): boolean {
    return this.varies && this.singles.length === 0 && this.step === 0;
  }

  /** Seconds; 0 if nothing shows one. */
  get step(): number {
    if (!this.varies) return 0;
    return Math.max(
      this.decimal > 1 ? this.decimal / PICOSECONDS : 0,
      (this.doubles.at(-1) ?? 0) / 1e9,
      ...this.singles.map(({ step }) => step),
    );
  }
}
