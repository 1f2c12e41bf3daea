// Parquet, a few thousand rows at a time, through parquet-wasm.
import { tableFromIPC } from "@uwdata/flechette";
import { ParquetFile, type RecordBatch } from "parquet-wasm";
import { decodeRows } from "../../arrow/ipc.js";
import { type ColumnFile, CUT_SHORT, damaged, decoding, type Slice, SLICE_ROWS, type Stored } from "./file.js";

const MAGIC = "PAR1";

/** As much of a Blob as the reader uses. Node's own for files does not reach past 4 GB in every version. */
function blobOf(stored: Stored, start: number, end: number): Blob {
  const slice = (from: number, to: number): Blob => blobOf(stored, start + from, Math.min(start + to, end));
  return { size: end - start, slice, arrayBuffer: async () => stored.read(start, end - start).buffer } as Blob;
}

/** On a damaged page the reader stops with a trap, outside any promise of its own. */
async function trapping<T>(work: () => Promise<T>): Promise<T> {
  let onTrap!: (error: Error) => void;
  try {
    return await new Promise<T>((resolve, reject) => {
      process.on("uncaughtException", (onTrap = () => reject(new Error("a page cannot be decoded"))));
      work().then(resolve, reject);
    });
  } finally {
    process.off("uncaughtException", onTrap);
  }
}

/** Throws `UsageError`. */
export function openParquet(stored: Stored, name: string): Promise<ColumnFile> {
  const guard = <T>(decode: () => Promise<T>): Promise<T> => decoding(name, "Parquet", () => trapping(decode));
  return guard(async () => {
    const { size } = stored;
    if (size < 3 * MAGIC.length || stored.read(size - MAGIC.length, MAGIC.length).toString() !== MAGIC)
      throw damaged(name, "Parquet", CUT_SHORT);
    const file = await ParquetFile.fromFile(blobOf(stored, 0, size));
    const { fields } = tableFromIPC(file.schema().intoIPCStream()).schema;
    const groups = file
      .metadata()
      .rowGroups()
      .map((group) => group.numRows());

    async function* slices(columns: string[]): AsyncGenerator<Slice> {
      for (const [group, rows] of groups.entries()) {
        const reader: ReadableStreamDefaultReader<RecordBatch> = (
          await guard(() => file.stream({ rowGroups: [group], columns, batchSize: SLICE_ROWS }))
        ).getReader();
        for (let start = 0; start < rows; start += SLICE_ROWS) {
          stored.reach((size * (group + start / rows)) / groups.length);
          const count = Math.min(SLICE_ROWS, rows - start);
          yield await guard(async () => {
            const { value: batch } = await reader.read();
            if (batch?.numRows !== count) throw new Error("rows are missing");
            return { columns: decodeRows([batch.intoIPCStream()]), start: 0, count };
          });
        }
        await reader.cancel();
      }
      file.free();
    }
    return { name, fields, slices };
  });
}
