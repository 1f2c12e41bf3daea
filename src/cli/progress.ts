// How far a long file has got, on one line of a terminal.
import { statSync } from "node:fs";
import type { Input } from "../stream/input.js";
import { CLEAR_LINE } from "./terminal.js";

/** Milliseconds. A run shorter than the first shows nothing. */
const [DELAY, INTERVAL] = [500, 200];

export class Progress {
  private due = performance.now() + DELAY;
  private shown = false;
  /** Results on the same terminal are their own progress, and would be garbled by this. */
  private readonly wanted = process.stderr.isTTY && !process.stdout.isTTY;

  constructor(private readonly inputs: readonly Input[]) {}

  show(fixes: number): void {
    if (!this.wanted || performance.now() < this.due) return;
    this.due = performance.now() + INTERVAL;
    this.shown = true;
    // 0 for a pipe.
    const sizeOf = (path: string): number =>
      path === "-" ? 0 : (statSync(path, { throwIfNoEntry: false })?.size ?? 0);
    const size = this.inputs.reduce((sum, { path }) => sum + sizeOf(path), 0);
    const bytes = this.inputs.reduce((sum, { done = 0 }) => sum + done, 0);
    const read = size ? `${Math.min(Math.floor((100 * bytes) / size), 100)}%` : `${(bytes / 1e6).toFixed(1)} MB`;
    process.stderr.write(`${CLEAR_LINE}${read} read, ${fixes} fixes`);
  }

  clear(): void {
    if (this.shown) process.stderr.write(CLEAR_LINE);
  }
}
