// Tables with the same columns as one Arrow stream, in a buffer that is used again: fresh memory would double the cost.
import { type Table, tableToIPC } from "@uwdata/flechette";
import { END, metadataEnd } from "../arrow/ipc.js";

export class GrowingStream {
  private bytes = Buffer.alloc(0);
  private length = 0;
  /** How many of the next bytes to drop. */
  private skipped = 0;

  get isEmpty(): boolean {
    return this.length === 0;
  }

  add(table: Table): void {
    // Its schema is there already, and it takes the place of the mark of the end.
    if (!this.isEmpty) [this.skipped, this.length] = [metadataEnd(this.bytes), this.length - END.length];
    const sink = { write: this.write, pad: (count: number) => this.write(new Uint8Array(count)), finish: () => null };
    tableToIPC(table, { sink });
  }

  /** The bytes hold until the next `add`. */
  take(): Uint8Array {
    const stream = this.bytes.subarray(0, this.length);
    this.length = 0;
    return stream;
  }

  private readonly write = (all: Uint8Array): void => {
    const bytes = all.subarray(this.skipped);
    this.skipped -= all.length - bytes.length;
    const end = this.length + bytes.length;
    if (end > this.bytes.length) this.bytes = Buffer.concat([this.bytes.subarray(0, this.length)], 2 * end);
    this.bytes.set(bytes, this.length);
    this.length = end;
  };
}
