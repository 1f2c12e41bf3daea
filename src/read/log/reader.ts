// Reads a table's rows into blocks of arrivals. The layouts say which cells hold each arrival.
import { Arrivals, Whole } from "../../core/blocks/arrivals.js";
import { NONE } from "../../core/blocks/columns.js";
import { diagnostic } from "../../diagnostics/index.js";
import type { Rows } from "../cells.js";
import { NameReader } from "../names.js";
import { rateOf, speedOf } from "../signal.js";
import { type Column, RowError, type Table } from "../table.js";
import { Clock, type Timebase, type TimeColumn } from "./clock.js";
import type { SensorFinder } from "./sensors.js";
import { speedAt } from "./speed.js";

const NOWHERE = [NaN, NaN, NaN];

export class ArrivalReader {
  readonly clock: Clock;
  /** The block that is being filled. It serves batch after batch. */
  private readonly block = new Arrivals();
  private readonly ids = new NameReader((name) => (name ? this.block.ids.indexOf(name) : NONE));
  private readonly sources = new NameReader((name) => (name ? this.block.sources.indexOf(name) : NONE));
  /** Gives the index in the block of a sensor by its name. */
  readonly names = new NameReader((name) => this.block.sensors.indexOf(this.sensors.named(name)));

  /**
   * `doppler` is the column of those measurements, if they are used. With `whole`, each line holds one event.
   * With `several` files, a fault names its own.
   */
  constructor(
    readonly table: Table,
    private readonly timebase: Timebase,
    readonly sensors: SensorFinder,
    private readonly doppler: Column | undefined,
    private readonly whole: boolean,
    private readonly several: boolean,
  ) {
    this.clock = new Clock(table, timebase);
  }

  /** Starts a block with room for so many arrivals. */
  open(room: number): Arrivals {
    for (const names of [this.ids, this.sources, this.names]) names.forget();
    this.block.reset(room);
    return this.block;
  }

  /** Adds a sensor's arrival at the sum of `times`. */
  heard(rows: Rows, row: number, sensor: number, times: readonly TimeColumn[]): void {
    const { block } = this;
    const at = this.begin(rows, row, sensor);
    let own = block.sensorAt(at);
    try {
      this.check(rows, row, at);
      this.clock.read(rows, row, times, own, block, at);
      if (block.isTimed(at)) this.timebase.times.add(block.seconds[at], block.nanoseconds[at]);
      if (own.deployments && block.isTimed(at)) own = this.sensors.deploy(block, at);
      if (own.timeOffset) block.shift(at, -own.timeOffset);
      this.readExtras(rows, row, at);
    } catch (error) {
      this.spoil(at, error);
    }
    if (this.sensors.hasOwnState) this.sensors.readState(rows, row, block, at);
  }

  /** Adds an arrival with no measurement yet, and returns its row in the block. */
  begin(rows: Rows, row: number, sensor: number): number {
    const { block } = this;
    const { id, source } = this.table.columns;
    const at = block.count++;
    block.line[at] = rows.line(row);
    block.sensor[at] = sensor;
    block.id[at] = id ? rows.name(row, id, this.ids) : NONE;
    block.source[at] = source ? rows.name(row, source, this.sources) : NONE;
    block.seconds[at] = block.nanoseconds[at] = NaN;
    if (this.whole) block.whole[at] = at > 0 && block.line[at] === block.line[at - 1] ? Whole.Further : Whole.First;
    return at;
  }

  /** Checks the row as a whole. Throws `RowError`. */
  check(rows: Rows, row: number, at: number): void {
    const problem = rows.problem?.(row);
    if (problem) throw new RowError(problem);
    if (this.table.columns.id && !this.whole && this.block.id[at] === NONE) throw new RowError(diagnostic("noId"));
  }

  /** Comes after the time, so that a fault here spoils the row's event and makes no event of its own. Throws `RowError`. */
  readExtras(rows: Rows, row: number, at: number): void {
    const { block, doppler } = this;
    const { columns } = this.table;
    const { ofSource, reported } = this.sensors;
    if (ofSource) block.column("height")[at] = (columns.source_height ? 1 : -1) * (ofSource.read(rows, row) ?? NaN);
    if (reported) block.column("reported").set(reported(rows, row, block.height?.[at] ?? NaN) ?? NOWHERE, 3 * at);
    if (columns.speed ?? columns.air_temperature) block.column("speed")[at] = speedAt(rows, row, columns);
    if (doppler) block.column("frequency")[at] = (rows.number(row, doppler) ?? NaN) - this.frequencyOffset(at);
  }

  /** That of a row's sensor or pair, in the unit of the Doppler column. Throws `UsageError`. */
  private frequencyOffset(at: number): number {
    const { block } = this;
    const partner = block.other && block.sensors.values[block.other[at]];
    const hertz = (block.sensorAt(at).frequencyOffset ?? 0) - (partner?.frequencyOffset ?? 0);
    const { signal } = this.sensors.options;
    return this.doppler?.role === "rate_diff" ? rateOf(hertz, speedOf(signal) / (signal.carrier ?? NaN)) : hertz;
  }

  spoil(at: number, error: unknown): void {
    if (!(error instanceof RowError)) throw error;
    const { block } = this;
    block.problems.set(at, this.several ? diagnostic("inFile", this.table.name, error.why) : error.why);
    // With neither an id nor a time, it belongs to no other row.
    if (block.id[at] === NONE && !block.isTimed(at)) block.whole[at] ||= Whole.First;
  }
}
