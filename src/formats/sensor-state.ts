// A sensor's position, velocity and deviations from a row, be it of a sensor table or of a log.
import { isOnEarth } from "../core/input/site.js";
import type { Frame } from "../core/types.js";
import type { Columns, Role } from "./csv/columns.js";
import { RowError } from "./csv/numbers.js";
import type { Row } from "./csv/rows.js";
import type { Table, TableOptions } from "./csv/table.js";
import { UsageError } from "../core/usage.js";

/** The key of `noise` that each column fills. */
const SIGMA_ROLES = {
  range: "range_sigma",
  time: "time_sigma",
  rangeRate: "rate_sigma",
  frequency: "frequency_sigma",
  sensorPosition: "position_sigma",
  sensorVelocity: "velocity_sigma",
} as const;

export type SigmaKey = keyof typeof SIGMA_ROLES;
export type Sigmas = Partial<Record<SigmaKey, number>>;

export interface SensorState {
  position?: number[];
  velocity?: number[];
  sigmas?: Sigmas;
}

export interface StateOptions extends TableOptions {
  frame?: Frame;
}

const VELOCITY_ROLES: Role[] = ["vx", "vy", "vz"];

/** The first column that a position still needs. */
export function positionLacks({ x, y, latitude, longitude }: Columns): Role | undefined {
  if ((x && y) || (latitude && longitude)) return undefined;
  return latitude ? "longitude" : longitude ? "latitude" : x ? "y" : "x";
}

export class StateReader {
  /** "wgs84" for latitudes and longitudes; else what the user has stated. */
  readonly frame: Frame | undefined;
  /** The file's columns of each kind. */
  readonly positionRoles: Role[] = [];
  readonly velocityRoles: Role[];
  readonly sigmaKeys: SigmaKey[];

  constructor(
    private readonly table: Table,
    options: StateOptions,
  ) {
    const { columns, name } = table;
    const { x, y, z, latitude, longitude, height } = columns;
    const geodetic = latitude && longitude && !(x && y && options.frame && options.frame !== "wgs84");
    this.frame = geodetic ? "wgs84" : options.frame;
    if (geodetic) this.positionRoles = ["latitude", "longitude", z && !height ? "z" : "height"];
    else if (x && y) this.positionRoles = z ? ["x", "y", "z"] : height ? ["x", "y", "height"] : ["x", "y"];
    if (this.positionRoles.length && options.frame && (options.frame === "wgs84") !== Boolean(geodetic)) {
      throw new UsageError(
        `${name} has ${this.positionRoles.join(", ")}, which does not suit --frame ${options.frame}`,
      );
    }
    this.velocityRoles = VELOCITY_ROLES.filter((role) => columns[role]);
    if (this.velocityRoles.length && !(columns.vx && columns.vy)) throw table.missing(columns.vx ? "vy" : "vx");
    this.sigmaKeys = (Object.keys(SIGMA_ROLES) as SigmaKey[]).filter((key) => columns[SIGMA_ROLES[key]]);
    if (geodetic && !z && !height) {
      const stated = options.column?.some(({ role, header }) => role === "height" && !header);
      if (table.ignored.length && !stated)
        throw table.missing("height", ", or put every sensor at 0 with --column height=");
      if (!stated) options.warn?.(`${name} has no height column, so every sensor is put at height 0`);
    }
  }

  /** What the row's cells give; the rest is absent. Throws `RowError`. */
  read(row: Row): SensorState {
    const { table } = this;
    const position = this.vector(row, this.positionRoles);
    if (position && this.frame === "wgs84" && !isOnEarth(position, 0)) {
      if (Math.abs(position[0]) > 90) throw table.error(row, "latitude", "must be within ±90°");
      throw table.error(row, "longitude", "must be within ±360°");
    }
    let sigmas: Sigmas | undefined;
    for (const key of this.sigmaKeys) {
      const sigma = table.number(row, SIGMA_ROLES[key]);
      if (sigma === undefined) continue;
      const mayBeZero = key === "sensorPosition" || key === "sensorVelocity";
      if (sigma < 0 || (sigma === 0 && !mayBeZero)) throw table.error(row, SIGMA_ROLES[key], "must be positive");
      (sigmas ??= {})[key] = sigma;
    }
    return { position, velocity: this.vector(row, this.velocityRoles), sigmas };
  }

  /** The same for a row that must be sound and have a position. */
  readPlaced(row: Row): SensorState & { position: number[] } {
    if (row.problem) throw new RowError(row.problem);
    const { position, ...rest } = this.read(row);
    if (!position) throw new RowError("the position is missing");
    return { position, ...rest };
  }

  private vector(row: Row, roles: Role[]): number[] | undefined {
    const { table } = this;
    if (roles.every((role) => table.isMissing(row, role))) return undefined;
    return roles.map((role) => {
      const value = table.columns[role] ? table.number(row, role) : 0;
      if (value === undefined) throw table.error(row, role, "is missing");
      return value;
    });
  }
}
