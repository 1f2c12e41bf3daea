// A block of arrivals, which every layout of log is read into. A row is one sensor's hearing of one signal.
import { copyRun, Dictionary, NONE, type TypedColumn, withRoom } from "./columns.js";
import type { Diagnostic } from "./labels.js";
import { State } from "./observations.js";

/** A sensor's deviations as a table or a log states them, by the keys of `noise`. */
export type Sigmas = Partial<
  Record<"range" | "time" | "rangeRate" | "frequency" | "sensorPosition" | "sensorVelocity", number>
>;

/** In the coordinates of its file. */
export interface SensorState {
  position?: number[];
  velocity?: number[];
  sigmas?: Sigmas;
}

export interface Sensor extends SensorState {
  /** Its number from 0, if the table names no sensors. */
  id: string;
  /** Its line in the table; 0 if only the log knows it. */
  line: number;
  /** A constant delay, s, which is taken off its times. */
  timeOffset?: number;
  /** A constant error, Hz, which is taken off its frequencies. */
  frequencyOffset?: number;
  /** The ticks of its clock in a second, where it has a rate of its own. */
  tickRate?: number;
  /** Why it cannot be used. It is then left out of its events. Every other sensor has a position. */
  problem?: Diagnostic;
  /** Its problem is that its clock cannot be read, so its rows have no time although it heard the signal. */
  unaligned?: boolean;
  /** Where the table says when its rows hold: these, in order of time. */
  deployments?: readonly Deployment[];
}

/** A row of the table, and the seconds on the log's axis between which it holds. */
export interface Deployment {
  sensor: Sensor;
  from: number;
  until: number;
  /** `from` is a date with no time of day. */
  fromDay: boolean;
  /** Neither its dates nor an option name a zone, so they were taken as UTC. */
  zoneless: boolean;
}

/** Where a row of the log holds a whole event, its arrivals stand together. */
export enum Whole {
  No,
  First,
  Further,
}

const GROWTH = 8;
const COLUMNS = ["seconds", "nanoseconds", "line", "sensor", "source", "id", "whole"] as const;
/** The columns that only some logs have, with the numbers of each row. NaN is no value. */
const WIDTHS = {
  frequency: 1,
  height: 1,
  speed: 1,
  other: 1,
  delay: 1,
  clockVariance: 1,
  received: 1,
  reported: 3,
  heard: 2,
  state: State.Count,
};
type Optional = keyof typeof WIDTHS;
const OPTIONAL = Object.keys(WIDTHS) as Optional[];

export class Arrivals {
  count = 0;
  /** The time, less the sensor's `timeOffset`. `seconds` is whole, or NaN if the time is missing. */
  seconds = new Float64Array(0);
  nanoseconds = new Float64Array(0);
  line = new Float64Array(0);
  /** Indices into `sensors`, `sources` and `ids`. The last two may be `NONE`. */
  sensor = new Int32Array(0);
  source = new Int32Array(0);
  id = new Int32Array(0);
  whole = new Uint8Array(0);

  /** Hz. In a pair it is the sensor's less the other's, and may be a range rate in m/s. */
  frequency: Float64Array | undefined;
  /** The source's. */
  height: Float64Array | undefined;
  /** With `movingBeacons`: the three Cartesian coordinates at which the source says that it is. */
  reported: Float64Array | undefined;
  /** Where the sensors send, the row's time is that of sending. These are the seconds and nanoseconds on the source's clock. */
  heard: Float64Array | undefined;
  /** The signal's, m/s, where it changes from event to event. */
  speed: Float64Array | undefined;
  /** Where a row is a difference: the other sensor, and by how many seconds the signal reached this one later. */
  other: Float64Array | undefined;
  delay: Float64Array | undefined;
  /** What the uncertainty of an aligned clock adds to the variance of the time, s². */
  clockVariance: Float64Array | undefined;
  /** On a live feed: how long it had been waited for when this row came, s. */
  received: Float64Array | undefined;
  /** Where the sensor has moved, or has another noise: its `State` at this row. */
  state: Float64Array | undefined;
  /** For the rows that make their events invalid: why. */
  problems = new Map<number, Diagnostic>();

  sensors = new Dictionary<Sensor>();
  sources = new Dictionary<string>();
  ids = new Dictionary<string>();

  /** How many rows there is room for, and how many of those each optional column has been made ready for. */
  private room = 0;
  private readonly ready: Partial<Record<Optional, number>> = {};

  constructor(room = 0) {
    this.reserve(room);
  }

  reserve(rows: number): void {
    if (rows <= this.room) return;
    this.room = rows;
    // Memory that is never written costs nothing, while each move to a larger column does.
    const length = rows > this.seconds.length && this.seconds.length > 0 ? GROWTH * rows : rows;
    for (const name of COLUMNS) (this[name] as TypedColumn) = withRoom(this[name], length);
    for (const name of OPTIONAL) if (this[name]) this.column(name);
  }

  /** Empties it for so many new rows, in the same memory. */
  reset(room: number): void {
    this.reserve(room);
    this.whole.fill(Whole.No, 0, this.count);
    for (const name of OPTIONAL) this[name]?.fill(NaN, 0, this.count * WIDTHS[name]);
    this.count = 0;
    this.problems.clear();
    [this.sensors, this.sources, this.ids] = [new Dictionary(), new Dictionary(), new Dictionary()];
  }

