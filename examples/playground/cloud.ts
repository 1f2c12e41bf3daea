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
import { type Body, distance, type Scene, siteOf } from "./scene.js";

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

/** Noisy copies of one exact row. The reference sensor's error is in every difference of its row. */
export function withNoise(truth: BatchInput, rows: number, scene: Scene, normal: () => number): BatchInput {
  const noisy = (exact: Float64Array, sigma: number): Float64Array => {
    const values = new Float64Array(rows * exact.length);
    for (let at = 0; at < values.length;) {
      const reference = normal();
      for (const value of exact) values[at++] = value + sigma * (normal() - reference);
    }
    return values;
  };
  return {
    rangeDiffs: noisy(truth.rangeDiffs!, scene.rangeSigma),
    rangeRateDiffs: truth.rangeRateDiffs && noisy(truth.rangeRateDiffs, scene.rateSigma),
  };
}

export class Cloud {
  /** x and y of each row's solution at the source and of one elsewhere, whichever fits better; NaN where there is none. */
  readonly fixes = new Float64Array(2 * CLOUD_SIZE);
  readonly ghosts = new Float64Array(2 * CLOUD_SIZE);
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

  /** Fresh noisy rows. */
  measure(rows: number): BatchInput {
    return withNoise(this.truth, rows, this.scene, this.normal);
  }

  /** Replaces the oldest rows. */
  renew(): void {
    const out = (this.out = this.solver.solveBatch({ ...this.measure(SLICE), include: ["alternatives"] }, this.out));
    const others = out.alternatives!;
    const { position, velocity } = this.scene.source;
    this.statuses.set(out.status, this.next);
    for (let row = 0; row < SLICE; row++) {
      const solutionAt = (from: Pick<BatchOutput, "position" | "velocity">, at: number): Body => ({
        position: [from.position[at], from.position[at + 1]],
        velocity: [from.velocity[at], from.velocity[at + 1]],
      });
      const [nearest, other] = [
        solutionAt(out, 2 * row),
        ...Array.from({ length: others.count[row] }, (_, k) => solutionAt(others, 2 * (SLOTS * row + k))),
      ].sort((a, b) => distance(a.position, position) - distance(b.position, position));
      const at = this.next + row;
      this.fixes.set(nearest.position, 2 * at);
      this.ghosts.set(other?.position ?? [NaN, NaN], 2 * at);
      const truth = [...position, ...velocity];
      this.errors.set(
        [...nearest.position, ...nearest.velocity].map((x, k) => x - truth[k]),
        4 * at,
      );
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
