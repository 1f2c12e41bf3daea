// --threads: the one reader's blocks go to workers, and the main thread takes those that no worker is ready for.
import { setImmediate } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import type { Observations } from "../core/blocks/observations.js";
import type { SolveSettings } from "../pipeline/solve.js";
import type { Encoding } from "../write/index.js";
import { asEncodedBlock, buffersOf, type EncodedBlock, withOwnBytes } from "./transfer.js";

/** What a worker is started with. */
export interface Assignment {
  settings: SolveSettings;
  encoding: Encoding;
}

/** A worker holds so many blocks, so that it does not run dry while the main thread reads and solves one. */
const QUEUE = 3;
/** For each thread, so many blocks may wait to be written. This bounds the memory where one block is slow. */
const BACKLOG = 2 * QUEUE;
/** Sending fewer rows costs as much as solving them, and would only delay a live feed. */
const FEWEST_ROWS = 64;

/** A worker says once that it is ready, and then answers its blocks in order. */
class SolveWorker {
  readonly waiting: { resolve(block: EncodedBlock): void; reject(error: Error): void }[] = [];
  ready = false;
  error: Error | undefined;
  private readonly worker: Worker;

  constructor(workerData: Assignment) {
    this.worker = new Worker(new URL("solve-worker.js", import.meta.url), { workerData });
    this.worker.on("message", (answer: EncodedBlock) => {
      if (this.ready) this.waiting.shift()?.resolve(asEncodedBlock(answer));
      this.ready = true;
    });
    this.worker.on("error", (error) => {
      this.error = error;
      for (const { reject } of this.waiting) reject(error);
    });
  }

  solve(block: Observations): Promise<EncodedBlock> {
    this.worker.postMessage(block, [...buffersOf(block)]);
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }

  stop(): void {
    void this.worker.terminate();
  }
}

/** Solves blocks on `count` threads, this one included, and writes them in order. */
export class Threads {
  private readonly workers: SolveWorker[] = [];
  /** For the latest blocks: the promise that it, and all before it, are written. */
  private readonly written: Promise<void>[] = [];

  constructor(
    private readonly count: number,
    private readonly assignment: Assignment,
    private readonly solveHere: (block: Observations) => EncodedBlock,
    private readonly write: (block: EncodedBlock) => Promise<void>,
  ) {}

  /** Returns once there is room for the next. */
  async add(block: Observations): Promise<void> {
    const { workers, written } = this;
    // An input of one block is done before a worker could start.
    const worker =
      this.count > 1 && written.length > 0 && block.count >= FEWEST_ROWS ? await this.freeWorker() : undefined;
    // With nothing else under way, the block is written before the next is read, straight from the encoder's buffer.
    const alone = !worker && workers.every(({ waiting }) => waiting.length === 0);
    const result = worker?.solve(block) ?? (alone ? this.solveHere(block) : withOwnBytes(this.solveHere(block)));
    const done = Promise.all([result, written.at(-1)]).then(([encoded]) => this.write(encoded));
    // A failure passes down the chain, and is thrown where that is next awaited.
    done.catch(() => {});
    if (written.push(done) > BACKLOG * this.count) await written.shift();
    if (alone) await done;
  }

  async finish(): Promise<void> {
    try {
      await this.written.at(-1);
    } finally {
      for (const worker of this.workers) worker.stop();
    }
  }

  private async freeWorker(): Promise<SolveWorker | undefined> {
    const { workers } = this;
    while (workers.length < this.count - 1) workers.push(new SolveWorker(this.assignment));
    // Their answers come in only at a turn of the event loop.
    await setImmediate();
    for (const { error } of workers) if (error) throw error;
    const free = workers.filter(({ ready, waiting }) => ready && waiting.length < QUEUE);
    return free.sort((a, b) => a.waiting.length - b.waiting.length)[0];
  }
}