  /** An optional column, which is made if need be. */
  column(name: Optional): Float64Array {
    const [ready = 0, width] = [this.ready[name], WIDTHS[name]];
    if (ready === this.room && this[name]) return this[name];
    this.ready[name] = this.room;
    const column = withRoom(this[name] ?? new Float64Array(0), width * this.seconds.length);
    return (this[name] = column.fill(NaN, ready * width, this.room * width));
  }

  isTimed(row: number): boolean {
    return !Number.isNaN(this.seconds[row]);
  }

  /** In seconds, as near as one double can say. */
  roughTime(row: number): number {
    return this.seconds[row] + this.nanoseconds[row] / 1e9;
  }

  /** Nanoseconds from one row's time to another's. Whole ones are exact up to 104 days. */
  elapsed(from: number, to: number): number {
    return (this.seconds[to] - this.seconds[from]) * 1e9 + (this.nanoseconds[to] - this.nanoseconds[from]);
  }

  /** Moves a row's time later. */
  shift(row: number, seconds: number): void {
    const whole = Math.trunc(seconds);
    this.seconds[row] += whole;
    this.nanoseconds[row] += (seconds - whole) * 1e9;
  }

  sensorAt(row: number): Sensor {
    return this.sensors.values[this.sensor[row]];
  }

  hasOwnState(row: number): boolean {
    return this.state !== undefined && !Number.isNaN(this.state[row * State.Count]);
  }

  /** Adds all the rows of another block. */
  append(block: Arrivals): void {
    const start = this.count;
    this.reserve((this.count += block.count));
    for (const name of COLUMNS) this[name].set(block[name].subarray(0, block.count), start);
    for (const name of OPTIONAL) {
      const [values, width] = [block[name], WIDTHS[name]];
      if (values) this.column(name).set(values.subarray(0, block.count * width), start * width);
      else this[name]?.fill(NaN, start * width, this.count * width);
    }
    for (const [row, problem] of block.problems) this.problems.set(start + row, problem);
    this.renumber(start, block);
  }

  /** Keeps only these rows, which ascend, and all from `tail` on. */
  keep(rows: Int32Array, tail = this.count): void {
    for (const name of COLUMNS) gather(this[name], rows, tail, this.count, 1);
    for (const name of OPTIONAL) if (this[name]) gather(this[name], rows, tail, this.count, WIDTHS[name]);
    const { problems } = this;
    this.problems = new Map();
    if (problems.size)
      rows.forEach((row, k) => problems.has(row) && this.problems.set(k, problems.get(row) as Diagnostic));
    for (const [row, problem] of problems) if (row >= tail) this.problems.set(row - tail + rows.length, problem);
    this.count += rows.length - tail;
  }

  /** A new block of these rows, in this order. */
  pick(rows: readonly number[]): Arrivals {
    const block = new Arrivals(rows.length);
    block.count = rows.length;
    for (const name of COLUMNS) rows.forEach((row, k) => (block[name][k] = this[name][row]));
    for (const name of OPTIONAL) {
      const [values, width] = [this[name], WIDTHS[name]];
      if (values) rows.forEach((row, k) => copyRun(block.column(name), k * width, values, row * width, width));
    }
    rows.forEach((row, k) => this.problems.has(row) && block.problems.set(k, this.problems.get(row) as Diagnostic));
    block.renumber(0, this);
    return block;
  }

  /** How many sensors, sources and ids it has names for. */
  get names(): number {
    return this.sensors.values.length + this.sources.values.length + this.ids.values.length;
  }

  /** Forgets the names that no row uses. */
  forgetNames(): void {
    const { sensors, sources, ids } = this;
    [this.sensors, this.sources, this.ids] = [new Dictionary(), new Dictionary(), new Dictionary()];
    this.renumber(0, { sensors, sources, ids });
  }

  /** Brings the rows from `start` on from other dictionaries to this block's. */
  private renumber(start: number, from: Pick<Arrivals, "sensors" | "sources" | "ids">): void {
    const { count } = this;
    translate(this.sensor.subarray(start, count), from.sensors, this.sensors);
    if (this.other) translate(this.other.subarray(start, count), from.sensors, this.sensors);
    translate(this.source.subarray(start, count), from.sources, this.sources);
    translate(this.id.subarray(start, count), from.ids, this.ids);
  }
}

function translate<T>(column: Int32Array | Float64Array, from: Dictionary<T>, to: Dictionary<T>): void {
  const indices = new Int32Array(from.values.length).fill(NONE);
  for (let row = 0; indices.length > 0 && row < column.length; row++) {
    const index = column[row];
    if (!(index >= 0)) continue;
    if (indices[index] === NONE) indices[index] = to.indexOf(from.values[index]);
    column[row] = indices[index];
  }
}

/** Moves rows to the front of a column, a run of neighbours at a time, and then those from `tail` up to `count`. */
function gather(column: TypedColumn, rows: Int32Array, tail: number, count: number, width: number): void {
  for (let k = 0, end; k < rows.length; k = end) {
    for (end = k + 1; end < rows.length && rows[end] === rows[end - 1] + 1;) end++;
    if (rows[k] !== k) column.copyWithin(k * width, rows[k] * width, (rows[end - 1] + 1) * width);
  }
  column.copyWithin(rows.length * width, tail * width, count * width);
}
