// How often chance alone would give arrivals that agree as well as an event's: the number of false alarms of Moisan and
// Stival's a-contrario consensus, for arrivals that come as a Poisson process. It needs no stated noise.
import { MAX_SENSORS } from "../../../assembly/abi.js";

/** ln Γ(k / 2). */
const LOG_GAMMA = [NaN, Math.log(Math.PI) / 2, 0];
for (let k = 3; k <= 2 * MAX_SENSORS + 2; k++) LOG_GAMMA[k] = LOG_GAMMA[k - 2] + Math.log(k / 2 - 1);

const logFactorial = (n: number): number => LOG_GAMMA[2 * n + 2];

export interface Clutter {
  sensors: number;
  /** Arrivals a second at each. */
  rate: number;
  /** Seconds in which a signal crosses the array. */
  window: number;
}

/**
 * Minus the logarithm of the events that clutter gives for each of its arrivals, with `count` arrivals whose residuals have
 * a deviation of `scatter` seconds. Any `minimal` arrivals within the window fit some place; the others must fall in a ball.
 */
export function evidenceOf(
  { sensors, rate, window }: Clutter,
  minimal: number,
  count: number,
  scatter: number,
): number {
  const spare = count - minimal;
  // An event is shared among its arrivals, so that it counts once.
  const choices = logFactorial(sensors - 1) - logFactorial(count) - logFactorial(sensors - count);
  const places = (minimal - 1) * Math.log(rate * window) + (minimal / 2) * Math.log(count);
  const ball = (spare / 2) * Math.log(Math.PI * spare * (rate * scatter) ** 2) - LOG_GAMMA[spare + 2];
  return -(choices + places + ball);
}

/** The share of events that may be chance. It is also how often a log of pure clutter gives any. */
const FALSE_SHARE = 1e-3;
/** No count of events makes less evidence than this enough. */
export const LEAST_EVIDENCE = -Math.log(FALSE_SHARE);

/** Benjamini and Hochberg's control of the false discovery rate: the more events a log has, the less evidence each needs. */
export class Discoveries {
  private tried = 0;
  private found = 0;

  /** The evidence that is enough, after so many more arrivals have given candidates with these, which ascend. */
  threshold(arrivals: number, evidences: readonly number[]): number {
    this.tried += arrivals;
    const neededBy = (count: number): number => Math.log(this.tried / (FALSE_SHARE * Math.max(this.found + count, 1)));
    let count = evidences.length;
    while (count > 0 && evidences[evidences.length - count] < neededBy(count)) count--;
    const needed = neededBy(count);
    this.found += count;
    return needed;
  }
}
