// A log's times on one axis: columns that add up, ticks, counters that wrap, dates, zones, and times of day past midnight.
import type { Arrivals, Sensor } from "../../core/blocks/arrivals.js";
import { blankTime, DAY, powerOf, secondsOf, setTime, type Time } from "../../core/time.js";
import { diagnostic, usageError, type Warn } from "../../diagnostics/index.js";
import type { Rows } from "../cells.js";
import { type DateOrder, EPOCH_DAY, isDayNumber, isLikelyDay, OpenDateError } from "../dates.js";
import type { ReadOptions } from "../input.js";
import { Resolution } from "../resolution.js";
import type { SensorTable } from "../sensor-table.js";
import { cellError, type Column, firstCells, mostly, RowError, type Table, UnitError } from "../table.js";
import { type Zone, zoneNamed } from "../zones.js";
import { orderIn } from "./date-order.js";
import { LocalTime } from "./local-time.js";

/** A time column with its unit settled. Ticks are read as if they were nanoseconds, which keeps 64 bits of them. */
export interface TimeColumn extends Column {
  /** Whether any of its cells so far was a date or a time of day. */
  hasDates: boolean;
  /** The option that gives the unit, if the header does not. */
  byOption: "timeUnit" | "tickRate" | undefined;
  /** Its numbers are a spreadsheet's days. */
  inDays: boolean;
  order: DateOrder | undefined;
}

export type ClockOwner = Pick<Sensor, "id" | "tickRate" | "problem">;

/** Seconds. An id that comes again later than this after a leap second is another event. */
const LONGEST_EVENT = 60;
const COUNTED = /tick|count|sample/i;
/** Seconds between the doubles that hold today's day numbers. */
const FINEST_DAY_STEP = DAY * 2 ** -37;
/** Nanoseconds by which 15 digits of a day number may miss the time, with a margin. */
const DAY_ROUNDING = 5000;
/** A time may be this share of a turn before the one above it. Any other has come round. */
const BACKWARDS = 1 / 4;

/** What the files of one log have shown of their times. */
export class Timebase {
  /** The log has times; pairs need none, nor does Doppler alone. */
  timed = false;
  dated = false;
  /** Seconds after which the times come round; 0 if they do not. */
  period = 0;
  /** The first time that comes round, s. */
  firstTime = NaN;
  /** The options that some number was read with. */
  readonly used = new Set<TimeColumn["byOption"]>();
  readonly times = new Resolution();
  readonly counts = new Resolution();
  /** Day numbers, as if they were seconds; and the steps, in nanoseconds, that all their times were rounded to before. */
  readonly days = new Resolution();
  daySteps = [1e6, 1e9];
  /** Of the rates that ticks were read with. */
  slowestRate = Infinity;
  /** Some sensor has a tick rate of its own. */
  readonly hasOwnRates: boolean;
  /** The ids of the events that were heard in a leap second, with the count of that second. */
  readonly leaps = new Map<string, number>();
  /** Whether the option's zone was asked for. */
  zoneUsed = false;
  private readonly zone: Zone | undefined;
  private readonly noted = new Set<string>();

  /** Throws `UsageError`. */
  constructor(readonly options: ReadOptions & { table?: SensorTable }) {
    const { tickBits, tickRate, timeZone, table } = options;
    this.hasOwnRates = table?.sensors.some((sensor) => sensor.tickRate) ?? false;
    if (tickBits && !tickRate && !this.hasOwnRates) throw usageError("needs", "tickBits", "tickRate");
    this.zone = timeZone === undefined ? undefined : zoneNamed(timeZone);
    if (timeZone !== undefined && !this.zone) throw usageError("badZone", timeZone);
  }

  readonly givenZone = (): Zone | undefined => {
    this.zoneUsed = true;
    return this.zone;
  };

  readonly warnOnce: Warn = (note) => {
    if (!this.noted.has(note.code)) this.options.warn(note);
    this.noted.add(note.code);
  };

  /** The seconds that the times are rounded to. */
  get step(): number {
    if (this.used.has("tickRate")) return (this.counts.step * 1e9) / this.slowestRate;
    const days = this.days.step && Math.max(this.days.step * DAY, FINEST_DAY_STEP, (this.daySteps.at(-1) ?? 0) / 1e9);
    return Math.max(this.times.step, days);
  }
}

/**
 * Reads a table's column of dates or times, such as when each sensor was deployed, as seconds on the log's axis.
 * Throws `RowError`, and `UsageError` for dates or a zone that stay open.
 */
export function instantsIn(
  table: Table,
  column: Column,
  options: ReadOptions,
): (rows: Rows, row: number) => number | undefined {
  const timeAt = timesIn(table, column, options);
  return (rows, row) => {
    const time = timeAt(rows, row);
    return time && secondsOf(time);
  };
}

