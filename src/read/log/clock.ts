// A log's times on one axis: columns that add up, ticks, counters that wrap, and times of day past midnight.
import { quote } from "../../core/errors.js";
import { UsageError } from "../../diagnostics/index.js";
import { Resolution } from "../resolution.js";
import { cellError, type Column, type Rows, UnitError } from "../table.js";
import { type Instant, secondsOf, type Time } from "../../core/time.js";

export interface ClockOptions {
  /** Seconds in the unit of numeric times whose header gives none. */
  timeUnit?: number;
  tickRate?: number;
  tickBits?: number;
  /** The sensors' clocks need not agree, so each comes round by itself. */
  freeClocks?: boolean;
}

/** A time column with its unit settled. Ticks are read as if they were nanoseconds, which keeps 64 bits of them. */
export interface TimeColumn extends Column {
  /** The flag that gives the unit, if the header does not. */
  byFlag: "timeUnit" | "tickRate" | undefined;
}

const ZERO: Instant = { seconds: 0, nanoseconds: 0 };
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
  /** The flags of `ClockOptions` that some number was read with. */
  readonly used = new Set<keyof ClockOptions>();
  readonly times = new Resolution();
  readonly counts = new Resolution();

  constructor(readonly options: ClockOptions) {
    if (options.tickBits && !options.tickRate) throw new UsageError("--tick-bits needs --tick-rate");
  }

  /** The seconds that the times are rounded to. */
  get step(): number {
    const { tickRate = 1 } = this.options;
    return this.used.has("tickRate") ? (this.counts.step * 1e9) / tickRate : this.times.step;
  }
}

/** `count` is in the form of nanoseconds, and `wrapped` more ticks have passed. */
function timeOfTicks(count: Instant, wrapped: number, rate: number): Instant {
  const ticks = count.seconds * 1e9 + count.nanoseconds + wrapped;
  if (ticks <= Number.MAX_SAFE_INTEGER || !Number.isInteger(rate)) {
    const seconds = Math.trunc(ticks / rate);
    return { seconds, nanoseconds: ((ticks - seconds * rate) * 1e9) / rate };
  }
  const exact = BigInt(count.seconds) * 1_000_000_000n + BigInt(Math.trunc(count.nanoseconds)) + BigInt(wrapped);
  const rest = Number(exact % BigInt(rate)) + (count.nanoseconds % 1);
  return { seconds: Number(exact / BigInt(rate)), nanoseconds: (rest * 1e9) / rate };
}

/** Reads the times of one file. */
export class Clock {
  private readonly dateColumns = new Set<Column>();
  /** The last time that comes round, in turns, and whose it was. */
  private phase = NaN;
  private sensor: string | undefined;
  /** The sensors so far, for as long as each one's rows stand together. */
  private blocks: Set<string> | undefined = new Set();
  private phases = 0;
  /** With free clocks: each sensor's last time, in turns. */
  private readonly ownPhases = new Map<string, number>();

  constructor(
    private readonly name: string,
    private readonly base: Timebase,
  ) {}

  settle(column: Column): TimeColumn {
    const { timeUnit, tickRate } = this.base.options;
    if (column.unit !== undefined) return { ...column, byFlag: undefined };
    return { ...column, unit: tickRate ? 1e-9 : timeUnit, byFlag: tickRate ? "tickRate" : "timeUnit" };
  }

  /** Sets `time` to the sum of the columns, unless one is missing. Throws `RowError` and `UsageError`. */
  read(rows: Rows, row: number, columns: readonly TimeColumn[], sensor: string, time: Instant): void {
    const { base } = this;
    let [seconds, nanoseconds] = [0, 0];
    let [dated, ofDay] = [false, false];
    for (const column of columns) {
      const cell = this.cell(rows, row, column);
      if (!cell) return;
      const part = column.byFlag === "tickRate" && cell.form === "number" ? this.ticks(cell, sensor) : cell;
      seconds += part.seconds;
      nanoseconds += part.nanoseconds;
      dated ||= cell.form === "date";
      ofDay ||= cell.form === "clock";
    }
    if (ofDay && !dated) seconds += (base.period = DAY) * this.turns(seconds / DAY, sensor);
    base.timed = true;
    base.dated ||= dated;
    time.seconds = seconds;
    time.nanoseconds = nanoseconds;
  }

  /** A difference of times, in seconds. */
  span(rows: Rows, row: number, column: TimeColumn): number | undefined {
    const cell = this.cell(rows, row, column);
    if (!cell) return undefined;
    if (cell.form !== "number") throw cellError(rows, row, column, "must be a number");
    if (column.byFlag === "tickRate") return secondsOf(this.ticks(cell));
    // A difference is from its own zero.
    for (const time of [ZERO, cell]) this.base.times.add(time);
    return secondsOf(cell);
  }

  private cell(rows: Rows, row: number, column: TimeColumn): Time | undefined {
    try {
      const cell = rows.time(row, column);
      if (cell && cell.form !== "number") this.dateColumns.add(column);
      else if (cell && column.byFlag) this.base.used.add(column.byFlag);
      return cell;
    } catch (error) {
      if (!(error instanceof UnitError)) throw error;
      if (this.dateColumns.has(column)) throw cellError(rows, row, column, "must be ISO 8601, like the others");
      const { role, header } = column;
      const metres = role === "time_diff" ? `; for metres, --column ${quote(`range_diff=${header}`)}` : "";
      throw new UsageError(
        `${this.name}, line ${rows.line(row)}: the unit of ${quote(header)} is not stated. ` +
          `Give it with --time-unit s (or ms, us, ns, ps); for ticks or samples, give --tick-rate${metres}`,
      );
    }
  }

  /** The ticks of a `sensor` may have wrapped. */
  private ticks(count: Instant, sensor?: string): Instant {
    const { base } = this;
    const { tickRate = 1, tickBits } = base.options;
    base.counts.add(count);
    if (!tickBits || sensor === undefined) return timeOfTicks(count, 0, tickRate);
    const turn = 2 ** tickBits;
    base.period = turn / tickRate;
    return timeOfTicks(count, turn * this.turns((secondsOf(count) * 1e9) / turn, sensor), tickRate);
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
