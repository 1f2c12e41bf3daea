// Projected coordinates. Sensors are put on the Earth and fixes back on the grid, so its scale never enters a range.
import type { GridUnit } from "../core/blocks/fixes.js";
import { diagnostic, type Warn } from "../diagnostics/index.js";
import type { Crs } from "./projection-definition.js";
import { FOOT, SURVEY_FOOT } from "./vocabulary.js";

/** Metres. A point that comes back farther off than this lies where the projection's series do not hold. */
const ROUND_TRIP = 1;
/** Metres. A smaller miss is not worth a second pass. */
const NEGLIGIBLE = 1e-5;
/** The survey, Clarke's, Indian and Gold Coast feet are all within this share of the international one. */
const FEET_DIFFER = 1e-4;
/** WKT rounds a unit's size, but to no fewer digits than this. */
const SAME_UNIT = 1e-7;

const isFoot = (metres: number): boolean => Math.abs(metres / FOOT - 1) < FEET_DIFFER;

function gridUnit(metres: number): GridUnit {
  const known = Object.entries({ m: 1, km: 1e3, usft: SURVEY_FOOT });
  const symbol = known.find(([, size]) => Math.abs(metres / size - 1) < SAME_UNIT)?.[0];
  return { metres, symbol: symbol ?? (isFoot(metres) ? "ft" : undefined) };
}

export class Projection {
  /** The sensors have no heights: all is solved at height 0, and reported in 2-D. */
  flat = false;
  /** Of x, y and z. A grid in feet has its heights in feet too, unless it says otherwise. */
  readonly units: GridUnit[];
  private heightsInDoubt: boolean;

  constructor(
    private readonly crs: Crs,
    private readonly warn?: Warn,
  ) {
    const { unit, verticalUnit, unshifted } = crs;
    this.units = [unit, unit, verticalUnit ?? (isFoot(unit) ? unit : 1)].map(gridUnit);
    this.heightsInDoubt = verticalUnit === undefined && isFoot(unit);
    if (unshifted) warn?.(diagnostic("unshiftedDatum", unshifted));
  }

  /** Latitude, longitude and height, or nothing if the point is off the grid. A coordinate whose header named a unit was multiplied by that one of `units`. */
  toPlace([first, second, third = 0]: number[], units: (number | undefined)[]): number[] | undefined {
    const x = this.inGridUnits(first, 0, units[0]);
    const y = this.inGridUnits(second, 1, units[1]);
    const height = this.inGridUnits(third, 2, units[2]) * this.units[2].metres;
    if (this.heightsInDoubt && third !== 0 && units[2] === undefined) {
      this.heightsInDoubt = false;
      this.warn?.(diagnostic("heightsInFeet"));
    }
    const place = this.inverse(x, y, height);
    if (!place) return undefined;
    const back = this.toGrid(place);
    const miss = Math.hypot(back[0] - x, back[1] - y) * this.crs.unit;
    if (!(miss < ROUND_TRIP)) return undefined;
    // Each way of a datum's shift starts on its own ellipsoid, so the two miss each other by millimetres.
    return miss < NEGLIGIBLE ? place : this.inverse(2 * x - back[0], 2 * y - back[1], height);
  }

  toGrid([latitude, longitude, height]: number[]): number[] {
    const [x, y] = this.crs.converter.forward([longitude, latitude], this.crs.reversed) ?? [NaN, NaN];
    return this.flat ? [x, y] : [x, y, height / this.units[2].metres];
  }

  private inverse(x: number, y: number, height: number): number[] | undefined {
    const [longitude, latitude] = this.crs.converter.inverse([x, y], this.crs.reversed) ?? [];
    return Number.isFinite(longitude + latitude) ? [latitude, longitude, height] : undefined;
  }

  /** A plain "ft" is the grid's own foot: two parts in a million are metres at a state plane's false easting. */
  private inGridUnits(value: number, axis: number, unit: number | undefined): number {
    const { metres } = this.units[axis];
    return unit === undefined ? value : value / (unit === FOOT && isFoot(metres) ? FOOT : metres);
  }
}
