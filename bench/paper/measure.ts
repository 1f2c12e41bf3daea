// Monte Carlo runs and their statistics. No run is dropped: one without a position has an infinite error.
import { crlb, type Status } from "clear-tdoa";
import type { Problem } from "../baselines/equations.js";
import type { Family } from "../support/families.js";
import { distance, dot, observe, type Scene, type Trial } from "../support/model.js";
import { Random } from "../support/random.js";
import type { Estimator } from "./methods.js";
import type { Scenario } from "./scenarios.js";

export type Quantity = "position" | "velocity";
export const UNITS: Record<Quantity, string> = { position: "m", velocity: "m/s" };

/** The errors of one run's best solution. */
export interface Run extends Record<Quantity, number> {
  status: Status;
  /** The position error of whichever reported solution is nearest the truth. */
  nearest: number;
}

/** What one setting of a scenario gave. */
export interface Result {
  value: number;
  /** The RMSE that the Cramér–Rao bound allows, over all the layouts drawn. */
  bound: Record<Quantity, number>;
  runs: Map<Estimator, Run[]>;
}

const SEED = 1;

/** Every call draws the same numbers, so all methods and all noise levels see the same errors, scaled. */
export function drawTrials(family: Family, count: number): Trial[] {
  const random = new Random(SEED);
  return Array.from({ length: count }, () => observe(family(random), random));
}

export function withoutTruth({ sensors, sensorVelocities, noise, rangeDiffs, rangeRateDiffs }: Trial): Problem {
  return {
    sensors,
    sensorVelocities: sensorVelocities!,
    noise,
    rangeDiffs: rangeDiffs!,
    rangeRateDiffs: rangeRateDiffs!,
  };
}

export function runAll(estimator: Estimator, trials: Trial[]): Run[] {
  return estimator.solve(trials.map(withoutTruth)).map(({ status, position, velocity, alternatives = [] }, i) => {
    const miss = (found: number[] | undefined, quantity: Quantity): number =>
      found ? distance(found, trials[i][quantity]!) : Infinity;
    const error = miss(position, "position");
    const nearest = Math.min(error, ...alternatives.map((other) => miss(other.position, "position")));
    return { status, position: error, velocity: miss(velocity, "velocity"), nearest };
  });
}

export const having = (runs: Run[], status: Status): Run[] => runs.filter((run) => run.status === status);

export const unplaced = (runs: Run[]): number => runs.filter((run) => run.position === Infinity).length;

/** Over the runs that gave a position, and NaN if none did: show `unplaced` beside it. */
export function rmse(runs: Run[], key: Quantity | "nearest"): number {
  const errors = runs.map((run) => run[key]).filter((error) => error !== Infinity);
  return Math.sqrt(dot(errors, errors) / errors.length);
}

export const sortedErrors = (runs: Run[], quantity: Quantity): Float64Array =>
  Float64Array.from(runs, (run) => run[quantity]).sort();

/** The least error that this share of all the runs stays within. */
export const quantile = (runs: Run[], quantity: Quantity, share: number): number =>
  sortedErrors(runs, quantity)[Math.ceil(share * runs.length) - 1];

/** The root of the mean trace of the bound. */
export function boundOver(scenes: Scene[]): Record<Quantity, number> {
  let [position, velocity] = [0, 0];
  for (const scene of scenes) {
    crlb(scene).forEach((row, j) => {
      if (j < scene.position.length) position += row[j];
      else velocity += row[j];
    });
  }
  return { position: Math.sqrt(position / scenes.length), velocity: Math.sqrt(velocity / scenes.length) };
}

/** `begin` is called before each estimator's turn at each setting. */
export function measure(scenario: Scenario, begin: (value: number, estimator: Estimator) => void): Result[] {
  return scenario.settings.map(({ value, family }) => {
    const trials = drawTrials(family, scenario.runs);
    const runs = new Map<Estimator, Run[]>();
    for (const estimator of scenario.estimators) {
      begin(value, estimator);
      runs.set(estimator, runAll(estimator, estimator.withSdp ? trials.slice(0, scenario.sdpRuns) : trials));
    }
    return { value, bound: boundOver(trials), runs };
  });
}
