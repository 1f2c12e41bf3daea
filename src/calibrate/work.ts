// Long computations are generators, which yield wherever they may be interrupted.
import type { Task } from "../core/task.js";

export type Work<T = void> = Generator<void, T, void>;

/** Items between two yields. The dearest, a row of the normal equations of 100 sensors, takes some milliseconds. */
const STRIDE = 16;

/** Visits each number below `count`, in order. */
export function* repeat(count: number, visit: (k: number) => void, stride = STRIDE): Work {
  for (let start = 0; start < count; start += stride) {
    for (let k = start; k < Math.min(start + stride, count); k++) visit(k);
    yield;
  }
}

export const each = <T>(items: readonly T[], visit: (item: T, k: number) => void, stride?: number): Work =>
  repeat(items.length, (k) => visit(items[k], k), stride);

/** For items that each take a pass over all of a sensor's signals, or over the whole fit. */
export const eachSlowly = <T>(items: readonly T[], visit: (item: T, k: number) => void): Work => each(items, visit, 1);

/** For a log's rows, which each take next to no time. */
export const eachRow = (count: number, visit: (row: number) => void): Work => repeat(count, visit, 1024 * STRIDE);

export async function finish<T>(work: Work<T>, task: Task): Promise<T> {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
    await task.checkpoint("calibrating");
  }
}
