// Draws the fixes of one source after another on a view, and gives the keys to what it drew.
import { DEGREE } from "../../core/geodesy.js";
import type { Vector } from "../../core/types.js";
import { type Area, toPixels } from "../area.js";
import { sensorSymbol } from "../marks.js";
import { type Content, FAINT_INK } from "../markup.js";
import { grouped, roundStep } from "../numbers.js";
import { LOCAL_PLANE, type Point } from "../plane.js";
import { type Key, SWATCH, widthOf } from "../sheet.js";
import type { PlacedMark } from "./sample.js";
import { drawEllipse, drawLinks, drawRays, drawShapes, drawTrack, type Shape } from "./symbols.js";
import { isWithin, longestStep, middleValue } from "./view.js";

const MIDDLE: Point = [SWATCH / 2, SWATCH / 2];
/** In pixels: a usual ellipse that is smaller is enlarged, and no two have their centres closer than the spacing. */
const [SMALLEST_ELLIPSE, SPACING] = [5, 22];
const MOST_ELLIPSES = 300;

const shapeOf = ({ sure, status }: PlacedMark): Shape => (sure ? "sure" : (status as Shape));

/** The marks in time order, cut at the long silences. */
function stretchesOf(marks: PlacedMark[]): PlacedMark[][] {
  if (marks.every(({ time }) => time !== undefined)) marks.sort((a, b) => a.time! - b.time!);
  const steps = marks.map(({ time = 0 }, k) => (k ? time - (marks[k - 1].time ?? 0) : 0));
  const longest = longestStep(steps);
  const starts = steps.flatMap((step, k) => (k === 0 || step > longest ? k : []));
  return starts.map((start, k) => marks.slice(start, starts[k + 1]));
}

export class Painter {
  readonly used = new Set<Shape | "ray" | "link">();
  readonly enlarged: number;
  readonly ellipses: Content[] = [];
  oversized = false;
  private readonly width: number;
  private readonly scale: number;
  private readonly centres: Point[] = [];
  private readonly spacing: number;

  constructor(
    private readonly area: Area,
    marks: PlacedMark[],
  ) {
    this.width = widthOf(area);
    this.scale = this.width / area.width;
    const usual =
      this.scale * (middleValue(marks.flatMap(({ sure, ellipse }) => (sure && ellipse?.semiMajor) || [])) ?? 0);
    this.enlarged = usual > 1e-6 && usual < SMALLEST_ELLIPSE ? roundStep(SMALLEST_ELLIPSE / usual) : 1;
    this.spacing = Math.max(SPACING, 2 * usual * this.enlarged);
  }

  readonly shows = (at: Vector): boolean => isWithin(this.area, this.area.plane.project(at));
  /** Its ray is all that is drawn of it, since its solutions are just points along that. */
  readonly isRay = ({ sure, ray }: PlacedMark): boolean => !sure && ray !== undefined && this.shows(ray.from);
  private readonly pixelsOf = (at: Vector): Point => toPixels(this.area, this.width, this.area.plane.project(at));

  paint(marks: PlacedMark[], colour: string, joined: boolean): Content {
    const points = marks.filter((mark) => !this.isRay(mark));
    const shown = points.filter(({ at }) => this.shows(at));
    for (const mark of shown) this.addEllipse(mark, colour);
    const shapes = (shape: Shape, places: Vector[]): Content => {
      if (places.length) this.used.add(shape);
      return drawShapes(shape, places.map(this.pixelsOf), colour);
    };
    const placesOf = (list: PlacedMark[]): Vector[] => list.map(({ at }) => at);
    const rays = marks
      .flatMap(({ ray }) => (ray && this.shows(ray.from) ? ray : []))
      .map(({ from, azimuth }): [Point, number] => [this.pixelsOf(from), azimuth + this.northAt(from)]);
    if (rays.length) this.used.add("ray");
    const pairs = points.flatMap(({ sure, at, others = [] }) => (sure ? [] : others.map((other) => [at, other])));
    const links = pairs.filter((pair) => pair.some(this.shows));
    if (links.length) this.used.add("link");
    const stretches = joined ? stretchesOf(shown.filter(({ sure }) => sure)) : [];
    return [
      drawRays(rays, 2 * this.width, colour),
      drawLinks(
        links.map((pair) => pair.map(this.pixelsOf)),
        colour,
      ),
      shapes("other", pairs.map(([, other]) => other).filter(this.shows)),
      (["inconsistent", "ambiguous", "sure"] as const).map((shape) =>
        shapes(shape, placesOf(shown.filter((mark) => shapeOf(mark) === shape))),
      ),
      drawTrack(
        stretches.map((stretch) => placesOf(stretch).map(this.pixelsOf)),
        colour,
      ),
    ];
  }

  private addEllipse({ at, ellipse, sure }: PlacedMark, colour: string): void {
    // The ellipse of a fix that does not fit, or that fits elsewhere too, promises nothing.
    if (!ellipse || !sure || this.centres.length === MOST_ELLIPSES) return;
    const [major, minor] = [ellipse.semiMajor, ellipse.semiMinor].map((axis) => axis * this.scale * this.enlarged);
    const [x, y] = this.pixelsOf(at);
    if (!(major < this.width / 3)) this.oversized = true;
    else if (this.centres.every(([otherX, otherY]) => Math.hypot(otherX - x, otherY - y) >= this.spacing)) {
      this.centres.push([x, y]);
      this.ellipses.push(drawEllipse([x, y], major, minor, ellipse.bearing + this.northAt(at), colour));
    }
  }

  /** Degrees clockwise from up: meridians lean, away from the middle of the sheet. */
  private northAt([latitude, longitude]: Vector): number {
    if (this.area.plane === LOCAL_PLANE) return 0;
    const [from, to] = [-1e-5, 1e-5].map((step) => this.area.plane.project([latitude + step, longitude]));
    return Math.atan2(to[0] - from[0], to[1] - from[1]) / DEGREE;
  }
}

export function symbolKeys({ used, ellipses, enlarged }: Painter): Key[] {
  const shape = (name: Shape): Content => used.has(name) && drawShapes(name, [MIDDLE], FAINT_INK);
  const size = enlarged > 1 ? `drawn ${grouped(enlarged)} × its size` : undefined;
  const keys: Key[] = [
    [shape("sure"), "Fix"],
    [ellipses.length > 0 && drawEllipse(MIDDLE, 10, 6, 60, FAINT_INK), "95% ellipse", size],
    [shape("ambiguous"), "Ambiguous fix"],
    [shape("other"), "Other solution"],
    [used.has("link") && drawLinks([[[0, SWATCH / 2], [SWATCH, SWATCH / 2]]], FAINT_INK), "At either end"], // prettier-ignore
    [used.has("ray") && drawRays([[[0, SWATCH / 2], 90]], SWATCH, FAINT_INK), "Direction only"],
    [shape("inconsistent"), "Inconsistent fix"],
    [sensorSymbol(MIDDLE), "Sensor"],
  ];
  return keys.filter(([symbol]) => symbol);
}
