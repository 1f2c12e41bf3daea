// A station is a sensor for as long as it keeps one row of the table. It has one clock, and one set of lasting errors.
import type { Sensor } from "./blocks/arrivals.js";

const keyOf = ({ line, id, position }: Sensor): string => `${line} ${id || position}`;

export class Stations {
  /** Each as the log's rows first gave it, or else as the table has it. */
  readonly sensors: Sensor[] = [];
  private readonly unmet = new Set<number>();
  private readonly byKey = new Map<string, number>();
  private readonly byEntry = new WeakMap<Sensor, number>();

  /** How many a log's rows have named. */
  met = 0;

  /** Gives a row of the table its number, before any of the log's rows has it. */
  list(entry: Sensor): void {
    this.byKey.set(keyOf(entry), this.sensors.push(entry) - 1);
    this.unmet.add(this.sensors.length - 1);
  }

  /** The same for each entry that a log's files make for it. */
  indexOf(entry: Sensor): number {
    let index = this.byEntry.get(entry);
    if (index !== undefined) return index;
    if (!this.byKey.has(keyOf(entry))) this.list(entry);
    this.byEntry.set(entry, (index = this.byKey.get(keyOf(entry)) as number));
    if (this.unmet.delete(index)) [this.sensors[index], this.met] = [entry, this.met + 1];
    return index;
  }
}
