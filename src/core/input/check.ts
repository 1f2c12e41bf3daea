// Checks at the boundary. Each returns the value with its type, or throws an InputError that quotes it.
import { InputError } from "../errors.js";

export type Fields = Readonly<Record<string, unknown>>;

/** `null` stands for an absent key, as JSON writers often give it. */
export const given = (value: unknown): boolean => value !== undefined && value !== null;

export const isFinite = (value: unknown): value is number => typeof value === "number" && value - value === 0;

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

export function record(field: string, value: unknown): Fields {
  if (typeof value !== "object" || value === null || isList(value)) {
    throw new InputError(field, "must be an object", value);
  }
  return value as Fields;
}

export function list(field: string, value: unknown, length: number, each: string): ArrayLike<unknown> {
  if (!isList(value)) throw new InputError(field, "must be an array", value);
  if (value.length !== length) {
    throw new InputError(field, `must have ${length} entries, ${each}, not ${value.length}`, value);
  }
  return value;
}

export function finite(field: string, value: unknown): number {
  if (!isFinite(value)) throw new InputError(field, "must be a finite number", value);
  return value;
}

export function positive(field: string, value: unknown): number {
  if (!isFinite(value) || value <= 0) throw new InputError(field, "must be a positive, finite number", value);
  return value;
}

export function notNegative(field: string, value: unknown): number {
  if (!isFinite(value) || value < 0) throw new InputError(field, "must be a finite number, zero or more", value);
  return value;
}

export function oneOf<T extends string>(field: string, value: unknown, choices: readonly T[]): T {
  if (!choices.includes(value as T)) {
    throw new InputError(field, `must be one of ${choices.map((choice) => `"${choice}"`).join(", ")}`, value);
  }
  return value as T;
}

/** The one key among `keys` that is given, if any. */
export function whichOf<T extends string>(fields: Fields, keys: readonly T[], prefix = ""): T | undefined {
  let found: T | undefined;
  for (const key of keys) {
    if (!given(fields[key])) continue;
    if (found) throw new InputError(prefix + key, `cannot be given together with ${prefix}${found}`, fields[key]);
    found = key;
  }
  return found;
}

/** A vector of `length` finite numbers. */
export function vector(field: string, value: unknown, length: number): number[] {
  return Array.from(list(field, value, length, "like the others"), (x, j) => finite(`${field}[${j}]`, x));
}

/** Vectors of `length` finite numbers, one after another. */
export function flatten(field: string, vectors: ArrayLike<unknown>, length: number): number[] {
  const flat = new Array<number>(vectors.length * length);
  for (let i = 0; i < vectors.length; i++) {
    // Names are built only on the way to an error: this runs for every sensor of every record.
    const row = vectors[i];
    const numbers = isList(row) && row.length === length ? row : vector(`${field}[${i}]`, row, length);
    for (let j = 0; j < length; j++) {
      const x = numbers[j];
      flat[i * length + j] = isFinite(x) ? x : finite(`${field}[${i}][${j}]`, x);
    }
  }
  return flat;
}
