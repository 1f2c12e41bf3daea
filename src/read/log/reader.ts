// Reads a table's rows into blocks of arrivals. The layouts say which cells hold each arrival.
import { Arrivals, Whole } from "../../core/blocks/arrivals.js";
import { NONE } from "../../core/blocks/columns.js";
import { diagnostic } from "../../diagnostics/index.js";
import type { Rows } from "../cells.js";
import { NameReader } from "../names.js";
import { rateOf, speedOf } from "../signal.js";
import { type Column, RowError, type Table } from "../table.js";
import { Clock, type Timebase, type TimeColumn } from "./clock.js";
import { withDate } from "./layouts.js";
import type { Masters } from "./masters.js";
import type { SensorFinder } from "./sensors.js";
import { speedAt } from "./speed.js";

const NOWHERE = [NaN, NaN, NaN];

export class ArrivalReader {
  readonly clock: Clock;
  /** Where the sensors send: reads the times of hearing, each on its source's clock. */
  private readonly sourceClock: Clock | undefined;
  private sent: TimeColumn[] | undefined;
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
    private readonly masters: Masters,
  ) {
    this.clock = new Clock(table, timebase);
    if (table.columns.sent && !sensors.options.beacons) this.sourceClock = new Clock(table, timebase, true);
  }

  /** Starts a block with room for so many arrivals. */
  open(room: number): Arrivals {
    for (const names of [this.ids, this.sources, this.names]) names.forget();
    this.block.reset(this.masters.of ? 2 * room : room);
    const { table, clock } = this;
    if (table.columns.sent) this.sent ??= withDate(table, [table.columns.sent]).map((column) => clock.settle(column));
    return this.block;
  }

  /** Adds a sensor's arrival at the sum of `times`. */
  heard(rows: Rows, row: number, sensor: number, times: readonly TimeColumn[]): void {
    const { block } = this;
    const at = this.begin(rows, row, sensor);
    try {
      this.check(rows, row, at);
      if (this.sourceClock) this.readHearing(rows, row, at, times, this.sourceClock);
      else this.readTime(rows, row, at, times, -1);
      this.readExtras(rows, row, at);
    } catch (error) {
      this.spoil(at, error);
    }
    if (this.sensors.hasOwnState) this.sensors.readState(rows, row, block, at);
    if (this.masters.of && this.sent) this.addMaster(rows, row, at, this.sent);
  }

  /** `sign` is that with which the sensor's delay counts. Throws `RowError`. */
  private readTime(rows: Rows, row: number, at: number, times: readonly TimeColumn[], sign: number): void {
    const { block } = this;
    let own = block.sensorAt(at);
    this.clock.read(rows, row, times, own, block, at);
    if (block.isTimed(at)) this.timebase.times.add(block.seconds[at], block.nanoseconds[at]);
    if (own.deployments && block.isTimed(at)) own = this.sensors.deploy(block, at);
    if (own.timeOffset) block.shift(at, sign * own.timeOffset);
  }

  /** The row of a sensor that sends. Its delay makes the signal leave later. Throws `RowError`. */
  private readHearing(rows: Rows, row: number, at: number, times: readonly TimeColumn[], clock: Clock): void {
    const { block, timebase } = this;
    const tickRate = timebase.options.tickRate ?? block.sensorAt(at).tickRate;
    this.readTime(rows, row, at, this.sent ?? [], 1);
    const [seconds, nanoseconds] = [block.seconds[at], block.nanoseconds[at]];
    block.seconds[at] = NaN;
    clock.read(rows, row, times, { id: block.sources.values[block.source[at]] ?? "", tickRate }, block, at);
    if (!block.isTimed(at)) return;
    timebase.times.add(block.seconds[at], block.nanoseconds[at]);
    block.column("heard").set([block.seconds[at], block.nanoseconds[at]], 2 * at);
    [block.seconds[at], block.nanoseconds[at]] = [seconds, nanoseconds];
  }

  /** The row in which a master hears its own signal, if the arrival `heard` is the first to tell of it. */
  private addMaster(rows: Rows, row: number, heard: number, sent: readonly TimeColumn[]): void {
    const { block, masters } = this;
    const source = block.sources.values[block.source[heard]];
    const master = source && !block.problems.has(heard) && masters.of?.(source);
    if (!master) return;
    const at = this.begin(rows, row, this.names.numberOf(master.id));
    try {
      this.readTime(rows, row, at, sent, -1);
      if (block.isTimed(at) && masters.isNew(`${source} ${block.seconds[at]} ${block.nanoseconds[at]}`)) return;
      block.whole[--block.count] = Whole.No;
    } catch (error) {
      this.spoil(at, error);
    }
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
