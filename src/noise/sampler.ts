/** Keeps items that are evenly spread over all that were added: at least `enough` of them, and under twice as many. */
export class Sampler<T> {
  items: T[] = [];
  count = 0;
  private stride = 1;

  constructor(private readonly enough: number) {}

  add(item: T): void {
    // The place within each stride varies, lest a log that repeats itself be sampled at one point of its round.
    const turn = Math.floor(this.count / this.stride);
    if (this.count++ % this.stride !== Math.floor(((turn * Math.SQRT2) % 1) * this.stride)) return;
    if (this.items.push(item) < 2 * this.enough) return;
    this.items = this.items.filter((_, k) => k % 2 === Math.floor((((k >> 1) * Math.SQRT2) % 1) * 2));
    this.stride *= 2;
  }
}
