// The sources being followed, within a limit, by CLOCK eviction. Each new source moves the clock's hand on: it drops those
// that have been idle too long, and at the limit the first that has not been heard since the hand last passed.
export interface Followed {
  /** The time of its latest observation. */
  latest: number;
  /** Whether it has been heard since the hand last passed. */
  heard: boolean;
}

/** How many sources are looked at for each new one. More than one, so that idle ones go faster than new ones come. */
const STEPS = 3;

export class Sources<T extends Followed> {
  private readonly all = new Map<unknown, T>();
  private hand: Iterator<[unknown, T]> | undefined;

  constructor(
    private readonly most: number,
    private readonly idle: number,
    private readonly create: () => T,
  ) {}

  get size(): number {
    return this.all.size;
  }

  /** The source with this key, which is new if it was unknown or has been idle. */
  get(key: unknown, time: number): T {
    const known = this.all.get(key);
    if (known && !(time - known.latest > this.idle)) {
      known.heard = true;
      return known;
    }
    this.all.delete(key);
    for (let step = 0; this.all.size > 0 && (step < STEPS || this.all.size >= this.most); step++) this.sweep(time);
    const source = this.create();
    this.all.set(key, source);
    return source;
  }

  replace(key: unknown, source: T): void {
    this.all.set(key, source);
  }

  private sweep(time: number): void {
    let next = this.hand?.next();
    if (!next || next.done) next = (this.hand = this.all.entries()).next();
    const [key, source] = next.value as [unknown, T];
    const full = this.all.size >= this.most;
    if (time - source.latest > this.idle || (full && !source.heard)) this.all.delete(key);
    else if (full) source.heard = false;
  }
}