/** As `instantsIn`, but as times that keep every digit. */
export function timesIn(
  table: Table,
  column: Column,
  options: ReadOptions,
): (rows: Rows, row: number) => Time | undefined {
  const clock = new Clock(table, new Timebase({ ...options, tickBits: undefined, tickRate: undefined }));
  const inDays = column.unit === undefined && options.timeUnit === undefined && holdsDayNumbers(table, column);
  const settled = clock.settle({ ...column, unit: column.unit ?? options.timeUnit ?? 1 }, inDays);
  const dates = [column, table.columns.from ?? column, table.columns.until ?? column];
  let shown = orderIn(table.sample, dates);
  let searched: Rows | undefined;
  return (rows, row) => {
    if (rows !== searched) shown ??= orderIn(rows, dates);
    searched = rows;
    settled.order = shown ?? options.dateOrder;
    return clock.instant(rows, row, settled);
  };
}

const holdsDayNumbers = (table: Table, column: Column): boolean => mostly(firstCells(table, column), isDayNumber);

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
  /** The last time that comes round, and whose it was. */
  private last = NaN;
  private sensor: string | undefined;
  /** The sensors so far, for as long as each one's rows stand together. */
  private blocks: Set<string> | undefined = new Set();
  /** How many times that come round were read. More than `blocks` holds: some sensor had several rows on end. */
  private timesRead = 0;
  /** With free clocks: each sensor's last time. */
  private readonly ownTimes = new Map<string, number>();
  private readonly local: LocalTime;
  /** That of the dates in the columns that are settled from now on. */
  order: DateOrder | undefined;

  /** With `freeClocks`, each owner's times come round by themselves. */
  constructor(
    private readonly table: Table,
    private readonly base: Timebase,
    private readonly freeClocks = base.options.freeClocks,
  ) {
    this.local = new LocalTime(table, base.givenZone, base.warnOnce);
  }

  /** Seconds since midnight may look like day numbers, so those need a header that speaks of dates. */
  settle(column: Column, inDays = this.isInDays(column)): TimeColumn {
    const { timeUnit, tickRate, tickBits } = this.base.options;
    const isCount = (): boolean =>
      Boolean(tickBits) ||
      COUNTED.test(column.header) ||
      firstCells(this.table, column).every((cell) => !/[.,]\d/.test(cell));
    const inTicks = tickRate || (this.base.hasOwnRates && !timeUnit && isCount());
    const byOption = column.unit !== undefined || inDays ? undefined : inTicks ? "tickRate" : "timeUnit";
    const unit = inDays ? 1 : (column.unit ?? (inTicks ? 1e-9 : timeUnit));
    const power = column.role === "date" && !inDays ? undefined : unit && powerOf(unit);
    return { ...column, unit, power, byOption, hasDates: false, inDays, order: this.order };
  }

  /** One cell by itself. A time that comes twice is taken as the first, and one that is skipped as if it were not. */
  instant(rows: Rows, row: number, column: TimeColumn): Time | undefined {
    if (!this.readCell(rows, row, column)) return undefined;
    const { form, zone: own, seconds } = this.cell;
    const zone = form === "date" && own !== undefined ? this.local.zoneOf(rows, row, column, own) : undefined;
    const offset = zone ? (zone.offsetsAt(seconds)[0] ?? zone.offsetsAt(seconds - DAY)[0]) : 0;
    return { ...this.cell, seconds: seconds - offset };
  }

  /** Sets the time of the block's row `to` to the sum of the columns, unless one is missing. Throws `RowError` and `UsageError`. */
  read(rows: Rows, row: number, columns: readonly TimeColumn[], owner: ClockOwner, block: Arrivals, to: number): void {
    const { base, cell } = this;
    let seconds = 0;
    let nanoseconds = 0;
    let dated = false;
    let ofDay = false;
    // The column with the time of day, or else the date, and what its cell says.
    let main: TimeColumn | undefined;
    let zone: string | undefined;
    let leap = false;
    for (let k = 0; k < columns.length; k++) {
      if (!this.readCell(rows, row, columns[k])) return;
      if (columns[k].byOption === "tickRate" && cell.form === "number" && !this.countTicks(owner, true)) return;
      seconds += cell.seconds;
      nanoseconds += cell.nanoseconds;
      if (cell.form === "number") continue;
      if (!ofDay) [main, zone, leap] = [columns[k], cell.zone, cell.leap === true];
      dated ||= cell.form === "date";
      ofDay ||= cell.form === "clock";
    }
    if (ofDay && !dated) seconds += (base.period = DAY) * this.turns(seconds, DAY, owner.id);
    if (main && zone !== undefined) {
      const found = this.local.zoneOf(rows, row, main, zone);
      // With no date, a zone's summer time is not known.
      const usable = dated || found?.fixed !== undefined ? found : undefined;
      seconds -= this.local.offset(rows, row, main, usable, seconds + nanoseconds / 1e9, block, to);
    }
    if (main && (leap || base.leaps.size > 0)) {
      // The count of seconds has no room for a leap second, so only an id keeps it apart from the next.
      const id = block.ids.values[block.id[to]];
      if (leap && id === undefined) throw cellError(rows, row, main, "leapSecond");
      const since = seconds - (base.leaps.get(id) ?? NaN);
      if (leap) base.leaps.set(id, seconds);
      else if (since >= 0 && since < LONGEST_EVENT) seconds++;
    }
    base.timed ||= columns.length > 0;
    base.dated ||= dated;
    block.seconds[to] = seconds;
    block.nanoseconds[to] = nanoseconds;
  }

  /** A difference of times, in seconds. */
  span(rows: Rows, row: number, column: TimeColumn, owner: ClockOwner): number | undefined {
    const { base, cell } = this;
    if (!this.readCell(rows, row, column)) return undefined;
    if (cell.form !== "number") throw cellError(rows, row, column, "number");
    if (column.byOption === "tickRate") return this.countTicks(owner, false) ? secondsOf(cell) : undefined;
    // A difference is from its own zero.
    base.times.add(0, 0);
    base.times.add(cell.seconds, cell.nanoseconds);
    return secondsOf(cell);
  }

  private isInDays(column: Column): boolean {
    const namesDates = column.role === "date" || /date|day/i.test(column.header.replace(/of.?day|update/gi, ""));
    return column.unit === undefined && namesDates && holdsDayNumbers(this.table, column);
  }

  private readCell(rows: Rows, row: number, column: TimeColumn): boolean {
    const { cell, table } = this;
    cell.zone = cell.leap = undefined;
    try {
      if (!rows.time(row, column, cell)) return false;
      if (cell.form !== "number") column.hasDates = true;
      else if (column.inDays) this.countDays(rows, row, column);
      else if (column.role === "date") throw cellError(rows, row, column, "date");
      else if (column.byOption) this.base.used.add(column.byOption);
      return true;
    } catch (error) {
      const isOpen = error instanceof OpenDateError;
      if (!isOpen && !(error instanceof UnitError)) throw error;
      if (!isOpen && column.hasDates) throw cellError(rows, row, column, "date");
      const why = isOpen
        ? diagnostic("openDates", column.header, rows.text(row, column))
        : holdsDayNumbers(table, column)
          ? diagnostic("mayBeDays", column.header, column.index === table.columns.time?.index)
          : diagnostic("noTimeUnit", column.header, column.role === "time_diff");
      throw usageError("at", table.name, rows.line(row), why);
    }
  }

  /** Turns the cell from a spreadsheet's day number into a local time. */
  private countDays(rows: Rows, row: number, column: Column): void {
    const { base, cell } = this;
    if (!isLikelyDay(cell.seconds)) throw cellError(rows, row, column, "date");
    const ofDay = cell.nanoseconds * DAY;
    // A column of whole days beside the time says nothing of its precision.
    if (column.role !== "date" || ofDay > 0) base.days.add(cell.seconds, cell.nanoseconds);
    if (base.daySteps.length > 0)
      base.daySteps = base.daySteps.filter((step) => Math.abs(ofDay - step * Math.round(ofDay / step)) < DAY_ROUNDING);
    const seconds = Math.floor(ofDay / 1e9);
    setTime(cell, (cell.seconds - EPOCH_DAY) * DAY + seconds, ofDay - 1e9 * seconds, "date").zone = "";
  }

  /** Turns the cell from ticks into a time, unless its sensor is left out and has no rate. Throws `RowError`. */
  private countTicks(owner: ClockOwner, mayWrap: boolean): boolean {
    const { base, cell } = this;
    const { tickBits } = base.options;
    const rate = owner.tickRate ?? base.options.tickRate;
    if (!rate && owner.problem) return false;
    if (!rate) throw new RowError(diagnostic("noTickRate", owner.id));
    base.counts.add(cell.seconds, cell.nanoseconds);
    let wrapped = 0;
    if (tickBits && mayWrap) {
      const period = 2 ** tickBits / rate;
      // Counters at different rates have no period in common.
      base.period = base.slowestRate === Infinity || base.period === period ? period : 0;
      wrapped = 2 ** tickBits * this.turns((secondsOf(cell) * 1e9) / rate, period, owner.id);
    }
    base.slowestRate = Math.min(base.slowestRate, rate);
    ticksToTime(cell, wrapped, rate);
    return true;
  }

  /** The whole periods to add to a time, so that it follows the one above. A sensor's block of rows starts afresh. */
  private turns(time: number, period: number, sensor: string): number {
    const { base, blocks, freeClocks } = this;
    if (Number.isNaN(base.firstTime)) base.firstTime = time;
    if (freeClocks) this.last = this.ownTimes.get(sensor) ?? NaN;
    let afresh = Number.isNaN(this.last);
    if (!freeClocks && blocks && sensor !== this.sensor) {
      if (blocks.has(sensor)) this.blocks = undefined;
      else afresh ||= this.timesRead > blocks.size;
      blocks.add((this.sensor = sensor));
    }
    const turns = afresh
      ? Math.round((base.firstTime - time) / period)
      : Math.ceil((this.last - time) / period - BACKWARDS);
    this.last = time + turns * period;
    if (freeClocks) this.ownTimes.set(sensor, this.last);
    this.timesRead++;
    return turns;
  }
}
