// Simulated events as the log of arrivals that `solve` reads.
import type { Sensor } from "../../core/blocks/arrivals.js";
import { toNanosecondText } from "../../core/time.js";
import type { Shot } from "../../simulate/simulator.js";
import { textCell } from "../../write/cells.js";

export type Cell = [header: string, value: string | number | undefined];

/** The columns that only some logs have. */
interface Columns {
  ids: boolean;
  sensorPlaces: boolean;
  sent: boolean;
  reports: boolean;
}

/** Moves the point in the text, since a double would lose the last digits of a late time. */
const inSeconds = (nanoseconds: string): string =>
  nanoseconds.replace(/(\d+)\.?/, (_, whole: string) => whole.padStart(10, "0").replace(/\d{9}$/, ".$&"));

export const axesOf = (frame: string | undefined, dimension: number): string[] =>
  (frame === "wgs84" ? ["latitude", "longitude", "height"] : ["x", "y", "z"]).slice(0, dimension);

/** The header comes with the first rows, from one that may not be written. A cell with no value has no column. */
export function csvWriter(): (rows: Cell[][], model?: Cell[]) => string {
  let started = false;
  const line = (cells: Cell[], part: 0 | 1): string =>
    `${cells.flatMap((cell) => (cell[1] === undefined ? [] : [cell[part]]))}\n`;
  return (rows, model = rows[0]) => {
    const header = started || !model ? "" : line(model, 0);
    started ||= Boolean(header);
    return header + rows.map((cells) => line(cells, 1)).join("");
  };
}

export function logWriter(sensors: readonly Sensor[], has: Columns): (shot: Shot) => string {
  const lines = csvWriter();
  return ({ source, observation, time, delays, shifts, heard, sent, reported }) => {
    const { id, frame, height, truth } = observation;
    const names = axesOf(frame, truth.position.length);
    const named = (prefix: string, values: readonly number[] = []): Cell[] =>
      names.map((name, i) => [prefix + name, values[i] ?? ""]);
    const seconds = Math.floor(time);
    const after = (delay: number): string => toNanosecondText({ seconds, nanoseconds: (time - seconds + delay) * 1e9 });
    // One column holds a beacon's reported height and a source's measured one.
    const place = has.reports ? named("source_", reported) : [];
    if (height && !has.reports) place.push(["source_height", height.value]);
    else if (height && !reported) place[2][1] = height.value;
    const rows = sensors.map((sensor, i): Cell[] => [
      ["id", has.ids ? textCell(String(id)) : undefined],
      ["sensor", textCell(sensor.id)],
      ["sent_s", has.sent ? (sent ? inSeconds(after(sent[i])) : "") : undefined],
      has.sent ? ["time_s", inSeconds(after(delays[i]))] : ["time_ns", after(delays[i])],
      ["frequency_hz", shifts?.[i]],
      ...place,
      ...(has.sensorPlaces ? named("sensor_", observation.sensors[i]) : []),
      ...named("true_", truth.position),
      ["source", source && textCell(source)],
    ]);
    return lines(
      rows.filter((_, i) => heard[i]),
      rows[0],
    );
  };
}
