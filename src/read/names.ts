// Turns the cells of a column of names into numbers. A name that was met lately is known by its bytes, with no text made.
import { NONE } from "../core/blocks/columns.js";

/** How many names are at hand, and the bytes of the longest. Of two that share a slot, the later is kept. */
const [SLOTS, LONGEST] = [1024, 64];

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** UTF-8 from `from` up to `to`. For a few ASCII letters, the decoder takes longer to call than a loop to finish. */
export function textIn(bytes: Uint8Array, from: number, to: number): string {
  let text = "";
  // V8 copies a sum of texts only while it is shorter than 13.
  for (let at = from; to - from < 13 && at < to && bytes[at] < 0x80; at++) text += String.fromCharCode(bytes[at]);
  return text.length === to - from ? text : decoder.decode(bytes.subarray(from, to));
}

export class NameReader {
  private readonly names = new Uint8Array(SLOTS * LONGEST);
  private readonly lengths = new Int32Array(SLOTS);
  private readonly numbers = new Int32Array(SLOTS);

  /** `numberOf` must give the same for the same name, until `forget` is called. */
  constructor(readonly numberOf: (name: string) => number) {
    this.forget();
  }

  forget(): void {
    this.lengths.fill(NONE);
  }

  /** The number of the name from `from` up to `to`. */
  read(bytes: Uint8Array, from: number, to: number): number {
    const { names } = this;
    const length = to - from;
    if (length > LONGEST) return this.numberOf(textIn(bytes, from, to));
    let hash = 0;
    for (let at = from; at < to; at++) hash = (Math.imul(hash, 31) + bytes[at]) | 0;
    const slot = hash & (SLOTS - 1);
    const start = slot * LONGEST;
    let same = 0;
    while (same < length && names[start + same] === bytes[from + same]) same++;
    if (same < length || this.lengths[slot] !== length) {
      for (let k = 0; k < length; k++) names[start + k] = bytes[from + k];
      this.lengths[slot] = length;
      this.numbers[slot] = this.numberOf(textIn(bytes, from, to));
    }
    return this.numbers[slot];
  }
}
