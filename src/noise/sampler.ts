// An even sample of a stream's observations, in bounded memory.
import { Observations } from "../core/blocks/observations.js";
import { median } from "../core/statistics.js";

export class Sampler {
  /** How many rows were offered. */
  count = 0;
  private rows: Observations[] = [];
  private stride = 1;

  /** It keeps at least `enough` of them, and under twice as many. */
  constructor(private readonly enough: number) {}

  offer(block: Observations, row: number): void {
    // The place within each stride varies, lest a log that repeats itself be sampled at one point of its round.
    const turn = Math.floor(this.count / this.stride);
    if (this.count++ - turn * this.stride !== placeIn(turn, this.stride)) return;
    if (this.rows.push(block.pick([row])) < 2 * this.enough) return;
    this.rows = this.rows.filter((_, k) => k % 2 === placeIn(k >> 1, 2));
    this.stride *= 2;
  }

  /** Lets the rows that come next count for twice as much as these. Returns how many it then counts. */
  fade(): number {
    this.stride = Math.max(this.stride / 2, 1);
    return (this.count = this.stride * this.rows.length);
  }

  /** A new block of the rows that pass. */
  block(passes: (block: Observations, row: number) => boolean = () => true): Observations {
    const sample = new Observations(this.rows.length);
    for (const one of this.rows) if (passes(one, 0)) sample.addCopy(one, 0);
    return sample;
  }
}

function placeIn(turn: number, stride: number): number {
  const phase = turn * Math.SQRT2;
  return Math.floor((phase - Math.floor(phase)) * stride);
}

/** The usual width of the arrays in a sample, m. */
export const usualWidth = (sample: Observations): number =>
  median(Array.from({ length: sample.count }, (_, row) => sample.widthOf(row)));
