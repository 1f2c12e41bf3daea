// Tells from a header which column is which, and in what unit.
import { UsageError } from "../../core/usage.js";

/** Each unit's size in the SI unit, or in degrees. Without a unit a column is in the first. */
type Units = Readonly<Record<string, number>>;

const FOOT = 0.3048;
const NONE: Units = {};
const LENGTH: Units = { m: 1, metres: 1, meters: 1, km: 1e3, cm: 1e-2, mm: 1e-3, ft: FOOT, feet: FOOT };
const SPEED: Units = { mps: 1, ms: 1, kmh: 1 / 3.6, kph: 1 / 3.6, kms: 1e3, kt: 1852 / 3600, knots: 1852 / 3600 };
const ANGLE: Units = { deg: 1, degrees: 1, dd: 1, wgs84: 1, rad: 180 / Math.PI };
const FREQUENCY: Units = { hz: 1, khz: 1e3, mhz: 1e6, ghz: 1e9 };
const TIME: Units = {
  ...{ s: 1, sec: 1, secs: 1, seconds: 1, ms: 1e-3, msec: 1e-3, millis: 1e-3, milliseconds: 1e-3 },
  ...{ us: 1e-6, usec: 1e-6, micros: 1e-6, microseconds: 1e-6 },
  ...{ ns: 1e-9, nsec: 1e-9, nanos: 1e-9, nanoseconds: 1e-9, ps: 1e-12, picoseconds: 1e-12 },
};

interface Meaning {
  units: Units;
  /** Headers without case, spaces or punctuation. A match in an earlier group wins over one in a later. */
  names: string[][];
}

const meaning = (units: Units, ...groups: string[]): Meaning => ({ units, names: groups.map((g) => g.split(" ")) });
const joined = (starts: string, ends: string): string =>
  starts
    .split(" ")
    .flatMap((start) => ends.split(" ").map((end) => start + end))
    .join(" ");

const RECEIVER = "sensor receiver rx station anchor gateway gw node mic microphone hydrophone site";
const EVENT = "event message msg packet shot frame burst pulse signal transmission uplink";
const ofSensor = (units: Units, names: string): Meaning => meaning(units, joined(RECEIVER, names), names);
const axis = (name: string, toward: string): Meaning =>
  meaning(
    LENGTH,
    joined(RECEIVER, name),
    name,
    `pos${name} position${name} ${name}pos ${name}coord ecef${name} ${toward}`,
  );
const velocity = (name: string, toward: string): Meaning =>
  ofSensor(
    SPEED,
    `${joined("v vel velocity", `${name} ${toward[0]} ${toward}`)} ${joined(`${name} ${toward}`, "vel velocity")}`,
  );
const sigma = (units: Units, of: string): Meaning =>
  meaning(units, `${joined(of, "sigma std sd stddev")} ${joined("sigma std", of)}`);

const SENSOR_COLUMNS = {
  x: axis("x", "east easting"),
  y: axis("y", "north northing"),
  z: axis("z", "up"),
  latitude: ofSensor(ANGLE, "latitude lat"),
  longitude: ofSensor(ANGLE, "longitude lon lng long"),
  height: ofSensor(LENGTH, "height altitude alt elevation elev ele h hae ellipsoidalheight"),
  vx: velocity("x", "east"),
  vy: velocity("y", "north"),
  vz: velocity("z", "up"),
  range_sigma: { units: LENGTH, names: [...sigma(LENGTH, "range").names, ["sigma"]] },
  time_sigma: { units: TIME, names: [...sigma(TIME, "time toa").names, ["sigma"]] },
  rate_sigma: sigma(SPEED, "rate rangerate"),
  frequency_sigma: sigma(FREQUENCY, "frequency freq doppler"),
  position_sigma: sigma(LENGTH, "position pos sensorposition"),
  velocity_sigma: sigma(SPEED, "velocity vel sensorvelocity"),
};
const SENSOR_NAMES = `${RECEIVER} ${joined(RECEIVER, "id serial")} serial serialnumber`;
const SENSOR_LABELS = `name label device deviceid ${joined(RECEIVER, "name no number")}`;

export const TABLE_COLUMNS = {
  sensor: meaning(NONE, "sensor sensorid", `id ${SENSOR_NAMES}`, SENSOR_LABELS),
  ...SENSOR_COLUMNS,
};
export const LOG_COLUMNS = {
  id: meaning(NONE, "event eventid", "id", `${joined(EVENT, "id no number")}`, `${EVENT} seq sequence`),
  sensor: meaning(NONE, "sensor sensorid", SENSOR_NAMES, SENSOR_LABELS),
  time: meaning(
    TIME,
    "time timestamp toa arrival arrivaltime timeofarrival rxtime",
    `t ts epoch utc datetime ${joined("time timestamp", "utc iso iso8601")} ${joined("unix gps epoch utc", "time timestamp")}`,
  ),
  frequency: meaning(
    FREQUENCY,
    "frequency freq foa doppler dopplershift frequencyshift frequencyoffset freqoffset rxfrequency",
  ),
  source_height: meaning(LENGTH, joined("source target emitter tag tx baro", "height altitude alt z")),
  ...SENSOR_COLUMNS,
};

export const TRACK_COLUMNS = { id: LOG_COLUMNS.id, time: LOG_COLUMNS.time, ...SENSOR_COLUMNS };

export type Role = keyof typeof LOG_COLUMNS;
export type Vocabulary = Partial<Record<Role, Meaning>>;

export const isNumeric = (role: Role): boolean => role !== "id" && role !== "sensor";

export interface Column {
  index: number;
  header: string;
  /** The size of its unit, if the header or a flag names one. */
  unit: number | undefined;
}

