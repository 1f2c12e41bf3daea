// Keys in the names of a file's folders, as in receiver=H1/day=3/part-0.parquet, as further columns of its table.
import type { Diagnostic } from "../core/blocks/labels.js";
import type { Time } from "../core/time.js";
import { Rows } from "./cells.js";
import type { NameReader } from "./names.js";
import { identify, type Naming } from "./roles.js";
import type { Column, Table, TableKind } from "./table.js";

/** What Hive, Spark and Arrow write for a missing value. DuckDB's NULL is one as any cell. */
const NO_VALUE = "__HIVE_DEFAULT_PARTITION__";

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function keysIn(path: string): Map<string, string> {
  const pairs = [...path.matchAll(/(?<=^|[/\\])([^/\\=]+)=([^/\\=]*)(?=[/\\])/g)];
  return new Map(pairs.map(([, key, value]) => [unescaped(key), value === NO_VALUE ? "" : unescaped(value)]));
}

/** The `own` columns, and then `values` in every row. */
class KeyedRows extends Rows {
  constructor(
    private readonly rows: Rows,
    private readonly own: number,
    private readonly values: readonly string[],
  ) {
    super(rows.count, 0, rows["numbers"], own + values.length);
  }

  text(row: number, column: Pick<Column, "index">): string {
    return column.index < this.own ? this.rows.text(row, column) : (this.values[column.index - this.own] ?? "");
  }

  override problem(row: number): Diagnostic | undefined {
    return this.rows.problem?.(row);
  }

  override line(row: number): number {
    return this.rows.line(row);
  }

  override name(row: number, column: Pick<Column, "index">, names: NameReader): number {
    return column.index < this.own ? this.rows.name(row, column, names) : super.name(row, column, names);
  }

  override number(row: number, column: Column): number | undefined {
    return column.index < this.own ? this.rows.number(row, column) : super.number(row, column);
  }

  override time(row: number, column: Column, time: Time): boolean {
    return column.index < this.own ? this.rows.time(row, column, time) : super.time(row, column, time);
  }
}

/** The keys that are not among a file's own headers. */
const beside = (headers: readonly string[], path: string): [string, string][] =>
  [...keysIn(path)].filter(([key]) => !headers.includes(key));

/** What the file at `path` must hold itself to be of that kind. */
export function kindWithKeys(kind: TableKind, path: string, namings: readonly Naming[] = []): TableKind {
  const keys = [...keysIn(path).keys()];
  const { columns } = identify(keys, kind.vocabulary, namings);
  return keys.length ? { ...kind, lacks: (own, headers) => kind.lacks({ ...columns, ...own }, headers) } : kind;
}

export function withKeys(table: Table, kind: TableKind, namings: readonly Naming[] = []): Table {
  const keys = beside(table.headers, table.name);
  if (keys.length === 0) return table;
  const own = table.headers.length;
  const [headers, values] = [[...table.headers, ...keys.map(([key]) => key)], keys.map(([, value]) => value)];
  const found = identify(headers, kind.vocabulary, namings);
  for (const naming of found.namings) naming.found = true;
  // The file's own columns may have units from a row below the header.
  const settled = (column: Column): Column =>
    [...table.namedTimes, table.columns[column.role]].find((old) => old?.index === column.index) ?? column;
  const isRivalled = ({ role }: Column): boolean => found.rivals.some(([other]) => other === role);
  const columns = Object.values(found.columns).map((column) =>
    isRivalled(column) ? (table.columns[column.role] ?? column) : settled(column),
  );
  return {
    ...table,
    headers,
    columns: Object.fromEntries(columns.map((column) => [column.role, column])),
    namedTimes: found.namedTimes.map(settled),
    sample: new KeyedRows(table.sample, own, values),
    async *batches() {
      for await (const rows of table.batches()) yield new KeyedRows(rows, own, values);
    },
  };
}
