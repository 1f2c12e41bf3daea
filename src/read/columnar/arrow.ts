// Arrow IPC: a file by the index at its end, and a stream as it comes.
import { CompressionType, setCompressionCodec, tableFromIPC, tableToIPC } from "@uwdata/flechette";
import {
  asBuffer,
  BLOCK,
  decodeRows,
  describe,
  FILE_TAIL,
  footerLength,
  Kind,
  Listed,
  listIn,
  type Message,
  metadataEnd,
  PREFIX,
} from "../../arrow/ipc.js";
import { diagnostic, lacking, type Warn } from "../../diagnostics/index.js";
import { type ColumnFile, CUT_SHORT, damaged, decoding, type Slice, SLICE_ROWS, type Stored } from "./file.js";

const MAGIC = "ARROW1";

async function loadCodecs(): Promise<void> {
  const [{ default: lz4 }, { default: zstd }] = await Promise.all([
    import("@foxglove/wasm-lz4"),
    import("@foxglove/wasm-zstd"),
  ]).catch(lacking("Arrow"));
  await Promise.all([lz4.isLoaded, zstd.isLoaded]);
  const codecs = [
    [CompressionType.LZ4_FRAME, lz4],
    [CompressionType.ZSTD, zstd.decompress],
  ] as const;
  for (const [type, decompress] of codecs) {
    function decode(bytes: Uint8Array, length = 0): Uint8Array {
      const whole = length ? decompress(bytes, length) : new Uint8Array(0);
      if (whole.length !== length) throw new Error("a compressed column has the wrong length");
      return whole;
    }
    setCompressionCodec(type, { decode, encode: (bytes) => bytes });
  }
}

let codecs: Promise<void> | undefined;

/** `messages` gives the schema, the dictionaries, and then the rows that `message` describes. */
async function* slicesIn(
  { rows, isCompressed }: Message,
  name: string,
  messages: () => Uint8Array[],
): AsyncGenerator<Slice> {
  if (rows === 0) return;
  if (isCompressed) await (codecs ??= loadCodecs());
  const columns = await decoding(name, "Arrow", () => decodeRows(messages()));
  for (let start = 0; start < rows; start += SLICE_ROWS)
    yield { columns, start, count: Math.min(SLICE_ROWS, rows - start) };
}

/** Throws `UsageError`. */
export function openArrowFile(stored: Stored, name: string): Promise<ColumnFile> {
  const guard = <T>(decode: () => T): Promise<T> => decoding(name, "Arrow", decode);
  return guard(() => {
    const { size, read } = stored;
    if (size < 2 * FILE_TAIL || read(size - MAGIC.length, MAGIC.length).toString() !== MAGIC)
      throw damaged(name, "Arrow", CUT_SHORT);
    const length = footerLength(read(size - FILE_TAIL, FILE_TAIL)) + FILE_TAIL;
    const footer = read(size - length, length);
    // The lists are emptied, which leaves a file with only the schema. Polars writes no readable one at the start.
    const [dictionaries, batches] = [Listed.Dictionaries, Listed.Rows].map((list) => {
      const at = listIn(footer, list);
      const blocks = Array.from({ length: at && footer.readUInt32LE(at) }, (_, k) => at + 4 + k * BLOCK);
      if (at) footer.writeUInt32LE(0, at);
      return blocks.map((block) => {
        const [offset, metadata] = [Number(footer.readBigInt64LE(block)), footer.readInt32LE(block + 8)];
        return { offset, metadata, length: metadata + Number(footer.readBigInt64LE(block + 16)) };
      });
    });
    const empty = tableFromIPC(Buffer.concat([Buffer.from(MAGIC), footer]));
    const before = [
      tableToIPC(empty, {}) as Uint8Array,
      ...dictionaries.map((block) => read(block.offset, block.length)),
    ];
    async function* slices(): AsyncGenerator<Slice> {
      for (const { offset, metadata, length } of batches) {
        const message = await guard(() => describe(read(offset, metadata)));
        stored.reach(offset);
        yield* slicesIn(message, name, () => [...before, read(offset, length)]);
      }
    }
    return { name, fields: empty.schema.fields, slices };
  });
}

/** Whole messages, each at the start of a buffer of its own, as typed arrays need them. */
async function* messagesIn(bytes: AsyncIterable<Uint8Array>, name: string, warn: Warn): AsyncGenerator<Buffer> {
  let [held, size, needed]: [Buffer[], number, number] = [[], 0, PREFIX];
  let ended = false;
  for await (const chunk of bytes) {
    held.push(asBuffer(chunk));
    size += chunk.length;
    while (size >= needed) {
      const all = held.length > 1 ? Buffer.concat(held) : held[0];
      if (all.readInt32LE(0) !== -1 || all.readInt32LE(4) < 0) throw damaged(name, "Arrow", "it is damaged");
      needed = metadataEnd(all);
      ended = needed === PREFIX;
      if (!ended && size >= needed) needed += await decoding(name, "Arrow", () => describe(all).bodyLength);
      if (needed < PREFIX) throw damaged(name, "Arrow", "it is damaged");
      held = [all];
      if (size < needed) break;
      if (!ended)
        yield all.byteOffset % 8
          ? Buffer.from(new Uint8Array(all.subarray(0, needed)).buffer)
          : all.subarray(0, needed);
      [held, size, needed] = [[all.subarray(needed)], size - needed, PREFIX];
    }
  }
  if (size) throw damaged(name, "Arrow", CUT_SHORT);
  if (!ended) warn(diagnostic("unendedStream", name));
}

/** Throws `UsageError`. */
export async function openArrowStream(bytes: AsyncIterable<Uint8Array>, name: string, warn: Warn): Promise<ColumnFile> {
  const messages = messagesIn(bytes, name, warn);
  const { value: schema } = await messages.next();
  if (!schema || describe(schema).kind !== Kind.Schema) throw damaged(name, "Arrow", "it starts with no schema");
  const { fields } = await decoding(name, "Arrow", () => tableFromIPC([schema]).schema);
  async function* slices(): AsyncGenerator<Slice> {
    let dictionaries: { message: Buffer; id: number }[] = [];
    for await (const message of messages) {
      const described = describe(message);
      const { kind, id, isDelta } = described;
      if (kind === Kind.Schema && !message.equals(schema))
        throw damaged(name, "Arrow", "it goes on with other columns");
      if (kind === Kind.Dictionary)
        dictionaries = [...dictionaries.filter((other) => isDelta || other.id !== id), { message, id }];
      const all = [schema, ...dictionaries.map((dictionary) => dictionary.message), message];
      yield* slicesIn(described, name, () => all);
    }
  }
  return { name, fields, slices };
}
