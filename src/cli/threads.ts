// --threads: workers that read the same files as the main thread, and answer the parts in turn with it.
import { on } from "node:events";
import { statSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { UsageError, type Warn } from "../diagnostics/index.js";
import type { FixFormat } from "../write/encoder.js";
import type { InputFlags } from "../stream/input.js";
import type { Part } from "../stream/parts.js";

export interface Assignment {
  paths: string[];
  flags: InputFlags;
  format: FixFormat;
  /** The worker answers the parts whose number leaves `turn` when it is divided by `threads`. */
  turn: number;
  threads: number;
}

/** A worker's last message is an `error`, or the notes on the flags that none of its records took. */
export type Report = { part: Part } | { note: string } | { error: string } | { unused: string[] };

interface Line {
  worker: Worker;
  reports: AsyncIterator<Report[]>;
}

const CHANGED = "an input changed while it was read; solve a copy, or leave out --threads";

const stateOf = (paths: string[]): string =>
  String(paths.map((path) => statSync(path, { throwIfNoEntry: false })).map((stats) => [stats?.size, stats?.mtimeMs]));

export class Threads {
  private readonly workers: Line[];
  private readonly state: string;
  private taken = 0;

  /** Several threads may make the same note, so `warn` should drop repeats. */
  constructor(
    private readonly assignment: Omit<Assignment, "turn">,
    private readonly warn: Warn,
  ) {
    const { threads, paths } = assignment;
    this.state = threads > 1 ? stateOf(paths) : "";
    this.workers = Array.from({ length: threads - 1 }, (_, k) => {
      const workerData: Assignment = { ...assignment, turn: k + 1 };
      const worker = new Worker(new URL("solve-worker.js", import.meta.url), { workerData });
      const reports = on(worker, "message");
      // Only a worker that is awaited keeps the process alive, so none outlasts an error or an interruption.
      worker.unref();
      return { worker, reports };
    });
  }

  /** The next part that is not the main thread's. Throws `UsageError`. */
  async next(): Promise<Part> {
    const line = this.workers[this.taken++ % this.workers.length];
    const report = await this.hear(line);
    if (!("part" in report)) throw new UsageError(CHANGED);
    line.worker.postMessage("taken");
    return report.part;
  }

  /** Waits for the workers' ends, and gives those of the notes on unused flags that all of them make too. */
  async agreed(notes: string[]): Promise<string[]> {
    for (const line of this.workers) {
      const report = await this.hear(line);
      if (!("unused" in report) || stateOf(this.assignment.paths) !== this.state) throw new UsageError(CHANGED);
      notes = notes.filter((note) => report.unused.includes(note));
    }
    return notes;
  }

  private async hear({ worker, reports }: Line): Promise<Report> {
    for (;;) {
      worker.ref();
      const [report]: Report[] = (await reports.next()).value;
      worker.unref();
      if ("error" in report) throw new UsageError(report.error);
      if (!("note" in report)) return report;
      this.warn(report.note);
    }
  }
}
