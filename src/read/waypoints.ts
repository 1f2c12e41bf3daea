// A source's track: a table of positions, with optional ids, times and velocities.
import { LocalAxes, toEcef } from "../core/geodesy.js";
import { elapsed, type Time } from "../core/time.js";
import { UsageError, usageError } from "../diagnostics/index.js";
import type { Waypoint } from "../simulate/simulator.js";
import type { Input, ReadOptions } from "./input.js";
import { timesIn } from "./log/clock.js";
import { openTable } from "./open.js";
import { positionLacks, StateReader } from "./sensor-state.js";
import type { SensorTable } from "./sensor-table.js";
import { cellError, noteNearMisses, RowError } from "./table.js";
import { type Role, TRACK_COLUMNS } from "./vocabulary.js";

const axes = new LocalAxes();

/** The velocity at a point, from its neighbours on the track. */
function velocityAt(track: Waypoint[], index: number, geodetic: boolean): number[] | undefined {
  const [from, to] = [track[Math.max(index - 1, 0)], track[Math.min(index + 1, track.length - 1)]];
  const seconds = (to.time ?? NaN) - (from.time ?? NaN);
  if (!seconds) return undefined;
  const [start, end] = [from, to].map(({ position }) => (geodetic ? toEcef([...position]) : position));
  const velocity = end.map((x, i) => (x - start[i]) / seconds);
  return geodetic ? axes.at(track[index].position).toLocal(velocity) : velocity;
}

/** Throws `UsageError` for any fault: a simulation has no use for part of a track. */
export async function readTrack(input: Input, sensors: SensorTable, options: ReadOptions): Promise<Waypoint[]> {
  const table = await openTable(input, { vocabulary: TRACK_COLUMNS, lacks: positionLacks }, options);
  const reader = new StateReader(table, options, sensors.dimension === 2 || options.projection?.flat);
  reader.checkHeights();
  noteNearMisses(table, Object.keys(TRACK_COLUMNS) as Role[], options);
  const geodetic = sensors.frame === "wgs84";
  if (geodetic !== (reader.frame === "wgs84") || reader.positionRoles.length !== sensors.dimension) {
    throw new UsageError(`${table.name} has ${reader.positionRoles.join(", ")}, unlike the sensors in ${sensors.name}`);
  }
  const track: Waypoint[] = [];
  let start: Time | undefined;
  const { id, time: stated } = table.columns;
  const instantAt = stated && timesIn(table, { ...stated, unit: stated.unit ?? 1 }, options);
  for await (const rows of table.batches()) {
    for (let row = 0; row < rows.count; row++) {
      try {
        const { position, velocity } = reader.readPlaced(rows, row);
        const time = instantAt?.(rows, row);
        if (stated && !time) throw cellError(rows, row, stated, "missing");
        track.push({
          id: (id && rows.text(row, id)) || undefined,
          position,
          velocity: velocity && position.map((_, i) => velocity[i] ?? 0),
          time: time && elapsed((start ??= time), time) / 1e9,
        });
      } catch (error) {
        if (!(error instanceof RowError)) throw error;
        throw usageError("at", table.name, rows.line(row), error.why);
      }
    }
  }
  if (track.length === 0) throw new UsageError(`${table.name} lists no positions`);
  return track.map((point, index) => ({ ...point, velocity: point.velocity ?? velocityAt(track, index, geodetic) }));
}
