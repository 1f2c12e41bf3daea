// The places that sources report, as aircraft do. With `movingBeacons` such a row belongs to a beacon's signal.
import type { Frame } from "../../core/types.js";
import { usageError } from "../../diagnostics/index.js";
import type { Rows } from "../cells.js";
import { StateReader } from "../sensor-state.js";
import { stateOf } from "../signal.js";
import { type Columns, missingColumn, type Table } from "../table.js";
import type { LogContext } from "./open.js";

/** A row's three Cartesian coordinates, given its source's height or NaN. Throws `RowError`. */
export type PlaceReader = (rows: Rows, row: number, height: number) => Float64Array | undefined;

/** `frame` and `dimension` are the sensors'. Throws `UsageError`. */
export function reportedPlaces(
  log: Table,
  options: LogContext,
  frame: Frame | undefined,
  dimension: number,
): PlaceReader {
  const { source_latitude: latitude, source_x: x, source_height: up = log.columns.source_depth } = log.columns;
  const inDegrees = frame === "wgs84" && !(options.projection && (x || !latitude));
  const columns: Columns = {};
  for (const role of inDegrees ? (["latitude", "longitude"] as const) : (["x", "y"] as const)) {
    const column = log.columns[`source_${role}`];
    if (!column) throw missingColumn(log, `source_${role}`, "movingBeacons");
    columns[role] = { ...column, role };
  }
  const flat = dimension === 2 || options.projection?.flat;
  if (!flat && !up && options.height === undefined) throw usageError("noReportedHeight", log.name);
  // Read as a sensor's coordinates are, so that every notation of an angle and every grid serves.
  const reader = new StateReader({ ...log, columns }, { ...options, frame: undefined });
  return (rows, row, own) => {
    const [first, second] = reader.position(rows, row) ?? [];
    const height = flat ? 0 : Number.isNaN(own) ? options.height : own;
    // Senders that do not know where they are write 0, 0.
    if (first === undefined || height === undefined || (inDegrees && first === 0 && second === 0)) return undefined;
    return stateOf({ position: [first, second, height] }, frame, options.signal).subarray(0, 3);
  };
}
