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
  const choices = logFactorial(sensors - 1) - logFactorial(count - 1) - logFactorial(sensors - count);
  const places = (minimal - 1) * Math.log(rate * window) + (minimal / 2) * Math.log(count);
  const ball = (spare / 2) * Math.log(Math.PI * spare * (rate * scatter) ** 2) - LOG_GAMMA[spare + 2];
  return -(choices + places + ball);
}
