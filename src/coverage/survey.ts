// Asks the library, over a grid, how well a source could be located at each place.
import { crlb } from "../core/crlb.js";
import { createSolver } from "../core/solver.js";
import { STATUSES } from "../core/status.js";
import type { Site, Vector } from "../core/types.js";
import type { Area } from "../draw/area.js";
import type { Point } from "../draw/plane.js";
import { exactRows } from "../simulate/exact.js";
import { diagonalOf, type Quantity } from "./quantities.js";

export interface Plan {
  /** In the local or the wgs84 frame. */
  site: Site;
  area: Area;
  /** Along the area's longer side. */
  cells: number;
  /** Where the source is in 3-D. The solver knows it only if the site has a `height`. */
  sourceHeight?: number;
  /** The source's. With it the fixes use Doppler. */
  velocity?: Vector;
  /** `vertical` needs 3-D, and `velocity` Doppler. */
  quantity?: Quantity;
}

/** Values at the cells' corners, row after row from the top left. */
export interface Survey {
  area: Area;
  columns: number;
  rows: number;
  /** On the area's plane. */
  sensors: Point[];
  quantity: Quantity;
  /** The root of the quantity's share of the Cramér–Rao bound's trace; infinite where that is singular. */
  bound: number[];
  /** The share of the point's surroundings in which exact measurements give an ambiguous fix. */
  ambiguous: number[];
  /** Likewise for no usable fix: an unobservable one, or one outside the site's bounds. */
  unobservable: number[];
}

const OK = STATUSES.indexOf("ok");
const AMBIGUOUS = STATUSES.indexOf("ambiguous");
/** Where the status changes, each point's surroundings are sampled at these offsets both ways, for a smooth outline. */
const OFFSETS = [-1 / 3, 0, 1 / 3];
/** Keeps the measurements of a fine grid with many sensors within a few megabytes. */
const CHUNK = 2048;

/** The points with a neighbour of another status. */
function borderOf(statuses: readonly number[], columns: number): number[] {
  return [...statuses.keys()].filter((at) => {
    const beside = [at - columns, at + columns, at % columns > 0 ? at - 1 : at, (at + 1) % columns > 0 ? at + 1 : at];
    return beside.some((other) => (statuses[other] ?? statuses[at]) !== statuses[at]);
  });
}

/** Throws `InputError` if the site is malformed. */
export function survey({ site, area, cells, sourceHeight, velocity, quantity = "position" }: Plan): Survey {
  const longer = Math.max(area.width, area.height);
  const [columns, rows] = [area.width, area.height].map((side) => Math.ceil((cells * side) / longer) + 1);
  const placeOf = (at: number, right = 0, down = 0): number[] => {
    const x = area.left + (area.width * ((at % columns) + right)) / (columns - 1);
    const y = area.bottom + area.height * (1 - (Math.floor(at / columns) + down) / (rows - 1));
    return sourceHeight === undefined ? area.plane.locate(x, y) : [...area.plane.locate(x, y), sourceHeight];
  };
  const solver = createSolver(site);
  const statusesAt = (places: number[][]): number[] => {
    const found: number[] = [];
    for (let start = 0; start < places.length; start += CHUNK) {
      found.push(...solver.solveBatch(exactRows(site, places.slice(start, start + CHUNK), velocity)).status);
    }
    return found;
  };

  const places = Array.from({ length: columns * rows }, (_, at) => placeOf(at));
  const diagonal = diagonalOf(quantity, site.sensors[0].length);
  const query = { ...site, velocity, position: places[0] };
  const bound = places.map((position) => {
    query.position = position;
    const covariance = crlb(query);
    return Math.sqrt(diagonal.reduce((sum, k) => sum + covariance[k][k], 0));
  });

  const statuses = statusesAt(places);
  const border = borderOf(statuses, columns);
  const around = border.flatMap((at) => OFFSETS.flatMap((down) => OFFSETS.map((right) => placeOf(at, right, down))));
  const finer = statusesAt(around);
  const each = OFFSETS.length ** 2;
  const shares = (counts: (status: number) => boolean): number[] => {
    const share = statuses.map((status) => Number(counts(status)));
    border.forEach((at, k) => (share[at] = finer.slice(k * each, (k + 1) * each).filter(counts).length / each));
    return share;
  };
  return {
    area,
    columns,
    rows,
    sensors: site.sensors.map(area.plane.project),
    quantity,
    bound,
    ambiguous: shares((status) => status === AMBIGUOUS),
    unobservable: shares((status) => status !== OK && status !== AMBIGUOUS),
  };
}

export interface Summary {
  /** Shares of the area. */
  ambiguous: number;
  unobservable: number;
  /** The finite bounds where there is a fix, in rising order. */
  bounds: Float64Array;
}

export function summarise({ bound, ambiguous, unobservable }: Survey): Summary {
  const mean = (values: number[]): number => values.reduce((sum, value) => sum + value) / values.length;
  const bounds = Float64Array.from(bound.filter((value, at) => value < Infinity && unobservable[at] < 0.5)).sort();
  return { ambiguous: mean(ambiguous), unobservable: mean(unobservable), bounds };
}
