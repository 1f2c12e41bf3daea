// Opens an Arrow or Parquet input, as observations or as a log.
import { closeSync, openSync, readSync, statSync } from "node:fs";
import { buffer as readAll } from "node:stream/consumers";
import type { DataType } from "@uwdata/flechette";
import type { Warn } from "../../diagnostics/index.js";
import type { Naming } from "../csv/columns.js";
import type { Source } from "../entry.js";
import type { Label } from "../../write/columns.js";
import type { Table, TableKind } from "../table.js";
import { nameOf } from "../text.js";
import type { Packing } from "./detect.js";
import type { ColumnFile, Stored } from "./file.js";
import { holdsObservations, keysOf } from "./keys.js";
import { readObservations } from "./observations.js";
import { openArrowFile, openArrowStream } from "./arrow.js";

export type LabelTypes = Partial<Record<Label, DataType>>;

export interface ColumnInput {
  /** "-" is standard input. */
  path: string;
  /** Hears how far a file has got that is read by its index. It may throw `Interrupted`. */
  reach?(offset: number): Promise<void>;
  /** Set on opening, so that typed output can keep them. */
  labelTypes?: LabelTypes;
}

/** What can only be read from start to end is held in memory, since the index is at its end. */
async function store({ path, reach = async () => {} }: ColumnInput, bytes: AsyncGenerator<Buffer>): Promise<Stored> {
  const stats = path === "-" ? undefined : statSync(path);
  const whole = stats?.isFile() ? undefined : await readAll(bytes);
  // A generator that has not started would not close its file.
  if (!whole) await bytes.next().then(() => bytes.return(undefined));
  const size = whole?.length ?? stats?.size ?? 0;
  function read(offset: number, length: number): Buffer<ArrayBuffer> {
    if (!(offset >= 0 && length >= 0 && offset + length <= size)) throw new Error("its index points outside it");
    const buffer = Buffer.allocUnsafeSlow(length);
    if (whole) return buffer.fill(whole.subarray(offset, offset + length));
    const descriptor = openSync(path, "r");
    try {
      for (let at = 0, got; at < length; at += got)
        if (!(got = readSync(descriptor, buffer, at, Math.min(length - at, 2 ** 30), offset + at)))
          throw new Error("it has shrunk");
    } finally {
      closeSync(descriptor);
    }
    return buffer;
  }
  return { size, read, reach };
}

/** Throws `UsageError`. */
export async function openColumns(
  input: ColumnInput,
  packing: Packing,
  bytes: AsyncGenerator<Buffer>,
  { warn, column }: { warn: Warn; column?: readonly Naming[] },
): Promise<Source> {
  const name = nameOf(input.path);
  let file: ColumnFile;
  if (packing === "stream") file = await openArrowStream(bytes, name, warn);
  else if (packing === "arrow") file = await openArrowFile(await store(input, bytes), name);
  else file = await (await import("./parquet.js")).openParquet(await store(input, bytes), name);
  if (holdsObservations(file.fields)) {
    const { keys, ignored } = keysOf(file.fields, name);
    input.labelTypes = Object.fromEntries(keys.map(({ path, type }) => [path, type]));
    return { records: readObservations(file, keys, ignored) };
  }
  async function openLog(kind: TableKind): Promise<Table> {
    const table = await (await import("./log.js")).openTypedLog(file, kind, column);
    const [id, source] = [table.columns.id, table.columns.source].map((own) => own && file.fields[own.index].type);
    input.labelTypes = { id, source };
    return table;
  }
  return { openLog };
}
