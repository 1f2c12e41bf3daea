// Depth is down. Beside x and y it makes a layout 3-D, unless the layout is as good as level.
import type { SensorState } from "../core/blocks/arrivals.js";
import { widthOf } from "../core/box.js";
import { diagnostic, type Warn } from "../diagnostics/index.js";
import type { ReadOptions } from "./input.js";
import { rangeSigmaOf, signalOf, stateOf } from "./signal.js";
import { type Column, firstCells, type Table } from "./table.js";

/** Depths lengthen a short range most. Few ranges are shorter than this share of the layout's width. */
const NEAR = 0.1;
/** Where no noise is stated it is taken as this share of the width, which few arrays better. */
const FINE_NOISE = 3e-4;

export const soundsLikeDepth = (header: string): boolean =>
  /depth|tiefe|profond|profund|diepte|djup|dybde/i.test(header);

/** Whether leaving out the sensors' third coordinate changes no range by more than its noise. */
export function isLevel(sensors: readonly SensorState[], options: ReadOptions): boolean {
  const placed = sensors.filter(({ position }) => position);
  if (options.height !== undefined || placed.length === 0) return false;
  const signal = signalOf(options);
  const frame = options.projection ? "wgs84" : undefined;
  const width = widthOf(placed.map((sensor) => [...stateOf(sensor, frame, signal).subarray(0, 3)]));
  const spread = widthOf(placed.map(({ position = [] }) => [position[2], 0]));
  const error = Math.hypot(NEAR * width, spread) - NEAR * width;
  return width > 0 && placed.every((sensor) => error <= (rangeSigmaOf(sensor, signal) ?? FINE_NOISE * width));
}

/** Notes depths that look like heights, and the reverse. */
export function checkDirection(table: Table, column: Column, warn: Warn): void {
  const cells = firstCells(table, column).filter((cell) => /[1-9]/.test(cell));
  const negative = cells.filter((cell) => /^[-−–]/.test(cell)).length;
  const prefix = column.role.startsWith("source_") ? "source_" : "";
  if (cells.length === 0) return;
  if (column.role.endsWith("depth")) {
    if (negative === cells.length) warn(diagnostic("negativeDepths", column.header, table.name, `${prefix}height`));
  } else if (negative === 0 && soundsLikeDepth(column.header))
    warn(diagnostic("depthAsHeight", column.header, table.name, column.role, `${prefix}depth`));
}
