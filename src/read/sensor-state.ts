// A sensor's position, velocity and deviations from a row, be it of a sensor table or of a log.
import type { SensorState, Sigmas } from "../core/blocks/arrivals.js";
import { isOnEarth } from "../core/input/site.js";
import type { Frame } from "../core/types.js";
import { diagnostic, usageError } from "../diagnostics/index.js";
import type { CellFault } from "../diagnostics/reading.js";
import type { Rows } from "./cells.js";
import { checkDirection, soundsLikeDepth } from "./depth.js";
import type { ReadOptions } from "./input.js";
import type { Projection } from "./projection.js";
import { type Quantity, quantityIn } from "./quantity.js";
import {
  cellError,
  type Column,
  type Columns,
  firstCells,
  ignoredIn,
  missingColumn,
  RowError,
  type Table,
} from "./table.js";
import type { Role } from "./vocabulary.js";

/** The key of `noise` that each column fills. */
const SIGMA_ROLES = {
  range: "range_sigma",
  time: "time_sigma",
  rangeRate: "rate_sigma",
  frequency: "frequency_sigma",
  sensorPosition: "position_sigma",
  sensorVelocity: "velocity_sigma",
} as const;

export type SigmaKey = keyof Sigmas;

const VELOCITY_ROLES: Role[] = ["vx", "vy", "vz"];

/** The first column that a position still needs. */
export function positionLacks({ x, y, latitude, longitude }: Columns): Role | undefined {
  if ((x && y) || (latitude && longitude)) return undefined;
  return latitude ? "longitude" : longitude ? "latitude" : x ? "y" : "x";
}

export class StateReader {
  /** "wgs84" for latitudes and longitudes, and for projected coordinates; else what the user has stated. */
  readonly frame: Frame | undefined;
  /** The file's columns of each kind. */
  readonly positionRoles: Role[] = [];
  readonly velocityRoles: Role[];
  readonly sigmaKeys: SigmaKey[];
  /** How many coordinates the positions that it reads have. */
  readonly dimension: number;
  /** Latitudes and longitudes come without a height, and are read with 0. */
  readonly heightless: boolean;
  /** Its depths stand beside x and y, so it can be read in 2-D too. */
  readonly mayBeLevel: boolean;
  private readonly columns: Columns;
  private readonly quantities: Partial<Record<Role, Quantity>> = {};
  private readonly projection: Projection | undefined;

  /** With `level`, depths beside x and y are left out. Throws `UsageError`. */
  constructor(
    private readonly table: Table,
    private readonly options: ReadOptions,
    level = false,
  ) {
    const { x, y, z, latitude, longitude, height, vx, vy } = (this.columns = table.columns);
    const { frame, projection } = options;
    const geodetic = Boolean(latitude && longitude && !(x && y && (projection || (frame && frame !== "wgs84"))));
    const { depth } = this.columns;
    const hasDepths = depth && (table.sample.count === 0 || firstCells(table, depth).length > 0);
    const named = hasDepths && options.column?.some(({ role, header }) => role === "depth" && header);
    const up = named ? undefined : z && !(geodetic && height) ? z : height;
    this.mayBeLevel = Boolean(hasDepths && !up && !geodetic && x && y);
    const vertical = up?.role ?? (hasDepths && (geodetic || !level) ? "depth" : undefined);
    if (geodetic) this.positionRoles = ["latitude", "longitude", vertical ?? "height"];
    else if (x && y) this.positionRoles = vertical ? ["x", "y", vertical] : ["x", "y"];
    if (this.positionRoles.length && frame && (frame === "wgs84") !== geodetic)
      throw usageError("wrongFrame", table.name, this.positionRoles, frame);
    this.projection = x && y && !geodetic ? projection : undefined;
    this.frame = geodetic || this.projection ? "wgs84" : frame;
    this.dimension = this.projection ? 3 : this.positionRoles.length;
    this.heightless = this.frame === "wgs84" && !vertical;
    this.velocityRoles = VELOCITY_ROLES.filter((role) => this.columns[role]);
    if (this.velocityRoles.length && !(vx && vy)) throw missingColumn(table, vx ? "vy" : "vx");
    this.sigmaKeys = (Object.keys(SIGMA_ROLES) as SigmaKey[]).filter((key) => this.columns[SIGMA_ROLES[key]]);
    for (const role of [
      ...this.positionRoles,
      ...this.velocityRoles,
      ...this.sigmaKeys.map((key) => SIGMA_ROLES[key]),
    ]) {
      const column = this.columns[role];
      if (column) this.quantities[role] = quantityIn(table, column, options.warn, Boolean(this.projection));
    }
  }

