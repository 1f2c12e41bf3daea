// A log none of whose sensors is in the table. Usually one of the two files names them in another column too.
import type { Diagnostic } from "../../core/blocks/labels.js";
import { diagnostic, UsageError } from "../../diagnostics/index.js";
import { itemsOf } from "../cells.js";
import { findSensor, type SensorTable } from "../sensor-table.js";
import { firstCells, type Table } from "../table.js";
import { isNumeric } from "../vocabulary.js";
import type { LogContext } from "./open.js";

/** What the files of one log have shown. */
export interface Matches {
  /** How many are still being read. */
  open: number;
  any: boolean;
  unknown?: Diagnostic;
}

/** The log's column that has a sensor of the table for the most of its own sensors, one for one. */
function betterColumn(log: Table, table: SensorTable): { header: string; count: number } | undefined {
  const { sample, columns } = log;
  const { sensor } = columns;
  if (!sensor) return undefined;
  const measured = Object.values(columns).flatMap(({ role, index }) => (isNumeric(role) ? [index] : []));
  const counts = log.headers.map((header, index) => {
    const pairs = new Map<string, string | undefined>();
    for (let row = 0; row < sample.count; row++) {
      const [name, id] = [sample.text(row, sensor), findSensor(table, sample.text(row, { index }))?.id];
      if (!header || measured.includes(index) || (pairs.get(name) ?? id) !== id) return { header, count: 0 };
      if (id !== undefined) pairs.set(name, id);
    }
    return { header, count: new Set(pairs.values()).size };
  });
  return counts.filter(({ count }) => count > 0).sort((a, b) => b.count - a.count)[0];
}

/**
 * Stops at once if another column plainly matches, and otherwise at the log's end: its first rows may all be those of
 * one stray sensor. A live feed only gets a note. Throws `UsageError`.
 */
export function requireMatch(log: Table, table: SensorTable, matches: Matches, { live, warn }: LogContext): void {
  const { sensor, sensor_a: a, sensor_b: b } = log.columns;
  const cells = (sensor ? [sensor] : [a, b]).flatMap((column) => (column ? firstCells(log, column) : []));
  const names = [...new Set(cells)];
  if (names.length && ![...names, ...names.flatMap(itemsOf)].some((name) => findSensor(table, name))) {
    const [better] = [betterColumn(log, table) ?? [], table.columnWith(names) ?? []]
      .flat()
      .sort((a, b) => b.count - a.count);
    const why = diagnostic("noSensorMatches", log.name, names[0], table.name, table.sensors[0].id, better?.header);
    if (live && better) warn(why);
    if (!live && better?.count > 1) throw new UsageError(why);
    matches.unknown ??= why;
  }
  if (live) return;
  const batches = log.batches.bind(log);
  matches.open++;
  log.batches = async function* () {
    yield* batches();
    if (--matches.open === 0 && !matches.any && matches.unknown) throw new UsageError(matches.unknown);
  };
}
