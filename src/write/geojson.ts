// Fixes as one RFC 7946 FeatureCollection: a point for each, then its 95% ellipse and its other solutions.
// Tracks end with a line for each source.
import { UsageError, type Warn } from "../diagnostics/index.js";
import { fixToJson } from "../read/json/parse.js";
import { velocitySigma, verticalSigma } from "./columns.js";
import { outlineOf } from "./outline.js";
import type { Paths } from "./paths.js";
import { placeOf, type Result, type Writer } from "./writer.js";
import type { Fix } from "../core/types.js";

const NOT_ON_EARTH = "GeoJSON needs places on the Earth (frame wgs84 or ecef)";

const OPENING = /,?\n\{"type":"Feature","id":\d+/g;
/** Without a number of its own, GDAL takes a numeric `properties.id` as the key, which a fix and its ellipse share. */
const opening = (number: number): string => `${number > 1 ? "," : ""}\n{"type":"Feature","id":${number}`;

const pointAt = ([latitude, longitude, height]: number[]): object => ({
  type: "Point",
  coordinates: height === undefined ? [longitude, latitude] : [longitude, latitude, height],
});

export class GeoJsonWriter implements Writer {
  readonly head = '{"type":"FeatureCollection","features":[';
  private features = 0;
  private placed = 0;
  private anyPlaced = false;

  constructor(
    private warn: Warn | undefined,
    private readonly paths?: Paths,
  ) {}

  /** To be read once, after the last fix. */
  get tail(): string {
    const lines = this.paths?.lines() ?? [];
    return `${lines.map(({ geometry, ...fields }) => this.feature(geometry, "track", fields)).join("")}\n]}\n`;
  }

  write(result: Result): string {
    const { fix } = result;
    const { id, source, time, status, position, ellipse, alternatives = [] } = fix;
    const place = placeOf(result);
    if (position && !place) this.onLocalFix();
    // Map tools show flat properties, so the ellipse is spelled out and the matrices are left to JSON Lines.
    const vertical = verticalSigma(result);
    const flat = {
      ...fix,
      covariance: undefined,
      ellipse: undefined,
      ...ellipse,
      direction: undefined,
      ...fix.direction,
      verticalSigma: Number.isNaN(vertical) ? undefined : vertical,
      velocitySigma: fix.velocity?.map((_, axis) => velocitySigma(fix, axis)),
      alternatives: fix.alternatives?.length,
    };
    let text = this.feature(place && pointAt(place), "fix", {
      ...flat,
      position: place && !result.places ? undefined : position,
    });
    if (!place || !ellipse) return text;
    this.anyPlaced = true;
    this.paths?.add(fix, place);
    const outline = outlineOf(place, ellipse);
    if (outline) text += this.feature(outline, "ellipse", { id, status, source, time });
    for (const [k, { velocity, cost }] of alternatives.entries()) {
      text += this.feature(pointAt(placeOf(result, k + 1) as number[]), "alternative", {
        id,
        status,
        source,
        time,
        velocity,
        cost,
      });
    }
    return text;
  }

  place(part: Uint8Array): Uint8Array {
    const text = Buffer.from(part.buffer, part.byteOffset, part.length).toString("latin1");
    return Buffer.from(
      text.replace(OPENING, () => opening(++this.placed)),
      "latin1",
    );
  }

  private onLocalFix(): void {
    if (!this.anyPlaced) {
      throw new UsageError(
        `${NOT_ON_EARTH}, and these are local. Give sensors in latitude and longitude, name their projection with --crs, or use --format csv`,
      );
    }
    this.warn?.(`${NOT_ON_EARTH}, so fixes in a local frame have no geometry`);
    this.warn = undefined;
  }

  private feature(geometry: object | undefined, kind: string, fields: Record<string, unknown>): string {
    const properties = fixToJson(Object.assign({ id: fields.id, kind }, fields) as unknown as Fix);
    return `${opening(++this.features)},"geometry":${JSON.stringify(geometry ?? null)},"properties":${properties}}`;
  }
}
