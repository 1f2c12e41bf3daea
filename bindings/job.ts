// Places a job and a chunk of its rows in the kernel's arena. A batch of any size passes through the same chunk.
import { Field, Fit, Flag, MAX_ALTERNATIVES, Outcome, Prior, Sigma } from "../assembly/abi.js";
import type { Kernel } from "./kernel.js";

/** A chunk stays in the second-level cache, and its call is short enough for V8 to switch to optimised code soon. */
const CHUNK_BYTES = 128 * 1024;
const MAX_CHUNK_ROWS = 512;
/** Up to this many numbers, a loop copies a list faster than `set`. */
const SHORT_LIST = 16;

export enum Supply {
  None,
  Shared,
  PerRow,
}

export interface JobShape {
  dimension: number;
  count: number;
  doppler: boolean;
  flags: number;
  maxOutliers: number;
  sensors: Supply;
  velocities: Supply;
  sigmas: Supply;
  priors: Supply;
  noiseCovariance: boolean;
  covariance: boolean;
  alternatives: boolean;
  excluded: boolean;
  /** Each row has a track, and so a velocity even without Doppler. */
  tracked?: boolean;
}

/** Moves rows into a job, and their results out, a chunk at a time. */
export interface Chunks {
  write(start: number, rows: number): void;
  read(start: number, rows: number): void;
}

/** Unrolled, because V8 checks for interrupts and reloads both arrays on every round of a loop. */
function copy(target: Float64Array, to: number, source: Float64Array, from: number, length: number): void {
  const end = (from + length) | 0;
  for (; ((from + 8) | 0) <= end; from = (from + 8) | 0, to = (to + 8) | 0) {
    target[to] = source[from];
    target[(to + 1) | 0] = source[(from + 1) | 0];
    target[(to + 2) | 0] = source[(from + 2) | 0];
    target[(to + 3) | 0] = source[(from + 3) | 0];
    target[(to + 4) | 0] = source[(from + 4) | 0];
    target[(to + 5) | 0] = source[(from + 5) | 0];
    target[(to + 6) | 0] = source[(from + 6) | 0];
    target[(to + 7) | 0] = source[(from + 7) | 0];
  }
  while (from < end) target[to++] = source[from++];
}

export class Job {
  /** The most rows in a chunk. */
  readonly capacity: number;
  /** The unknowns of a row, and the doubles of one alternative. */
  readonly states: number;
  private readonly alternativeWidth: number;
  /** Where the tracks start in the kernel's `f64`, after all the arrays. */
  private readonly tracks: number;
  private readonly header: number[] = new Array<number>(Field.Count).fill(0);
  /** Whether the batch in hand may allocate: one that reuses its output promises not to. */
  mayAllocate = false;
  private inputViews: WeakMap<Float64Array, Map<number, Float64Array>> | undefined;
  /** Views of whole chunks, made once. */
  private readonly chunks: (Float64Array | undefined)[] = [];

  constructor(
    readonly kernel: Kernel,
    readonly shape: JobShape,
    maxRows = MAX_CHUNK_ROWS,
  ) {
    const { dimension, count, doppler } = shape;
    const moving = doppler || shape.tracked === true;
    const states = (this.states = moving ? 2 * dimension : dimension);
    this.alternativeWidth = states + 1 + states * states;
    const each = (wanted: boolean): Supply => (wanted ? Supply.PerRow : Supply.None);
    const differences = (count - 1) * (doppler ? 2 : 1);
    const arrays: [Field, Supply, bytes: number, stride?: Field][] = [
      [Field.RangeDiffs, Supply.PerRow, 8 * (count - 1)],
      [Field.RateDiffs, each(doppler), 8 * (count - 1)],
      [Field.Sensors, shape.sensors, 8 * count * dimension, Field.SensorStride],
      [Field.Velocities, shape.velocities, 8 * count * dimension, Field.VelocityStride],
      [Field.Sigmas, shape.sigmas, 8 * count * Sigma.Count, Field.SigmaStride],
      [Field.Priors, shape.priors, 8 * Prior.Count, Field.PriorStride],
      [Field.NoiseCovariance, shape.noiseCovariance ? Supply.Shared : Supply.None, 8 * differences * differences],
      [Field.Status, Supply.PerRow, 1],
      [Field.Cause, Supply.PerRow, 1],
      [Field.Position, Supply.PerRow, 8 * dimension],
      [Field.Velocity, each(moving), 8 * dimension],
      [Field.Cost, Supply.PerRow, 8],
      [Field.Covariance, each(shape.covariance), 8 * states * states],
      [Field.AlternativeCount, each(shape.alternatives), 1],
      [Field.Alternatives, each(shape.alternatives), 8 * MAX_ALTERNATIVES * this.alternativeWidth],
      [Field.Excluded, each(shape.excluded), count],
    ];
    let rowBytes = 0;
    for (const array of arrays) if (array[1] === Supply.PerRow) rowBytes += array[2];
    this.capacity = Math.min(maxRows, MAX_CHUNK_ROWS, 2 * Math.ceil(CHUNK_BYTES / rowBytes / 2));

    const { header } = this;
    header[Field.Dimension] = dimension;
    header[Field.SensorCount] = count;
    header[Field.Flags] = shape.flags;
    header[Field.MaxOutliers] = shape.maxOutliers;
    let free = kernel.arena + 4 * Field.Count;
    for (const [field, supply, bytes, stride] of arrays) {
      if (supply === Supply.None) continue;
      header[field] = (free + 15) & ~15;
      if (stride && supply === Supply.PerRow) header[stride] = bytes;
      free = header[field] + (supply === Supply.PerRow ? this.capacity * bytes : bytes);
      if (supply === Supply.PerRow && maxRows === MAX_CHUNK_ROWS) {
        this.chunks[field] = kernel.f64.subarray(header[field] >> 3, free >> 3);
      }
    }
    this.tracks = (free + 7) >> 3;
  }

