// Whether the flags and the sigmas of a log suit its measurements.
import { diagnostic, usageError, type Warn } from "../../diagnostics/index.js";
import type { SigmaKey } from "../sensor-state.js";
import type { Signal } from "../signal.js";
import { type Column, firstCells, type Table } from "../table.js";
import type { LogContext } from "./open.js";
import type { SensorFinder } from "./sensors.js";

/** Whether the flags, or one of the columns of sigmas, state any of these. */
const states = ({ sigmas }: Signal, columns: readonly SigmaKey[], ...keys: SigmaKey[]): boolean =>
  keys.some((key) => sigmas[key] ?? columns.includes(key));

/** The column of Doppler measurements, if they are to be used. Throws `UsageError` for a sigma without a carrier. */
export function dopplerColumn(
  log: Table,
  signal: Signal,
  sigmas: readonly SigmaKey[],
  warn: Warn,
  surface: boolean,
): Column | undefined {
  const { frequency, frequency_diff: shift, rate_diff: rate } = log.columns;
  const column = frequency ?? shift ?? rate;
  const hasSigma = states(signal, sigmas, "rangeRate", "frequency");
  if (!column) {
    if (hasSigma && signal.carrier) warn(diagnostic("noFrequencies", log.name));
    return undefined;
  }
  if (surface) return void warn(diagnostic("surfaceIgnoresDoppler", column.header));
  const lacksCarrier = !signal.carrier && (column !== rate || states(signal, sigmas, "frequency"));
  if (!lacksCarrier) return column;
  if (hasSigma) throw usageError("frequenciesNeedCarrier", column.header, log.name, column.role);
  if (firstCells(log, column).length) warn(diagnostic("frequenciesIgnored", column.header, log.name));
  return undefined;
}

/** Throws `UsageError` unless the log has all that Doppler alone needs. */
export function requireDoppler(log: Table, { signal, table }: LogContext, { states }: SensorFinder): void {
  if (!log.columns.frequency) throw usageError("dopplerLacks", "frequency", log.name);
  if (!signal.carrier) throw usageError("dopplerLacks", "carrier", log.name);
  if (!states.velocityRoles.length && !table?.sensors.some(({ velocity }) => velocity?.some(Boolean)))
    throw usageError("dopplerLacks", "velocity", log.name);
}
