// Opens an Arrow or Parquet input, as observations or as a log.
import type { DataType } from "@uwdata/flechette";
import type { ReadOptions, Source } from "../input.js";
import type { Table, TableKind } from "../table.js";
import { openArrowFile, openArrowStream } from "./arrow.js";
import type { ColumnFile, Stored } from "./file.js";
import { holdsObservations, keysOf } from "./keys.js";
import { openTypedLog } from "./log.js";
import { readObservations } from "./observations.js";

export type LabelTypes = Partial<Record<"id" | "source" | "time", DataType>>;

/** Throws `UsageError`. `onTypes` hears those of the labels, so that typed output can keep them. */
export async function openColumns(
  name: string,
  content: { packing: "stream"; bytes: AsyncIterable<Uint8Array> } | { packing: "arrow" | "parquet"; stored: Stored },
  { warn, column }: ReadOptions,
  onTypes: (types: LabelTypes) => void,
): Promise<Source> {
  let file: ColumnFile;
  if (content.packing === "stream") file = await openArrowStream(content.bytes, name, warn);
  else if (content.packing === "arrow") file = await openArrowFile(content.stored, name);
  else file = await (await import("./parquet.js")).openParquet(content.stored, name);

  if (holdsObservations(file.fields)) {
    const { keys, ignored } = keysOf(file.fields, name);
    onTypes(Object.fromEntries(keys.map(({ path, type }) => [path, type])));
    return { observations: (reader) => readObservations(file, keys, ignored, reader) };
  }
  async function openLog(kind: TableKind): Promise<Table> {
    const table = await openTypedLog(file, kind, column);
    const [id, source] = [table.columns.id, table.columns.source].map((own) => own && file.fields[own.index].type);
    onTypes({ id, source });
    return table;
  }
  return { openLog };
}
