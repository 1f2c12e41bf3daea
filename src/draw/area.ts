// Chooses the rectangle that a map shows.
import { InputError } from "../core/errors.js";
import type { Site, Vector } from "../core/types.js";
import { earthPlane, LOCAL_PLANE, middleOf, type Plane, type Point } from "./plane.js";

export interface Box {
  left: number;
  bottom: number;
  width: number;
  height: number;
}

/** A rectangle of a plane, m. */
export interface Area extends Box {
  plane: Plane;
}

/** The room around the sensors, as a share of their spread: enough to see the fixes go bad outside the array. */
const MARGIN = 0.6;
const LANDSCAPE = 4 / 3;
/** A sheet this wide has corners a third of the way round the Earth. A wider one would say little, and then fold. */
const WIDEST_ON_EARTH = 20e6;
/** A map much thinner than this has no room for its marks. */
const THINNEST = 20;
/** In metres. Far beyond real use, and far within what the grid's arithmetic holds. */
const [SMALLEST, LARGEST] = [1e-6, 1e15];
const DRAWABLE = "between 1e-6 and 1e15 m";

const isDrawable = ({ width }: Box): boolean => width >= SMALLEST && width <= LARGEST;

export function boxAround(points: readonly Point[]): Box {
  const [xs, ys] = [0, 1].map((k) => points.map((point) => point[k]));
  const [left, bottom] = [Math.min(...xs), Math.min(...ys)];
  return { left, bottom, width: Math.max(...xs) - left, height: Math.max(...ys) - bottom };
}

export const planeOf = ({ sensors, frame }: Site): Plane =>
  frame === "wgs84" ? earthPlane(middleOf(sensors)) : LOCAL_PLANE;

/** The smallest rectangle of the usual shape that holds a box with a margin, or as much of that as the Earth allows. */
export function landscapeAround(box: Box, margin: number, plane: Plane): Area {
  const widest = plane === LOCAL_PLANE ? Infinity : WIDEST_ON_EARTH;
  const width = Math.min(Math.max(box.width + 2 * margin, LANDSCAPE * (box.height + 2 * margin)), widest);
  const height = width / LANDSCAPE;
  const [left, bottom] = [box.left + (box.width - width) / 2, box.bottom + (box.height - height) / 2];
  return { plane, left, bottom, width, height };
}

/** The sensors with a margin. A source far above or below them is seen from farther, so it widens the margin. */
export function areaAround(site: Site, sourceHeight?: number): Area {
  const { sensors } = site;
  const plane = planeOf(site);
  const box = boxAround(sensors.map(plane.project));
  const rise = sourceHeight === undefined ? 0 : Math.max(...sensors.map(([, , z]) => Math.abs(z - sourceHeight)));
  const margin = MARGIN * Math.max(box.width, box.height, rise);
  if (margin === 0) throw new InputError("sensors", "must not all be in one place", sensors[0]);
  const area = landscapeAround(box, margin, plane);
  if (!isDrawable(area)) throw new InputError("sensors", `must span ${DRAWABLE}`, sensors);
  return area;
}

/** Eastwards from `west` to `east`, so that 170 to −170 crosses the antimeridian. */
function earthArea(field: string, corners: Vector): Area {
  const [south, west, north, east] = corners;
  if (!(-90 <= south && south < north && north <= 90) || Math.max(Math.abs(west), Math.abs(east)) > 360) {
    throw new InputError(field, "must be south,west,north,east in degrees, with south below north", corners);
  }
  const span = east < west ? east - west + 360 : east - west;
  if (east < west && span > 180) throw new InputError(field, "must give west before east", corners);
  // Parallels and meridians bend on the sheet, so the corners alone do not enclose it.
  const shares = Array.from({ length: 17 }, (_, k) => k / 16);
  const places = shares.flatMap((up) => shares.map((along) => [south + up * (north - south), west + along * span]));
  const plane = earthPlane(middleOf(places));
  const box = boxAround(places.map(plane.project));
  if (Math.max(box.width, box.height) > WIDEST_ON_EARTH) {
    throw new InputError(field, "must be under 20,000 km across", corners);
  }
  return { plane, ...box };
}

/** The rectangle from a lower left to an upper right corner, both in the site's frame. `field` names them in errors. */
export function areaBetween({ frame }: Site, field: string, corners: Vector): Area {
  if (corners.length !== 4) throw new InputError(field, "must be four numbers, two for each corner", corners);
  const [left, bottom, right, top] = corners;
  const area =
    frame === "wgs84"
      ? earthArea(field, corners)
      : { plane: LOCAL_PLANE, left, bottom, width: right - left, height: top - bottom };
  if (!(area.width > 0 && area.height > 0)) {
    throw new InputError(field, "must give the lower left corner, then the upper right", corners);
  }
  if (!(Math.max(area.width / area.height, area.height / area.width) <= THINNEST)) {
    throw new InputError(field, `must be at most ${THINNEST} times as long as it is wide`, corners);
  }
  if (!isDrawable(area)) throw new InputError(field, `must span ${DRAWABLE}`, corners);
  return area;
}

/** From the plane to a picture of the area that is `width` pixels wide, where y runs down. */
export function toPixels(area: Box, width: number, [x, y]: Vector): Point {
  const scale = width / area.width;
  return [(x - area.left) * scale, (area.bottom + area.height - y) * scale];
}
