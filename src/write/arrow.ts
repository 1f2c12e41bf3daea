// Fixes as Arrow IPC: a stream, or a file, which is a stream with an index at its end.
import type { Encoder, Solved } from "./encoder.js";
import { SLICE_ROWS } from "../read/columnar/file.js";
import { FixBatches } from "./arrow-batches.js";
import type { ColumnInput } from "../read/columnar/index.js";
import {
  asBuffer,
  BLOCK,
  describe,
  END,
  FILE_TAIL,
  footerLength,
  Listed,
  listIn,
  metadataEnd,
  PREFIX,
} from "../arrow/ipc.js";

const FILE_HEAD = Buffer.from("ARROW1\0\0");

export class ArrowEncoder implements Encoder {
  readonly typed = true;
  readonly partRows: number;
  private readonly fixes: FixBatches;
  private readonly blocks: Buffer[] = [];
  private written = 0;

  /** A `live` feed's fixes do not wait for others. */
  constructor(
    inputs: readonly ColumnInput[],
    private readonly isFile: boolean,
    live: boolean,
  ) {
    this.fixes = new FixBatches(inputs);
    this.partRows = live && !isFile ? 1 : SLICE_ROWS;
  }

  add(solved: Solved): void {
    this.fixes.add(solved);
  }

  take(): Uint8Array {
    return this.fixes.take();
  }

  place(part: Uint8Array): Uint8Array[] {
    const stream = asBuffer(part).subarray(0, -PREFIX);
    const schema = stream.subarray(0, metadataEnd(stream));
    const head = this.written ? [] : this.isFile ? [FILE_HEAD, schema] : [schema];
    for (const bytes of head) this.written += bytes.length;
    for (let at = schema.length; at < stream.length;) {
      const [metadata, { bodyLength }] = [metadataEnd(stream.subarray(at)), describe(stream.subarray(at))];
      if (this.isFile)
        this.blocks.push(
          asBuffer(new Uint8Array(BigInt64Array.from([this.written, metadata, bodyLength], BigInt).buffer)),
        );
      this.written += metadata + bodyLength;
      at += metadata + bodyLength;
    }
    return [...head, stream.subarray(schema.length)];
  }

  end(): Uint8Array[] {
    const head = this.place(this.take());
    if (!this.isFile) return [...head, END];
    // The footer of a file with as many batches lacks only their places.
    const blank = asBuffer(this.fixes.blank(this.blocks.length));
    const footer = blank.subarray(-footerLength(blank) - FILE_TAIL);
    this.blocks.forEach((block, k) => block.copy(footer, listIn(footer, Listed.Rows) + 4 + k * BLOCK));
    return [...head, END, footer];
  }
}
