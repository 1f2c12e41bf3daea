// `simulate --doppler-only`: a fix's frequencies, as a log or as one record.
import type { Sensor } from "../../core/blocks/arrivals.js";
import { SPEED_OF_LIGHT } from "../../core/input/site.js";
import type { Site } from "../../core/types.js";
import { passesOf } from "../../simulate/passes.js";
import type { Shot } from "../../simulate/simulator.js";
import { textCell } from "../../write/cells.js";
import type { SimulateFlags } from "./index.js";
import { axesOf, type Cell, csvWriter } from "./log.js";

export function dopplerWriter(
  site: Site,
  sensors: Sensor[],
  flags: SimulateFlags,
  isLog: boolean,
): (shots: Shot[]) => string {
  const { speed = SPEED_OF_LIGHT, carrier = NaN, interval, ids } = flags;
  const [measure, lines] = [passesOf(site, speed, flags), csvWriter()];
  const velocityOf = (sensor: number): ArrayLike<number> => site.sensorVelocities?.[sensor] ?? [];
  return (shots) => {
    const all = measure(shots);
    const { id, height, truth } = shots[0].observation;
    const axes = axesOf(site.frame, truth.position.length);
    if (isLog)
      return lines(
        all.map(({ sensor, position, time, rate }): Cell[] => [
          ["id", ids ? String(id) : undefined],
          ["sensor", textCell(sensors[sensor].id)],
          ["time_s", interval && time],
          ["frequency_hz", carrier * (1 - rate / speed)],
          ...axes.map((name, k): Cell => [`sensor_${name}`, position[k]]),
          ...axes.map((_, k): Cell => [`v${"xyz"[k]}`, velocityOf(sensor)[k]]),
          ["source_height", height?.value],
          ...axes.map((name, k): Cell => [`true_${name}`, truth.position[k]]),
        ]),
      );
    const noise = Object.entries({ ...site.noise, range: undefined, time: undefined }).map(([key, sigma]) => [
      key,
      Array.isArray(sigma) ? all.map(({ sensor }) => sigma[sensor]) : sigma,
    ]);
    return `${JSON.stringify({
      id,
      ...site,
      sensors: all.map(({ position }) => position),
      sensorVelocities: all.map(({ sensor }) => velocityOf(sensor)),
      measuredAt: interval && all.map(({ time }) => time),
      rangeRateDiffs: all.slice(1).map(({ rate }) => rate - all[0].rate),
      noise: Object.fromEntries(noise),
      height,
      bounds: { maxSpeed: 0 },
      truth,
    })}\n`;
  };
}
