// The frames round Arrow's messages. Flechette reads and writes whole tables; these let it do a batch at a time.
import { type Batch, tableFromIPC } from "@uwdata/flechette";

/** Before a message's metadata: four bytes of 0xff, then its length. */
export const PREFIX = 8;
/** A stream ends with a message of no length. */
export const END = Buffer.from("ffffffff00000000", "hex");
/** A file ends with its footer, that footer's length, and "ARROW1". */
export const FILE_TAIL = 10;
/** A footer lists each message as its offset, the length of its prefix and metadata, and that of its body. */
export const BLOCK = 24;

export enum Kind {
  Schema = 1,
  Dictionary,
  Rows,
}

/** The places of the two lists in a footer's table. */
export enum Listed {
  Dictionaries = 2,
  Rows,
}

export const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

const follow = (bytes: Buffer, at: number): number => at + bytes.readUInt32LE(at);

/** Where the nth field of a FlatBuffers table lies; 0 if it is absent. */
function fieldOf(bytes: Buffer, table: number, nth: number): number {
  const index = table - bytes.readInt32LE(table);
  const offset = 4 + 2 * nth < bytes.readUInt16LE(index) ? bytes.readUInt16LE(index + 4 + 2 * nth) : 0;
  return offset && table + offset;
}

const longAt = (bytes: Buffer, at: number): number => at && Number(bytes.readBigInt64LE(at));

export interface Message {
  kind: Kind;
  bodyLength: number;
  rows: number;
  isCompressed: boolean;
  /** Of a dictionary: which one it is, and whether it adds to that or replaces it. */
  id: number;
  isDelta: boolean;
}

/** From a message's prefix and metadata. */
export function describe(message: Buffer): Message {
  const table = follow(message, PREFIX);
  const kind = message[fieldOf(message, table, 1)];
  const header = follow(message, fieldOf(message, table, 2));
  const first = (wanted: Kind): number => (kind === wanted ? longAt(message, fieldOf(message, header, 0)) : 0);
  const delta = fieldOf(message, header, 2);
  const bodyLength = longAt(message, fieldOf(message, table, 3));
  return {
    kind,
    bodyLength,
    rows: first(Kind.Rows),
    isCompressed: kind === Kind.Rows && fieldOf(message, header, 3) > 0,
    id: first(Kind.Dictionary),
    isDelta: delta > 0 && message[delta] > 0,
  };
}

export const metadataEnd = (message: Buffer): number => PREFIX + message.readInt32LE(4);

export const footerLength = (file: Buffer): number => file.readInt32LE(file.length - FILE_TAIL);

/** Where a footer holds the distance to a list; 0 if it has no such list. */
export const pointerTo = (footer: Buffer, list: Listed): number => fieldOf(footer, follow(footer, 0), list);

/** Where a footer holds the count of a list, which its blocks follow; 0 if it has no such list. */
export function listIn(footer: Buffer, list: Listed): number {
  const field = pointerTo(footer, list);
  return field && follow(footer, field);
}

/** Nothing is rounded: 64-bit values and decimals stay whole numbers. */
export const EXACT = { useBigInt: true, useBigIntTimestamp: true, useDecimalInt: true };

/** The columns of the last message, which holds rows. */
export function decodeRows(messages: Uint8Array[]): Map<string, Batch<unknown>> {
  const { names, children } = tableFromIPC(messages, EXACT);
  return new Map(children.map(({ data }, index) => [String(names[index]), data[0]]));
}
