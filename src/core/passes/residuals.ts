// What a position leaves unexplained in a pass, and how much of that runs together.
import { Sigma } from "../../../assembly/abi.js";
import { State } from "../blocks/observations.js";
import { sight } from "../sight.js";
import { chiSquare, type Misfit, sum, UNUSUAL, widening } from "../statistics.js";
import { cellsOf, type Measurement } from "./split.js";

/** Errors that run together are looked for in the means of up to so many cells, with about so many measurements or more in each. */
const [MOST_CELLS, CELL_SIZE] = [16, 3];

export const rateAt = (position: ArrayLike<number>, state: Float64Array): number =>
  sight(position, undefined, state, state.subarray(State.Velocity)).rate;

/** What the errors of a sensor's own place and velocity add to the variance of its rate. Its place counts once there is a position. */
export function stateVariance(state: Float64Array, position: ArrayLike<number> | undefined): number {
  const [ofPlace, ofVelocity] = [state[State.Sigmas + Sigma.Position], state[State.Sigmas + Sigma.Velocity]];
  if (!position || !ofPlace) return ofVelocity ** 2;
  const velocity = state.subarray(State.Velocity, State.Sigmas);
  const { range, rate } = sight(position, undefined, state, velocity);
  return ofVelocity ** 2 + (ofPlace / range) ** 2 * (Math.hypot(...velocity) ** 2 - rate ** 2);
}

export const varianceOf = ({ state }: Measurement, position: ArrayLike<number> | undefined): number =>
  state[State.Sigmas + Sigma.Rate] ** 2 + stateVariance(state, position);

export function meanOf(values: number[], weights: number[]): number {
  return sum(values.map((value, i) => value * weights[i])) / sum(weights);
}

/** A pass's residuals at a position, less their own offset and drift. */
export class Residuals implements Misfit {
  /** In deviations. */
  readonly errors: number[];
  readonly cost: number;
  readonly freedom: number;
  private readonly weights: number[];

  /** `unknowns` is the pass's share of the position's. */
  constructor(
    readonly pass: Measurement[],
    position: ArrayLike<number>,
    unknowns: number,
  ) {
    const weights = (this.weights = pass.map((measurement) => 1 / varianceOf(measurement, position)));
    const centred = (values: number[]): number[] => {
      const mean = meanOf(values, weights);
      return values.map((value, i) => (value - mean) * Math.sqrt(weights[i]));
    };
    const rates = centred(pass.map(({ rate, state }) => rate - rateAt(position, state)));
    const times = centred(pass.map(({ time }) => time - pass[0].time));
    const leverage = sum(times.map((time) => time * time));
    const drift = leverage && sum(times.map((time, i) => time * rates[i])) / leverage;
    this.errors = rates.map((rate, i) => rate - drift * times[i]);
    this.cost = sum(this.errors.map((error) => error * error));
    this.freedom = pass.length - (leverage ? 2 : 1) - unknowns;
  }

  /**
   * The part of the cost that runs together, by the method of batch means: what the means of cells cost, beyond what
   * the scatter within the cells accounts for.
   */
  lastingCost(): number {
    const { pass, errors, weights } = this;
    const places = new Map(pass.map((measurement, i) => [measurement, i]));
    const cells = cellsOf(pass, Math.min(MOST_CELLS, Math.ceil(pass.length / CELL_SIZE)));
    const within = pass.length - cells.length;
    const between = this.freedom - within;
    if (between < 1) return 0;
    let cost = 0;
    for (const cell of cells) {
      const rows = cell.map((measurement) => places.get(measurement) as number);
      cost += sum(rows.map((i) => errors[i] * Math.sqrt(weights[i]))) ** 2 / sum(rows.map((i) => weights[i]));
    }
    const scatter = (this.cost - cost) / within;
    const byChance = scatter * widening(within) * chiSquare(between, UNUSUAL);
    return cost > byChance ? cost - scatter * between : 0;
  }
}
