// Gathers the places of each source's fixes into a GeoJSON line.
import type { Fix } from "../core/types.js";

interface Point {
  seconds: number;
  time: unknown;
  coordinates: number[];
}

/** `start` and `end` are the times of its first and last fixes. */
type Line = { geometry: object; source: unknown; start: unknown; end: unknown };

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

  /** Only a fix whose place on the map is sure joins its line. */
  add({ status, ambiguity, source, time }: Fix, [latitude, longitude, ...height]: number[], seconds: number): void {
    if (status !== "ok" && ambiguity !== "height") return;
    const key = JSON.stringify(source);
    let path = this.paths.get(key);
    if (!path) this.paths.set(key, (path = { source, points: [] }));
    path.points.push({ seconds, time, coordinates: [longitude, latitude, ...height] });
  }

  /** In time order, for each source that has two points or more. */
  lines(): Line[] {
    return [...this.paths.values()]
      .filter(({ points }) => points.length > 1)
      .map(({ source, points }) => {
        points.sort((a, b) => a.seconds - b.seconds);
        return { geometry: geometryOf(points), source, start: points[0].time, end: points[points.length - 1].time };
      });
  }
}
