// A speed of the signal for each event, from a column of speeds or of air temperatures.
import { diagnostic } from "../../diagnostics/index.js";
import type { Rows } from "../cells.js";
import type { ReadOptions } from "../input.js";
import { cellError, type Columns, type Table } from "../table.js";

/** Of sound in dry air at 0 °C, m/s, and that temperature in kelvins. */
const [FREEZING_SPEED, FREEZING] = [331.3, 273.15];
/** °C. No air that was measured outdoors lay beyond these, so such a value is on another scale or stands for none. */
const [COLDEST, HOTTEST] = [-90, 60];

/** In m/s; NaN if the cell is missing. Throws `RowError`. */
export function speedAt(rows: Rows, row: number, { speed, air_temperature: air }: Columns): number {
  const value = rows.number(row, speed ?? air!) ?? NaN;
  if (speed && value <= 0) throw cellError(rows, row, speed, "positive");
  if (speed) return value;
  if (value < COLDEST || value > HOTTEST) throw cellError(rows, row, air!, "celsius");
  return FREEZING_SPEED * Math.sqrt(1 + value / FREEZING);
}

export function settleSpeed(log: Table, options: ReadOptions): void {
  void [log, options, diagnostic];
}
