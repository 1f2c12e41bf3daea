// Reads an arrival from a row. The layouts say which cells hold it.
import type { Sensor } from "../sensor-table.js";
import { type Column, detach, RowError, type Rows, type Table } from "../table.js";
import { shift } from "../../core/time.js";
import { type Arrival, blankArrival } from "./arrival.js";
import type { Clock, TimeColumn, Timebase } from "./clock.js";
import type { SensorFinder } from "./sensors.js";

/** Reads a column of names. Rows that repeat a name share one string. */
function namesIn(column: Column | undefined): (rows: Rows, row: number) => string | undefined {
  let last = "";
  return (rows, row) => {
    const text = column ? rows.text(row, column) : "";
    if (text !== last) last = detach(text);
    return last || undefined;
  };
}

export interface ReaderParts {
  table: Table;
  clock: Clock;
  timebase: Timebase;
  sensors: SensorFinder;
  /** The column of the Doppler measurements, if they are used. */
  doppler: Column | undefined;
  /** Gives a number that no row of any file has had. */
  nextRow(): number;
  /** What a fault's message starts with, where there are several files. */
  prefix: string;
}

export class ArrivalReader {
  private readonly idIn: ReturnType<typeof namesIn>;
  private readonly sourceIn: ReturnType<typeof namesIn>;
  private line = 0;
  private row = 0;

  /** With `whole`, each line holds one event. */
  constructor(
    readonly parts: ReaderParts,
    private readonly whole: boolean,
  ) {
    this.idIn = namesIn(parts.table.columns.id);
    this.sourceIn = namesIn(parts.table.columns.source);
  }

  /** The sensor's arrival at the sum of `times`. */
  heard(rows: Rows, row: number, name: string, times: readonly TimeColumn[]): Arrival {
    const { clock, timebase, sensors, doppler } = this.parts;
    const arrival = this.begin(rows, row, sensors.inRow(rows, row, name));
    try {
      this.check(rows, row, arrival);
      clock.read(rows, row, times, name, arrival);
      if (!Number.isNaN(arrival.seconds)) timebase.times.add(arrival);
      if (arrival.sensor.timeOffset) shift(arrival, -arrival.sensor.timeOffset);
      if (doppler) arrival.frequency = rows.number(row, doppler);
    } catch (error) {
      this.spoil(arrival, error);
    }
    return arrival;
  }

  /** An arrival with no measurement yet. */
  begin(rows: Rows, row: number, sensor: Sensor): Arrival {
    const line = rows.line(row);
    if (this.whole && line !== this.line) [this.line, this.row] = [line, this.parts.nextRow()];
    const arrival = blankArrival(line, this.idIn(rows, row), this.sourceIn(rows, row), sensor);
    if (this.whole) arrival.row = this.row;
    return arrival;
  }

  /** Checks the row as a whole, and reads what it says of the source. Throws `RowError`. */
  check(rows: Rows, row: number, arrival: Arrival): void {
    const { id, source_height: height } = this.parts.table.columns;
    if (rows.problem(row)) throw new RowError(rows.problem(row));
    if (id && !this.whole && arrival.id === undefined) throw new RowError("the row has no id");
    if (height) arrival.height = rows.number(row, height);
  }

  spoil(arrival: Arrival, error: unknown): void {
    if (!(error instanceof RowError)) throw error;
    arrival.problem = this.parts.prefix + error.message;
    // With neither an id nor a time, it belongs to no other row.
    if (arrival.id === undefined && Number.isNaN(arrival.seconds)) arrival.row ??= this.parts.nextRow();
  }
}
