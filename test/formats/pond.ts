// A small scene with exact arrivals, and what it takes to follow a message's advice on it.
import { expect } from "vitest";
import { distance } from "../cli/run.js";
import { solveLog } from "./solve-log.js";

export const SENSORS = [[0, 0], [180, -10], [170, 150], [-10, 160], [90, -60], [230, 70], [80, 210], [-70, 70]]; // prettier-ignore
export const SOURCES = Array.from({ length: 12 }, (_, k) => [80 + 50 * Math.cos(k), 70 + 40 * Math.sin(2 * k)]);

export const csv = (header, rows) => [header, ...rows].map((row) => `${row}\n`).join("");
export const tableOf = (sensors = SENSORS) =>
  csv(
    `id,${["x", "y", "z"].slice(0, sensors[0].length)}`,
    sensors.map((at, i) => [`H${i}`, at]),
  );

/** `cells` gets each arrival: its event `k`, its sensor `i`, the moment it was `sent`, and the `range` that it came. */
export const logOf = (header, cells, { sensors = SENSORS, sources = SOURCES } = {}) =>
  csv(
    header,
    sources.flatMap((source, k) =>
      sensors.map((sensor, i) => cells({ k, i, sent: 10 * (k + 1), range: distance(source, sensor) })),
    ),
  );

export function expectRight({ fixes }, sources = SOURCES, within = 0.05) {
  expect(fixes.map(({ status }) => status)).toEqual(sources.map(() => "ok"));
  expect(Math.max(...fixes.map(({ position }, k) => distance(position, sources[k])))).toBeLessThan(within);
}

/** All that a run says: its error, or its notes, its closing advice and its fixes' messages. */
export async function saidBy(log, table, words) {
  const notes = [];
  try {
    const { advice, fixes } = await solveLog(log, table, words, { notes });
    notes.push(...advice(), ...fixes.flatMap(({ message }) => message ?? []));
  } catch (error) {
    notes.push(error.message);
  }
  return notes.join("\n");
}
