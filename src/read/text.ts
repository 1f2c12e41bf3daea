// The one place where bytes become text: every reader gets Unicode, with "\n" at the end of each line.
import { isUtf8 } from "node:buffer";
import { createReadStream } from "node:fs";
import { UsageError, type Warn } from "../diagnostics/index.js";

export interface TextOptions {
  /** For files that are neither Unicode nor marked. */
  encoding?: string;
  warn?: Warn;
}

interface Decoder {
  write(bytes: Buffer): string | Promise<string>;
  end(): string | undefined | Promise<string>;
}

const SIGNATURE_LENGTH = 4;
const SPREADSHEET = "a spreadsheet or an archive, not text: export it as CSV, with the times formatted as text";
const NOT_TEXT: [RegExp, string][] = [
  [/^1f8b/, "compressed with gzip: unpack it, or pipe it through zcat"],
  [/^(504b0304|d0cf11e0)/, SPREADSHEET],
];
/** By byte-order mark, or by the zero bytes round the first two characters. */
const WIDE_ENCODINGS: [RegExp, string][] = [
  [/^(fffe|..00)0000/, "utf-32le"],
  [/^0000(feff|00..)/, "utf-32be"],
  [/^(fffe|..00..00)/, "utf-16le"],
  [/^(feff|00..00..)/, "utf-16be"],
];
const FILE_PROBLEMS: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
};

const loadIconv = async (): Promise<typeof import("iconv-lite")> => (await import("iconv-lite")).default;

export const nameOf = (path: string): string => (path === "-" ? "standard input" : path);

/** A stray byte among good characters is damage, not a code page. */
function isMostlyUtf8(line: Buffer): boolean {
  const wide = line.toString().replace(/\p{ASCII}+/gu, "");
  return 2 * wide.replaceAll("\ufffd", "").length > wide.length || isUtf8(line);
}

/** UTF-8, and Windows-1252 for just those lines that are not: one damaged line must not change the others. */
class LenientUtf8 implements Decoder {
  private rest: Buffer = Buffer.alloc(0);

  constructor(private onLegacy: (() => void) | undefined) {}

  write(chunk: Buffer): string | Promise<string> {
    const bytes = this.rest.length ? Buffer.concat([this.rest, chunk]) : chunk;
    // Hold back a last character that may be incomplete: its lead byte is among the last three.
    let end = bytes.length;
    for (let at = end - 1; at >= Math.max(bytes.length - 3, 0) && bytes[at] >= 0x80 && end === bytes.length; at--) {
      if (bytes[at] >= 0xc0) end = at;
    }
    this.rest = bytes.subarray(end);
    return this.decode(bytes.subarray(0, end));
  }

  end(): string | Promise<string> {
    return this.decode(this.rest);
  }

  private decode(bytes: Buffer): string | Promise<string> {
    return isUtf8(bytes) ? bytes.toString() : this.decodeByLine(bytes);
  }

  private async decodeByLine(bytes: Buffer): Promise<string> {
    this.onLegacy?.();
    this.onLegacy = undefined;
    const iconv = await loadIconv();
    const lines = bytes.toString("latin1").split("\n");
    return lines
      .map((line) => Buffer.from(line, "latin1"))
      .map((line) => (isMostlyUtf8(line) ? line.toString() : iconv.decode(line, "windows-1252")))
      .join("\n");
  }
}

async function chooseDecoder(start: Buffer, name: string, { encoding, warn }: TextOptions): Promise<Decoder> {
  const signature = start.toString("hex", 0, SIGNATURE_LENGTH);
  const other = NOT_TEXT.find(([pattern]) => pattern.test(signature));
  if (other) throw new UsageError(`${name} is ${other[1]}`);
  const wide = WIDE_ENCODINGS.find(([pattern]) => pattern.test(signature));
  const chosen = wide?.[1] ?? (signature.startsWith("efbbbf") ? undefined : encoding);
  if (chosen === undefined) {
    return new LenientUtf8(() =>
      warn?.(`${name} is not UTF-8, so it is read as Windows-1252; --encoding names another`),
    );
  }
  const iconv = await loadIconv();
  if (iconv.encodingExists(chosen)) return iconv.getDecoder(chosen);
  throw new UsageError(`--encoding must name an encoding, such as windows-1251 or shift_jis; got "${chosen}"`);
}

async function* decode(chunks: AsyncIterable<Buffer>, name: string, options: TextOptions): AsyncGenerator<string> {
  let decoder: Decoder | undefined;
  let start = Buffer.alloc(0);
  for await (const chunk of chunks) {
    if (decoder) yield decoder.write(chunk);
    else if ((start = Buffer.concat([start, chunk])).length >= SIGNATURE_LENGTH) {
      yield (decoder = await chooseDecoder(start, name, options)).write(start);
    }
  }
  if (!decoder) yield (decoder = await chooseDecoder(start, name, options)).write(start);
  yield (await decoder.end()) ?? "";
}

/** Pieces of text, none of them empty. */
export async function* decodeText(
  chunks: AsyncIterable<Buffer>,
  name: string,
  options: TextOptions = {},
): AsyncGenerator<string> {
  /** Dropped if it comes next: a byte-order mark, or the second half of a CRLF. */
  let spare = "\ufeff";
  for await (const piece of decode(chunks, name, options)) {
    if (piece === "") continue;
    const text = piece[0] === spare ? piece.slice(1) : piece;
    spare = text.endsWith("\r") ? "\n" : "";
    if (text) yield text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text;
  }
}

/** The reading was stopped. It is thrown, so that no reader takes half a line for the last one. */
export class Interrupted extends Error {}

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

/** The bytes of a file, or of standard input for "-". Throws `Interrupted` once `stop` is signalled. */
export async function* readBytes(path: string, stop?: AbortSignal): AsyncGenerator<Buffer> {
  try {
    const chunks = path === "-" ? process.stdin : createReadStream(path);
    yield* stop ? until(chunks, stop) : chunks;
  } catch (error) {
    if (error instanceof Interrupted) throw error;
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new UsageError(`cannot read ${nameOf(path)}: ${FILE_PROBLEMS[code] ?? message}`);
  }
}

export function readText(path: string, options: TextOptions = {}): AsyncGenerator<string> {
  return decodeText(readBytes(path), nameOf(path), options);
}

/** Puts back what was read in order to look ahead. */
export async function* prepend<T>(first: T, rest: AsyncGenerator<T>): AsyncGenerator<T> {
  try {
    yield first;
    yield* rest;
  } finally {
    await rest.return(undefined);
  }
}
