// Objects within objects as a flat table: which list holds the rows, and what each value's column is called.
import { type Fields, isFinite } from "../core/input/check.js";
import { identify, type Naming } from "./roles.js";
import type { TableKind } from "./table.js";
import type { Role, Vocabulary } from "./vocabulary.js";

/** The keys that lead to a value. */
type Path = readonly string[];

export interface Field {
  header: string;
  role: Role | undefined;
  /** All the keys that lead to it, with points between. A flag may name it so. */
  whole: string;
  /** The number of lists that it lies within, and the way to it from an item of the last. */
  level: number;
  path: Path;
}

export interface Shape {
  /** The way to each list from an item of the one before. The items of the last are the rows. */
  lists: Path[];
  fields: Field[];
  /** Whether it has the columns that its kind of table needs. */
  fits: boolean;
  namesSensor: boolean;
  merit: number;
}

/** Keys are followed so deep, which also ends an object that holds itself. */
const MAX_DEPTH = 6;
/** So many different lists in one object are tried as the rows. */
const MAX_LISTS = 16;
/** What lies under such a key is not about the sensor or its arrival. */
const ABOUT_SOURCE = /^(source|tag|transmitter|emitter|target|tx|beacon)s?$|tru(e|th)|estimate|solution|^fix$/i;
/** A sensor may be called so, but only for want of a better column. */
const VAGUE = /^(name|label|device)/i;
const PLACE: (Role | undefined)[] = ["x", "y", "z", "latitude", "longitude", "height", "depth"];

const isNest = (value: unknown): value is Fields => Object.prototype.toString.call(value) === "[object Object]";
const singular = (key: string): string => key.replace(/s$/i, "");

export const roleOf = (header: string, vocabulary: Vocabulary): Role | undefined =>
  Object.values(identify([header], vocabulary, []).columns)[0]?.role;

export function valueAt(object: unknown, path: Path): unknown {
  let value = object;
  for (const key of path) value = (value as Fields | undefined)?.[key];
  return value;
}

/** How well the name of a sheet or a list, such as "Beacons", says that it holds a table of places of this kind: 0 to 1. */
export function namesRowsOf(name: string, { vocabulary }: TableKind): number {
  if (vocabulary.time) return 0;
  const group = vocabulary.sensor?.names.findIndex((names) => names.includes(singular(name).toLowerCase())) ?? -1;
  return group < 0 ? 0 : 1 / (1 + group);
}

/** A table of places may be one object with a key for each, as in { "H1": { "x": 0, "y": 0 }, … }. Other values stay as they are. */
export function keyedRows(value: unknown): unknown[] {
  const entries = isNest(value) ? Object.entries(value) : [];
  const keyed = entries.length > 0 && entries.every(([, row]) => isNest(row) && Object.values(row).some(isFinite));
  return keyed ? entries.map(([sensor, row]) => ({ ...(row as Fields), sensor })) : [value];
}

/** The paths to the objects' plain values, and to their lists of objects. */
function survey(objects: readonly unknown[]): [Path[], Path[]] {
  const [values, lists] = [new Map<string, Path>(), new Map<string, Path>()];
  function visit(object: Fields, above: Path): void {
    for (const [key, value] of Object.entries(object)) {
      const path = [...above, key];
      if (Array.isArray(value) && value.length === 0) continue;
      if (!isNest(value)) (Array.isArray(value) && value.some(isNest) ? lists : values).set(path.join("."), path);
      else if (path.length < MAX_DEPTH) visit(value, path);
    }
  }
  for (const object of objects) if (typeof object === "object" && object) visit(object as Fields, []);
  // A list that is null in some objects is a list still.
  return [[...values].flatMap(([key, path]) => (lists.has(key) ? [] : [path])), [...lists.values()]];
}

/** `levels` has the paths to the values within each number of `lists`. */
function shapeOf(lists: Path[], levels: Path[][], kind: TableKind, namings: readonly Naming[]): Shape {
  const fields = levels.flatMap((paths, level) =>
    paths.map((path) => {
      const keys = [...lists.slice(0, level).flat(), ...path];
      const [whole, own] = [keys.join("."), keys[keys.length - 1]];
      const paired = `${singular(keys.at(-2) ?? "")}.${own}`;
      const named = keys.length === 1 || namings.some(({ header }) => header === whole);
      const foreign = kind.vocabulary.time && path.slice(0, -1).some((key) => ABOUT_SOURCE.test(key));
      const header = named ? whole : roleOf(paired, kind.vocabulary) ? paired : foreign ? whole : own;
      return { header, whole, level, path, role: roleOf(header, kind.vocabulary) };
    }),
  );
  const last = lists.length;
  const inner = (role: Role): boolean => fields.some((field) => field.role === role && field.level === last);
  // Within an event that has an id, an arrival's id is its own or its sensor's.
  const outerId = fields.some(({ role, level }) => role === "id" && level < last);
  for (const field of fields.filter(({ header, level }) => outerId && header === "id" && level === last)) {
    field.role = fields.some(({ role, header }) => role === "sensor" && !VAGUE.test(header)) ? undefined : "sensor";
    field.header = field.role ?? field.whole;
  }
  // An event's own time and place are the source's, so they give way to those of its arrivals.
  for (const field of fields) {
    const { role, level, header } = field;
    const hides = (other: Field): boolean =>
      other.level > level && (other.header === header || (!!role && other.role === role && !VAGUE.test(other.header)));
    const hidden = fields.some(hides) || (level < last && PLACE.includes(role) && inner("sensor"));
    if (hidden) [field.header, field.role] = [`outer.${field.whole}`, undefined];
  }
  const headers = fields.map(({ header }) => header);
  const fits = !kind.lacks(identify(headers, kind.vocabulary, namings).columns, headers);
  const evidence = 2 * Number(inner("time")) + Number(inner("sensor") || inner("x") || inner("latitude"));
  const namesSensor = fields.some(
    ({ role, header }) => role === "sensor" && header !== "sensors" && !VAGUE.test(header),
  );
  return { lists, fields, fits, namesSensor, merit: last * evidence + namesRowsOf(lists.at(-1)?.at(-1) ?? "", kind) };
}

/** Each way to read these objects as rows, the likeliest first. */
export function shapesOf(objects: readonly unknown[], kind: TableKind, namings: readonly Naming[] = []): Shape[] {
  function within(items: readonly unknown[], lists: Path[], above: Path[][]): Shape[] {
    const [values, inner] = survey(items);
    const levels = [...above, values];
    const deeper = inner.slice(0, lists.length < MAX_DEPTH ? MAX_LISTS : 0).flatMap((path) =>
      within(
        items.flatMap((item) => valueAt(item, path)),
        [...lists, path],
        levels,
      ),
    );
    return [shapeOf(lists, levels, kind, namings), ...deeper];
  }
  return within(objects, [], []).sort((a, b) => Number(b.fits) - Number(a.fits) || b.merit - a.merit);
}

/** For each row in the last of `chain`: the objects that hold it, and then itself. One that lacks its list is a row with gaps. */
export function rowsIn(chain: unknown[], lists: readonly Path[]): unknown[][] {
  const path = lists[chain.length - 1];
  const list = path && valueAt(chain.at(-1), path);
  if (!list) return [chain];
  return (Array.isArray(list) ? list : [list]).flatMap((item) => rowsIn([...chain, item], lists));
}
