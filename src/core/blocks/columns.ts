// What blocks of typed columns have in common. A column may be longer than its block's count of rows.

export type TypedColumn = Float64Array | Int32Array | Uint8Array;

/** In place of an index. */
export const NONE = -1;

/** The column itself if it has `length` entries, or else a copy with room to grow. */
export function withRoom<T extends TypedColumn>(column: T, length: number): T {
  if (length <= column.length) return column;
  const larger = new (column.constructor as new (length: number) => T)(Math.max(length, 2 * column.length));
  larger.set(column);
  return larger;
}

/** For a few numbers a loop is faster than `set`, which needs a view. */
export function copyRun(to: Float64Array, at: number, from: ArrayLike<number>, start: number, length: number): void {
  for (let k = 0; k < length; k++) to[at + k] = from[start + k];
}

/** Whether two runs hold the same numbers, NaN included; 0 and −0 count as the same. */
export function isSameRun(a: Float64Array, at: number, b: Float64Array, start: number, length: number): boolean {
  for (let k = 0; k < length; k++) if (a[at + k] !== b[start + k] && !Object.is(a[at + k], b[start + k])) return false;
  return true;
}

/** Numbers values from 0, each distinct one once. */
export class Dictionary<T> {
  readonly values: T[] = [];
  private readonly indices = new Map<T, number>();

  indexOf(value: T): number {
    let index = this.indices.get(value);
    if (index === undefined) this.indices.set(value, (index = this.values.push(value) - 1));
    return index;
  }
}

/**
 * A stable counting sort of the rows by their keys, which are below `range`, into `order`. It returns offsets: the rows
 * with key k are those from `offsets[k]` up to `offsets[k + 1]`.
 */
export function sortByKey(keys: Int32Array, range: number, order: Int32Array): Int32Array {
  const offsets = new Int32Array(range + 2);
  for (let row = 0; row < keys.length; row++) offsets[keys[row] + 2]++;
  for (let key = 2; key < offsets.length; key++) offsets[key] += offsets[key - 1];
  for (let row = 0; row < keys.length; row++) order[offsets[keys[row] + 1]++] = row;
  return offsets.subarray(0, range + 1);
}

export function groupBy<K, T>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}
