// Remembers the latest events that were handed on, so that a row which comes after its event is noticed.
// A hash only finds the candidates: an event is known by its whole id, its source and its time.
import { NONE } from "../core/blocks/columns.js";
import { type Events, sourceOf } from "./events.js";

/** How many are remembered. Each new one takes the place of the oldest. */
const CAPACITY = 2 ** 18;

function mix(state: number, value: number): number {
  const product = Math.imul(state ^ value, 0x9e3779b1);
  return product ^ (product >>> 15);
}

function mixText(state: number, text = ""): number {
  for (let i = 0; i < text.length; i++) state = mix(state, text.charCodeAt(i));
  return mix(state, text.length);
}

/** Events are filed by their time, in cells that are at least a window wide and seldom change as it grows. */
function cellWidth(window: number): number {
  let width = 2 ** -20;
  while (width < window) width *= 16;
  return width;
}

const bucketOf = (hash: number, cell: number): number =>
  mix(mix(hash, cell | 0), (cell / 2 ** 32) | 0) & (CAPACITY - 1);

const timeOf = ({ arrivals, start }: Events, event: number): number => arrivals.roughTime(start[event]);

/** An event in the terms by which it is remembered. */
class Identity {
  id: string | undefined;
  source: string | undefined;
  time = 0;
  hash = 0;

  of(events: Events, event: number): this {
    const { arrivals, order, offsets, start } = events;
    const source = sourceOf(arrivals, order, offsets[event], offsets[event + 1]);
    this.id = arrivals.id[start[event]] === NONE ? undefined : arrivals.ids.values[arrivals.id[start[event]]];
    this.source = source === NONE ? undefined : arrivals.sources.values[source];
    this.time = timeOf(events, event);
    this.hash = mixText(mixText(1, this.id), this.source);
    return this;
  }
}

/** Equal for an event and its copy, as in logs that were joined with an overlap. */
function checksumOf({ arrivals: { nanoseconds, delay }, order, offsets }: Events, event: number): number {
  let sum = 0;
  for (let at = offsets[event], k = 1; at < offsets[event + 1]; at++, k++)
    sum += k * (nanoseconds[order[at]] + (delay ? delay[order[at]] : 0) || 1);
  return sum;
}

export class EmittedEvents {
  /** Events are numbered from 1, and lie at their number modulo the capacity. */
  private count = 0;
  private readonly ids: (string | undefined)[] = [undefined];
  private readonly sources: (string | undefined)[] = [undefined];
  private readonly times = new Float64Array(CAPACITY);
  private readonly checksums = new Float64Array(CAPACITY);
  private readonly complete = new Uint8Array(CAPACITY);
  /** The newest event in each bucket, and for each event the one before it there. */
  private readonly newest = new Float64Array(CAPACITY);
  private readonly previous = new Float64Array(CAPACITY);
  /** Most events are later than all before, and need no search. */
  private latest = -Infinity;
  private width = 0;
  private readonly identity = new Identity();

  /** The log's window, which no event's own exceeds. */
  setWindow(window: number): void {
    this.width = cellWidth(window);
  }

  add(events: Events, event: number, complete: boolean): void {
    const { id, source, time, hash } = this.identity.of(events, event);
    if (time > this.latest) this.latest = time;
    const [at, bucket] = [++this.count % CAPACITY, bucketOf(hash, Math.floor(time / this.width))];
    this.ids[at] = id;
    this.sources[at] = source;
    this.times[at] = time;
    this.checksums[at] = checksumOf(events, event);
    this.complete[at] = Number(complete);
    this.previous[at] = this.newest[bucket];
    this.newest[bucket] = this.count;
  }

  /** The state in which one with this id and source, and within a window, was handed on; or that it was the same. */
  find(events: Events, event: number): "copy" | "complete" | "partial" | undefined {
    const window = events.window[event];
    if (!(timeOf(events, event) - this.latest <= window)) return undefined;
    const { id, source, time, hash } = this.identity.of(events, event);
    const [first, oldest] = [Math.floor((time - window) / this.width), Math.max(this.count - CAPACITY, 0)];
    for (let step = 0, steps = Math.floor((time + window) / this.width) - first; step <= steps; step++) {
      for (
        let number = this.newest[bucketOf(hash, first + step)];
        number > oldest;
        number = this.previous[number % CAPACITY]
      ) {
        const at = number % CAPACITY;
        if (this.ids[at] !== id || this.sources[at] !== source || !(Math.abs(this.times[at] - time) <= window))
          continue;
        if (this.times[at] === time && this.checksums[at] === checksumOf(events, event)) return "copy";
        return this.complete[at] ? "complete" : "partial";
      }
    }
    return undefined;
  }
}
