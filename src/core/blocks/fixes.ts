// A block of fixes, with a row for each row of its observations.
//
// A solution has a slot: its cost, its state (the position, then any velocity), and that state's covariance. A row's best
// solution is in the slot with the row's own number, and its alternatives are in slots after the last row's.
import { Cause, Field, Status } from "../../../assembly/abi.js";
import type { Job } from "../../../bindings/job.js";
import { describe, direction } from "../ambiguity.js";
import { writeEllipse } from "../ellipse.js";
import { FRAMES } from "../input/site.js";
import type { Frame } from "../types.js";
import { toWgs84 } from "../wgs84.js";
import { type TypedColumn, withRoom } from "./columns.js";
import type { Diagnostic } from "./labels.js";
import { dimensionIn, type Observations, Trait } from "./observations.js";

/** The numbers that sum up a row's uncertainty. NaN where there is none. */
export enum Summary {
  SemiMajor,
  SemiMinor,
  Bearing,
  VerticalSigma,
  Azimuth,
  Elevation,
  Count,
}

export interface GridUnit {
  metres: number;
  /** As a header would have it. Nothing for a unit that no header can name, such as a link. */
  symbol: string | undefined;
}

/** A position and a velocity in 3-D. */
export const LONGEST_STATE = 6;

const BYTES = ["status", "cause", "ambiguity", "frame", "dimension", "side", "others"] as const;

/** Copies 2 or 3 numbers, and returns their sum. */
function copyVector(to: Float64Array, at: number, from: Float64Array, start: number, length: number): number {
  const sum = (to[at] = from[start]) + (to[at + 1] = from[start + 1]);
  return length > 2 ? sum + (to[at + 2] = from[start + 2]) : sum;
}

export class Fixes {
  count = 0;
  // By row.
  status = new Uint8Array(0);
  cause = new Uint8Array(0);
  /** Indices into `AMBIGUITIES` and `FRAMES`. */
  ambiguity = new Uint8Array(0);
  frame = new Uint8Array(0);
  /** The lengths of the position and of the state; 0 where there is no solution. */
  dimension = new Uint8Array(0);
  side = new Uint8Array(0);
  summaries = new Float64Array(0);
  /** How many alternatives it has, and the slot of the first. */
  others = new Uint8Array(0);
  firstOther = new Int32Array(0);
  /** For the rows that have any: the members that were dropped as outliers. */
  readonly excluded = new Map<number, number[]>();
  /** What stands in place of a row's `cause`. */
  readonly diagnostics = new Map<number, Diagnostic>();

  // By slot.
  slots = 0;
  stride = 0;
  solutions = new Float64Array(0);
  /** Only where the positions were put on a map's grid: three numbers, the latitude, longitude and any height. */
  places: Float64Array | undefined;
  /** Of that grid's x, y and z. */
  units: GridUnit[] | undefined;

  /**
   * With `tracked`, every row has room for a velocity. The rows that were refused have their status already.
   * It takes over the memory of `spare`, which is done with: fresh memory costs as much as filling it.
   */
  constructor(
    readonly observations: Observations,
    tracked = false,
    spare?: Fixes,
  ) {
    if (spare)
      for (const key of [...BYTES, "summaries", "firstOther", "solutions"] as const)
        (this[key] as TypedColumn) = spare[key];
    let side = 0;
    for (let row = 0; row < observations.count; row++) {
      const traits = observations.traits[row];
      side = Math.max(side, dimensionIn(traits) * (tracked || traits & Trait.Doppler ? 2 : 1));
    }
    this.reset(observations.count, side);
    for (const [row, { status, why }] of observations.labels.refusals) this.refuse(row, status, why);
  }

  /** Makes room for so many rows, whose states are no longer than `side`. */
  reset(count: number, side: number): void {
    this.count = this.slots = count;
    this.stride = 1 + side * (side + 1);
    if (this.excluded.size) this.excluded.clear();
    this.solutions = withRoom(this.solutions, count * this.stride);
    if (count <= this.status.length) return;
    for (const key of BYTES) this[key] = new Uint8Array(count);
    this.summaries = new Float64Array(count * Summary.Count);
    this.firstOther = new Int32Array(count);
  }

