// Joins batches of fixes into Arrow IPC: a stream, or a file, which is a stream with an index at its end.
import { asBuffer, BLOCK, END, FILE_TAIL, footerLength, Listed, metadataEnd, pointerTo } from "../arrow/ipc.js";
import { emptyArrow } from "./arrow-batches.js";
import type { LabelColumnTypes } from "./arrow-labels.js";
import { Bytes } from "./bytes.js";
import type { Writer } from "./index.js";

const FILE_HEAD = Buffer.from("ARROW1\0\0");

/**
 * The end of a file whose batches lie at `blocks`. Flechette writes a footer only for a table that it holds whole, so
 * this takes that of an empty file, and points its list of batches to a new one after it.
 */
function footerOf(types: LabelColumnTypes, blocks: Buffer): Buffer {
  const empty = emptyArrow(types, "file");
  const own = empty.subarray(-footerLength(empty) - FILE_TAIL, -FILE_TAIL);
  // A list is its count in four bytes, and then its entries, which must start at a multiple of eight.
  const start = 8 * Math.ceil((own.length + 4) / 8);
  const footer = Buffer.concat([own, Buffer.alloc(start - own.length), blocks, empty.subarray(-FILE_TAIL)]);
  const pointer = pointerTo(own, Listed.Rows);
  footer.writeUInt32LE(start - 4 - pointer, pointer);
  footer.writeUInt32LE(blocks.length / BLOCK, start - 4);
  footer.writeUInt32LE(start + blocks.length, start + blocks.length);
  return footer;
}

/** Takes streams of one batch each. */
export function arrowWriter(types: LabelColumnTypes, indexed = false): Writer<Uint8Array> {
  const empty = emptyArrow(types, "stream");
  const schema = empty.subarray(0, metadataEnd(empty));
  const head = indexed ? [FILE_HEAD, schema] : [schema];
  const blocks = new Bytes();
  let offset = FILE_HEAD.length + schema.length;
  return {
    add(stream) {
      const batch = asBuffer(stream).subarray(schema.length, -END.length);
      const block = [offset, metadataEnd(batch), batch.length - metadataEnd(batch)];
      if (indexed) blocks.add(new Uint8Array(BigInt64Array.from(block, BigInt).buffer));
      offset += batch.length;
      return [...head.splice(0), batch];
    },
    end: () => (indexed ? [...head, END, footerOf(types, blocks.take())] : [...head, END]),
  };
}
