// Checks a batch's flat arrays and moves them into the kernel chunk by chunk.
import { Field, Prior } from "../../../assembly/abi.js";
import { type Job, Supply } from "../../../bindings/job.js";
import { InputError } from "../errors.js";
import { type Fields, given, isList } from "../input/check.js";
import { type RangeKey, rangeKeyOf, type RateKey, rateKeyOf, readMeasuredAt, scaleOf } from "../input/measurements.js";
import { type FlatSite, isOnEarth, toCartesian } from "../input/site.js";
import { differenceOf } from "../input/timestamps.js";
import type { BatchInput } from "../types.js";

/** Whether `sensors` or `sensorVelocities` is given row by row, and not as nested arrays. */
export function isFlat(value: unknown): boolean {
  return ArrayBuffer.isView(value) || (isList(value) && typeof value[0] === "number");
}

/** Unlike `instanceof`, this holds for arrays from another realm. */
function checkType(field: string, value: unknown, type: string): void {
  if (!ArrayBuffer.isView(value) || (value as Float64Array)[Symbol.toStringTag] !== type) {
    throw new InputError(field, `must be a ${type}`, value);
  }
}

function checkLength(field: string, value: unknown, rows: number, each: number): void {
  checkType(field, value, "Float64Array");
  if ((value as Float64Array).length !== rows * each) {
    throw new InputError(field, `must have ${rows * each} entries, ${each} for each of ${rows} rows`, value);
  }
}

/** The measurements by which the rows are counted. */
export const leadingKeyOf = (input: Fields): RangeKey | RateKey => rangeKeyOf(input) ?? (rateKeyOf(input) as RateKey);

/** Checks the arrays against each other, and returns the number of rows. */
export function countRows(input: Fields, site: FlatSite): number {
  const key = leadingKeyOf(input);
  const times = key === "arrivalTimesNs";
  checkType(key, input[key], times ? "BigInt64Array" : "Float64Array");
  const each = times ? site.count : site.count - 1;
  const rows = (input[key] as Float64Array).length / each;
  if (!Number.isInteger(rows)) throw new InputError(key, `must have ${each} entries for each row`, input[key]);
  const rateKey = rateKeyOf(input);
  if (rateKey) checkLength(rateKey, input[rateKey], rows, site.count - 1);
  if (rateKey) scaleOf(rateKey, site);
  if (isFlat(input.sensors)) checkLength("sensors", input.sensors, rows, site.sensors.length);
  if (isFlat(input.sensorVelocities))
    checkLength("sensorVelocities", input.sensorVelocities, rows, site.sensors.length);
  if (given(input.heights)) checkLength("heights", input.heights, rows, 1);
  if (key === rateKey && ArrayBuffer.isView(input.measuredAt))
    checkLength("measuredAt", input.measuredAt, rows, site.count);
  else if (key === rateKey) readMeasuredAt(site);
  return rows;
}

/**
 * Stands in for the layout when each row has its own and the solver has none. With M differences and N dimensions, a
 * row has N + N/M coordinates for each difference: over 3 only in 3-D. That fixes N, and then M.
 */
export function inferSensors(input: Fields): number[][] {
  const key = leadingKeyOf(input);
  checkType("sensors", input.sensors, "Float64Array");
  const coordinates = (input.sensors as Float64Array).length;
  const diffs = (input[key] as Float64Array).length;
  const dimension = coordinates > 3 * diffs || diffs === 0 ? 3 : 2;
  const count = diffs === 0 ? dimension + 1 : coordinates / (coordinates - dimension * diffs);
  if (key === "arrivalTimesNs" || !Number.isInteger(count) || count < 2) {
    throw new InputError(
      "sensors",
      `does not show how many there are in a row of ${key}: give createSolver one layout`,
      input.sensors,
    );
  }
  return Array.from({ length: count }, () => new Array<number>(dimension).fill(0));
}

/** Writes batches for one job. */
export class ChunkWriter {
  /** The timestamps, as `differenceOf` takes them. */
  private halves: Int32Array = new Int32Array(0);
  private times: BigInt64Array | undefined;

  /** `local` is the shared layout as it was given, for a wgs84 batch in which only part of it is per row. */
  constructor(
    private readonly job: Job,
    private readonly site: FlatSite,
    private readonly local: { sensors: number[]; velocities: number[] | undefined } | undefined,
  ) {}

  write(input: BatchInput, start: number, rows: number): void {
    const { job, site } = this;
    const m = site.count - 1;
    const ranges = input.rangeDiffs ?? input.timeDiffs;
    const rangeKey = input.rangeDiffs ? "rangeDiffs" : "timeDiffs";
    if (ranges) job.copyIn(Field.RangeDiffs, ranges, start * m, rows * m, scaleOf(rangeKey, site));
    else if (input.arrivalTimesNs) this.writeTimes(input.arrivalTimesNs, start, rows);
    else job.kernel.f64.fill(NaN, job.doubles(Field.RangeDiffs), job.doubles(Field.RangeDiffs) + rows * m);
    const rates = input.rangeRateDiffs ?? input.frequencyDiffs;
    const rateKey = input.rangeRateDiffs ? "rangeRateDiffs" : "frequencyDiffs";
    if (rates) job.copyIn(Field.RateDiffs, rates, start * m, rows * m, scaleOf(rateKey, site));
    if (job.shape.sensors === Supply.PerRow) this.writeVectors(Field.Sensors, input.sensors, start, rows);
    if (job.shape.velocities === Supply.PerRow)
      this.writeVectors(Field.Velocities, input.sensorVelocities, start, rows);
    if (this.local) this.leaveWgs84(rows);
    if (input.heights) this.writeHeights(input.heights, start, rows);
  }

  private writeTimes(times: BigInt64Array, start: number, rows: number): void {
    if (times !== this.times) {
      this.times = times;
      this.halves = new Int32Array(times.buffer, times.byteOffset, 2 * times.length);
    }
    const { halves, job, site } = this;
    const scale = scaleOf("arrivalTimesNs", site);
    let to = job.doubles(Field.RangeDiffs);
    for (let row = start; row < start + rows; row++) {
      const first = row * site.count;
      for (let at = first + 1; at < first + site.count; at++)
        job.kernel.f64[to++] = differenceOf(halves, first, at) * scale;
    }
  }

  private writeVectors(field: Field, source: unknown, start: number, rows: number): void {
    const width = this.site.sensors.length;
    if (isFlat(source)) return this.job.copyIn(field, source as Float64Array, start * width, rows * width, 1);
    const shared = field === Field.Sensors ? this.local!.sensors : this.local!.velocities!;
    for (let row = 0; row < rows; row++) this.job.write(field, shared, row * width);
  }

  private leaveWgs84(rows: number): void {
    const { job } = this;
    const { f64 } = job.kernel;
    const moving = job.shape.velocities === Supply.None ? undefined : f64;
    for (let at = 0; at < rows * this.site.sensors.length; at += 3) {
      const point = job.doubles(Field.Sensors) + at;
      if (!isOnEarth(f64, point)) f64[point] = NaN;
      toCartesian(f64, point, moving, job.doubles(Field.Velocities) + at);
    }
  }

  private writeHeights(heights: Float64Array, start: number, rows: number): void {
    const { job } = this;
    for (let row = 0; row < rows; row++) {
      job.write(Field.Priors, this.site.priors!, row * Prior.Count);
      job.kernel.f64[job.doubles(Field.Priors) + row * Prior.Count + Prior.Height] = heights[start + row];
    }
  }
}
