// Fixes as one RFC 7946 FeatureCollection: a point for each, then its 95% ellipse and its other solutions.
// Tracks end with a line for each source, and the sensors come last.
//
// QGIS and kepler.gl both animate by a property that holds a date, so whatever belongs to a moment has a `timestamp`.
// Lines have no time as a fourth coordinate, which kepler's trip layer wants: RFC 7946 (3.1.1) advises against it, and
// kepler looks for it in a file's first feature, which here is a point.
import type { Fixes } from "../core/blocks/fixes.js";
import { timeAt } from "../core/blocks/labels.js";
import { diagnostic, usageError, type Warn } from "../diagnostics/index.js";
import type { Words } from "../diagnostics/words.js";
import { velocitySigmaAt, verticalSigmaAt } from "./columns.js";
import { fixToJson } from "./json.js";
import { secondsAt } from "./labels.js";
import { outlineOf } from "./outline.js";
import type { Paths } from "./paths.js";
import { isOnGrid, isOpenOnMap, placeAt } from "./places.js";
import { reportedAt } from "./reported.js";
import type { Sensors } from "./sensors.js";
import type { TextWriter } from "./text.js";

const coordinatesOf = ([latitude, longitude, ...height]: number[]): number[] => [longitude, latitude, ...height];
const pointAt = (place: number[]): object => ({ type: "Point", coordinates: coordinatesOf(place) });

/** Map tools want one form of date, to the millisecond. Plain seconds count from 1970, as they do if they are Unix time. */
const timestampOf = (seconds: number): string | undefined =>
  Number.isNaN(seconds) ? undefined : new Date(Math.round(1000 * seconds)).toISOString();

export class GeoJsonWriter implements TextWriter {
  readonly head = '{"type":"FeatureCollection","features":[';
  private features = 0;
  /** Of the latest place on the Earth: 2 on a grid without heights, and 0 before the first. */
  private dimension = 0;

  constructor(
    private readonly words: Words,
    private warn: Warn | undefined,
    private readonly paths?: Paths,
    private readonly sensors?: Sensors,
  ) {}

  get tail(): string {
    return `${this.lines()}${this.sensorPoints()}\n]}\n`;
  }

  row(fixes: Fixes, row: number): string {
    const fix = reportedAt(fixes, row, this.words);
    const { id, source, time, status, position, ellipse, alternatives = [] } = fix;
    const place = placeAt(fixes, row);
    if (position && !place) this.onLocalFix();
    if (row === 0) this.sensors?.add(fixes);
    const timestamp = timestampOf(timeAt(fixes.observations.labels, row));
    // Map tools show flat properties, so the ellipse is spelled out and the matrices are left to JSON Lines.
    const vertical = verticalSigmaAt(fixes, row);
    const flat = {
      ...fix,
      timestamp,
      covariance: undefined,
      ellipse: undefined,
      ...ellipse,
      direction: undefined,
      ...fix.direction,
      verticalSigma: Number.isNaN(vertical) ? undefined : vertical,
      velocitySigma: fix.velocity?.map((_, axis) => velocitySigmaAt(fixes, row, axis)),
      alternatives: fix.alternatives?.length,
    };
    let text = this.feature(place && pointAt(place), "fix", {
      ...flat,
      position: place && !isOnGrid(fixes, row) ? undefined : position,
    });
    if (!place || !ellipse) return text;
    this.dimension = place.length;
    this.paths?.add(fix, place, secondsAt(fixes.observations.labels, row));
    if (this.paths?.isFull) text += this.lines();
    const outline = !isOpenOnMap(fix) && outlineOf(place, ellipse);
    if (outline) text += this.feature(outline, "ellipse", { id, status, source, time, timestamp });
    for (const [k, { velocity, cost }] of alternatives.entries()) {
      const point = pointAt(placeAt(fixes, row, k + 1) as number[]);
      text += this.feature(point, "alternative", { id, status, source, time, timestamp, velocity, cost });
    }
    return text;
  }

  private onLocalFix(): void {
    if (!this.dimension) throw usageError("geoJsonLocal");
    this.warn?.(diagnostic("geoJsonPartlyLocal"));
    this.warn = undefined;
  }

  private lines(): string {
    return (this.paths?.lines() ?? [])
      .map(({ geometry, ...fields }) => this.feature(geometry, "track", fields))
      .join("");
  }

  private sensorPoints(): string {
    return Array.from(this.sensors?.all.values() ?? [], ({ name, places }) => {
      const points = Array.from(places.values(), (place) => coordinatesOf(place).slice(0, this.dimension || 2));
      const [type, coordinates] = points.length > 1 ? ["MultiPoint", points] : ["Point", points[0]];
      return this.feature({ type, coordinates }, "sensor", { name });
    }).join("");
  }

  private feature(geometry: object | undefined, kind: string, fields: Record<string, unknown>): string {
    const properties = fixToJson({ id: fields.id, kind, ...fields });
    // Without a number of its own, GDAL takes a numeric `properties.id` as the key, which a fix and its ellipse share.
    const opening = `${this.features ? "," : ""}\n{"type":"Feature","id":${++this.features}`;
    return `${opening},"geometry":${JSON.stringify(geometry ?? null)},"properties":${properties}}`;
  }
}
