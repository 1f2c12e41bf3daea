// The arrivals that wait for the rest of their events, by id. Half a million may wait, so the usual kind is kept as
// numbers: a third of the memory, and nothing for the garbage collector to move.
import type { Sensor } from "../sensor-table.js";
import { type Arrival, blankArrival } from "./arrival.js";

/** A row or an id. Nothing for all the arrivals that have neither. */
export type Key = string | number | undefined;
/** Its arrivals, or the slot of the first of them. */
export type Bundle = Arrival[] | number;

/** A slot's numbers. Only a bundle's first slot has `LAST` and `SIZE`. */
const [SECONDS, NANOSECONDS, LINE, SERIAL, FREQUENCY, HEIGHT, SIGMA, WIDTH] = [0, 1, 2, 3, 4, 5, 6, 7];
const [NEXT, LAST, SIZE, LINKS] = [0, 1, 2, 3];
const NONE = -1;

export const keyOf = ({ row, id }: Arrival): Key => row ?? id;

const isUsual = ({ id, row, pair, problem, unaligned }: Arrival): boolean =>
  id !== undefined && row === undefined && !pair && !problem && !unaligned;

const orNothing = (value: number): number | undefined => (Number.isNaN(value) ? undefined : value);

export class Bundles {
  /** In the order of their first arrivals. */
  readonly all = new Map<Key, Bundle>();
  /** Those that have lost some arrivals. They keep their place in `all`, so they may start later than the next. */
  private readonly trimmed = new Set<Key>();
  private numbers = new Float64Array(0);
  private links = new Int32Array(0);
  private readonly sensors: Sensor[] = [];
  private readonly sources: (string | undefined)[] = [];
  /** The slots that were given back are a list too. */
  private free = NONE;
  private latest: { key: Key; bundle: Bundle | undefined } = { key: NaN, bundle: undefined };

  /** Without `packs`, the very objects that were added come back. */
  constructor(private readonly packs: boolean) {}

  add(arrival: Arrival): void {
    const { latest } = this;
    const key = keyOf(arrival);
    const before = key === latest.key ? latest.bundle : this.all.get(key);
    let bundle = before;
    if (typeof bundle === "object") bundle.push(arrival);
    else if (this.packs && isUsual(arrival)) bundle = this.append(bundle, arrival);
    else bundle = bundle === undefined ? [arrival] : [...this.unpack(key, bundle), arrival];
    if (bundle !== before) this.all.set(key, bundle);
    latest.key = key;
    latest.bundle = bundle;
  }

  firstSerial(bundle: Bundle): number {
    return typeof bundle === "object" ? bundle[0].serial : this.numbers[bundle * WIDTH + SERIAL];
  }

  /** Those whose first arrival is before a serial. */
  *before(horizon: number): Generator<[Key, Bundle]> {
    for (const entry of this.all) {
      if (this.firstSerial(entry[1]) < horizon) yield entry;
      else if (!this.trimmed.has(entry[0])) return;
    }
  }

  sizeOf(bundle: Bundle): number {
    return typeof bundle === "object" ? bundle.length : this.links[bundle * LINKS + SIZE];
  }

  read(key: Key, bundle: Bundle): Arrival[] {
    if (typeof bundle === "object") return bundle;
    const { numbers, links } = this;
    const arrivals = new Array<Arrival>(this.sizeOf(bundle));
    for (let k = 0, slot = bundle; k < arrivals.length; k++, slot = links[slot * LINKS + NEXT]) {
      const at = slot * WIDTH;
      // Whole numbers must look whole to V8, or it would box them in every arrival.
      const arrival = blankArrival(
        Math.trunc(numbers[at + LINE]),
        key as string,
        this.sources[slot],
        this.sensors[slot],
      );
      arrival.serial = Math.trunc(numbers[at + SERIAL]);
      arrival.seconds = numbers[at + SECONDS];
      arrival.nanoseconds = numbers[at + NANOSECONDS];
      arrival.frequency = orNothing(numbers[at + FREQUENCY]);
      arrival.height = orNothing(numbers[at + HEIGHT]);
      arrival.extraSigma = numbers[at + SIGMA] || 0;
      arrivals[k] = arrival;
    }
    return arrivals;
  }

  /** Takes out the arrivals of some events. */
  remove(events: readonly { arrivals: Arrival[] }[]): void {
    const [parted, taken] = [new Set<Key>(), new Set<number>()];
    for (const { arrivals } of events) {
      const key = keyOf(arrivals[0]);
      const bundle = this.all.get(key) as Bundle;
      if (this.sizeOf(bundle) === arrivals.length) {
        this.release(bundle);
        this.forget(key);
      } else {
        parted.add(key);
        for (const { serial } of arrivals) taken.add(serial);
      }
    }
    for (const key of parted) {
      const bundle = this.all.get(key) as Bundle;
      const kept = this.unpack(key, bundle).filter(({ serial }) => !taken.has(serial));
      const pack = (): number =>
        kept.reduce<number | undefined>((first, one) => this.append(first, one), undefined) as number;
      this.trimmed.add(key);
      if (kept.length) this.all.set(key, typeof bundle === "object" ? kept : pack());
      else this.forget(key);
    }
    this.latest.key = NaN;
  }

  private forget(key: Key): void {
    this.all.delete(key);
    if (this.trimmed.size) this.trimmed.delete(key);
  }

  private unpack(key: Key, bundle: Bundle): Arrival[] {
    const arrivals = this.read(key, bundle);
    this.release(bundle);
    return arrivals;
  }

  private release(bundle: Bundle): void {
    if (typeof bundle === "object") return;
    this.links[this.links[bundle * LINKS + LAST] * LINKS + NEXT] = this.free;
    this.free = bundle;
  }

  /** Returns the bundle's first slot. */
  private append(first: number | undefined, arrival: Arrival): number {
    const slot = this.claim();
    const { numbers, links } = this;
    const at = slot * WIDTH;
    numbers[at + SECONDS] = arrival.seconds;
    numbers[at + NANOSECONDS] = arrival.nanoseconds;
    numbers[at + LINE] = arrival.line;
    numbers[at + SERIAL] = arrival.serial;
    numbers[at + FREQUENCY] = arrival.frequency ?? NaN;
    numbers[at + HEIGHT] = arrival.height ?? NaN;
    numbers[at + SIGMA] = arrival.extraSigma;
    this.sensors[slot] = arrival.sensor;
    this.sources[slot] = arrival.source;
    const head = (first ?? slot) * LINKS;
    if (first === undefined) links[head + SIZE] = 0;
    else links[links[head + LAST] * LINKS + NEXT] = slot;
    links[head + LAST] = slot;
    links[head + SIZE]++;
    return first ?? slot;
  }

  private claim(): number {
    const { free, numbers, links } = this;
    if (free !== NONE) {
      this.free = links[free * LINKS + NEXT];
      return free;
    }
    const slot = this.sensors.length;
    if (slot * WIDTH === numbers.length) {
      // Room that is never written takes no memory.
      const room = Math.max(8 * slot, 2 ** 11);
      (this.numbers = new Float64Array(room * WIDTH)).set(numbers);
      (this.links = new Int32Array(room * LINKS)).set(links);
    }
    return slot;
  }
}
