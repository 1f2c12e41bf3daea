// Copies the rows of one kind from their columns into a block, after the pattern of the first.
import type { Batch } from "@uwdata/flechette";
import { Prior } from "../../../assembly/abi.js";
import { doublesOf, halvesOf, isNull, offsetsOf } from "../../arrow/flat.js";
import { isTime, tickOf } from "../../arrow/values.js";
import { copyRun, isSameRun } from "../../core/blocks/columns.js";
import { type Observations, type Setup, State } from "../../core/blocks/observations.js";
import { RANGE_KEYS, type RangeKey, RATE_KEYS, type RateKey, scaleOf } from "../../core/input/measurements.js";
import { isOutOfBounds } from "../../core/input/priors.js";
import { isOnEarth, toCartesian } from "../../core/input/site.js";
import { differenceOf } from "../../core/input/timestamps.js";
import { type Pattern, takeOff } from "../records.js";
import type { KeyCells } from "./observations.js";

/** A column of lists, or of lists of vectors, as all its numbers in a row. */
class Lists {
  readonly numbers: Float64Array;
  private readonly lists: Int32Array;
  private readonly vectors: Int32Array | undefined;

  constructor(batch: Batch<unknown>) {
    const [items] = batch.children;
    this.lists = offsetsOf(batch) as Int32Array;
    this.vectors = items.children && offsetsOf(items);
    this.numbers = doublesOf(this.vectors ? items.children[0] : items);
  }

  startOf(index: number): number {
    return this.vectors ? this.vectors[this.lists[index]] : this.lists[index];
  }
}

export class RowCopier {
  private readonly setup: Setup;
  private readonly ranges: Lists | undefined;
  private readonly rates: Lists | undefined;
  private readonly times: { lists: Int32Array; items: Batch<unknown>; halves: Int32Array } | undefined;
  /** Metres, and metres a second, in one unit of those. */
  private readonly rangeScale: number;
  private readonly rateScale: number;
  private readonly sensors: Lists | undefined;
  private readonly velocities: Lists | undefined;
  private readonly heights: Float64Array | undefined;

  /** `last` is the index of the row that made the pattern, and later of the last one whose sensors were new. */
  constructor(
    private readonly block: Observations,
    private readonly pattern: Pattern,
    cells: KeyCells[],
    private last: number,
  ) {
    const find = (...paths: readonly string[]): KeyCells | undefined =>
      cells.find(({ path, batch }) => paths.includes(path) && !isNull(batch, last));
    const [ranges, rates] = [find(...RANGE_KEYS) as KeyCells, find(...RATE_KEYS)];
    [this.rates, this.sensors, this.velocities] = [rates, find("sensors"), find("sensorVelocities")].map(
      (own) => own && new Lists(own.batch),
    );
    this.rangeScale = scaleOf(ranges.path as RangeKey, pattern.site);
    this.rateScale = rates ? scaleOf(rates.path as RateKey, pattern.site) : NaN;
    if (ranges.path !== "arrivalTimesNs") this.ranges = new Lists(ranges.batch);
    else {
      const [items] = ranges.batch.children;
      this.times = { lists: offsetsOf(ranges.batch) as Int32Array, items, halves: halvesOf(items.values) };
      if (isTime(items.type)) this.rangeScale *= tickOf(items.type);
    }
    const heights = find("height.value");
    this.heights =
      heights && pattern.ownHeight && !Number.isNaN(doublesOf(heights.batch)[last])
        ? doublesOf(heights.batch)
        : undefined;
    this.setup = { ...pattern.setup, priors: pattern.site.priors?.slice() };
  }

  /** Adds a row, unless something in it is amiss. It then needs the checks of a record, which say what. */
  add(index: number): boolean {
    const { block, setup, heights } = this;
    if (heights) (setup.priors as number[])[Prior.Height] = heights[index];
    if ((heights && isOutOfBounds(setup.priors as number[])) || !this.moveSensors(index)) return false;
    const at = block.offsets[block.addRow(setup)];
    const sound =
      (this.ranges ? this.copy(this.ranges, index, this.rangeScale, block.range, at) : this.copyTimes(index, at)) &&
      (!this.rates || this.copy(this.rates, index, this.rateScale, block.rate, at));
    if (this.pattern.offsets) takeOff(this.pattern.offsets, block, at);
    if (!sound) block.covariances.delete(--block.count);
    return sound;
  }

  private copy(lists: Lists, index: number, scale: number, to: Float64Array, at: number): boolean {
    const { numbers } = lists;
    let finite = true;
    to[at] = 0;
    for (let k = 1, from = lists.startOf(index); k < this.setup.count; k++)
      if (Math.abs((to[at + k] = numbers[from++] * scale)) === Infinity) finite = false;
    return finite;
  }

  private copyTimes(index: number, at: number): boolean {
    const { lists, items, halves } = this.times as NonNullable<RowCopier["times"]>;
    for (let k = 0, first = lists[index]; k < this.setup.count; k++)
      this.block.range[at + k] = isNull(items, first + k)
        ? NaN
        : differenceOf(halves, first, first + k) * this.rangeScale;
    return true;
  }

  private isUnchanged(lists: Lists | undefined, index: number): boolean {
    const length = this.setup.count * this.pattern.site.dimension;
    return !lists || isSameRun(lists.numbers, lists.startOf(index), lists.numbers, lists.startOf(this.last), length);
  }

  /** Gives the setup sensors of its own if the row's are not those of the last. Returns whether they are on the Earth, if need be. */
  private moveSensors(index: number): boolean {
    const { block, setup, sensors, velocities } = this;
    if (this.isUnchanged(sensors, index) && this.isUnchanged(velocities, index)) return true;
    const { count, dimension: n, frame } = this.pattern.site;
    // An east-north-up velocity depends on the place, which only the table has here.
    if (frame === "wgs84" && !sensors) return false;
    const layout = block.addLayout(count);
    for (let k = 0; k < count; k++) {
      const sensor = block.addSensor(block.states, State.Count * block.layouts[setup.layout + k]);
      const [{ states }, at] = [block, State.Count * (block.layouts[layout + k] = sensor)];
      if (sensors) copyRun(states, at + State.Position, sensors.numbers, sensors.startOf(index) + k * n, n);
      if (velocities) copyRun(states, at + State.Velocity, velocities.numbers, velocities.startOf(index) + k * n, n);
      if (frame !== "wgs84") continue;
      if (!isOnEarth(states, at)) return false;
      toCartesian(states, at + State.Position, velocities && states, at + State.Velocity);
    }
    [setup.layout, this.last] = [layout, index];
    return true;
  }
}
