// Remembers the events that were handed on, in a fixed space, so that a row which comes after its event is noticed.
import { secondsOf } from "../time.js";
import type { Event } from "./arrival.js";

/** A newer event takes the slot of an older, so the memory of an event fades over about this many others. */
const SLOTS = 2 ** 19;
const [KEY, TIME, WIDTH] = [0, 1, 2];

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

/** Events are filed by their time, in cells that are at least a window wide and seldom change as it grows. */
function slotOf(key: number, time: number, window: number, step: number): number {
  const cell = Math.floor(time / 16 ** Math.ceil(Math.log2(Math.max(window, 1e-6)) / 4)) + step;
  return WIDTH * (stir(stir(key, cell | 0), (cell / 2 ** 32) | 0) & (SLOTS - 1));
}

export class Answered {
  /** The key is negative for an event that every sensor had heard. */
  private slots: Float64Array | undefined;

  add(event: Event, window: number, complete: boolean): void {
    const [key, time] = [keyOf(event), secondsOf(event.start)];
    const slot = slotOf(key, time, window, 0);
    this.slots ??= new Float64Array(WIDTH * SLOTS);
    this.slots[slot + KEY] = complete ? -key : key;
    this.slots[slot + TIME] = time;
  }

  /** The state in which an event with this id and source, within a window of this one, was handed on. */
  find(event: Event, window: number): "complete" | "partial" | undefined {
    const { slots } = this;
    if (!slots) return undefined;
    const [key, time] = [keyOf(event), secondsOf(event.start)];
    for (let step = -1; step <= 1; step++) {
      const slot = slotOf(key, time, window, step);
      if (Math.abs(slots[slot + KEY]) === key && Math.abs(slots[slot + TIME] - time) <= window)
        return slots[slot + KEY] < 0 ? "complete" : "partial";
    }
    return undefined;
  }
}
