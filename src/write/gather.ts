// For formats in which a fix's look depends on the others: any thread makes a digest of its part, and one prints them all.
import { idToJson } from "../read/json/parse.js";
import type { Encoder, Solved } from "./encoder.js";
import type { Result } from "./writer.js";

export interface Printer<Digest> {
  /** It must come back from JSON as it went in. */
  digest(results: Result[]): Digest;
  /** Gets the digests in order. */
  print(digest: Digest): string;
  end(): string;
}

/** An id or a source, which a record may give as any JSON value. */
export const labelText = (label: unknown): string =>
  label === undefined || label === null ? "" : typeof label === "string" ? label : idToJson(label);

export class GatherEncoder<Digest> implements Encoder {
  readonly partRows = 1;
  readonly typed = false;
  private digests: Digest[] = [];

  constructor(private readonly printer: Printer<Digest>) {}

  add({ results }: Solved): void {
    this.digests.push(this.printer.digest(results as Result[]));
  }

  take(): Uint8Array {
    return Buffer.from(JSON.stringify(this.digests.splice(0)));
  }

  place(part: Uint8Array): Uint8Array[] {
    const digests: Digest[] = JSON.parse(new TextDecoder().decode(part));
    return digests.map((digest) => Buffer.from(this.printer.print(digest)));
  }

  end(): Uint8Array[] {
    return [Buffer.from(this.printer.end())];
  }
}
