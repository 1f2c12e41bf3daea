// Inputs and matchers that the tests of 0.2.0 share.
import { expect } from "vitest";
import { distance, file, jsonLines, run } from "../cli/run.js";

export const [number, text] = [expect.any(Number), expect.any(String)];
export const vector = (length: number) => Array(length).fill(number);
/** To within half a unit, unless `digits` asks for more. */
export const near = (values: number[], digits = 0) => values.map((value) => expect.closeTo(value, digits));
export const csv = (header: string, rows: unknown[][]) => file(`${[header, ...rows].join("\n")}\n`);
export const fixes = (words: string, input = "", ...paths: string[]) => jsonLines(run(words, input, ...paths).stdout);

export const COLUMNS = `id status x y z latitude longitude height vx vy vz semi_major semi_minor bearing cost
  alternatives excluded message source time skipped ambiguity azimuth elevation
  vertical_sigma vx_sigma vy_sigma vz_sigma`.split(/\s+/);

export const sensors = ["0,0", "100,0", "100,100", "0,100", "50,-30"].map((at) => at.split(",").map(Number));
export const rangesTo = (place: number[]) => sensors.map((sensor) => distance(sensor, place));
export const diffsTo = (place: number[]) =>
  rangesTo(place)
    .map((range, _, [first]) => range - first)
    .slice(1);
/** The sensors s0 to s4. */
export const table = csv(
  "id,x,y",
  sensors.map((at, i) => [`s${i}`, at]),
);
/** A source that moves east at 2 m/s from (20, 30). */
export const walk = [0, 1, 2, 3, 4, 5].map((time) => ({
  id: time,
  source: "tag",
  time,
  rangeDiffs: diffsTo([20 + 2 * time, 30]),
}));
/** A source too far away for a range, at a bearing of 37°. */
export const far = { sensors, rangeDiffs: [-60, -140, -80, -6], noise: { range: 1 } };
