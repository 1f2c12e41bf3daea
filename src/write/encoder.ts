// Fixes to bytes in two steps, so that the first can run on any thread: each part by itself, then the parts in order.
import type { Labels } from "../read/columnar/observations.js";
import type { Result, Writer } from "./writer.js";

/** The default first. */
export const FIX_FORMATS = ["jsonl", "csv", "geojson", "table", "svg", "arrow", "parquet"] as const;
export type FixFormat = (typeof FIX_FORMATS)[number];

/** The answers to a batch. */
export interface Solved {
  /** Only with `columns` may a row have none: it is `ok`, and the columns say all. */
  results: (Result | undefined)[];
  columns?: { numbers: Float64Array; labels: Labels };
}

export interface Encoder {
  /** A part is taken once it has so many rows. */
  readonly partRows: number;
  /** Whether it takes `Solved.columns`. */
  readonly typed: boolean;
  add(solved: Solved): void;
  /** What was added since the last call. The next `add` may write over it. */
  take(): Uint8Array;
  /** The bytes to write for the next part, which another encoder may have made. */
  place(part: Uint8Array): Uint8Array[];
  /** The bytes that end the output. */
  end(): Uint8Array[];
}

export class WriterEncoder implements Encoder {
  readonly partRows = 1;
  readonly typed = false;
  private text = "";
  private begun = false;

  constructor(private readonly writer: Writer) {}

  add({ results }: Solved): void {
    for (const result of results) this.text += this.writer.write(result as Result);
  }

  take(): Uint8Array {
    const bytes = Buffer.from(this.text);
    this.text = "";
    return bytes;
  }

  place(part: Uint8Array): Uint8Array[] {
    return [this.head(), this.writer.place?.(part) ?? part];
  }

  end(): Uint8Array[] {
    return [this.head(), Buffer.from(this.writer.tail)];
  }

  /** It waits for the first fixes, so that a file which is refused leaves no output. */
  private head(): Uint8Array {
    const text = this.begun ? "" : this.writer.head;
    this.begun = true;
    return Buffer.from(text);
  }
}
