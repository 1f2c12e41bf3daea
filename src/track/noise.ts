// Finds a source's noise where the observations state none: the deviation at which the errors that updates leave are as
// large as the measurements to spare say. It is recursive: `varianceRatio` over a window of errors triples the cost of an update.
import { Fit, Sigma } from "../../assembly/abi.js";
import { widening } from "../core/statistics.js";
import type { Jobs } from "./jobs.js";
import type { Row } from "./row.js";

/** The first guesses err on the large side: a share of the array's width, and a speed in m/s. */
const [OF_WIDTH, FIRST_RATE] = [1 / 30, 10];
/** A deviation stays between these multiples of its first guess. */
const [LEAST, MOST] = [1e-9, 2];
/**
 * An error counts as its square up to one deviation, as 1 up to three, and beyond as a little over the mean of those
 * counts. So echoes hardly raise the noise, unless most errors are such.
 */
const [MEAN_COUNT, OUTLIER_COUNT] = [0.515, 0.75];
/** The measurements to spare over which the noise is taken to stay the same. */
const MEMORY = 500;
/** The degrees of freedom that a first guess is worth, and that each measurement to spare is once its error is clipped. */
const [GUESSED, EFFICIENCY] = [2.5, 0.5];

class Deviation {
  sigma = NaN;
  private first = 0;
  /** The measurements to spare that it rests on. */
  weight = 0;

  guess(sigma: number): number {
    if (!(this.sigma > 0)) this.sigma = this.first = sigma;
    return this.sigma;
  }

  learn(jobs: Jobs, lane: number, rates: boolean): void {
    const spare = jobs.fit(lane, rates ? Fit.SpareRates : Fit.SpareRanges);
    if (!(spare > 0.01)) return;
    const { row } = jobs;
    const heard = 1 + (rates ? row.rates : row.ranges);
    let sum = 0;
    for (let i = 0; i < row.count; i++) {
      const squared = ((jobs.residual(lane, i, rates) ** 2 / row.variance(i, rates)) * heard) / spare || 0;
      sum += squared > 9 ? OUTLIER_COUNT : Math.min(squared, 1);
    }
    const ratio = sum / heard / MEAN_COUNT;
    const gain = spare / (spare + 2 + this.weight);
    const sigma = this.sigma * Math.sqrt(1 + gain * (ratio - 1));
    this.sigma = Math.min(Math.max(sigma, LEAST * this.first), MOST * this.first);
    // While the guess is far too large, errors say only that, and it must stay free to fall.
    this.weight = Math.min(Math.max(this.weight + spare * Math.min(3 * ratio - 0.3, 1.5), 0), MEMORY);
  }
}

export class RunningNoise {
  private readonly range = new Deviation();
  private readonly rate = new Deviation();

  /** Gives a row the noise that it lacks. */
  supply(row: Row): void {
    const { range, rate } = this;
    if (row.lacksRangeNoise)
      row.found[Sigma.Range] = range.sigma || range.guess(OF_WIDTH * row.block.widthOf(row.index)) || 1;
    if (row.lacksRateNoise) row.found[Sigma.Rate] = rate.guess(FIRST_RATE);
  }

  /** Takes in the errors that an update left in a lane. */
  learn(jobs: Jobs, lane: number): void {
    if (jobs.row.lacksRangeNoise) this.range.learn(jobs, lane, false);
    if (jobs.row.lacksRateNoise) this.rate.learn(jobs, lane, true);
  }

  /** The factor on a covariance that allows for a noise found from few measurements. */
  widening({ lacksRangeNoise }: Row): number {
    return lacksRangeNoise ? widening(GUESSED + EFFICIENCY * this.range.weight) : 1;
  }
}
