// A set of worker threads that stands or falls together. tinypool notices a worker that throws, but not one that exits
// or is terminated: its tasks would never settle. So here any worker's end stops them all and fails what is in hand.
import { existsSync } from "node:fs";
import { Tinypool } from "tinypool";
import type { SolverOptions } from "../core/types.js";
import type { Slice } from "./slices.js";

/** A worker has its next slice waiting while it solves one. */
export const SLICES_PER_WORKER = 2;

/** Both the worker's script and tinypool's are files that a bundler leaves behind. */
function findWorker(): string {
  // In a CommonJS bundle `import.meta` is empty. The .wasm file tells the package's folder from one with its own worker.js.
  const files = import.meta.url ? ["worker.js", "simd.wasm"].map((name) => new URL(name, import.meta.url)) : [];
  if (files.length > 0 && files.every(existsSync)) return files[0].href;
  throw new Error(
    "clear-tdoa/parallel starts its workers from files in its package, so it cannot be bundled. " +
      "Mark it as external (in esbuild, --external:clear-tdoa/parallel), and install clear-tdoa beside the bundle",
  );
}

export class Workers {
  private readonly pool: Tinypool;
  private readonly inHand = new Set<(error: Error) => void>();
  private ending: { reason: Error; stopped: Promise<void> } | undefined;

  constructor(count: number, options: SolverOptions) {
    this.pool = new Tinypool({
      filename: findWorker(),
      minThreads: count,
      maxThreads: count,
      concurrentTasksPerWorker: SLICES_PER_WORKER,
      // With Atomics a worker solves every slice that it has before it answers for any, and then runs dry.
      useAtomics: false,
      // The parent's flags are for its own script; --input-type, for one, stops a worker from starting.
      execArgv: [],
      workerData: options,
    });
    const failed = (cause: unknown): void => void this.end(new Error("A worker thread failed", { cause }));
    this.pool.on("error", failed);
    for (const thread of this.pool.threads) {
      thread.on("error", failed);
      thread.on("exit", (code) => void this.end(new Error(`A worker thread stopped with exit code ${code}`)));
    }
  }

  get alive(): boolean {
    return !this.ending;
  }

  /** When this rejects, no worker is writing to the slice any more. */
  async solve(slice: Slice): Promise<void> {
    let abandon!: (error: Error) => void;
    try {
      if (this.ending) throw this.ending.reason;
      await new Promise((resolve, reject) => {
        this.inHand.add((abandon = reject));
        this.pool.run(slice).then(resolve, reject);
      });
    } catch (error) {
      await this.ending?.stopped;
      throw this.ending?.reason ?? error;
    } finally {
      this.inHand.delete(abandon);
    }
  }

  /** Resolves once every thread has stopped. */
  end(reason: Error): Promise<void> {
    if (!this.ending) {
      const { threads } = this.pool;
      // Not awaited: it waits for an exit from each thread, which one that has already gone never sends.
      this.pool.destroy().catch(() => {});
      this.ending = { reason, stopped: Promise.allSettled(threads.map((thread) => thread.terminate())).then(() => {}) };
      for (const abandon of this.inHand) abandon(reason);
    }
    return this.ending.stopped;
  }
}
