// The sensor table again, with what was found in it.
import type { CalibratedLog, CalibratedSensor } from "../../calibrate/report.js";
import { diagnostic, type Warn } from "../../diagnostics/index.js";
import { brief } from "../../diagnostics/words.js";
import type { Projection } from "../../read/projection.js";
import { textCell } from "../../write/cells.js";

type Cells = Record<string, string | number | undefined>;

/** A sensor that nothing was learned of keeps its row, with the others' usual noise. One whose clock is open has none. */
export function writeSensorTable(
  { sensors, frame, deployments }: CalibratedLog,
  projection: Projection | undefined,
  warn: Warn,
): string {
  const units = frame === "wgs84" ? projection?.units : undefined;
  // Metres are named only beside another unit.
  const named = units?.some(({ symbol }) => symbol !== "m") ? units : [];
  const axes = [..."xyz"].map((axis, k) => (named[k]?.symbol ? `${axis}_${named[k].symbol}` : axis));
  const names = frame === "wgs84" && !projection ? ["latitude", "longitude", "height"] : axes;
  const rows = sensors.flatMap(({ sensor, unaligned, usualOffset, usualSigma, figures }): Cells[] => {
    if (unaligned) return [];
    const { id, position = [], velocity, sigmas, timeOffset, frequencyOffset, tickRate } = sensor;
    const held = deployments.find(({ sensor: { line } }) => line === sensor.line);
    const [from, until] = [held?.from, held?.until].map((time) =>
      Number.isFinite(time) ? time?.toFixed(3) : undefined,
    );
    const place = projection && frame === "wgs84" ? projection.toGrid(position) : position;
    return [
      {
        id: textCell(id),
        ...Object.fromEntries(place.map((value, k) => [names[k], value])),
        ...Object.fromEntries(place.map((_, k) => [`v${"xyz"[k]}`, velocity?.[k]])),
        time_offset_s: usualOffset ? (timeOffset ?? 0) + usualOffset.value : timeOffset,
        tick_rate: tickRate,
        time_sigma_s: usualSigma && brief(usualSigma),
        position_sigma: sigmas?.sensorPosition && brief(sigmas.sensorPosition),
        velocity_sigma: sigmas?.sensorVelocity,
        rate_sigma: sigmas?.rangeRate,
        frequency_sigma: sigmas?.frequency,
        frequency_offset_hz: figures.frequency ? (frequencyOffset ?? 0) + figures.frequency.value : frequencyOffset,
        from,
        until,
      },
    ];
  });
  const open = sensors.filter(({ unaligned }) => unaligned).map(({ sensor }) => sensor.id);
  if (open.length) warn(diagnostic("tableLacksRows", open));
  const strays = ({ figures: { drift, noise }, usualOffset }: CalibratedSensor): boolean =>
    Boolean(drift && usualOffset && usualOffset.sigma > (noise?.value ?? 0));
  if (sensors.some(strays)) warn(diagnostic("tableLacksDrift"));
  const headers = Object.keys(rows[0]).filter((header) => rows.some((row) => row[header] !== undefined));
  return `${[headers, ...rows.map((row) => headers.map((header) => row[header]))].join("\n")}\n`;
}