  /** Where an array starts in the kernel's `f64`. */
  doubles(field: Field): number {
    return this.header[field] >> 3;
  }

  /** Where a row of an input that has a stride starts in the kernel's `f64`. */
  strided(field: Field, row: number): number {
    return (this.header[field] + row * this.header[field + 1]) >> 3;
  }

  /** Where a row's alternative k starts in the kernel's `f64`: its state, its cost, then its covariance. */
  alternative(row: number, k: number): number {
    return this.doubles(Field.Alternatives) + (row * MAX_ALTERNATIVES + k) * this.alternativeWidth;
  }

  /** Where a row's track starts in the kernel's `f64`: its state, its covariance, its `Fit`, then the sensors' errors. */
  track(row: number): number {
    return this.tracks + row * (this.states * (this.states + 1) + Fit.Count + 2 * this.shape.count);
  }

  /** Where an array starts in the kernel's `u8`. */
  bytes(field: Field): number {
    return this.header[field];
  }

  /** Takes over the arena. Returns true if another job had it, so that shared inputs must be written again. */
  claim(): boolean {
    const { kernel, header } = this;
    if (kernel.tenant === this) return false;
    kernel.tenant = this;
    for (let k = 0; k < header.length; k++) kernel.i32[(kernel.arena >> 2) + k] = header[k];
    return true;
  }

  /** Copies numbers to an array, `offset` doubles in. */
  write(field: Field, values: readonly number[], offset = 0): void {
    const { f64 } = this.kernel;
    const at = this.doubles(field) + offset;
    if (values.length > SHORT_LIST) f64.set(values, at);
    else for (let k = 0; k < values.length; k++) f64[at + k] = values[k];
  }

  /**
   * Copies a chunk of `length` doubles from `start`, times `scale`. `set` is five times as fast as a loop, but needs a view
   * of the source. Views are made only if the batch `mayAllocate`, and are kept for later calls with the same array.
   */
  copyIn(field: Field, source: Float64Array, start: number, length: number, scale: number): void {
    const { f64 } = this.kernel;
    const at = this.doubles(field);
    let views = this.inputViews?.get(source);
    if (this.mayAllocate) {
      if (!views) (this.inputViews ??= new WeakMap()).set(source, (views = new Map()));
      views.set(start, source.subarray(start, start + length));
    }
    const view = views?.get(start);
    if (view?.length === length) f64.set(view, at);
    else copy(f64, at, source, start, length);
    if (scale !== 1) for (let k = at; k < at + length; k++) f64[k] *= scale;
  }

  copyOut(field: Field, target: Float64Array, start: number, length: number): void {
    const whole = this.chunks[field];
    if (whole?.length === length) target.set(whole, start);
    else copy(target, start, this.kernel.f64, this.doubles(field), length);
  }

  copyBytesOut(field: Field, target: Uint8Array, start: number, length: number): void {
    const { u8 } = this.kernel;
    const at = this.bytes(field);
    for (let k = 0; k < length; k++) target[start + k] = u8[at + k];
  }

  /** Takes any number of rows through the kernel. */
  solveAll(count: number, chunks: Chunks): void {
    for (let start = 0; start < count; start += this.capacity) {
      const rows = Math.min(this.capacity, count - start);
      chunks.write(start, rows);
      this.solve(rows);
      chunks.read(start, rows);
    }
  }

  solve(rows: number): void {
    this.check(this.kernel.exports.solve(this.open(rows)));
    this.keepSetup();
  }

  bound(rows: number): void {
    this.check(this.kernel.exports.bound!(this.open(rows)));
  }

  update(rows: number): void {
    this.check(this.kernel.exports.update!(this.open(rows), 8 * this.tracks));
    this.keepSetup();
  }

  /** Says that the shared inputs are about to change. */
  renewSetup(): void {
    this.kernel.i32[(this.kernel.arena >> 2) + Field.Flags] = this.shape.flags;
  }

  /** Until another job claims the arena, the shared inputs stay as they are. */
  private keepSetup(): void {
    this.kernel.i32[(this.kernel.arena >> 2) + Field.Flags] |= Flag.SameSetup;
  }

  private open(rows: number): number {
    const { i32, arena } = this.kernel;
    i32[(arena >> 2) + Field.Rows] = rows;
    return arena;
  }

  private check(outcome: Outcome): void {
    if (outcome !== Outcome.Done) throw new Error(`The kernel refused a job (${Outcome[outcome]}); this is a bug`);
  }
}
