// The sensor table's `time_offset`, for records that take their sensors from it.
import { SPEED_OF_LIGHT } from "../core/input/site.js";
import { nanosecondsBetween, readInstant } from "../core/input/timestamps.js";
import type { Sensor } from "../read/sensor-table.js";

/** Takes each sensor's delay off the record's times, in place. What is malformed stays so. Throws `InputError`. */
export function takeOffsets(record: Record<string, unknown>, sensors: readonly Sensor[]): void {
  if (!sensors.some(({ timeOffset }) => timeOffset)) return;
  const offset = (index: number): number => sensors[index]?.timeOffset ?? 0;
  const speed = Number(record.propagationSpeed ?? SPEED_OF_LIGHT);
  for (const [key, scale] of Object.entries({ timeDiffs: 1, rangeDiffs: speed })) {
    const diffs = record[key];
    if (Array.isArray(diffs))
      record[key] = diffs.map((x, i) => (typeof x === "number" ? x - scale * (offset(i + 1) - offset(0)) : x));
  }
  if (!Array.isArray(record.arrivalTimesNs)) return;
  const times = record.arrivalTimesNs.map((x, i) => (x === null ? null : readInstant(`arrivalTimesNs[${i}]`, x)));
  const first = times.find(Boolean);
  record.arrivalTimesNs = times.map((time, i) => time && first && nanosecondsBetween(first, time) - 1e9 * offset(i));
}
