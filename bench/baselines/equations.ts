// The pseudo-linear equations from which all four methods start. With everything relative to sensor 0,
//   sᵢ·u + rᵢv = (‖sᵢ‖² − rᵢ²) / 2,   v = ‖u‖,
// and its time derivative are linear in the unknowns θ = [u, v, u̇, v̇].
import { distance, dot, minus, sight, sigmaOf, type Trial } from "../support/model.js";
import { leastSquares, plus, transpose, type Fit, type Matrix, type Plane } from "./algebra.js";

/** What a method is told: an observation with Doppler, and nothing of the truth. */
export type Problem = Required<
  Omit<Trial, "measuredAt" | "passes" | "frame" | "position" | "velocity" | "height" | "bounds">
>;

export interface Estimate {
  position: number[];
  velocity: number[];
}

/** Undefined where the method gives no position. */
export type Baseline = (problem: Problem) => Estimate | undefined;

/** As in Ho's own program. */
const REWEIGHTINGS = 3;

/** The two halves of θ, or of any vector laid out as values and then their rates. */
export const halves = (vector: number[]): Matrix => [
  vector.slice(0, vector.length / 2),
  vector.slice(vector.length / 2),
];

/** Applies the inverse of [[D, 0], [Ḋ, D]], D diagonal: the matrix by which an error enters a square and its rate. */
export function undoSquaring(vector: number[], scales: number[], scaleRates: number[]): number[] {
  const errors = vector.slice();
  for (let i = 0, rate = scales.length; i < scales.length; i++, rate++) {
    errors[i] /= scales[i];
    errors[rate] = (errors[rate] - scaleRates[i] * errors[i]) / scales[i];
  }
  return errors;
}

/** Whitens, in place, the entries from `first` on. Taking out their weighted mean stands for the differencing. */
function whiten(errors: number[], first: number, sigmas: number[]): void {
  let [sum, weight] = [0, 0];
  for (let i = 0; i < sigmas.length; i++) {
    sum += errors[first + i] / sigmas[i] ** 2;
    weight += 1 / sigmas[i] ** 2;
  }
  for (let i = 0; i < sigmas.length; i++) errors[first + i] = (errors[first + i] - sum / weight) / sigmas[i];
}

/** C₁θ and C₂θ, for the constraints θᵀC₁θ = ‖u‖² − v² = 0 and θᵀC₂θ = 2(u·u̇ − vv̇) = 0. */
export function constraintNormals(theta: number[]): Matrix {
  const [place, motion] = halves(theta).map((half) => half.with(-1, -half.at(-1)!));
  return [place.concat(place.map(() => 0)), motion.concat(place)];
}

/** The two constraints to first order about θ. */
export const tangentPlanes = (theta: number[]): Plane[] =>
  constraintNormals(theta).map((normal) => ({ normal, value: dot(normal, theta) / 2 }));

export class Equations {
  /** The distance from sensor 0 to the farthest sensor. */
  readonly size: number;
  /** A column for each unknown, then the right-hand side. Sensor 0 has rows too, all zero. */
  private readonly columns: Matrix;
  /** Each sensor's deviation of range, and of range rate. */
  private readonly sigmas: Matrix;

  constructor(private readonly problem: Problem) {
    const { sensors, sensorVelocities, rangeDiffs, rangeRateDiffs, noise } = problem;
    const rows = sensors.map((sensor, i) => {
      const [s, sRate] = [minus(sensor, sensors[0]), minus(sensorVelocities[i], sensorVelocities[0])];
      const [r, rRate] = i ? [rangeDiffs[i - 1], rangeRateDiffs[i - 1]] : [0, 0];
      return {
        range: [...s, r, ...s.map(() => 0), 0, (dot(s, s) - r * r) / 2],
        rate: [...sRate, rRate, ...s, r, dot(s, sRate) - r * rRate],
      };
    });
    this.columns = transpose([...rows.map((row) => row.range), ...rows.map((row) => row.rate)]);
    this.size = Math.max(...sensors.map((sensor) => distance(sensor, sensors[0])));
    this.sigmas = [noise.range!, noise.rangeRate!].map((sigma) => sensors.map((_, i) => sigmaOf(sigma, i)));
  }

  /** The columns, weighted to errors of unit variance for a source at θ; without θ, for one equally far from all. */
  weighted(theta?: number[]): Matrix {
    const { sensors, sensorVelocities, noise } = this.problem;
    const source = theta && this.estimate(theta);
    const { ranges, rates } = source
      ? sight({ sensors, sensorVelocities, noise, position: source.position }, source.position, source.velocity)
      : { ranges: sensors.map(() => this.size), rates: sensors.map(() => 0) };
    return this.columns.map((column) => {
      const errors = undoSquaring(column, ranges, rates!);
      whiten(errors, 0, this.sigmas[0]);
      whiten(errors, sensors.length, this.sigmas[1]);
      return errors;
    });
  }

  /** Ho and Xu's first step: weighted least squares with v and v̇ as free unknowns. It is singular below N+2 sensors. */
  firstStep(): Fit | undefined {
    let fit = leastSquares(this.weighted());
    for (let pass = 0; fit && pass < REWEIGHTINGS; pass++) fit = leastSquares(this.weighted(fit.solution));
    return fit;
  }

  /** The source at θ, in the sensors' own coordinates. */
  estimate(theta: number[]): Estimate | undefined {
    if (!theta.every(Number.isFinite)) return undefined;
    const [place, motion] = halves(theta);
    return { position: plus(this.problem.sensors[0], place), velocity: plus(this.problem.sensorVelocities[0], motion) };
  }
}
