// Fixes and their sensors as marks on a map, for the picture, the page and GeoJSON.
import { Status } from "../../assembly/abi.js";
import type { Fixes } from "../core/blocks/fixes.js";
import { dimensionIn, frameIn, type Observations, State } from "../core/blocks/observations.js";
import { fixAt } from "../core/fix.js";
import { toEcef, toGeodetic } from "../core/geodesy.js";
import type { Vector } from "../core/types.js";
import { isSure, type Mark, type Placed, type Sample, type Station } from "../draw/fixes/sample.js";
import { middleOf } from "../draw/plane.js";
import type { SensorTable } from "../read/sensor-table.js";
import { labelTextAt, secondsAt } from "./labels.js";
import { placeAt } from "./places.js";

/** A member of a row as a map has it. Earth-centred coordinates have no place there. */
function sensorAt(block: Observations, row: number, member: number): Placed {
  const [traits, start] = [block.traits[row], block.stateOf(row, member)];
  const at = Array.from(block.states.subarray(start, start + dimensionIn(traits)));
  return frameIn(traits) === "local" ? { at, onEarth: false } : { at: toGeodetic(at), onEarth: true };
}

function centreOf(block: Observations, row: number): Vector {
  const sensors = Array.from({ length: block.sizeOf(row) }, (_, member) => sensorAt(block, row, member).at);
  if (frameIn(block.traits[row]) !== "local") return middleOf(sensors);
  return [0, 1].map((k) => sensors.reduce((sum, position) => sum + position[k], 0) / sensors.length);
}

export function markAt(fixes: Fixes, row: number): Mark {
  const { observations } = fixes;
  const { status, ambiguity, position, ellipse, alternatives, direction } = fixAt(fixes, row);
  const [place, time] = [placeAt(fixes, row), secondsAt(observations.labels, row)];
  return {
    status,
    sure: isSure(status, ambiguity),
    source: labelTextAt(observations.labels, "source", row) || undefined,
    time: Number.isFinite(time) ? time : undefined,
    at: place ?? position,
    onEarth: place !== undefined,
    ellipse,
    others: alternatives?.map((other, k) => placeAt(fixes, row, k + 1) ?? other.position),
    ray: direction && { from: centreOf(observations, row), azimuth: direction.azimuth },
  };
}

/** Sensors are told apart by their Cartesian positions. */
const keyOf = (numbers: ArrayLike<number>, at = 0): string =>
  `${numbers[at]},${numbers[at + 1]},${numbers[at + 2] ?? 0}`;

/** A record may say that the table's positions are degrees, so each name is kept under both readings. */
export function namesIn(table: SensorTable | undefined): Map<string, string> {
  const names = new Map<string, string>();
  for (const { id, position } of table?.sensors ?? [])
    if (position) names.set(keyOf(position), id).set(keyOf(toEcef([position[0], position[1], position[2] ?? 0])), id);
  return names;
}

export function addStations(
  sample: Pick<Sample, "addStation">,
  { status, observations: block }: Fixes,
  names: Map<string, string>,
): void {
  const stations = new Map<number, Station>();
  for (let row = 0; row < block.count; row++) {
    // The sensors of an invalid record may be anything.
    for (let member = 0; status[row] !== Status.Invalid && member < block.sizeOf(row); member++) {
      const sensor = block.layouts[block.layout[row] + member];
      const known = stations.get(sensor);
      if (known) known.count++;
      else stations.set(sensor, { ...sensorAt(block, row, member), count: 1 });
    }
  }
  for (const [sensor, station] of stations) {
    const key = keyOf(block.states, sensor * State.Count);
    sample.addStation(key, { ...station, name: block.labels.names[sensor] ?? names.get(key) });
  }
}
