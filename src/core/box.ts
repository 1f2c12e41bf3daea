// The one measure of an array's width: the diagonal of the box round its sensors. No two of them are farther apart.

export class Box {
  private readonly low = new Float64Array(3).fill(Infinity);
  private readonly high = new Float64Array(3).fill(-Infinity);

  /** Adds the Cartesian point of `dimension` numbers from `at`. */
  add(points: ArrayLike<number>, at = 0, dimension = points.length): this {
    for (let k = 0; k < dimension; k++) {
      if (points[at + k] < this.low[k]) this.low[k] = points[at + k];
      if (points[at + k] > this.high[k]) this.high[k] = points[at + k];
    }
    return this;
  }

  clear(): this {
    for (let k = 0; k < 3; k++) this.high[k] = -(this.low[k] = Infinity);
    return this;
  }

  get width(): number {
    let square = 0;
    for (let k = 0; k < 3; k++) square += Math.max(this.high[k] - this.low[k], 0) ** 2;
    return Math.sqrt(square);
  }
}

export const widthOf = (points: readonly ArrayLike<number>[]): number =>
  points.reduce((box: Box, point) => box.add(point), new Box()).width;
