// Keeps an even share of any number of fixes, and counts them all.
import type { Ambiguity, Ellipse, Status, Vector } from "../../core/types.js";

/** Whether a fix's place on the map is good. The ellipse of any other is true only near one solution, or promises nothing. */
export const isSure = (status: Status, ambiguity: Ambiguity | undefined): boolean =>
  status === "ok" || (status === "ambiguous" && ambiguity === "height");

/** A latitude and longitude if `onEarth`, else x and y. */
export interface Placed {
  at: Vector;
  onEarth: boolean;
}

/** What a picture shows of a fix. */
export interface Mark extends Partial<Placed> {
  status: Status;
  /** It is `ok`, or only its height is open: on a map there is no doubt. */
  sure: boolean;
  source?: string;
  /** In seconds. */
  time?: number;
  ellipse?: Ellipse;
  others?: Vector[];
  /** Where the fix has a direction but no range: the middle of its sensors, and degrees from north. */
  ray?: { from: Vector; azimuth: number };
}

export type PlacedMark = Mark & Placed;

export interface Station extends Placed {
  name?: string;
  /** In how many fixes it stood here. */
  count: number;
}

/** The fixes of one source. */
export interface Series {
  count: number;
  /** Every `stride`th, and the last. */
  marks: PlacedMark[];
}

const [MOST_MARKS, MOST_SERIES, MOST_STATIONS] = [3000, 200, 1000];

export class Sample {
  readonly counts = new Map<Status, number>();
  /** By source. `undefined` has the fixes that name none, and `null` those of the sources beyond `MOST_SERIES`. */
  readonly series = new Map<string | undefined | null, Series>();
  readonly stations = new Map<string, Station>();
  stride = 1;
  private kept = 0;

  add(mark: Mark): void {
    this.counts.set(mark.status, (this.counts.get(mark.status) ?? 0) + 1);
    if (!mark.at) return;
    const key = this.series.size < MOST_SERIES || this.series.has(mark.source) ? mark.source : null;
    const series = this.series.get(key) ?? { count: 0, marks: [] };
    this.series.set(key, series);
    // The last mark stays only if it is in step.
    if (series.count > 0 && (series.count - 1) % this.stride) series.marks.pop();
    else this.kept++;
    series.marks.push(mark as PlacedMark);
    series.count++;
    if (this.kept > MOST_MARKS) this.halve();
  }

  addStation(key: string, station: Station): void {
    const known = this.stations.get(key);
    if (known) known.count += station.count;
    else if (this.stations.size < MOST_STATIONS) this.stations.set(key, station);
  }

  private halve(): void {
    this.stride *= 2;
    this.kept = 0;
    for (const series of this.series.values()) {
      series.marks = series.marks.filter((_, k, { length }) => k % 2 === 0 || k === length - 1);
      this.kept += series.marks.length;
    }
  }
}