  /** For the file that places the sensors: a height must not be lost in silence. Throws `UsageError`. */
  checkHeights(): void {
    const { table, options, projection } = this;
    const stated = options.column?.some(({ role, header }) => role === "height" && !header);
    const dropped = options.column?.some(({ role, header }) => role === "depth" && !header);
    const ignored = ignoredIn(table).filter(
      (header) => !(dropped && soundsLikeDepth(header)) && !header.startsWith("true_"),
    );
    const [deep, vertical] = [ignored.find(soundsLikeDepth), this.columns[this.positionRoles[2]]];
    if (vertical) {
      const { depth } = this.columns;
      checkDirection(table, vertical, options.warn);
      if (depth && depth !== vertical && firstCells(table, depth).length)
        options.warn(diagnostic("depthIgnored", depth.header, table.name, vertical.header));
    } else if (this.positionRoles.length === 2) {
      if (projection) projection.flat = true;
      if (deep) options.warn(diagnostic("mayBeDepth", table.name, deep));
      else if (ignored.length) options.warn(diagnostic("readAsFlat", table.name, ignored));
    } else if (this.heightless && !stated) {
      if (deep) throw usageError("mayBeDepth", table.name, deep, true);
      if (ignored.length) throw missingColumn(table, "height", "level");
      options.warn(diagnostic("noHeights", table.name));
    }
  }

  /** Nothing if its cells are empty. Throws `RowError`. */
  position(rows: Rows, row: number): number[] | undefined {
    const { columns, projection } = this;
    const fault = (role: Role, problem: CellFault): RowError => cellError(rows, row, columns[role] as Column, problem);
    let position = this.vector(rows, row, this.positionRoles);
    if (position && this.positionRoles[2] === "depth") position[2] = 0 - position[2];
    if (position && projection) {
      const unitOf = (role: Role): number | undefined =>
        this.quantities[role]?.unit(rows, row) ?? rows.unit(row, columns[role] as Column);
      position = projection.toPlace(position, this.positionRoles.map(unitOf));
      if (!position) throw fault("x", "offGrid");
    } else if (position && this.frame === "wgs84" && !isOnEarth(position, 0)) {
      const role = Math.abs(position[0]) > 90 ? "latitude" : "longitude";
      throw fault(role, role);
    }
    return position;
  }

  /** What the row's cells give; the rest is absent. Throws `RowError`. */
  read(rows: Rows, row: number): SensorState {
    return { position: this.position(rows, row), ...this.besidesPosition(rows, row) };
  }

  /** Throws `RowError`. */
  besidesPosition(rows: Rows, row: number): SensorState {
    let sigmas: Sigmas | undefined;
    for (const key of this.sigmaKeys) {
      const sigma = this.quantities[SIGMA_ROLES[key]]?.read(rows, row);
      if (sigma === undefined) continue;
      const mayBeZero = key === "sensorPosition" || key === "sensorVelocity";
      if (sigma < 0 || (sigma === 0 && !mayBeZero))
        throw cellError(rows, row, this.columns[SIGMA_ROLES[key]] as Column, "positive");
      (sigmas ??= {})[key] = sigma;
    }
    return { velocity: this.vector(rows, row, this.velocityRoles), sigmas };
  }

  /** The same for a row that must be sound and have a position. */
  readPlaced(rows: Rows, row: number): SensorState & { position: number[] } {
    const problem = rows.problem?.(row);
    if (problem) throw new RowError(problem);
    const { position, ...rest } = this.read(rows, row);
    if (!position) throw new RowError(diagnostic("noPosition"));
    return { position, ...rest };
  }

  private vector(rows: Rows, row: number, roles: Role[]): number[] | undefined {
    if (roles.length === 0) return undefined;
    const columns = roles.map((role) => this.columns[role]);
    if (columns.every((column) => !column || rows.isMissing(row, column))) return undefined;
    return columns.map((column) => {
      if (!column) return 0;
      const value = this.quantities[column.role]?.read(rows, row);
      if (value === undefined) throw cellError(rows, row, column, "missing");
      return value;
    });
  }
}
