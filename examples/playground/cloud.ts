// Thousands of noisy measurements of one scene, their fixes, and what the bound predicts for them.
import {
  type BatchInput,
  type BatchOutput,
  createSolver,
  crlb,
  type Fix,
  type Solution,
  type Solver,
  STATUSES,
} from "clear-tdoa";
import { normalDeviates } from "../../src/simulate/random.js";
import { exactRows } from "../../src/simulate/exact.js";
import { CHI2_95 } from "../../src/core/ellipse.js";
import { distance, type Scene, siteOf } from "./scene.js";

export const CLOUD_SIZE = 4000;
/** Each frame renews this many, so that the cloud shimmers and does not flicker. */
const SLICE = 100;
/** The slots that a batch has for each row's alternatives. */
const SLOTS = 3;
const OK = STATUSES.indexOf("ok");

export interface Score {
  /** RMS errors of the solution nearest to the source, over the rows that have one; NaN if none does. */
  position: number;
  velocity: number;
  /** The share of those that lie in the predicted ellipse. */
  inside: number;
  okShare: number;
}

export class Cloud {
  /** x and y of each row's best solution and of its first alternative; NaN where there is none. */
  readonly fixes = new Float64Array(2 * CLOUD_SIZE);
  readonly alternatives = new Float64Array(2 * CLOUD_SIZE);
  /** The fix without noise, and its solutions other than the source. */
  readonly exact: Fix;
  readonly rivals: Pick<Solution, "position">[];
  /** Absent where it is singular. */
  readonly bound: number[][] | undefined;

  private readonly statuses = new Uint8Array(CLOUD_SIZE);
  /** For each row, the nearest solution's error: x, y, vx, vy. */
  private readonly errors = new Float64Array(4 * CLOUD_SIZE);
  private readonly solver: Solver;
  private readonly truth: BatchInput;
  /** Every cloud starts from the same noise, so that it moves smoothly with a drag. */
  private readonly normal = normalDeviates(1);
  private out: BatchOutput | undefined;
  private next = 0;

  constructor(private readonly scene: Scene) {
    const site = siteOf(scene);
    const { position } = scene.source;
    const velocity = scene.doppler ? scene.source.velocity : undefined;
    this.solver = createSolver(site);
    this.truth = exactRows(site, [position], velocity);
    const { rangeDiffs, rangeRateDiffs } = this.truth;
    this.exact = this.solver.solve({ rangeDiffs, rangeRateDiffs });
    const solutions = this.exact.alternatives ? [this.exact as Solution, ...this.exact.alternatives] : [];
    this.rivals = solutions.sort((a, b) => distance(a.position, position) - distance(b.position, position)).slice(1);
    const bound = crlb({ ...site, position, velocity });
    this.bound = Number.isFinite(bound[0][0]) ? bound : undefined;
    do this.renew();
    while (this.next > 0);
  }

  /** Fresh noisy rows. The reference sensor's error is in every difference of its row. */
  measure(rows: number): BatchInput {
    const noisy = (exact: Float64Array, sigma: number): Float64Array => {
      const values = new Float64Array(rows * exact.length);
      for (let at = 0; at < values.length;) {
        const reference = this.normal();
        for (const value of exact) values[at++] = value + sigma * (this.normal() - reference);
      }
      return values;
    };
    const { rangeDiffs, rangeRateDiffs } = this.truth;
    return {
      rangeDiffs: noisy(rangeDiffs!, this.scene.rangeSigma),
      rangeRateDiffs: rangeRateDiffs && noisy(rangeRateDiffs, this.scene.rateSigma),
    };
  }

  /** Replaces the oldest rows. */
  renew(): void {
    const out = (this.out = this.solver.solveBatch({ ...this.measure(SLICE), include: ["alternatives"] }, this.out));
    const others = out.alternatives!;
    const { position, velocity } = this.scene.source;
    const miss = (from: Float64Array, at: number): number =>
      Math.hypot(from[at] - position[0], from[at + 1] - position[1]);
    this.statuses.set(out.status, this.next);
    this.fixes.set(out.position, 2 * this.next);
    for (let row = 0; row < SLICE; row++) {
      const first = 2 * SLOTS * row;
      let [nearest, at]: [Pick<BatchOutput, "position" | "velocity">, number] = [out, 2 * row];
      for (let other = first; other < first + 2 * others.count[row]; other += 2) {
        if (miss(others.position, other) < miss(nearest.position, at)) [nearest, at] = [others, other];
      }
      for (let k = 0; k < 2; k++) {
        this.alternatives[2 * (this.next + row) + k] = others.position[first + k];
        this.errors[4 * (this.next + row) + k] = nearest.position[at + k] - position[k];
        this.errors[4 * (this.next + row) + 2 + k] = nearest.velocity[at + k] - velocity[k];
      }
    }
    this.next = (this.next + SLICE) % CLOUD_SIZE;
  }

  score(): Score {
    const { errors, bound } = this;
    const [[xx, xy], [, yy]] = bound ?? [
      [NaN, NaN],
      [NaN, NaN],
    ];
    let [placed, moving, inside, position, velocity] = [0, 0, 0, 0, 0];
    for (let at = 0; at < errors.length; at += 4) {
      const [x, y, vx, vy] = errors.subarray(at, at + 4);
      if (Number.isNaN(x)) continue;
      placed++;
      position += x * x + y * y;
      if (yy * x * x - 2 * xy * x * y + xx * y * y <= CHI2_95 * (xx * yy - xy * xy)) inside++;
      if (Number.isNaN(vx)) continue;
      moving++;
      velocity += vx * vx + vy * vy;
    }
    return {
      position: Math.sqrt(position / placed),
      velocity: Math.sqrt(velocity / moving),
      inside: bound ? inside / placed : NaN,
      okShare: this.statuses.filter((status) => status === OK).length / CLOUD_SIZE,
    };
  }
}
