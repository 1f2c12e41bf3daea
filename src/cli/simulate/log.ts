// Simulated events as the log of arrivals that `solve` reads.
import type { Sensor } from "../../core/blocks/arrivals.js";
import { toNanosecondText } from "../../core/time.js";
import type { Shot } from "../../simulate/simulator.js";
import { textCell } from "../../write/cells.js";

/** `sensorsMove` adds each sensor's own position to its rows. */
export function logWriter(sensors: readonly Sensor[], sensorsMove: boolean, ids: boolean): (shot: Shot) => string {
  let started = false;
  return ({ source, observation, time, delays, shifts }) => {
    const { id, frame, height, truth } = observation;
    const names = (frame === "wgs84" ? ["latitude", "longitude", "height"] : ["x", "y", "z"]).slice(
      0,
      truth.position.length,
    );
    const named = (prefix: string, values: readonly number[]): [string, number][] =>
      names.map((name, i) => [prefix + name, values[i]]);
    const seconds = Math.floor(time);
    const rows = sensors.map((sensor, i) => {
      const cells: [string, string | number | undefined][] = [
        ["id", ids ? textCell(String(id)) : undefined],
        ["sensor", textCell(sensor.id)],
        ["time_ns", toNanosecondText({ seconds, nanoseconds: (time - seconds + delays[i]) * 1e9 })],
        ["frequency_hz", shifts?.[i]],
        ["source_height", height?.value],
        ...(sensorsMove ? named("sensor_", observation.sensors[i]) : []),
        ...named("true_", truth.position),
        ["source", source && textCell(source)],
      ];
      return cells.filter(([, value]) => value !== undefined);
    });
    const lines = rows.map((cells) => cells.map(([, value]) => value));
    if (!started) lines.unshift(rows[0].map(([header]) => header));
    started = true;
    return `${lines.join("\n")}\n`;
  };
}
