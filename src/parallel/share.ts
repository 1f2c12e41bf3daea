// Shares one batch's rows between the calling thread and the workers. Each takes its next slice when it is ready for
// one, so a slow thread or a run of hard rows holds nobody up.
//
// The calling thread solves too, because its slices need no copy. It keeps them short, and returns to the event loop
// between them to serve the workers and the rest of the program.
import { setImmediate as nextTurn } from "node:timers/promises";
import { type Slice, SLICE_BYTES, type Slicer } from "./slices.js";

/** The bytes of a slice for the calling thread. Less than this is not worth a message to a worker. */
const OWN_BYTES = SLICE_BYTES / 8;

export interface Threads {
  solveHere(slice: Slice): void;
  solveOnWorker(slice: Slice): Promise<void>;
  /** A buffer for each slice that may be with the workers at one time. */
  staging: readonly SharedArrayBuffer[];
}

/** Whole pairs of rows, which fill the kernel's lanes. */
const pairs = (rows: number): number => 2 * Math.max(1, Math.floor(rows / 2));

/** Settles only when no thread is at work on the batch, even if one has failed. */
export async function shareRows(slicer: Slicer, rows: number, threads: Threads): Promise<void> {
  const fewest = pairs(OWN_BYTES / slicer.rowBytes);
  const most = pairs(SLICE_BYTES / slicer.rowBytes);
  let next = 0;
  const take = (count: number): [start: number, end: number] => [next, (next = Math.min(next + count, rows))];

  async function feedWorker(staging: SharedArrayBuffer): Promise<void> {
    while (rows - next > fewest) {
      // Slices shrink towards the end, so that all threads finish together.
      const share = pairs((rows - next) / (2 * (threads.staging.length + 1)));
      const { slice, collect } = slicer.staged(...take(Math.max(fewest, Math.min(share, most))), staging);
      await threads.solveOnWorker(slice);
      collect();
    }
  }

  async function work(): Promise<void> {
    while (next < rows) {
      threads.solveHere(slicer.inPlace(...take(fewest)));
      if (next < rows) await nextTurn();
    }
  }

  const errors: unknown[] = [];
  const giveUp = (error: unknown): void => {
    errors.push(error);
    next = rows;
  };
  await Promise.all([...threads.staging.map(feedWorker), work()].map((running) => running.catch(giveUp)));
  if (errors.length > 0) throw errors[0];
}
