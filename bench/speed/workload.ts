// Seeded batches to time, and how many of their answers are right.
import { type BatchOutput, createSolver, crlb, type Fix, type Settings, type Site, type Vector } from "clear-tdoa";
import { type Family, paperNoise, paperScene, scattered } from "../support/families.js";
import { distance, observe, toBatch, type Trial } from "../support/model.js";
import { Random } from "../support/random.js";
import type { Contender } from "./timing.js";

/** Enough different rows that the processor cannot learn their branches. */
const DISTINCT_ROWS = 2000;
const JUDGED_ROWS = 500;
const RIGHT_WITHIN = 5;

export type Arrays = ReturnType<typeof toBatch>;

/** The paper's five sensors in 3-D, at a noise where its estimator attains the bound. */
export const SCENARIO_5: Family = () => paperScene(5, 0.1);

/** One random layout, with sources anywhere in its cube of 1 km. */
export function oneLayout(dimension: number, count: number): Family {
  const family = scattered(dimension, count, paperNoise(0.1));
  const { sensors, sensorVelocities } = family(new Random(count));
  return (random) => ({ ...family(random), sensors, sensorVelocities });
}

export class Workload {
  readonly trials: Trial[];
  readonly site: Site;
  private readonly arrays: Arrays;
  private allowances: number[] | undefined;

  /** `ownSensors` gives each row its layout; otherwise the family must keep to one. */
  constructor(family: Family, ownSensors = false, rows = DISTINCT_ROWS) {
    const random = new Random(1);
    this.trials = Array.from({ length: rows }, () => observe(family(random), random));
    const { sensors, sensorVelocities, noise } = this.trials[0];
    this.site = { sensors, sensorVelocities, noise };
    this.arrays = toBatch(this.trials, ownSensors);
  }

  /** A batch of any length, the trials repeated. */
  batch(rows: number, Memory: new (bytes: number) => ArrayBufferLike = ArrayBuffer): Arrays {
    const repeat = (values: Float64Array): Float64Array => {
      const all = new Float64Array(new Memory((rows * values.byteLength) / this.trials.length));
      for (let at = 0; at < all.length; at += values.length) all.set(values.subarray(0, all.length - at), at);
      return all;
    };
    return Object.fromEntries(Object.entries(this.arrays).map(([key, values]) => [key, values && repeat(values)]));
  }

  /** The share of right answers, given the positions that are reported for a row. */
  judge(positionsOf: (row: number) => Vector[]): number {
    this.allowances ??= this.trials.slice(0, JUDGED_ROWS).map((trial) => {
      const bound = crlb(trial);
      return RIGHT_WITHIN * Math.sqrt(trial.position.reduce((sum, _, j) => sum + bound[j][j], 0));
    });
    const right = this.allowances.filter((allowance, row) =>
      positionsOf(row).some((position) => distance(position, this.trials[row].position) <= allowance),
    );
    return right.length / this.allowances.length;
  }

  judgeFixes(fixOf: (row: number) => Fix): number {
    return this.judge((row) => {
      const fix = fixOf(row);
      return [fix, ...(fix.alternatives ?? [])].flatMap(({ position }) => (position ? [position] : []));
    });
  }

  /** For a batch that starts with the first trial. */
  judgeBatch({ position, alternatives }: BatchOutput): number {
    const n = this.trials[0].position.length;
    const vector = (values: Float64Array, index: number): number[] => [...values.subarray(index * n, (index + 1) * n)];
    return this.judge((row) => [
      vector(position, row),
      ...Array.from({ length: alternatives?.count[row] ?? 0 }, (_, k) => vector(alternatives!.position, 3 * row + k)),
    ]);
  }

  /** `solveBatch` into a reused output, `rows` at a call. Alternatives are asked for only to judge the answers. */
  contender(settings: Settings, rows = this.trials.length): Contender {
    const solver = createSolver({ ...this.site, ...settings });
    const right = this.judgeBatch(solver.solveBatch({ ...this.arrays, include: ["alternatives"] }));
    // Short batches take turns through the trials, so that a run is long enough for the clock.
    const calls = Math.ceil(this.trials.length / rows);
    const all = Object.entries(this.batch(calls * rows));
    const part = (values: Float64Array, k: number): Float64Array =>
      values.subarray((k * values.length) / calls, ((k + 1) * values.length) / calls);
    const inputs = Array.from({ length: calls }, (_, k) =>
      Object.fromEntries(all.map(([key, values]) => [key, values && part(values, k)])),
    );
    const out = solver.solveBatch(inputs[0]);
    return { run: () => inputs.forEach((input) => solver.solveBatch(input, out)), units: calls * rows, right };
  }
}
