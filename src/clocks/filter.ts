// A Kalman filter for a clock's offset and rate. The rate is a random walk, whose variance grows by `wander` each second.
//
// The covariance is kept as the offset's variance, the slope of the rate against the offset, and the variance that this
// leaves in the rate. No step then takes a difference of variances, which can span twenty powers of ten.

/** The deviation of a rate that is not yet known. Crystals are well within it, and 0.1% still passes. */
const ANY_RATE = 3e-4;

export class ClockFilter {
  static readonly SIZE = 6;
  time = 0;
  offset = 0;
  rate = 0;
  variance = Infinity;
  private slope = 0;
  private rateVariance = ANY_RATE ** 2;

  /** Forgets all that it knew. */
  clear(): this {
    this.offset = this.rate = this.slope = 0;
    this.variance = Infinity;
    this.rateVariance = ANY_RATE ** 2;
    return this;
  }

  /** Moves to a time, which may be earlier. */
  advance(time: number, wander: number): this {
    const { variance, slope, rateVariance } = this;
    const step = time - this.time;
    this.time = time;
    if (variance === Infinity) return this;
    const gained = wander * Math.abs(step);
    const lever = 1 + slope * step;
    const ofRate = (rateVariance + slope * slope * variance) * step * step;
    const determinant =
      variance * rateVariance + gained * (variance * lever + ofRate / 3 + (gained * step * step) / 12);
    this.offset += this.rate * step;
    this.variance = variance * lever * lever + (rateVariance + gained / 3) * step * step;
    this.slope = (variance * slope * lever + (rateVariance + gained / 2) * step) / this.variance;
    this.rateVariance = determinant / this.variance;
    return this;
  }

  /** The same for a copy, which holds until the next is made. */
  advanced(time: number, wander: number): ClockFilter {
    this.save(scratch, 0);
    return copy.load(scratch, 0).advance(time, wander);
  }

  /** Takes in a measurement of the offset. */
  update(offset: number, variance: number): this {
    const gain = 1 / (1 + variance / this.variance);
    const change = gain * (offset - this.offset);
    this.offset += change;
    this.rate += this.slope * change;
    this.variance = gain * variance;
    return this;
  }

  /** Takes in a filter that has come to the same time from the other side: the two-filter smoother. */
  join(other: ClockFilter): this {
    const apart = other.offset - this.offset;
    const both = this.rateVariance + other.rateVariance;
    const share = this.rateVariance / both;
    const turn = this.slope - other.slope;
    const gap = this.rate - other.rate + other.slope * apart;
    this.variance = 1 / (1 / this.variance + 1 / other.variance + (turn * turn) / both);
    const change = this.variance === Infinity ? 0 : this.variance * (apart / other.variance - (turn * gap) / both);
    this.offset += change;
    this.rate += this.slope * change - share * (gap + turn * change);
    this.slope -= share * turn;
    this.rateVariance = share * other.rateVariance;
    return this;
  }

  save(to: Float64Array, at: number): void {
    to[at] = this.time;
    to[at + 1] = this.offset;
    to[at + 2] = this.rate;
    to[at + 3] = this.variance;
    to[at + 4] = this.slope;
    to[at + 5] = this.rateVariance;
  }

  load(from: Float64Array, at: number): this {
    this.time = from[at];
    this.offset = from[at + 1];
    this.rate = from[at + 2];
    this.variance = from[at + 3];
    this.slope = from[at + 4];
    this.rateVariance = from[at + 5];
    return this;
  }
}

const [copy, scratch] = [new ClockFilter(), new Float64Array(ClockFilter.SIZE)];
