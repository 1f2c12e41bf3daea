// Turns the cells of a column of names into numbers. A name that was met lately is known where it lies, with no copy made.

/** How many names are at hand. Of two that share a slot, the later is kept. */
const SLOTS = 1024;

/** V8 keeps a whole piece of a file alive for as long as a slice of it lives. A slice of a joined text has only that. */
const detach = (text: string): string => ` ${text}`.slice(1);

export class NameReader {
  private readonly names = new Array<string | undefined>(SLOTS).fill(undefined);
  private readonly numbers = new Int32Array(SLOTS);

  /** `numberOf` must give the same for the same name. */
  constructor(private readonly numberOf: (name: string) => number) {}

  /** Of the name in `text` from `from` up to `to`. */
  read(text: string, from = 0, to = text.length): number {
    let hash = 0;
    for (let at = from; at < to; at++) hash = (Math.imul(hash, 31) + text.charCodeAt(at)) | 0;
    const slot = hash & (SLOTS - 1);
    const known = this.names[slot];
    let same = known !== undefined && known.length === to - from;
    for (let at = from; same && at < to; at++) same = text.charCodeAt(at) === (known as string).charCodeAt(at - from);
    if (!same) this.numbers[slot] = this.numberOf((this.names[slot] = detach(text.slice(from, to))));
    return this.numbers[slot];
  }
}
