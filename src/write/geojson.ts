// Fixes as one RFC 7946 FeatureCollection: a point for each, then its 95% ellipse and its other solutions.
// Tracks end with a line for each source.
import type { Fixes } from "../core/blocks/fixes.js";
import { diagnostic, usageError, type Warn } from "../diagnostics/index.js";
import type { Words } from "../diagnostics/words.js";
import { velocitySigmaAt, verticalSigmaAt } from "./columns.js";
import { fixToJson } from "./json.js";
import { secondsAt } from "./labels.js";
import { outlineOf } from "./outline.js";
import type { Paths } from "./paths.js";
import { isOnGrid, placeAt } from "./places.js";
import { reportedAt } from "./reported.js";
import type { TextWriter } from "./text.js";

const pointAt = ([latitude, longitude, height]: number[]): object => ({
  type: "Point",
  coordinates: height === undefined ? [longitude, latitude] : [longitude, latitude, height],
});

export class GeoJsonWriter implements TextWriter {
  readonly head = '{"type":"FeatureCollection","features":[';
  private features = 0;
  private anyPlaced = false;

  constructor(
    private readonly words: Words,
    private warn: Warn | undefined,
    private readonly paths?: Paths,
  ) {}

  get tail(): string {
    return `${this.lines()}\n]}\n`;
  }

  row(fixes: Fixes, row: number): string {
    const fix = reportedAt(fixes, row, this.words);
    const { id, source, time, status, position, ellipse, alternatives = [] } = fix;
    const place = placeAt(fixes, row);
    if (position && !place) this.onLocalFix();
    // Map tools show flat properties, so the ellipse is spelled out and the matrices are left to JSON Lines.
    const vertical = verticalSigmaAt(fixes, row);
    const flat = {
      ...fix,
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
    this.anyPlaced = true;
    this.paths?.add(fix, place, secondsAt(fixes.observations.labels, row));
    if (this.paths?.isFull) text += this.lines();
    const outline = outlineOf(place, ellipse);
    if (outline) text += this.feature(outline, "ellipse", { id, status, source, time });
    for (const [k, { velocity, cost }] of alternatives.entries()) {
      const point = pointAt(placeAt(fixes, row, k + 1) as number[]);
      text += this.feature(point, "alternative", { id, status, source, time, velocity, cost });
    }
    return text;
  }

  private onLocalFix(): void {
    if (!this.anyPlaced) throw usageError("geoJsonLocal");
    this.warn?.(diagnostic("geoJsonPartlyLocal"));
    this.warn = undefined;
  }

  private lines(): string {
    return (this.paths?.lines() ?? [])
      .map(({ geometry, ...fields }) => this.feature(geometry, "track", fields))
      .join("");
  }

  private feature(geometry: object | undefined, kind: string, fields: Record<string, unknown>): string {
    const properties = fixToJson({ id: fields.id, kind, ...fields });
    // Without a number of its own, GDAL takes a numeric `properties.id` as the key, which a fix and its ellipse share.
    const opening = `${this.features ? "," : ""}\n{"type":"Feature","id":${++this.features}`;
    return `${opening},"geometry":${JSON.stringify(geometry ?? null)},"properties":${properties}}`;
  }
}
