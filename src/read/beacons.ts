// The table of beacons: sources at known places.
import type { Diagnostic } from "../core/blocks/labels.js";
import type { Vector } from "../core/types.js";
import { usageError } from "../diagnostics/index.js";
import type { Input, ReadOptions } from "./input.js";
import { readPlaces, type SensorTable } from "./sensor-table.js";
import { stateOf } from "./signal.js";
import { BEACON_COLUMNS } from "./vocabulary.js";

export interface ListedBeacon {
  id: string;
  /** Why it cannot be used. */
  problem?: Diagnostic;
  /** The stated deviation of each coordinate, m. */
  positionSigma?: number;
  /** Its rows have times, and make a path. */
  moves: boolean;
  /** Three Cartesian coordinates, at so many seconds on the log's axis. Nothing where its path does not say. */
  placeAt(seconds: number): Vector | undefined;
}

export interface BeaconTable {
  name: string;
  beacons: readonly ListedBeacon[];
  /** The one that a log's source names. */
  find(source: string): ListedBeacon | undefined;
}

/** The table must have the coordinates that the sensors have. Throws `UsageError`. */
export async function readBeacons(
  input: Input,
  sensors: Pick<SensorTable, "frame" | "dimension">,
  options: ReadOptions,
): Promise<BeaconTable> {
  const flat = options.projection?.flat;
  const table = await readPlaces(input, options, BEACON_COLUMNS, undefined, sensors.dimension === 2 || Boolean(flat));
  table.requireIds();
  const sameKind = (table.frame === "wgs84") === (sensors.frame === "wgs84");
  if (!sameKind || table.dimension !== sensors.dimension || flat !== options.projection?.flat)
    throw usageError("beaconCoordinates", table.name);
  const byId = new Map<string, ListedBeacon>();
  for (const { id } of table.sensors) {
    const row = table.find(id)!;
    const place = [...stateOf(row, table.frame, { sigmas: {} }).subarray(0, 3)];
    byId.set(id, {
      id,
      problem: row.problem,
      positionSigma: row.sigmas?.sensorPosition,
      moves: false,
      placeAt: () => place,
    });
  }
  return {
    name: table.name,
    beacons: [...byId.values()],
    find: (source) => byId.get(table.find(source)?.id as string),
  };
}
