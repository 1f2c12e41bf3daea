// Decodes Parquet with parquet-wasm. On a damaged page that library traps outside any promise of its own. Here that
// ends only this thread, and parquet.ts hears of it.
import { once } from "node:events";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { ParquetFile, type RecordBatch } from "parquet-wasm";

/** It says all that is needed to answer it, so a new worker can take over from one that has ended. */
export interface Request {
  /** Tells the file from others. */
  key: string;
  size: number;
  /** Read by Parquet's own types, and not by the Arrow schema that the writer left as a hint. */
  bare: boolean;
  /** The nth batch of so many rows in a row group. Without it, the schema is wanted. */
  batch?: { group: number; columns: string[]; batchSize: number; nth: number };
  /** The file is done with. */
  close?: boolean;
}

/** An Arrow stream, and the number of rows in each row group if the schema was wanted. */
export interface Answer {
  stream: Uint8Array;
  groups?: number[];
}

interface Opened {
  file: ParquetFile;
  cursor?: { key: string; nth: number; reader: ReadableStreamDefaultReader<RecordBatch> };
}

const HINT = "ARROW:schema";

const port = parentPort as MessagePort;
const opened = new Map<string, Opened>();
let lastRead: Promise<unknown> = Promise.resolve();

/** The main thread has the bytes, and is asked for one run at a time. */
function read(offset: number, length: number): Promise<ArrayBuffer> {
  return (lastRead = lastRead.then(async () => {
    workerData.bytes.postMessage([offset, length]);
    return (await once(workerData.bytes, "message"))[0];
  }));
}

/** As much of a Blob as the reader uses. */
function blobOf(start: number, end: number, bytesAt: typeof read): Blob {
  const slice = (from: number, to: number): Blob => blobOf(start + from, Math.min(start + to, end), bytesAt);
  return { size: end - start, slice, arrayBuffer: () => bytesAt(start, end - start) } as Blob;
}

async function open({ size, bare }: Request): Promise<Opened> {
  // The library has no option to pass over the hint, so it is shown the hint under another name while it opens the file.
  let hiding = bare;
  const file = await ParquetFile.fromFile(
    blobOf(0, size, async (offset, length) => {
      const bytes = Buffer.from(await read(offset, length));
      const at = hiding ? bytes.lastIndexOf(HINT) : -1;
      if (at >= 0) bytes.write(HINT.toLowerCase(), at);
      return bytes.buffer;
    }),
  );
  hiding = false;
  return { file };
}

async function answer(request: Request): Promise<Answer> {
  const key = `${request.key} ${request.bare}`;
  if (!opened.has(key)) opened.set(key, await open(request));
  const own = opened.get(key) as Opened;
  const { file } = own;
  if (!request.batch) {
    const groups = file.metadata().rowGroups();
    return { stream: file.schema().intoIPCStream(), groups: groups.map((group) => group.numRows()) };
  }
  const { group, columns, batchSize, nth } = request.batch;
  const cursorKey = JSON.stringify([group, columns, batchSize]);
  if (own.cursor?.key !== cursorKey || own.cursor.nth > nth) {
    await own.cursor?.reader.cancel();
    const reader = (await file.stream({ rowGroups: [group], columns, batchSize })).getReader();
    own.cursor = { key: cursorKey, nth: 0, reader };
  }
  for (;;) {
    const { value: batch } = await own.cursor.reader.read();
    if (!batch) throw new Error("rows are missing");
    if (own.cursor.nth++ === nth) return { stream: batch.intoIPCStream() };
    batch.free();
  }
}

port.on("message", async (request: Request) => {
  if (!request.close) {
    const result = await answer(request);
    return port.postMessage(result, [result.stream.buffer as ArrayBuffer]);
  }
  for (const key of [true, false].map((bare) => `${request.key} ${bare}`)) {
    await opened.get(key)?.cursor?.reader.cancel();
    opened.get(key)?.file.free();
    opened.delete(key);
  }
  port.postMessage({});
});
