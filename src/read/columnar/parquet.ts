// Parquet, a few thousand rows at a time. One worker decodes for all files, a slice ahead of their readers.
import { once } from "node:events";
import { createRequire } from "node:module";
import { MessageChannel, type MessagePort, Worker } from "node:worker_threads";
import { type DataType, type Field, tableFromIPC, Type } from "@uwdata/flechette";
import { decodeRows } from "../../arrow/ipc.js";
import { lacking } from "../../diagnostics/index.js";
import { type ColumnFile, CUT_SHORT, damaged, decoding, type Slice, SLICE_ROWS, type Stored } from "./file.js";
import type { Answer, Request } from "./parquet-worker.js";

const MAGIC = "PAR1";

let decoder: { worker: Worker; bytes: MessagePort } | undefined;
let lastAnswer: Promise<unknown> = Promise.resolve();
let filesOpened = 0;

function startDecoder(): NonNullable<typeof decoder> {
  const { port1, port2 } = new MessageChannel();
  const path = createRequire(import.meta.url).resolve("#parquet-worker");
  const worker = new Worker(path, { workerData: { bytes: port2 }, transferList: [port2], execArgv: [] });
  return { worker, bytes: port1 };
}

async function exchange(stored: Stored, request: Request): Promise<Answer> {
  const { worker, bytes } = (decoder ??= startDecoder());
  const failed = new AbortController();
  bytes.on("message", ([offset, length]) => {
    try {
      const { buffer } = stored.read(offset, length);
      bytes.postMessage(buffer, [buffer]);
    } catch (error) {
      failed.abort(error);
    }
  });
  worker.ref();
  worker.postMessage(request);
  try {
    return (await once(worker, "message", { signal: failed.signal }))[0];
  } catch (error) {
    decoder = undefined;
    void worker.on("error", () => {}).terminate();
    throw (
      failed.signal.reason ?? ((error as Error).name === "RuntimeError" ? new Error("a page cannot be decoded") : error)
    );
  } finally {
    bytes.removeAllListeners("message").unref();
    worker.unref();
  }
}

/** One at a time, so that a failure is known to be this request's. */
function ask(stored: Stored, request: Request): Promise<Answer> {
  const answer = lastAnswer.then(() => exchange(stored, request)).catch(lacking("Parquet"));
  lastAnswer = answer.catch(() => {});
  return answer;
}

/** Polars hints that its categories are a dictionary of views, which the library cannot make. Read bare, they are text. */
function hasCategories(type: DataType): boolean {
  if (type.typeId === Type.Dictionary) return type.dictionary.typeId === Type.Utf8View;
  return "children" in type && type.children.some((child: Field) => hasCategories(child.type));
}

/** Throws `UsageError`. */
export function openParquet(stored: Stored, name: string): Promise<ColumnFile> {
  const guard = <T>(decode: () => Promise<T>): Promise<T> => decoding(name, "Parquet", decode);
  return guard(async () => {
    const { size } = stored;
    if (size < 3 * MAGIC.length || stored.read(size - MAGIC.length, MAGIC.length).toString() !== MAGIC)
      throw damaged(name, "Parquet", CUT_SHORT);
    const file = { key: String(filesOpened++), size, bare: false };
    const { stream, groups = [] } = await ask(stored, file);
    let { fields } = tableFromIPC(stream).schema;
    const categorical = fields.filter(({ type }) => hasCategories(type)).map((field) => field.name);
    if (categorical.length) {
      const bare = tableFromIPC((await ask(stored, { ...file, bare: true })).stream).schema.fields;
      fields = fields.map((field, k) => (categorical.includes(field.name) ? bare[k] : field));
    }

    async function sliceAt(names: string[], group: number, batchSize: number, nth: number): Promise<Slice> {
      const count = Math.min(batchSize, groups[group] - nth * batchSize);
      const slice: Slice = { columns: new Map(), start: 0, count };
      for (const bare of [false, true]) {
        const columns = names.filter((own) => categorical.includes(own) === bare);
        if (columns.length === 0) continue;
        const answer = await ask(stored, { ...file, bare, batch: { group, columns, batchSize, nth } });
        for (const [own, batch] of decodeRows([answer.stream])) {
          if (batch.length !== count) throw new Error("rows are missing");
          slice.columns.set(own, batch);
        }
      }
      return slice;
    }

    const broken = new Set<string>();

    /** Leaves out those of the `spare` columns that cannot be decoded, which it finds by halving. */
    async function salvage(names: string[], spare: string[], ...at: [number, number, number]): Promise<Slice> {
      const left = spare.filter((own) => !broken.has(own));
      try {
        return await sliceAt([...names, ...left], ...at);
      } catch (error) {
        if (left.length === 0) throw error;
        const slice = await sliceAt(names, ...at);
        if (names.length === 0 && left.length === 1) broken.add(left[0]);
        else
          for (const half of [left.slice(0, left.length >> 1), left.slice(left.length >> 1)])
            for (const [own, batch] of (await salvage([], half, ...at)).columns) slice.columns.set(own, batch);
        return slice;
      }
    }

    async function peek(rows: number): Promise<Slice | undefined> {
      const [group, all] = [groups.findIndex((count) => count > 0), fields.map((field) => field.name)];
      return group < 0 ? undefined : salvage([], all, group, rows, 0);
    }

    async function* slices(names: string[], spare: string[] = []): AsyncGenerator<Slice> {
      let ahead: Promise<Slice> | undefined;
      try {
        for (const [group, rows] of groups.entries())
          for (let nth = 0; nth * SLICE_ROWS < rows; nth++) {
            const slice = await ahead;
            stored.reach((size * (group + (nth * SLICE_ROWS) / rows)) / groups.length);
            ahead = guard(() => salvage(names, spare, group, SLICE_ROWS, nth));
            // Its failure is thrown where it is awaited, after the rows before it.
            ahead.catch(() => {});
            if (slice) yield slice;
          }
        if (ahead) yield await ahead;
      } finally {
        await ahead?.catch(() => {});
        if (decoder) await ask(stored, { ...file, close: true }).catch(() => {});
      }
    }
    return { name, fields, slices, peek };
  });
}
