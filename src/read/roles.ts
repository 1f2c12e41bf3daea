// Tells from a header which column is which, and in what unit.
import { splitHeader } from "./qualifiers.js";
import type { Column, Columns } from "./table.js";
import {
  ALL_COLUMNS,
  BEACON_COLUMNS,
  EXTRA_COLUMNS,
  LOG_COLUMNS,
  type Meaning,
  type Role,
  TIME,
  type Vocabulary,
} from "./vocabulary.js";

/** What `--column` says. An empty header means that no column has the role. */
export interface Naming {
  role: Role;
  unit: number | undefined;
  header: string;
  /** Some file had this header. */
  found?: boolean;
}

/** More than any other rank, so that a log with times in UTC and in local time is read by the first. */
const QUALIFIED = 100;

export function simplify(header: string): string {
  return header
    .normalize("NFKD")
    .toLowerCase()
    .replace(/μ/g, "u")
    .replace(/[^\p{L}\p{N}]/gu, "");
}

/** `rank` is lower for a better match. */
function match(header: string, { names, units }: Meaning): { rank: number; unit: number | undefined } | undefined {
  // Among the first two groups of times, a header with a unit wins over any without.
  const rankOf = (group: number): number => (group < 2 ? group : 4 + group);
  const bare = names.findIndex((choices) => choices.includes(header));
  if (bare >= 0) return { rank: rankOf(bare) + (units === TIME ? 2 : 0), unit: undefined };
  for (const [unit, size] of Object.entries(units)) {
    const name = header.endsWith(unit) ? header.slice(0, -unit.length) : "";
    const group = names.findIndex((choices) => choices.includes(name));
    if (group >= 0) return { rank: rankOf(group), unit: size };
  }
  return undefined;
}

/** The size of a unit, if it is one that the role can have. */
export function unitOf(text: string, role: Role): number | undefined {
  const { units } = ALL_COLUMNS[role];
  return Object.hasOwn(units, simplify(text)) ? units[simplify(text)] : undefined;
}

/** The unit at the end of a header such as "Zeit (ns)". */
export const unitAtEnd = (header: string, role: Role): number | undefined =>
  unitOf(/[\s_([]([^\s_([]+)$/.exec(header)?.[1] ?? "", role);

function matchName(header: string, wanted: Meaning): ReturnType<typeof match> {
  // "times" is a plural and "ts" a timestamp, but "t_s" is in seconds.
  const singular = header.replace(
    /(time|timestamp|arrival|toa|Time|Timestamp|Arrival)s$|(TIME|TIMESTAMP|ARRIVAL)S$/,
    "$1$2",
  );
  return match(simplify(singular.replace(/^t[\s_([]+s\W?$/i, "time_s")), wanted);
}

/** A header that is known as it stands, such as time_utc, comes before one that is known without its qualifiers. */
function matchHeader(header: string, role: Role, wanted: Meaning = ALL_COLUMNS[role]): ReturnType<typeof match> {
  const whole = matchName(header, wanted);
  const bare = whole ? undefined : matchName(splitHeader(header, role).name, wanted);
  return whole ?? (bare && { ...bare, rank: bare.rank + QUALIFIED });
}

/** Its unit is the header's, unless one is given. */
function columnAt(headers: readonly string[], index: number, role: Role, unit?: number): Column {
  const header = headers[index];
  const { name, ...qualifiers } = splitHeader(header, role);
  return { index, header, role, unit: unit ?? matchHeader(header, role)?.unit ?? unitAtEnd(name, role), ...qualifiers };
}

/** The role that a header would have but for its ending, which may be a unit that is not known. */
export function nearlyNamed(header: string, roles: Role[]): Role | undefined {
  const start = header.replace(/\s*[([].*|[\s_][^\s_]*$/, "");
  return start === header ? undefined : roles.find((role) => matchHeader(start, role));
}

/** Reads "time_ns=Stamp". Nothing if it names no role. */
export function parseNaming(text: string): Naming | undefined {
  const [name, ...header] = text.split("=");
  for (const [role, { units }] of Object.entries(ALL_COLUMNS) as [Role, Meaning][]) {
    const found = header.length ? match(simplify(name), { units, names: [[simplify(role)]] }) : undefined;
    if (found) return { role, unit: found.unit, header: header.join("=").trim() };
  }
  return undefined;
}

export interface Identified {
  columns: Columns;
  /** The columns that flags name as the time. They add up. */
  namedTimes: Column[];
  /** Roles that several columns fit equally well. */
  rivals: [Role, Column[]][];
  namings: Naming[];
}

/** A table of places cannot do without these, so a flag that drops them is meant for the log. */
const PLACE_ROLES: Role[] = ["x", "y", "latitude", "longitude"];

/** The columns that fit a role best. */
function candidates(headers: readonly string[], role: Role, wanted: Meaning, taken: Column[]): Column[] {
  const fits = headers.flatMap((header, index) => {
    const found = !taken.some((column) => column.index === index) && matchHeader(header, role, wanted);
    return found ? [{ ...columnAt(headers, index, role), ...found }] : [];
  });
  return fits.filter(({ rank }) => fits.every((other) => rank <= other.rank));
}

/** One set of namings serves every file of a call: each applies where its header is found. */
export function identify(
  headers: readonly string[],
  vocabulary: Vocabulary,
  allNamings: readonly Naming[],
): Identified {
  const found: Identified = { columns: {}, namedTimes: [], rivals: [], namings: [] };
  const { columns, namedTimes } = found;
  const isLog = vocabulary === LOG_COLUMNS;
  const assign = (naming: Naming, role: Role): void => {
    const simple = simplify(naming.header);
    const index = headers.findIndex((cell) => cell === naming.header || (simple !== "" && simplify(cell) === simple));
    if (index < 0 || naming.header === "") return;
    const column = (columns[role] = columnAt(headers, index, role, naming.unit));
    const earlier = namedTimes.findIndex((other) => other.index === index);
    if (role === "time") namedTimes[earlier < 0 ? namedTimes.length : earlier] = column;
    found.namings.push(naming);
  };
  // "sensor=id" is meant for the sensor table if the log has a sensor column besides its id.
  const isForTable = ({ role, header }: Naming): boolean =>
    isLog &&
    role === "sensor" &&
    simplify(header) === "id" &&
    candidates(headers, role, LOG_COLUMNS.sensor, []).length > 0;
  for (const naming of allNamings) if (vocabulary[naming.role] && !isForTable(naming)) assign(naming, naming.role);
  for (const [role, wanted] of Object.entries(vocabulary) as [Role, Meaning][]) {
    const dropped = allNamings.some((naming) => naming.role === role && !naming.header);
    if (columns[role] || (dropped && (isLog || !PLACE_ROLES.includes(role)))) continue;
    const best = candidates(headers, role, wanted, [...Object.values(columns), ...namedTimes]);
    // In a sensor table, "id" can name the sensor's.
    if (role === "sensor" && !vocabulary.id && best.length !== 1) {
      for (const naming of allNamings) if (naming.role === "id") assign(naming, role);
    }
    const isExtra = role in EXTRA_COLUMNS || (role === "time" && vocabulary === BEACON_COLUMNS);
    if (best.length > 1 && !columns[role] && !isExtra) found.rivals.push([role, best]);
    if (best.length) columns[role] ??= best[0];
  }
  return found;
}
