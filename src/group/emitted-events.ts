// Remembers the events that were handed on, in a fixed space, so that a row which comes after its event is noticed.
import { secondsOf } from "../core/time.js";
import type { Event } from "../read/log/arrival.js";

/** Each shelf keeps its newest events, so the memory of one fades after some hundred thousand others. */
const [SHELVES, PER_SHELF] = [2 ** 16, 8];
/** An event's numbers. The key is negative if every sensor had heard it. */
const [KEY, TIME, SUM, WIDTH] = [0, 1, 2, 3];
const SHELF = PER_SHELF * WIDTH;

function stir(state: number, value: number): number {
  const product = Math.imul(state ^ value, 0x9e3779b1);
  return product ^ (product >>> 15);
}

function stirText(state: number, text: string): number {
  for (let i = 0; i < text.length; i++) state = stir(state, text.charCodeAt(i));
  return stir(state, text.length);
}

const keyOf = ({ start, source = "" }: Event): number =>
  stirText(stirText(0x243f6a88, start.id ?? ""), source) >>> 1 || 1;

const checksumOf = ({ arrivals }: Event): number =>
  arrivals.reduce((sum, { nanoseconds, pair }, i) => sum + (i + 1) * (nanoseconds + (pair?.delay ?? 0) || 1), 0);

/** Events are filed by their time, in cells that are at least a window wide and seldom change as it grows. */
function cellOf(time: number, window: number): number {
  let width = 2 ** -20;
  while (width < window) width *= 16;
  return Math.floor(time / width);
}

const shelfOf = (key: number, cell: number): number =>
  SHELF * (stir(stir(key, cell | 0), (cell / 2 ** 32) | 0) & (SHELVES - 1));

export class Answered {
  private numbers: Float64Array | undefined;
  /** Most events are later than all before, and need no search. */
  private latest = -Infinity;

  add(event: Event, window: number, complete: boolean): void {
    const key = keyOf(event);
    const time = secondsOf(event.start);
    if (time > this.latest) this.latest = time;
    const at = shelfOf(key, cellOf(time, window));
    const numbers = (this.numbers ??= new Float64Array(SHELVES * SHELF));
    for (let to = at + SHELF - 1; to >= at + WIDTH; to--) numbers[to] = numbers[to - WIDTH];
    numbers[at + KEY] = complete ? -key : key;
    numbers[at + TIME] = time;
    numbers[at + SUM] = checksumOf(event);
  }

  /** The state in which one with this id and source, and within a window, was handed on; or that it was the same. */
  find(event: Event, window: number): "copy" | "complete" | "partial" | undefined {
    const { numbers } = this;
    const time = secondsOf(event.start);
    if (!numbers || time - this.latest > window) return undefined;
    const key = keyOf(event);
    const first = cellOf(time - window, window);
    for (let step = 0, steps = cellOf(time + window, window) - first; step <= steps; step++) {
      const shelf = shelfOf(key, first + step);
      for (let at = shelf; at < shelf + SHELF && numbers[at + KEY]; at += WIDTH) {
        if (Math.abs(numbers[at + KEY]) !== key || !(Math.abs(numbers[at + TIME] - time) <= window)) continue;
        const same = numbers[at + TIME] === time && numbers[at + SUM] === checksumOf(event);
        return same ? "copy" : numbers[at + KEY] < 0 ? "complete" : "partial";
      }
    }
    return undefined;
  }
}
