// Fixes as a picture, which is drawn when the last has come.
import { toGeodetic } from "../core/geodesy.js";
import type { Frame, Observation, Vector } from "../core/types.js";
import { drawFixes } from "../draw/fixes/index.js";
import { type Mark, Sample, type Station } from "../draw/fixes/sample.js";
import { middleOf } from "../draw/plane.js";
import type { SensorTable } from "../read/sensor-table.js";
import { labelText, type Printer } from "./gather.js";
import { placeOf, type Result } from "./writer.js";

interface Digest {
  marks: Mark[];
  /** By their position as it was given. */
  stations: [string, Station][];
}

function secondsOf(time: unknown): number | undefined {
  const seconds = typeof time === "string" && Number.isNaN(Number(time)) ? Date.parse(time) / 1000 : Number(time);
  return Number.isFinite(seconds) ? seconds : undefined;
}

/** Earth-centred coordinates have no place on a sheet. */
const onSheet = (position: Vector, frame?: Frame): Vector => (frame === "ecef" ? toGeodetic([...position]) : position);

function centreOf({ sensors = [], frame = "local" }: Partial<Observation>): Vector {
  if (frame !== "local") return middleOf(sensors.map((position) => onSheet(position, frame)));
  return [0, 1].map((k) => sensors.reduce((sum, position) => sum + position[k], 0) / sensors.length);
}

function markOf(result: Result): Mark {
  const { status, ambiguity, source, time, position, ellipse, alternatives, direction } = result.fix;
  const place = placeOf(result);
  return {
    status,
    sure: status === "ok" || (status === "ambiguous" && ambiguity === "height"),
    source: labelText(source) || undefined,
    time: secondsOf(time),
    at: place ?? position,
    onEarth: place !== undefined,
    ellipse,
    others: alternatives?.map((other, k) => placeOf(result, k + 1) ?? other.position),
    ray: direction && result.observation?.sensors && { from: centreOf(result.observation), azimuth: direction.azimuth },
  };
}

function stationsOf(results: Result[]): Digest["stations"] {
  const stations = new Map<string, Station>();
  for (const { fix, observation, names } of results) {
    // The sensors of an invalid record may be anything.
    if (fix.status === "invalid" || !observation?.sensors) continue;
    const { sensors, frame = "local" } = observation;
    for (const [k, position] of sensors.entries()) {
      const key = String(position);
      const known = stations.get(key);
      if (known) known.count++;
      else stations.set(key, { at: onSheet(position, frame), onEarth: frame !== "local", name: names?.[k], count: 1 });
    }
  }
  return [...stations];
}

export interface Scene {
  /** It names the sensors of records that do not. */
  table?: SensorTable;
  /** Fixes that name no source are of one. */
  tracked?: boolean;
}

export function picturePrinter({ table, tracked = false }: Scene): Printer<Digest> {
  const sample = new Sample();
  const names = new Map(table?.sensors.map(({ position, id }) => [String(position), id]));
  return {
    digest: (results) => ({ marks: results.map(markOf), stations: stationsOf(results) }),
    print({ marks, stations }) {
      for (const mark of marks) sample.add(mark);
      for (const [key, station] of stations)
        sample.addStation(key, { ...station, name: station.name ?? names.get(key) });
      return "";
    },
    end: () => drawFixes(sample, tracked),
  };
}
