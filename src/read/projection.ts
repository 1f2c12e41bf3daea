// Projected coordinates. Sensors are put on the Earth and fixes back on the grid, so its scale never enters a range.
import proj4 from "proj4";
import { usageError } from "../diagnostics/index.js";

/** EPSG numbers of UTM on ETRS89, NAD83, GDA94 and GDA2020: the number less the zone, the zones, and the half. */
const UTM_FAMILIES: [number, number, number, string][] = [
  [25800, 28, 37, ""],
  [26900, 1, 23, ""],
  [28300, 48, 58, " +south"],
  [7800, 46, 59, " +south"],
];
/** Grid units. A point that comes back farther off than this lies where the projection's series do not hold. */
const ROUND_TRIP = 0.1;

function definitionOf(code: string): string {
  const number = Number(/^(?:epsg:)?(\d+)$/i.exec(code)?.[1]);
  const family = UTM_FAMILIES.find(([base, first, last]) => number >= base + first && number <= base + last);
  if (family) return `+proj=utm +zone=${number - family[0]}${family[3]} +ellps=GRS80`;
  return number ? `EPSG:${number}` : code;
}

export class Projection {
  /** The sensors have no heights: all is solved at height 0, and reported in 2-D. */
  flat = false;
  private readonly converter: proj4.Converter;
  private readonly metresPerUnit: number;

  /** Throws `UsageError`. */
  constructor(readonly name: string) {
    let grid: { names?: string[]; to_meter?: number };
    try {
      grid = new proj4.Proj(definitionOf(name.trim())) as typeof grid;
      this.converter = proj4(definitionOf(name.trim()));
    } catch {
      throw usageError("unknownProjection", name);
    }
    if (grid.names?.some((kind) => kind === "longlat" || kind === "geocent")) throw usageError("notAProjection", name);
    this.metresPerUnit = grid.to_meter ?? 1;
  }

  /** Latitude, longitude and height, or nothing if the point is off the grid. A coordinate whose header named a unit was multiplied by that one of `units`. */
  toPlace([x, y, height = 0]: number[], units: (number | undefined)[]): number[] | undefined {
    const point = units[0] !== undefined ? [x / this.metresPerUnit, y / this.metresPerUnit] : [x, y];
    const [longitude, latitude] = this.converter.inverse(point) ?? [];
    if (!Number.isFinite(longitude + latitude)) return undefined;
    const back = this.toGrid([latitude, longitude, height]);
    return Math.hypot(back[0] - point[0], back[1] - point[1]) < ROUND_TRIP ? [latitude, longitude, height] : undefined;
  }

  toGrid([latitude, longitude, height]: number[]): number[] {
    const [x, y] = this.converter.forward([longitude, latitude]) ?? [NaN, NaN];
    return this.flat ? [x, y] : [x, y, height];
  }
}
