// Gathers the sensors of the fixes for a map layer, each once.
import type { Fixes } from "../core/blocks/fixes.js";
import type { Station } from "../draw/fixes/sample.js";
import type { SensorTable } from "../read/sensor-table.js";
import { addStations, namesIn } from "./marks.js";

/** Sensors that move have a new place for every fix. One with no name is then a new sensor too. */
const [MOST_SENSORS, MOST_PLACES] = [1000, 100];
/** To about a millimetre, which hides the rounding of the way through Earth-centred coordinates. */
const DECIMALS = [8, 8, 3];

export class Sensors {
  /** By name, or by place if there is none. */
  readonly all = new Map<string, { name?: string; places: Map<string, number[]> }>();
  private readonly names: Map<string, string>;

  constructor(table: SensorTable | undefined) {
    this.names = namesIn(table);
  }

  add(fixes: Fixes): void {
    addStations(this, fixes, this.names);
  }

  addStation(key: string, { name, at, onEarth }: Station): void {
    const sensor = this.all.get(name ?? key) ?? { name, places: new Map() };
    if (!onEarth || sensor.places.size === MOST_PLACES) return;
    sensor.places.set(
      key,
      DECIMALS.map((decimals, k) => Number(at[k].toFixed(decimals))),
    );
    if (this.all.size < MOST_SENSORS) this.all.set(name ?? key, sensor);
  }
}
