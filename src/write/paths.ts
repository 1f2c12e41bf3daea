// Gathers the places of each source's fixes into a GeoJSON line.
import type { Fix } from "../core/types.js";

interface Point {
  seconds: number;
  time: unknown;
  coordinates: number[];
}

/** `start` and `end` are the times of its first and last fixes. */
type Line = { geometry: object; source: unknown; start: unknown; end: unknown };

/** Once it holds so many points, about 40 MB, they are written, and each source goes on in a new line. */
const MOST_POINTS = 200_000;

/** A line is cut where it crosses the antimeridian, or a map would draw it round the globe. */
function geometryOf(points: Point[]): object {
  const parts: number[][][] = [];
  points.forEach(({ coordinates }, k) => {
    if (k === 0 || Math.abs(coordinates[0] - points[k - 1].coordinates[0]) > 180) parts.push([]);
    parts[parts.length - 1].push(coordinates);
  });
  if (parts.length === 1) return { type: "LineString", coordinates: parts[0] };
  return { type: "MultiLineString", coordinates: parts.filter((part) => part.length > 1) };
}

export class Paths {
  private readonly paths = new Map<string | undefined, { source: unknown; points: Point[] }>();

  private added = 0;

  get isFull(): boolean {
    return this.added >= MOST_POINTS;
  }

  /** Only a fix whose place on the map is sure joins its line. */
  add({ status, ambiguity, source, time }: Fix, [latitude, longitude, ...height]: number[], seconds: number): void {
    if (status !== "ok" && ambiguity !== "height") return;
    const key = JSON.stringify(source);
    let path = this.paths.get(key);
    if (!path) this.paths.set(key, (path = { source, points: [] }));
    this.added++;
    path.points.push({ seconds, time, coordinates: [longitude, latitude, ...height] });
  }

  /** In time order, for each source that has two points or more. Each keeps its last point, to start its next line. */
  lines(): Line[] {
    this.added = 0;
    return [...this.paths].flatMap(([key, { source, points }]) => {
      if (points.length < 2) {
        // Sources that are heard once must not fill the memory either.
        if (this.paths.size > MOST_POINTS) this.paths.delete(key);
        return [];
      }
      points.sort((a, b) => a.seconds - b.seconds);
      const line = { geometry: geometryOf(points), source, start: points[0].time, end: points[points.length - 1].time };
      points.splice(0, points.length - 1);
      return line;
    });
  }
}
