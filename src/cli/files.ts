// Files and pipes as the pipeline's inputs.
import { closeSync, createReadStream, fstatSync, openSync, readSync, type Stats, statSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { Interrupted } from "../core/task.js";
import { lacking, UsageError } from "../diagnostics/index.js";
import type { PipelineOptions } from "../pipeline/index.js";
import type { Stored } from "../read/columnar/file.js";
import type { LabelTypes } from "../read/columnar/index.js";
import type { Decoder, Packing, ReadOptions, Source, Stream } from "../read/input.js";
import type { Flags } from "./flags.js";
import { definitionIn } from "./prj.js";

const FAULTS: Record<string, string> = {
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  ENOSPC: "the disk is full",
};

/** Why the system refused, in plain words. `needed` is what had to be there already. */
export function faultOf(error: unknown, needed: "file" | "folder"): string {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return code === "ENOENT" ? `there is no such ${needed}` : (FAULTS[code] ?? message);
}

export function statOf(path: string): Stats | undefined {
  try {
    return path === "-" ? fstatSync(0) : statSync(path);
  } catch {
    return undefined; // whoever opens it will say why
  }
}

/** A read of a silent pipe cannot be called off, so it is left behind. */
async function* until(chunks: AsyncIterable<Buffer>, stop: AbortSignal): AsyncGenerator<Buffer> {
  const source = chunks[Symbol.asyncIterator]();
  let interrupt = (): void => {};
  const onStop = (): void => interrupt();
  stop.addEventListener("abort", onStop);
  try {
    while (!stop.aborted) {
      const { done, value } = await new Promise<IteratorResult<Buffer>>((resolve, reject) => {
        interrupt = () => reject(new Interrupted());
        source.next().then(resolve, reject);
      });
      if (done) return;
      yield value;
    }
    throw new Interrupted();
  } finally {
    stop.removeEventListener("abort", onStop);
    if (!stop.aborted) await source.return?.();
  }
}

/** Small enough that its text is not among V8's large objects, each of which takes fresh memory. */
const CHUNK_BYTES = 2 ** 16;

/** So many files stay open. Any more are opened for each chunk, since a system may allow as few as 256. */
const MAX_OPEN = 64;
let openFiles = 0;

/** A file never keeps its reader waiting, so a stream would only add a turn of the event loop to each chunk. */
async function* chunksOfFile(path: string): AsyncGenerator<Buffer> {
  const kept = openFiles < MAX_OPEN ? openSync(path, "r") : undefined;
  function read(bytes: Buffer, at: number): number {
    const descriptor = kept ?? openSync(path, "r");
    try {
      return readSync(descriptor, bytes, 0, bytes.length, at);
    } finally {
      if (kept === undefined) closeSync(descriptor);
    }
  }
  if (kept !== undefined) openFiles++;
  try {
    for (let at = 0, bytes, length; (length = read((bytes = Buffer.allocUnsafeSlow(CHUNK_BYTES)), at)); at += length)
      yield bytes.subarray(0, length);
  } finally {
    if (kept !== undefined) {
      openFiles--;
      closeSync(kept);
    }
  }
}

function readAt(path: string, offset: number, length: number): Buffer<ArrayBuffer> {
  const [bytes, descriptor] = [Buffer.allocUnsafeSlow(length), openSync(path, "r")];
  try {
    for (let at = 0, got; at < length; at += got)
      if (!(got = readSync(descriptor, bytes, at, Math.min(length - at, 2 ** 30), offset + at)))
        throw new Error("it has shrunk");
  } finally {
    closeSync(descriptor);
  }
  return bytes;
}

export class FileInput implements Stream {
  readonly name: string;
  readonly live: boolean;
  readonly repeatable: boolean;
  /** Its bytes, or NaN for a pipe, and how far the reading has got. */
  readonly size: number;
  done = 0;
  ended = false;
  /** Of Arrow and Parquet, once it is opened. */
  labelTypes: LabelTypes | undefined;

  /** The path "-" is standard input. The reading throws `Interrupted` once `stop` is signalled. */
  constructor(
    private readonly path: string,
    private readonly stop?: AbortSignal,
  ) {
    const stats = statOf(path);
    this.name = path === "-" ? "standard input" : path;
    this.live = stats?.isFile() === false;
    this.repeatable = path !== "-" && !this.live;
    this.size = stats?.isFile() ? stats.size : NaN;
  }

  async *chunks(): AsyncGenerator<Buffer> {
    const { path, stop } = this;
    try {
      const chunks = this.repeatable ? chunksOfFile(path) : path === "-" ? process.stdin : createReadStream(path);
      let done = 0;
      for await (const chunk of stop ? until(chunks, stop) : chunks) {
        this.done = done += chunk.length;
        yield chunk;
      }
      this.ended = true;
    } catch (error) {
      if (error instanceof Interrupted) throw error;
      throw new UsageError(`cannot read ${this.name}: ${faultOf(error, "file")}`);
    }
  }

  async decoderFor(encoding: string): Promise<Decoder | undefined> {
    const { default: iconv } = await import("iconv-lite");
    if (!iconv.encodingExists(encoding)) return undefined;
    const decoder = iconv.getDecoder(encoding);
    return { write: (bytes) => decoder.write(Buffer.from(bytes)), end: () => decoder.end() };
  }

  async openColumns(
    packing: Packing,
    bytes: AsyncGenerator<Uint8Array>,
    options: ReadOptions,
    inflated = false,
  ): Promise<Source> {
    const { openColumns } = await import("../read/columnar/index.js").catch(
      lacking(packing === "parquet" ? "Parquet" : "Arrow"),
    );
    const content = packing === "stream" ? { packing, bytes } : { packing, stored: await this.store(bytes, inflated) };
    return openColumns(this.name, content, options, (types) => (this.labelTypes = types));
  }

  /** What can only be read from start to end is held in memory, since the index is at its end. */
  private async store(bytes: AsyncGenerator<Uint8Array>, inflated: boolean): Promise<Stored> {
    const whole = this.repeatable && !inflated ? undefined : await buffer(bytes);
    // A generator that has not started would not close its file.
    if (!whole) await bytes.next().then(() => bytes.return(undefined));
    const size = whole?.length ?? this.size;
    const read = (offset: number, length: number): Buffer<ArrayBuffer> => {
      if (!(offset >= 0 && length >= 0 && offset + length <= size)) throw new Error("its index points outside it");
      return whole
        ? Buffer.from(new Uint8Array(whole.subarray(offset, offset + length)).buffer)
        : readAt(this.path, offset, length);
    };
    return { size, read, reach: (offset) => (this.done = (offset / size) * (this.size || size)) };
  }
}

/** The flags as the pipeline takes them, with their tables as inputs. */
export function withTables({ sensors, beacons, ...flags }: Flags): PipelineOptions {
  const open = (path: string | undefined): FileInput | undefined =>
    path === undefined ? undefined : new FileInput(path);
  return { ...flags, crs: definitionIn(flags.crs), sensors: open(sensors), beacons: open(beacons) };
}
