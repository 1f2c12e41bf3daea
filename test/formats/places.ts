// A small array under water, and what it hears of one tag.
import { expect } from "vitest";
import { distance } from "../cli/run.js";

export const FLAGS = "--speed 1500 --time-sigma 0.02ms";
/** x, y and depth. */
export const ARRAY = [
  [0, 0, 34],
  [180, -10, 6],
  [170, 150, 39],
  [-10, 130, 3],
  [90, 190, 20],
  [80, 60, 45],
];
export const LEVEL = ARRAY.map(([x, y], k) => [x, y, 2 + k / 100]);
export const TAG = [60, 50, 25];
export const BELOW = [60, 50, -25];

export const tableOf = (header: string, cells: (sensor: number[], k: number) => unknown = String, array = ARRAY) =>
  [`station,${header}`, ...array.map((sensor, k) => `H${k},${cells(sensor, k)}`), ""].join("\n");

/** A row for each sensor. With a `day`, the times are dates. */
export const heard = (array = ARRAY, tag = TAG, day = "", more: (sensor: number[], k: number) => string = () => "") =>
  array
    .map(
      (sensor, k) =>
        `${day && `${day}T10:00:`}${(11 + distance(sensor, tag) / 1500).toFixed(9)},H${k}${more(sensor, k)}\n`,
    )
    .join("");

export const LOG = `time_s,receiver\n${heard()}`;

export function expectAt(fix, position: number[], within = 0.01) {
  expect(fix.position).toHaveLength(position.length);
  expect(distance(fix.position, position)).toBeLessThan(within);
}
