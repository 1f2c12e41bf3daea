// What an input's first bytes say that it is, once any gzip round it is undone.
import { usageError } from "../diagnostics/index.js";
import { type Chunk, type Packing, prepend, type Stream } from "./input.js";

const SIGNATURE_LENGTH = 12;
const GZIP = "1f8b";

const PACKINGS: [RegExp, Packing | "workbook"][] = [
  [/^4152524f57310000/, "arrow"],
  [/^ffffffff/, "stream"],
  [/^50415231(?!0[9ad])[01]/, "parquet"],
  [/^504b0304/, "workbook"],
];

const REFUSED = [
  [/^d0cf11e0/, "oldWorkbook"],
  // gzip a second time, bzip2, xz, Zstandard and 7z.
  [/^(1f8b|425a683.314159|fd377a585a00|28b52ffd|377abcaf)/, "archive"],
  // WAV and its larger kin, AIFF, FLAC, Ogg, MP3 with tags and without, AAC, MP4, AU, CAF and WavPack.
  [/^(52494646|52463634|42573634).{8}57415645|^726966662e91|^464f524d.{8}414946|^664c6143|^4f67675300/, "audio"],
  [/^4944330[2-4]|^ff(f[1239ab]|e3)|^00.{6}66747970|^2e736e6400|^6361666600|^7776706b/, "audio"],
] as const;

export interface Content {
  /** The first bytes in hexadecimal. What is text already has none. */
  signature: string;
  /** From the start. */
  chunks: AsyncGenerator<Chunk>;
  /** They are not the bytes that are stored. */
  inflated?: boolean;
  /** Nothing for text. */
  packing?: Packing | "workbook";
}

export function joined(first: Uint8Array, second: Uint8Array): Uint8Array {
  if (first.length === 0) return second;
  const both = new Uint8Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

async function withSignature(source: AsyncIterable<Chunk>): Promise<Content> {
  const chunks = source[Symbol.asyncIterator]();
  let start: Uint8Array = new Uint8Array(0);
  for (let next; start.length < SIGNATURE_LENGTH && !(next = await chunks.next()).done;) {
    if (typeof next.value === "string") return { signature: "", chunks: prepend([start, next.value], chunks) };
    start = joined(start, next.value);
  }
  const signature = Array.from(start.subarray(0, SIGNATURE_LENGTH), (byte) => byte.toString(16).padStart(2, "0"));
  return { signature: signature.join(""), chunks: prepend([start], chunks) };
}

/** Input goes in only while no output is ready. A pipe would let Node's stream queue hundreds of megabytes. */
async function* gunzip(name: string, chunks: AsyncGenerator<Chunk>): AsyncGenerator<Uint8Array> {
  const { readable, writable } = new DecompressionStream("gzip");
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  const ignore = (): void => {};
  let feeding: Promise<void> | undefined;
  let ended = false;
  async function feed(): Promise<void> {
    const { done, value } = await chunks.next();
    ended = Boolean(done);
    // The reader hears of the same fault.
    await (done ? writer.close() : writer.write(value as Uint8Array<ArrayBuffer>)).catch(ignore);
    feeding = undefined;
  }
  try {
    for (;;) {
      const read = reader.read().catch((error: Error) => {
        throw usageError("unreadable", name, "gzip", `it is cut short or damaged (${error.message || error.cause})`);
      });
      let next = await Promise.race([read, Promise.resolve().then(ignore).then(ignore)]);
      while (!next) next = await (ended ? read : Promise.race([read, (feeding ??= feed())]));
      if (next.done) return;
      yield next.value;
    }
  } finally {
    // Not awaited, since a silent pipe would never answer.
    for (const closing of [reader.cancel(), chunks.return(undefined)]) closing.catch(ignore);
  }
}

/** Throws `UsageError` for what cannot be read, and if the name or the `stated` format promises a packing that the input lacks. */
export async function contentOf(input: Stream, stated?: string): Promise<Content> {
  const { name } = input;
  let content = await withSignature(input.chunks());
  if (content.signature.startsWith(GZIP))
    content = { ...(await withSignature(gunzip(name, content.chunks))), inflated: true };
  const { signature } = content;
  const refused = REFUSED.find(([pattern]) => pattern.test(signature));
  if (refused) throw usageError("notText", name, refused[1]);
  const packing = PACKINGS.find(([pattern]) => pattern.test(signature))?.[1];
  const ending = /\.(arrow|feather|parquet)s?(\.gz)?$/i.exec(name)?.[1];
  const promised = stated ?? ending?.toLowerCase().replace("feather", "arrow");
  if (packing || (promised !== "arrow" && promised !== "parquet")) return { ...content, packing };
  const why = signature.length < 16 ? "it is empty, or cut short" : "it does not start like such a file";
  throw usageError("unreadable", name, promised === "arrow" ? "Arrow" : "Parquet", why);
}
