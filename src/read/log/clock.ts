// A log's times on one axis: columns that add up, ticks, counters that wrap, and times of day past midnight.
import type { Arrivals, Sensor } from "../../core/blocks/arrivals.js";
import { blankTime, powerOf, secondsOf, setTime, type Time } from "../../core/time.js";
import { diagnostic, usageError } from "../../diagnostics/index.js";
import type { Rows } from "../cells.js";
import type { ReadOptions } from "../input.js";
import { Resolution } from "../resolution.js";
import { cellError, type Column, type Table, UnitError } from "../table.js";

/** A time column with its unit settled. Ticks are read as if they were nanoseconds, which keeps 64 bits of them. */
export interface TimeColumn extends Column {
  /** Whether any of its cells so far was a date or a time of day. */
  hasDates: boolean;
  /** The option that gives the unit, if the header does not. */
  byOption: "timeUnit" | "tickRate" | undefined;
}

export type ClockOwner = Pick<Sensor, "id" | "tickRate">;

const DAY = 86_400;
/** A time may be this share of a turn before the one above it. Any other has come round. */
const BACKWARDS = 1 / 4;

/** What the files of one log have shown of their times. */
export class Timebase {
  /** The log has times; pairs need none. */
  timed = false;
  dated = false;
  /** Seconds after which the times come round; 0 if they do not. */
  period = 0;
  /** The first time that comes round, in turns. */
  firstPhase = NaN;
  /** The options that some number was read with. */
  readonly used = new Set<TimeColumn["byOption"]>();
  readonly times = new Resolution();
  readonly counts = new Resolution();

  constructor(readonly options: Pick<ReadOptions, "timeUnit" | "tickRate" | "tickBits" | "freeClocks">) {
    if (options.tickBits && !options.tickRate) throw usageError("needs", "tickBits", "tickRate");
  }

  /** The seconds that the times are rounded to. */
  get step(): number {
    const { tickRate = 1 } = this.options;
    return this.used.has("tickRate") ? (this.counts.step * 1e9) / tickRate : this.times.step;
  }
}

/** Reads a table's column of dates or times, such as when each sensor was deployed, as seconds on the log's axis. Throws `RowError`. */
export function instantsIn(
  table: Table,
  column: Column,
  options: ReadOptions,
): (rows: Rows, row: number) => number | undefined {
  const settled = new Clock(table, new Timebase(options)).settle({
    ...column,
    unit: column.unit ?? options.timeUnit ?? 1,
  });
  const time = blankTime();
  return (rows, row) => (rows.time(row, settled, time) ? secondsOf(time) : undefined);
}

/** Turns a count of ticks, which is in the form of nanoseconds, into a time. `wrapped` more ticks have passed. */
function ticksToTime(count: Time, wrapped: number, rate: number): void {
  const ticks = count.seconds * 1e9 + count.nanoseconds + wrapped;
  if (ticks <= Number.MAX_SAFE_INTEGER || !Number.isInteger(rate)) {
    const seconds = Math.trunc(ticks / rate);
    return void setTime(count, seconds, ((ticks - seconds * rate) * 1e9) / rate, "number");
  }
  const exact = BigInt(count.seconds) * 1_000_000_000n + BigInt(Math.trunc(count.nanoseconds)) + BigInt(wrapped);
  const rest = Number(exact % BigInt(rate)) + (count.nanoseconds % 1);
  setTime(count, Number(exact / BigInt(rate)), (rest * 1e9) / rate, "number");
}

/** Reads the times of one file. */
export class Clock {
  /** The cell that was read last. */
  private readonly cell = blankTime();
  /** The last time that comes round, in turns, and whose it was. */
  private phase = NaN;
  private sensor: string | undefined;
  /** The sensors so far, for as long as each one's rows stand together. */
  private blocks: Set<string> | undefined = new Set();
  private phases = 0;
  /** With free clocks: each sensor's last time, in turns. */
  private readonly ownPhases = new Map<string, number>();

  constructor(
    private readonly table: Table,
    private readonly base: Timebase,
  ) {}

