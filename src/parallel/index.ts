// clear-tdoa/parallel: large batches on several threads, for Node.
import { availableParallelism } from "node:os";
import { countRows, leadingKeyOf } from "../core/batch/input.js";
import { checkOutput, createOutput } from "../core/batch/output.js";
import { BatchSolver } from "../core/batch/solver.js";
import { Defaults } from "../core/defaults.js";
import { readEngine } from "../core/engine.js";
import { InputError } from "../core/errors.js";
import { type Fields, record } from "../core/input/check.js";
import type { Backend, BatchInput, BatchOutput, Method, SolverOptions } from "../core/types.js";
import { shareRows } from "./share.js";
import { createStaging, isShared, Slicer } from "./slices.js";
import { SLICES_PER_WORKER, Workers } from "./workers.js";

export interface PoolOptions extends SolverOptions {
  /** How many threads solve, the calling one included. Default: one for each core. */
  threads?: number;
}

export interface Pool {
  readonly backend: Backend;
  readonly method: Method;
  readonly threads: number;
  /**
   * As a solver's `solveBatch`, with the same results. Leave `input` and `out` alone until it settles. Arrays in shared
   * memory are used in place, and if the range or time measurements are in shared memory, so is a new output.
   * Calls are served in order. If a worker dies the call rejects, and the next one starts new workers.
   */
  solveBatch(input: BatchInput, out?: BatchOutput): Promise<BatchOutput>;
  /** Finishes the calls already made, then stops the workers. An idle pool does not keep the process alive. */
  close(): Promise<void>;
}

const MAX_THREADS = 256;

function readThreads(value: unknown): number {
  const threads = (value ?? Math.min(availableParallelism(), MAX_THREADS)) as number;
  if (!Number.isInteger(threads) || threads < 1 || threads > MAX_THREADS) {
    throw new InputError("threads", `must be a whole number from 1 to ${MAX_THREADS}`, value);
  }
  return threads;
}

/** Takes what `createSolver` takes, and starts the workers. Throws `InputError`. */
export function createPool(options: PoolOptions = {}): Pool {
  const fields = record("options", options);
  const threads = readThreads(fields.threads);
  const engine = readEngine(fields);
  const defaults = new Defaults(fields);
  const solver = new BatchSolver(engine, defaults);
  const settings = { backend: engine.kernel.name, method: engine.method };
  const forWorkers = {
    ...defaults.siteFields({}),
    ...settings,
    maxOutliers: engine.maxOutliers,
    module: options.module,
  };
  const staging = Array.from({ length: (threads - 1) * SLICES_PER_WORKER }, createStaging);
  const start = (): Workers | undefined => (threads > 1 ? new Workers(threads - 1, forWorkers) : undefined);
  let workers = start();
  let turn: Promise<unknown> = Promise.resolve();
  let closed = false;

  async function solve(input: BatchInput, reused: BatchOutput | undefined): Promise<BatchOutput> {
    // Everything is checked here, so that an InputError never has to cross from a worker.
    const plan = solver.plan(input, reused);
    const { site, job } = plan;
    const rows = countRows(input as Fields, site);
    if (reused) checkOutput(plan, rows, reused);
    const shared = isShared(input[leadingKeyOf(input as Fields)]!);
    const out = reused ?? createOutput(plan, rows, shared ? (bytes) => new SharedArrayBuffer(bytes) : undefined);
    // A reused output must not keep an earlier batch's velocities.
    if (!job.shape.doppler) out.velocity.fill(NaN, 0, rows * site.dimension);
    if (!workers?.alive) workers = start();
    if (rows > 0) {
      await shareRows(new Slicer({ input, out }, rows, createOutput(plan, 1)), rows, {
        solveHere: (slice) => solver.solve(slice.input, slice.out, true),
        solveOnWorker: (slice) => workers!.solve(slice),
        staging,
      });
    }
    out.count = rows;
    return out;
  }

  return {
    ...settings,
    threads,
    solveBatch(input, out) {
      if (closed) return Promise.reject(new Error("The pool is closed"));
      const result = turn.then(() => solve(input, out));
      const settled = (): void => {};
      turn = result.then(settled, settled);
      // A promise of the caller's own, so that a failure which nobody awaits is still reported.
      return result.then();
    },
    async close() {
      closed = true;
      await turn;
      await workers?.end(new Error("The pool is closed"));
    },
  };
}
