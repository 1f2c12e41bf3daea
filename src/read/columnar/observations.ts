// A table whose rows are observations, under the keys that JSON has.
import { type Batch, type DataType, Type } from "@uwdata/flechette";
import { type Entry, HEAD, type InputBatch } from "../entry.js";
import { JsonText, withoutDates } from "../json/parse.js";
import { type Label, LABELS } from "../../write/columns.js";
import type { Cells, ColumnFile } from "./file.js";
import type { Key } from "./keys.js";
import { decimalText, decoded, isTime, itemOf, nanosecondsOf, plain } from "../../arrow/values.js";

/** A key's values in a batch. `struct` is the column that holds them, where some of its rows are null. */
export interface KeyCells {
  path: string;
  outer: string;
  inner: string | undefined;
  batch: Batch<unknown>;
  struct: Batch<unknown> | undefined;
}

/** The columns that a fix repeats, from a row on. */
export interface Labels {
  batches: Partial<Record<Label, Batch<unknown>>>;
  start: number;
}

function nanosecondValue(type: DataType, raw: unknown): unknown {
  if (raw !== null && isTime(type)) return String(nanosecondsOf(type, raw));
  return raw !== null && type.typeId === Type.Decimal ? decimalText(raw, type.scale) : plain(type, raw);
}

/** The value of a key, as `parseRecord` would give it. */
export function valueAt(path: string, batch: Batch<unknown>, index: number): unknown {
  const { type } = batch;
  const raw = batch.at(index);
  if (path === "arrivalTimesNs" && raw)
    return withoutDates(Array.from(raw as unknown[], (time) => nanosecondValue(itemOf(type) as DataType, time)));
  const value = plain(type, raw);
  if (path !== "id" || value === null) return value;
  const own = decoded(type);
  if (own.typeId === Type.Decimal) return new JsonText(decimalText(raw, own.scale));
  return own.typeId === Type.Int && typeof value === "string" ? new JsonText(value) : value;
}

/** Some rows of such a table, numbered from 0. */
export class ObservationRows {
  readonly cells: KeyCells[];
  /** Where row 0 is in the batches. */
  readonly start: number;
  readonly labels: Labels;

  /** `line` is the number of row 0 in its file. */
  constructor(
    keys: Key[],
    { columns, start }: Cells,
    readonly count: number,
    private readonly line: number,
  ) {
    this.start = start;
    this.cells = keys.map(({ column, field, path }) => {
      const whole = columns.get(column) as Batch<unknown>;
      const [outer, inner] = path.split(".");
      const [batch, struct] = field === undefined ? [whole] : [whole.children[field], whole];
      return { path, outer, inner, batch, struct: struct?.nullCount ? struct : undefined };
    });
    const labels = this.cells.filter(({ path }) => LABELS.includes(path as Label));
    this.labels = { batches: Object.fromEntries(labels.map(({ path, batch }) => [path, batch])), start };
  }

  entry(row: number): Entry {
    const observation: Record<string, unknown> = {};
    let heightless = false;
    for (const { path, outer, inner, batch, struct } of this.cells) {
      const value = struct?.isValid(this.start + row) === false ? null : valueAt(path, batch, this.start + row);
      if (value === null) heightless ||= path === "height.value";
      else if (inner) ((observation[outer] ??= {}) as Record<string, unknown>)[inner] = value;
      else observation[outer] = value;
    }
    // A column of sigmas says nothing of a row that has no height.
    if (heightless) observation.height = undefined;
    return { line: this.line + row, observation };
  }

  entries(): Entry[] {
    return Array.from({ length: this.count }, (_, row) => this.entry(row));
  }
}

/** The first record shows the names that are ignored, as empty keys, so that a misspelt one gets its note. */
function showIgnored({ observation }: Entry, ignored: string[]): void {
  const record = observation as Record<string, unknown>;
  for (const [outer, inner] of ignored.map((name) => name.split("."))) {
    if (!inner) record[outer] ??= null;
    else if (typeof record[outer] === "object") record[outer] = { ...record[outer], [inner]: null };
  }
}

export async function* readObservations(file: ColumnFile, keys: Key[], ignored: string[]): AsyncGenerator<InputBatch> {
  let done = 0;
  for await (const { count, load } of file.slices([...new Set(keys.map(({ column }) => column))])) {
    const [line, head] = [done + 1, Math.max(Math.min(HEAD - done, count), 0)];
    done += count;
    const cells = head ? await load() : undefined;
    if (cells) {
      const entries = new ObservationRows(keys, cells, head, line).entries();
      if (line === 1) showIgnored(entries[0], ignored);
      yield entries;
    }
    async function rows(): Promise<ObservationRows> {
      const { columns, start } = cells ?? (await load());
      return new ObservationRows(keys, { columns, start: start + head }, count - head, line + head);
    }
    if (head < count) yield { count: count - head, rows, entries: async () => (await rows()).entries() };
  }
}
