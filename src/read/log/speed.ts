// A speed of the signal for each event, from a column of speeds or of air temperatures.
import { State } from "../../core/blocks/observations.js";
import { widthOf } from "../../core/box.js";
import { SPEED_OF_LIGHT } from "../../core/input/site.js";
import { diagnostic, usageError } from "../../diagnostics/index.js";
import type { Rows } from "../cells.js";
import { type Signal, stateOf } from "../signal.js";
import { cellError, type Column, type Columns, type Table, unlessFaulty } from "../table.js";
import type { LogContext } from "./open.js";

/** Of sound in dry air at 0 °C, m/s, and that temperature in kelvins. */
const [FREEZING_SPEED, FREEZING] = [331.3, 273.15];
/** °C. No air that was measured outdoors lay beyond these, so such a value is on another scale or stands for none. */
const [COLDEST, HOTTEST] = [-90, 60];

/** m/s. Sound in the coldest air is faster, so a lower speed is a vehicle's. */
const SLOWEST = 270;
/** The share by which weather changes the speed of sound, in air or in water. */
const WEATHER = 0.1;

/** In m/s; NaN if the cell is missing. Throws `RowError`. */
export function speedAt(rows: Rows, row: number, { speed, air_temperature: air }: Columns): number {
  const value = rows.number(row, speed ?? air!) ?? NaN;
  if (speed && value <= 0) throw cellError(rows, row, speed, "positive");
  if (speed) return value;
  if (value < COLDEST || value > HOTTEST) throw cellError(rows, row, air!, "celsius");
  return FREEZING_SPEED * Math.sqrt(1 + value / FREEZING);
}

/** Whether the stated noise, at the speed of light, would be wider than the array. */
function cannotBeRadio({ table, signal }: LogContext): boolean {
  const places = table?.sensors
    .filter(({ position }) => position)
    .map((sensor) => stateOf(sensor, table.frame, signal));
  const width = places && widthOf(places.map((state) => [...state.subarray(State.Position, State.Position + 3)]));
  return (signal.sigmas.time ?? 0) * SPEED_OF_LIGHT > (width ?? Infinity);
}

/** The least speed in a column's first rows, which leaves the most time for an event. Nothing if they have none. */
function leastSpeed({ sample }: Table, column: Column): number | undefined {
  const speeds = Array.from(
    { length: sample.count },
    (_, row) => unlessFaulty(() => speedAt(sample, row, { [column.role]: column })) ?? NaN,
  ).filter(Number.isFinite);
  return speeds.length ? Math.min(...speeds) : undefined;
}

/**
 * A column headed "speed" may be a vehicle's, and a temperature may be what a radio tag reports. So one that no option
 * names is used only where the rest agrees. Takes the role from any other, and returns the usual speed. Throws `UsageError`.
 */
function settleColumn(log: Table, options: LogContext): number | undefined {
  const { columns } = log;
  const isNamed = ({ role }: Column): boolean => Boolean(options.column?.some((naming) => naming.role === role));
  const found = [columns.speed ?? [], columns.air_temperature ?? []].flat();
  const column = found.find(isNamed) ?? found[0];
  for (const { role } of found) delete columns[role];
  if (!column || (options.pairs && columns.range_diff)) return undefined;
  const least = leastSpeed(log, column);
  const calibrates = options.freeClocks || options.fit !== undefined;
  if (isNamed(column) && calibrates) throw usageError("speedVaries", column.header, column.role);
  if (!isNamed(column)) {
    if (least === undefined || least < SLOWEST) return undefined;
    const isPlain = /sound|propagation/i.test(column.header);
    const fits = options.speed ? Math.abs(least / options.speed - 1) < WEATHER : isPlain || cannotBeRadio(options);
    if (!fits && !isPlain && options.speed) return undefined;
    const used = fits && !calibrates;
    options.warn(
      diagnostic(used ? "speedTaken" : calibrates ? "speedVaries" : "speedIgnored", column.header, column.role),
    );
    if (!used) return undefined;
  }
  columns[column.role] = column;
  return least;
}

/** The signal of a log, with the usual speed of its events where the options give none. Throws `UsageError`. */
export function settleSpeed(logs: readonly Table[], options: LogContext): Signal {
  const speeds = logs.flatMap((log) => settleColumn(log, options) ?? []);
  return speeds.length ? { ...options.signal, speed: options.speed ?? Math.min(...speeds) } : options.signal;
}
