// The step that a column of times was rounded to, judged by all its values: one fine value clears the round ones.

const PICOSECONDS = 1e12;
/** Epoch times that a double has held are multiples of these: as seconds, and as nanoseconds. They ascend. */
const DOUBLE_STEPS = [1e9 / 2 ** 22, 256];
const EPOCH_SECONDS = 2 ** 30;
/** Seconds. One value below this, over and over, was typed for a symmetric scene and shows no step. */
const TYPED = 10;

const stepsThatDivide = (steps: number[], nanoseconds: number): number[] =>
  steps.filter((step) => Math.abs(nanoseconds - step * Math.round(nanoseconds / step)) < 0.6);

export class Resolution {
  /** The greatest power of ten that divides every value, in picoseconds. */
  private decimal = PICOSECONDS;
  private doubles = DOUBLE_STEPS;
  private first = NaN;
  private varies = false;

  add(seconds: number, nanoseconds: number): void {
    if (!this.varies) {
      const value = seconds + nanoseconds / 1e9;
      if (Number.isNaN(this.first)) this.first = value;
      this.varies = value !== this.first || Math.abs(value) >= TYPED;
    }
    const picoseconds = Math.round(1000 * nanoseconds);
    while (this.decimal > 1 && Math.floor(picoseconds / this.decimal) * this.decimal !== picoseconds)
      this.decimal /= 10;
    if (this.doubles.length > 0)
      this.doubles = seconds < EPOCH_SECONDS ? [] : stepsThatDivide(this.doubles, nanoseconds);
  }

  /** No further value can change the step. */
  get isExact(): boolean {
    return this.varies && this.step === 0;
  }

  /** Seconds; 0 if nothing shows one. */
  get step(): number {
    if (!this.varies) return 0;
    return Math.max(this.decimal > 1 ? this.decimal / PICOSECONDS : 0, (this.doubles.at(-1) ?? 0) / 1e9);
  }
}