  /** The slot of a row's best solution, or of its nth alternative from 1. */
  slotOf(row: number, nth: number): number {
    return nth ? this.firstOther[row] + nth - 1 : row;
  }

  /** Where that solution's state starts in `solutions`. Its cost is just before, and its covariance just after. */
  stateOf(row: number, nth = 0): number {
    return this.slotOf(row, nth) * this.stride + 1;
  }

  /** Gives a row no position. */
  leaveUnsolved(row: number, status: Status, cause: number): void {
    this.status[row] = status;
    this.cause[row] = cause;
    this.dimension[row] = this.side[row] = this.others[row] = this.ambiguity[row] = 0;
    this.summaries.fill(NaN, row * Summary.Count, (row + 1) * Summary.Count);
  }

  refuse(row: number, status: "invalid" | "unobservable", why: Diagnostic): void {
    this.leaveUnsolved(row, status === "invalid" ? Status.Invalid : Status.Unobservable, Cause.None);
    this.diagnostics.set(row, why);
  }

  /** Takes a row from the kernel's row `from`. The job must ask for covariances and alternatives. */
  read(row: number, job: Job, from: number, frame: Frame): void {
    const { f64, u8 } = job.kernel;
    const { states, shape } = job;
    const n = shape.dimension;
    const status: Status = u8[job.bytes(Field.Status) + from];
    const cause = u8[job.bytes(Field.Cause) + from];
    this.frame[row] = frame === "local" ? 0 : FRAMES.indexOf(frame);
    if (shape.excluded) this.readExcluded(row, job, from);
    if (status >= Status.Unobservable) return this.leaveUnsolved(row, status, cause);

    const ambiguity = status === Status.Ambiguous ? describe(job, from) : 0;
    if (frame === "wgs84") toWgs84(job, from);
    const velocity = job.doubles(Field.Velocity) + from * n;
    const side = states > n && !Number.isNaN(f64[velocity]) ? 2 * n : n;
    const others = u8[job.bytes(Field.AlternativeCount) + from];
    if (others) {
      this.firstOther[row] = this.slots;
      this.solutions = withRoom(this.solutions, (this.slots += others) * this.stride);
    }
    const { solutions, summaries } = this;
    let total = 0;
    for (let nth = 0; nth <= others; nth++) {
      const other = job.alternative(from, nth - 1);
      const covariance = nth ? other + states + 1 : job.doubles(Field.Covariance) + from * states * states;
      const position = nth ? other : job.doubles(Field.Position) + from * n;
      const at = this.stateOf(row, nth);
      solutions[at - 1] = f64[nth ? other + states : job.doubles(Field.Cost) + from];
      total += copyVector(solutions, at, f64, position, n);
      if (side > n) total += copyVector(solutions, at + n, f64, nth ? position + n : velocity, n);
      for (let i = 0; i < side; i++)
        for (let j = 0; j < side; j += n)
          total += copyVector(solutions, at + side * (i + 1) + j, f64, covariance + i * states + j, n);
    }
    const summary = row * Summary.Count;
    writeEllipse(summaries, summary, solutions, this.stateOf(row), n, side, frame);
    summaries[summary + Summary.Azimuth] = ambiguity ? direction[0] : NaN;
    summaries[summary + Summary.Elevation] = ambiguity ? direction[1] : NaN;
    // Only absurd input overflows, and then nothing in the fix can be trusted.
    if (!Number.isFinite(total + summaries[summary]))
      return this.leaveUnsolved(row, Status.Unobservable, Cause.Degenerate);
    this.status[row] = status;
    this.cause[row] = cause;
    this.ambiguity[row] = ambiguity;
    this.dimension[row] = n;
    this.side[row] = side;
    this.others[row] = others;
  }

  private readExcluded(row: number, job: Job, from: number): void {
    const { count } = job.shape;
    let excluded: number[] | undefined;
    for (let i = 0; i < count; i++)
      if (job.kernel.u8[job.bytes(Field.Excluded) + from * count + i]) (excluded ??= []).push(i);
    if (excluded) this.excluded.set(row, excluded);
  }
}
