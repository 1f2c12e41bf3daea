// The sensor table again, with what was found in it.
import type { SensorReport } from "../../calibrate/report.js";
import { quote } from "../../core/errors.js";
import type { Warn } from "../../diagnostics/index.js";
import { textCell } from "../../write/cells.js";
import type { CalibratedLog } from "../../calibrate/log.js";
import type { Pipeline } from "../../stream/pipeline.js";

type Cells = Record<string, string | number | undefined>;

const brief = (value: number | undefined): number | undefined => value && Number(value.toPrecision(3));

/** A sensor that nothing was learned of keeps its row, with the others' usual noise. One whose clock is open has none. */
export function writeSensorTable(
  log: CalibratedLog,
  reports: SensorReport[],
  { projection }: Pipeline,
  warn: Warn,
): string {
  const { calibration, whole, frame } = log;
  const rows = whole.sensors.flatMap((listed, i): Cells[] => {
    if (calibration.problems[i]) return [];
    const { id, position = [], velocity, sigmas, timeOffset } = log.placed(listed, i);
    const { usualOffset } = reports[i];
    const place = projection && frame === "wgs84" ? projection.toGrid(position) : position;
    const names = frame === "wgs84" && !projection ? ["latitude", "longitude", "height"] : ["x", "y", "z"];
    return [
      {
        id: textCell(id),
        ...Object.fromEntries(place.map((value, k) => [names[k], value])),
        ...Object.fromEntries(place.map((_, k) => [`v${"xyz"[k]}`, velocity?.[k]])),
        time_offset_s: usualOffset ? (timeOffset ?? 0) + usualOffset.value : timeOffset,
        time_sigma_s: brief(calibration.usualSigma(i)) ?? whole.recording.sensors[i].sigma,
        position_sigma: brief(sigmas?.sensorPosition),
        velocity_sigma: sigmas?.sensorVelocity,
        rate_sigma: sigmas?.rangeRate,
        frequency_sigma: sigmas?.frequency,
      },
    ];
  });
  const open = reports.filter((_, i) => calibration.problems[i]).map(({ name }) => name);
  if (open.length) warn(`the table has no row for ${quote(open)}, whose clocks are not known`);
  if (reports.some(({ drift, usualOffset, noise }) => drift && usualOffset && usualOffset.sigma > (noise?.value ?? 0)))
    warn("the table's time_offset is a constant, and these clocks are not: go on giving --beacons with it");
  const headers = Object.keys(rows[0]).filter((header) => rows.some((row) => row[header] !== undefined));
  return `${[headers, ...rows.map((row) => headers.map((header) => row[header]))].join("\n")}\n`;
}
