// Each sensor's figures as text: in aligned columns, and beside its picture.
import type { CalibratedLog, CalibratedSensor } from "../../calibrate/report.js";
import { withUncertainty } from "../../diagnostics/calibration.js";
import { drawClocks, type Strip } from "../../draw/clocks.js";
import { percent, rounded, seconds, unitOfTime } from "../../draw/numbers.js";
import type { CalibrationReport, Measured, SensorReport } from "../../log/report.js";
import { printable } from "../terminal.js";

const PPM = 1e-6;

const signedSeconds = (value: number): string => `${value < 0 ? "−" : "+"}${seconds(Math.abs(value))}`;

/** A heading, then a cell for each sensor. Nothing if no sensor has the figure. */
function column(heading: string, figures: (Measured | undefined)[], unit?: [number, string]): string[][] {
  if (!figures.some(Boolean)) return [];
  const [size, name] = unit ?? unitOfTime(Math.max(...figures.map((figure) => Math.abs(figure?.value ?? 0))));
  return [[`${heading} (${name})`, ...figures.map((figure) => (figure ? withUncertainty(figure, size) : ""))]];
}

export function writeReport({ sensors: all, findings }: CalibrationReport): string {
  const sensors = all.filter(({ problem }) => !problem);
  const each = <K extends keyof SensorReport>(key: K): SensorReport[K][] => sensors.map((sensor) => sensor[key]);
  const columns = [
    ["sensor", ...each("id").map((name) => printable(name).replaceAll("\n", " "))],
    ["arrivals", ...each("arrivals").map(String)],
    ...column("offset", each("offset")),
    ...column("drift", each("drift"), [PPM, "ppm"]),
    ...(each("drift").some(Boolean) ? [["jumps", ...each("jumps").map(({ length }) => String(length))]] : []),
    ...column("frequency", each("frequency"), [1, "Hz"]),
    ...column("noise", each("noise")),
    ...column("outliers", each("outliers"), [0.01, "%"]),
    ...column("shift", each("shift"), [1, "m"]),
  ].map((cells, k) => {
    const width = Math.max(...cells.map(({ length }) => length));
    return cells.map((cell) => (k ? cell.padStart(width) : cell.padEnd(width)));
  });
  const rows = columns[0].map((_, row) =>
    columns
      .map((cells) => cells[row])
      .join("  ")
      .trimEnd(),
  );
  const remarks = all.flatMap(({ id, problem, jumps }) => [
    ...(problem ? [`${id} is left out: ${problem}.`] : []),
    ...jumps.map((jump) => {
      const [size, unit] = unitOfTime(Math.abs(jump.value));
      const [from, to] = [jump.from, jump.to].map((time) => time.toFixed(jump.to - jump.from < 10 ? 2 : 0));
      return `${id} jumps by ${withUncertainty(jump, size)} ${unit}, between ${from} and ${to} s after the first event.`;
    }),
  ]);
  const parts = [findings.map(printable), rows, remarks.map(printable)].filter(({ length }) => length);
  return `${parts.map((lines) => lines.join("\n")).join("\n\n")}\n`;
}

function stripOf(sensor: SensorReport, { wander, residuals }: CalibratedSensor): Strip {
  const { id, problem, offset, drift, noise, outliers, jumps } = sensor;
  const facts = [
    offset && `offset ${signedSeconds(offset.value)}`,
    drift && `drift ${rounded(drift.value / PPM)} ppm`,
    noise && outliers && `noise ${seconds(noise.value)}, ${percent(outliers.value)} outliers`,
  ];
  return {
    ...{ name: id, problem, wander, residuals },
    facts: facts.filter((fact) => fact !== undefined),
    jumps: jumps.map(({ from, to, value }) => ({ time: (from + to) / 2, label: `jump ${signedSeconds(value)}` })),
  };
}

export function drawReport(report: CalibrationReport, log: CalibratedLog): string {
  return drawClocks(
    report.sensors.map((sensor, i) => stripOf(sensor, log.sensors[i])),
    report.findings,
  );
}
