// The one place where bytes become text: every reader gets Unicode, with "\n" at the end of each line.
import { diagnostic, usageError, type Warn } from "../diagnostics/index.js";
import type { Chunk, Decoder, ReadOptions, Stream } from "./input.js";
import { type Content, joined } from "./signature.js";

/** By byte-order mark, or by the zero bytes round the first two characters. */
const WIDE_ENCODINGS: [RegExp, string][] = [
  [/^(fffe|..00)0000/, "utf-32le"],
  [/^0000(feff|00..)/, "utf-32be"],
  [/^(fffe|..00..00)/, "utf-16le"],
  [/^(feff|00..00..)/, "utf-16be"],
];

const NEWLINE = 0x0a;
const strict = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
const lenient = new TextDecoder("utf-8", { ignoreBOM: true });

/** Nothing unless the bytes are UTF-8. */
export function fromUtf8(bytes: Uint8Array): string | undefined {
  try {
    return strict.decode(bytes);
  } catch {
    return undefined;
  }
}

function standardDecoder(encoding: string): Decoder | undefined {
  try {
    const decoder = new TextDecoder(encoding);
    return { write: (bytes) => decoder.decode(bytes, { stream: true }), end: () => decoder.decode() };
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

async function decoderFor(input: Stream, encoding: string): Promise<Decoder> {
  const decoder = input.decoderFor ? await input.decoderFor(encoding) : standardDecoder(encoding);
  if (!decoder) throw usageError("unknownEncoding", encoding);
  return decoder;
}

/** A stray byte among good characters is damage, not a code page. */
function decodeLine(line: Uint8Array, legacy: Decoder): string {
  const text = lenient.decode(line);
  const wide = text.replace(/\p{ASCII}+/gu, "");
  return 2 * wide.replaceAll("\ufffd", "").length > wide.length ? text : (fromUtf8(line) ?? legacy.write(line));
}

/** Where a last character starts that may be incomplete: its lead byte is among the last three. */
function endOfWhole(bytes: Uint8Array): number {
  for (let at = bytes.length - 1; at >= Math.max(bytes.length - 3, 0) && bytes[at] >= 0x80; at--)
    if (bytes[at] >= 0xc0) return at;
  return bytes.length;
}

/** UTF-8, and Windows-1252 for just those lines that are not: one damaged line must not change the others. */
async function* decodeUtf8(input: Stream, chunks: AsyncIterable<Chunk>, warn: Warn): AsyncGenerator<string> {
  let legacy: Decoder | undefined;
  async function byLine(bytes: Uint8Array): Promise<string> {
    if (!legacy) warn(diagnostic("notUtf8", input.name));
    legacy ??= await decoderFor(input, "windows-1252");
    let text = "";
    for (let at = 0, end; at < bytes.length; at = end)
      text += decodeLine(bytes.subarray(at, (end = bytes.indexOf(NEWLINE, at) + 1 || bytes.length)), legacy);
    return text;
  }
  let rest: Uint8Array = new Uint8Array(0);
  for await (const chunk of chunks) {
    if (typeof chunk === "string") {
      yield chunk;
      continue;
    }
    const bytes = joined(rest, chunk);
    const whole = bytes.subarray(0, endOfWhole(bytes));
    rest = bytes.subarray(whole.length);
    yield fromUtf8(whole) ?? (await byLine(whole));
  }
  yield fromUtf8(rest) ?? (await byLine(rest));
}

async function* decode(input: Stream, { signature, chunks }: Content, options: ReadOptions): AsyncGenerator<string> {
  const wide = WIDE_ENCODINGS.find(([pattern]) => pattern.test(signature));
  const encoding = wide?.[1] ?? (signature.startsWith("efbbbf") ? undefined : options.encoding);
  if (encoding === undefined) return yield* decodeUtf8(input, chunks, options.warn);
  const decoder = await decoderFor(input, encoding);
  for await (const chunk of chunks) yield typeof chunk === "string" ? chunk : decoder.write(chunk);
  yield decoder.end() ?? "";
}

/** Pieces of text, none of them empty. */
export async function* readText(input: Stream, content: Content, options: ReadOptions): AsyncGenerator<string> {
  /** Dropped if it comes next: a byte-order mark, or the second half of a CRLF. */
  let spare = "\ufeff";
  for await (const piece of decode(input, content, options)) {
    if (piece === "") continue;
    const text = piece[0] === spare ? piece.slice(1) : piece;
    spare = text.endsWith("\r") ? "\n" : "";
    if (text) yield text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text;
  }
}