export type Columns = Partial<Record<Role, Column>>;

/** What `--column` says. An empty header means that no column has the role. */
export interface Naming {
  role: Role;
  unit: number | undefined;
  header: string;
  /** Some file had this header. */
  found?: boolean;
}

function simplify(header: string): string {
  return header
    .normalize("NFKD")
    .toLowerCase()
    .replace(/μ/g, "u")
    .replace(/[^\p{L}\p{N}]/gu, "");
}

/** `rank` is lower for a better match. */
function match(header: string, { names, units }: Meaning): { rank: number; unit: number | undefined } | undefined {
  for (const [group, choices] of names.entries()) {
    if (choices.includes(header)) return { rank: 2 * group + (units === TIME ? 2 * names.length : 0), unit: undefined };
  }
  for (const [unit, size] of Object.entries(units)) {
    const name = header.endsWith(unit) ? header.slice(0, -unit.length) : "";

    const group = names.findIndex((choices) => choices.includes(name));
    if (group >= 0) return { rank: 2 * group, unit: size };
  }
  return undefined;
}

/** The size of a unit, if it is one that the role can have. */
export function unitOf(text: string, role: Role): number | undefined {
  const { units } = LOG_COLUMNS[role];
  return Object.hasOwn(units, simplify(text)) ? units[simplify(text)] : undefined;
}

/** The unit at the end of a header such as "Zeit (ns)". */
const unitAtEnd = (header: string, role: Role): number | undefined =>
  unitOf(/[\s_([]([^\s_([]+)$/.exec(header)?.[1] ?? "", role);

function matchHeader(header: string, wanted: Meaning): ReturnType<typeof match> {
  // "times" is a plural and "ts" a timestamp, but "t_s" is in seconds.
  const singular = header.replace(
    /(time|timestamp|arrival|toa|Time|Timestamp|Arrival)s$|(TIME|TIMESTAMP|ARRIVAL)S$/,
    "$1$2",
  );
  return match(simplify(singular.replace(/^t[\s_([]+s\W?$/i, "time_s")), wanted);
}

/** The role that a header would have but for its ending, which may be a unit that is not known. */
export function nearlyNamed(header: string, roles: Role[]): Role | undefined {
  const start = header.replace(/\s*[([].*|[\s_][^\s_]*$/, "");
  return start === header ? undefined : roles.find((role) => matchHeader(start, LOG_COLUMNS[role]));
}

/** Reads "time_ns=Stamp". */
export function parseNaming(text: string): Naming {
  const [name, ...header] = text.split("=");
  for (const [role, { units }] of Object.entries(LOG_COLUMNS) as [Role, Meaning][]) {
    const found = header.length ? match(simplify(name), { units, names: [[simplify(role)]] }) : undefined;
    if (found) return { role, unit: found.unit, header: header.join("=").trim() };
  }
  const roles = Object.keys(LOG_COLUMNS).join(", ");
  throw new UsageError(`It must read ROLE=HEADER, as in time_ns=stamp. The roles, which may end in a unit: ${roles}.`);
}

export interface Identified {
  columns: Columns;
  /** Roles that several columns fit equally well. */
  rivals: [Role, Column[]][];
  namings: Naming[];
}

/** A table of places cannot do without these, so a flag that drops them is meant for the log. */
const PLACE_ROLES: Role[] = ["x", "y", "latitude", "longitude"];

/** The columns that fit a role best. */
function candidates(headers: string[], wanted: Meaning, taken: Columns): Column[] {
  const fits = headers.flatMap((header, index) => {
    const found = !Object.values(taken).some((column) => column.index === index) && matchHeader(header, wanted);
    return found ? [{ index, header, ...found }] : [];
  });
  return fits.filter(({ rank }) => fits.every((other) => rank <= other.rank));
}

/** One set of namings serves every file of a call: each applies where its header is found. */
export function identify(headers: string[], vocabulary: Vocabulary, allNamings: readonly Naming[]): Identified {
  const found: Identified = { columns: {}, rivals: [], namings: [] };
  const { columns } = found;
  const isLog = vocabulary === LOG_COLUMNS;
  const assign = (naming: Naming, role: Role): void => {
    const simple = simplify(naming.header);
    const index = headers.findIndex((cell) => cell === naming.header || (simple !== "" && simplify(cell) === simple));
    if (index < 0 || naming.header === "") return;
    const header = headers[index];
    columns[role] = {
      index,
      header,
      unit: naming.unit ?? matchHeader(header, LOG_COLUMNS[role])?.unit ?? unitAtEnd(header, role),
    };
    found.namings.push(naming);
  };
  // "sensor=id" is meant for the sensor table if the log has a sensor column besides its id.
  const isForTable = ({ role, header }: Naming): boolean =>
    isLog && role === "sensor" && simplify(header) === "id" && candidates(headers, LOG_COLUMNS.sensor, {}).length > 0;
  for (const naming of allNamings) if (vocabulary[naming.role] && !isForTable(naming)) assign(naming, naming.role);
  for (const [role, wanted] of Object.entries(vocabulary) as [Role, Meaning][]) {
    const dropped = allNamings.some((naming) => naming.role === role && !naming.header);
    if (columns[role] || (dropped && (isLog || !PLACE_ROLES.includes(role)))) continue;
    const best = candidates(headers, wanted, columns);
    // In a sensor table, "id" can name the sensor's.
    if (role === "sensor" && !vocabulary.id && best.length !== 1) {
      for (const naming of allNamings) if (naming.role === "id") assign(naming, role);
    }
    if (best.length > 1 && !columns[role]) found.rivals.push([role, best]);
    if (best.length) columns[role] ??= best[0];
  }
  return found;
}
