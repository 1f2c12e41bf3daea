// Which columns of a table are the keys of observations, and whether their types suit.
import { type DataType, type Field, Type } from "@uwdata/flechette";
import { isBytes, isNumber, isText, isTime, itemOf, nameOfType } from "../../arrow/values.js";
import { LABELS } from "../../core/blocks/labels.js";
import { RANGE_KEYS, RATE_KEYS } from "../../core/input/measurements.js";
import { usageError } from "../../diagnostics/index.js";

/** A column, or one field of a column of structs, and the key of an observation that it gives. */
export interface Key {
  column: string;
  field: number | undefined;
  type: DataType;
  /** As in "noise.range". */
  path: string;
}

interface Form {
  words: string;
  fits(type: DataType): boolean;
}

/** A column that is empty throughout has no type of its own. */
const form = (words: string, fits: Form["fits"]): Form => ({
  words,
  fits: (type) => type.typeId === Type.Null || fits(type),
});
const listsOf = ({ words, fits }: Form): Form =>
  form(`lists of ${words}`, (type) => itemOf(type) !== undefined && fits(itemOf(type) as DataType));

const NUMBER = form("numbers", isNumber);
const LIST = listsOf(NUMBER);
const SIGMA = form("numbers, or lists of them", (type) => NUMBER.fits(type) || LIST.fits(type));
const TIMES = listsOf(form("whole numbers or timestamps", (type) => isNumber(type) || isTime(type) || isText(type)));

const FORMS: [Form, readonly string[]][] = [
  [form("anything", () => true), [...LABELS]],
  [TIMES, ["arrivalTimesNs"]],
  [LIST, ["rangeDiffs", "timeDiffs", ...RATE_KEYS]],
  [form("anything", () => true), ["measuredAt", "path"]],
  [listsOf(LIST), ["sensors", "sensorVelocities", "noise.covariance"]],
  [form("text", (type) => isText(type) || isBytes(type)), ["frame"]],
  [SIGMA, ["range", "time", "rangeRate", "frequency", "sensorPosition", "sensorVelocity"].map((key) => `noise.${key}`)],
  [NUMBER, ["noise.rangeDiff", "noise.rangeRateDiff", "propagationSpeed", "carrierFrequency"]],
  [
    NUMBER,
    ["height.value", "height.sigma", "bounds.minHeight", "bounds.maxHeight", "bounds.maxRange", "bounds.maxSpeed"],
  ],
];
const STRUCTS = ["noise", "height", "bounds"];

/** Some databases keep no capitals or dots in names. */
const simplify = (name: string): string => name.toLowerCase().replace(/[._]/g, "");
const KNOWN = new Map(FORMS.flatMap(([form, paths]) => paths.map((path) => [simplify(path), { path, form }] as const)));

export const holdsObservations = (fields: Field[]): boolean =>
  fields.some(({ name, type }) =>
    [...RANGE_KEYS, ...RATE_KEYS].some((key) => name === key || (simplify(name) === simplify(key) && itemOf(type))),
  );

/** `ignored` are the names of all else. Throws `UsageError` for a column of the wrong type. */
export function keysOf(fields: Field[], file: string): { keys: Key[]; ignored: string[] } {
  const [keys, ignored]: [Key[], string[]] = [[], []];
  function add(name: string, key: Omit<Key, "path">): void {
    const known = KNOWN.get(simplify(name));
    if (!known) return void ignored.push(name);
    if (!known.form.fits(key.type)) {
      const column = key.field === undefined ? key.column : name;
      throw usageError("columnType", column, file, known.form.words, nameOfType(key.type));
    }
    if (keys.some(({ path }) => path === known.path)) throw usageError("twoColumns", file, known.path);
    keys.push({ ...key, path: known.path });
  }
  for (const { name: column, type } of fields) {
    const struct = STRUCTS.find((name) => name === simplify(column));
    if (!struct || (struct === "height" && type.typeId !== Type.Struct))
      add(struct ? "height.value" : column, { column, field: undefined, type });
    else if (type.typeId === Type.Struct)
      type.children.forEach((child, field) => add(`${struct}.${child.name}`, { column, field, type: child.type }));
    else if (type.typeId !== Type.Null) throw usageError("columnType", column, file, "structs", nameOfType(type));
  }
  return { keys, ignored };
}
