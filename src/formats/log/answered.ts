// Remembers the events that were handed on, in a fixed space, so that a row which comes after its event is noticed.
import { secondsOf } from "../time.js";
import type { Event } from "./arrival.js";

/** Each shelf keeps its newest events, so the memory of one fades after some hundred thousand others. */
const [SHELVES, PER_SHELF] = [2 ** 16, 8];
/** An event's numbers. The key is negative if every sensor had heard it. */
const [KEY, TIME, SUM, WIDTH] = [0, 1, 2, 3];
const SHELF = PER_SHELF * WIDTH;

function stir(state: number, value: number): number {
  const product = Math.imul(state ^ value, 0x9e3779b1);
  return product ^ (product >>> 15);
}

function keyOf({ start, source = "" }: Event): number {
  const text = `${start.id ?? ""}\n${source}`;
  let hash = 0x243f6a88;
  for (let i = 0; i < text.length; i++) hash = stir(hash, text.charCodeAt(i));
  return hash >>> 1 || 1;
}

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

  add(event: Event, window: number, complete: boolean): void {
    const [key, time] = [keyOf(event), secondsOf(event.start)];
    const at = shelfOf(key, cellOf(time, window));
    const numbers = (this.numbers ??= new Float64Array(SHELVES * SHELF));
    numbers.copyWithin(at + WIDTH, at, at + SHELF - WIDTH);
    numbers[at + KEY] = complete ? -key : key;
    numbers[at + TIME] = time;
    numbers[at + SUM] = checksumOf(event);
  }

  /** The state in which one with this id and source, and within a window, was handed on; or that it was the same. */
  find(event: Event, window: number): "copy" | "complete" | "partial" | undefined {
    const { numbers } = this;
    if (!numbers) return undefined;
    const [key, time] = [keyOf(event), secondsOf(event.start)];
    const cell = cellOf(time, window);
    for (let step = -1; step <= 1; step++) {
      const shelf = shelfOf(key, cell + step);
      for (let at = shelf; at < shelf + SHELF && numbers[at + KEY]; at += WIDTH) {
        if (Math.abs(numbers[at + KEY]) !== key || !(Math.abs(numbers[at + TIME] - time) <= window)) continue;
        const same = numbers[at + TIME] === time && numbers[at + SUM] === checksumOf(event);
        return same ? "copy" : numbers[at + KEY] < 0 ? "complete" : "partial";
      }
    }
    return undefined;
  }
}
