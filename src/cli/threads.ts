// --threads: the one reader's blocks go to workers, and the main thread takes those that no worker is ready for.
import { setImmediate } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import type { Observations } from "../core/blocks/observations.js";
import { sum } from "../core/statistics.js";
import type { SolveSettings } from "../pipeline/solve.js";
import type { Encoding } from "../write/index.js";
import { asEncodedBlock, buffersOf, type EncodedBlock, withOwnBytes } from "./transfer.js";

/** What a worker is started with. */
export interface Assignment {
  settings: SolveSettings;
  encoding: Encoding;
}

/** A worker holds so many blocks, so that it does not run dry while the main thread is busy. */
const IN_HAND = 4;
/**
 * So many rows may wait for a worker while the reading goes on; past that the main thread solves some itself. A log's
 * events come in bursts of about this size.
 */
const MOST_QUEUED = 2 ** 17;
/**
 * Milliseconds. Workers start only if the solving that is left looks to take this long: each must first load and compile
 * its code, which takes about half as long, and slows the other threads. The forecast rests on at least the second figure.
 */
const [WORTH_WORKERS, TRIAL] = [2000, 200];
/** Sending fewer rows costs as much as solving them, and would only delay a live feed. */
const FEWEST_ROWS = 64;

/** A block whose result is awaited. */
interface Order {
  block: Observations;
  resolve(result: EncodedBlock): void;
  reject(error: Error): void;
}

/** A worker says once that it is ready, and then answers its blocks in order. */
class SolveWorker {
  private readonly orders: Order[] = [];
  private ready = false;
  private readonly worker: Worker;

  /** `next` gives it work, if there is any. */
  constructor(
    workerData: Assignment,
    private readonly next: () => Order | undefined,
    onError: (error: Error) => void,
  ) {
    this.worker = new Worker(new URL("solve-worker.js", import.meta.url), { workerData });
    this.worker.on("message", (answer: EncodedBlock) => {
      if (this.ready) this.orders.shift()?.resolve(asEncodedBlock(answer));
      this.ready = true;
      this.feed();
    });
    this.worker.on("error", (error) => {
      for (const { reject } of this.orders) reject(error);
      onError(error);
    });
  }

  feed(): void {
    for (let order; this.ready && this.orders.length < IN_HAND && (order = this.next());) {
      this.orders.push(order);
      this.worker.postMessage(order.block, [...buffersOf(order.block)]);
    }
  }

  stop(): void {
    void this.worker.terminate();
  }
}

/** Solves blocks on `count` threads, this one included, and writes them in order. */
export class SolveThreads {
  private readonly workers: SolveWorker[] = [];
  private readonly queue: Order[] = [];
  /** For each block that is not yet written: the promise that it, and all before it, are. */
  private readonly unwritten: Promise<void>[] = [];
  /** Milliseconds of solving on this thread, before there were workers. */
  private spent = 0;
  private error: Error | undefined;

  constructor(
    private readonly count: number,
    private readonly assignment: Assignment,
    private readonly solveHere: (block: Observations) => EncodedBlock,
    private readonly write: (block: EncodedBlock) => Promise<void>,
    /** The share of the input that has been read; NaN for a pipe. */
    private readonly shareRead: () => number,
  ) {}

  /** Returns once there is room for the next. */
  async add(block: Observations): Promise<void> {
    const { workers, queue, unwritten } = this;
    if (unwritten.length === 0 && (block.count < FEWEST_ROWS || !this.wantsWorkers())) {
      const start = performance.now();
      const encoded = this.solveHere(block);
      this.spent += performance.now() - start;
      return this.write(encoded);
    }

    const result = new Promise<EncodedBlock>((resolve, reject) => queue.push({ block, resolve, reject }));
    const done = Promise.all([result, unwritten.at(-1)]).then(async ([encoded]) => {
      await this.write(encoded);
      unwritten.shift();
    });
    // A failure passes down the chain, and is thrown where that is next awaited.
    done.catch((error) => (this.error = error));
    unwritten.push(done);
    while (workers.length < this.count - 1)
      workers.push(
        new SolveWorker(
          this.assignment,
          () => queue.shift(),
          (error) => (this.error = error),
        ),
      );
    for (const worker of workers) worker.feed();
    await this.solveDownTo(MOST_QUEUED);
    // This bounds the memory where one block is slow, or the output is.
    while (unwritten.length > queue.length + 2 * IN_HAND * this.count) await unwritten[0];
  }

  async finish(): Promise<void> {
    try {
      await this.solveDownTo(0);
      await this.unwritten.at(-1);
    } finally {
      for (const worker of this.workers) worker.stop();
    }
  }

  private wantsWorkers(): boolean {
    if (this.count === 1 || this.spent < TRIAL) return false;
    // Where the reading tells nothing, as when it is all done before the solving starts, as much again is expected.
    const share = this.shareRead();
    return this.workers.length > 0 || this.spent * (share < 1 ? 1 / share - 1 : 1) > WORTH_WORKERS;
  }

  /** Takes the oldest blocks until no more than so many rows wait. */
  private async solveDownTo(rows: number): Promise<void> {
    for (const { queue } = this; ;) {
      // The workers' answers come in only at a turn of the event loop.
      await setImmediate();
      if (this.error) throw this.error;
      if (sum(queue.map(({ block }) => block.count)) <= rows) return;
      const { block, resolve } = queue.shift() as Order;
      resolve(withOwnBytes(this.solveHere(block)));
    }
  }
}
