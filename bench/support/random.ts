/** Seeded random numbers: a 32-bit xorshift of a Weyl sequence, with Box–Muller for the normal. */
export class Random {
  private state: number;

  constructor(seed: number) {
    this.state = Math.imul(seed, 0x2c1b3c6d) | 0;
  }

  /** Strictly between `low` and `high`. */
  uniform(low = 0, high = 1): number {
    this.state = (this.state + 0x6d2b79f5) | 0;
    let x = Math.imul(this.state ^ (this.state >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return low + ((high - low) * (((x ^ (x >>> 16)) >>> 0) + 0.5)) / 2 ** 32;
  }

  /** Between `low` and `high`, with every order of magnitude as likely. */
  scale(low: number, high: number): number {
    return low * (high / low) ** this.uniform();
  }

  /** From 0 up to, not including, `count`. */
  index(count: number): number {
    return Math.floor(this.uniform(0, count));
  }

  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.sin(this.uniform(0, 2 * Math.PI));
  }

  point(dimension: number, low: number, high: number): number[] {
    return Array.from({ length: dimension }, () => this.uniform(low, high));
  }

  points(count: number, dimension: number, low: number, high: number): number[][] {
    return Array.from({ length: count }, () => this.point(dimension, low, high));
  }
}