  settle(column: Column): TimeColumn {
    const { timeUnit, tickRate } = this.base.options;
    const byOption = column.unit !== undefined ? undefined : tickRate ? "tickRate" : "timeUnit";
    const unit = column.unit ?? (tickRate ? 1e-9 : timeUnit);
    return { ...column, unit, power: unit && powerOf(unit), byOption, hasDates: false };
  }

  /** Sets the time of the block's row `to` to the sum of the columns, unless one is missing. Throws `RowError` and `UsageError`. */
  read(
    rows: Rows,
    row: number,
    columns: readonly TimeColumn[],
    { id: sensor }: ClockOwner,
    block: Arrivals,
    to: number,
  ): void {
    const { base, cell } = this;
    let seconds = 0;
    let nanoseconds = 0;
    let dated = false;
    let ofDay = false;
    for (let k = 0; k < columns.length; k++) {
      if (!this.readCell(rows, row, columns[k])) return;
      if (columns[k].byOption === "tickRate" && cell.form === "number") this.countTicks(sensor);
      seconds += cell.seconds;
      nanoseconds += cell.nanoseconds;
      dated ||= cell.form === "date";
      ofDay ||= cell.form === "clock";
    }
    if (ofDay && !dated) seconds += (base.period = DAY) * this.turns(seconds / DAY, sensor);
    base.timed = true;
    base.dated ||= dated;
    block.seconds[to] = seconds;
    block.nanoseconds[to] = nanoseconds;
  }

  /** A difference of times, in seconds. */
  span(rows: Rows, row: number, column: TimeColumn): number | undefined {
    const { base, cell } = this;
    if (!this.readCell(rows, row, column)) return undefined;
    if (cell.form !== "number") throw cellError(rows, row, column, "number");
    if (column.byOption === "tickRate") this.countTicks();
    else {
      // A difference is from its own zero.
      base.times.add(0, 0);
      base.times.add(cell.seconds, cell.nanoseconds);
    }
    return secondsOf(cell);
  }

  private readCell(rows: Rows, row: number, column: TimeColumn): boolean {
    try {
      if (!rows.time(row, column, this.cell)) return false;
      if (this.cell.form !== "number") column.hasDates = true;
      else if (column.byOption) this.base.used.add(column.byOption);
      return true;
    } catch (error) {
      if (!(error instanceof UnitError)) throw error;
      if (column.hasDates) throw cellError(rows, row, column, "date");
      throw usageError(
        "at",
        this.table.name,
        rows.line(row),
        diagnostic("noTimeUnit", column.header, column.role === "time_diff"),
      );
    }
  }

  /** Turns the cell from ticks into a time. Those of a `sensor` may have wrapped. */
  private countTicks(sensor?: string): void {
    const { base, cell } = this;
    const { tickRate = 1, tickBits } = base.options;
    base.counts.add(cell.seconds, cell.nanoseconds);
    if (!tickBits || sensor === undefined) return ticksToTime(cell, 0, tickRate);
    const turn = 2 ** tickBits;
    base.period = turn / tickRate;
    ticksToTime(cell, turn * this.turns((secondsOf(cell) * 1e9) / turn, sensor), tickRate);
  }

  /** The whole turns to add to a phase, so that it follows the one above. A sensor's block of rows starts afresh. */
  private turns(phase: number, sensor: string): number {
    const { base, blocks } = this;
    if (Number.isNaN(base.firstPhase)) base.firstPhase = phase;
    const { freeClocks } = base.options;
    if (freeClocks) this.phase = this.ownPhases.get(sensor) ?? NaN;
    let afresh = Number.isNaN(this.phase);
    if (!freeClocks && blocks && sensor !== this.sensor) {
      if (blocks.has(sensor)) this.blocks = undefined;
      else afresh ||= this.phases > blocks.size;
      blocks.add((this.sensor = sensor));
    }
    const turns = afresh ? Math.round(base.firstPhase - phase) : Math.ceil(this.phase - BACKWARDS - phase);
    this.phase = phase + turns;
    if (freeClocks) this.ownPhases.set(sensor, this.phase);
    this.phases++;
    return turns;
  }
}
