// One run of a command over its input files: its notes, its progress, and its end by Ctrl+C or SIGTERM.
//
// A signal ends the reading, and what was read is still answered. A file can be read again, so that work is cut short after
// a moment. What came from a live feed cannot, so that work is finished. A second signal ends the process at once.
import { setMaxListeners } from "node:events";
import { constants } from "node:os";
import { setImmediate } from "node:timers/promises";
import { sum } from "../core/statistics.js";
import { Interrupted, type Stage, type Task } from "../core/task.js";
import { UsageError } from "../diagnostics/index.js";
import { FileInput } from "./files.js";
import type { Flags } from "./flags.js";
import { filesIn } from "./folders.js";
import { CLEAR_LINE, warn } from "./terminal.js";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;

// Milliseconds.
/** Signals are looked for so often, and the work on a file goes on so long after one. */
const [BETWEEN_LOOKS, GRACE] = [50, 400];
/** A run shorter than the first shows no progress. */
const [PROGRESS_DELAY, PROGRESS_INTERVAL] = [500, 200];
/** A pipe that ends sooner needs no word on how to end it. */
const PIPE_PATIENCE = 500;
/** For the last output to leave. */
const FLUSH = 200;

export class Run implements Task {
  readonly inputs: FileInput[];
  readonly warn = warn;
  /** How many fixes have been written. */
  fixes = 0;
  private readonly controller = new AbortController();
  private deadline = Infinity;
  private nextLook = 0;
  private nextProgress: number;

  /** `output` is the file that results go to. Throws `UsageError`. */
  constructor(paths: string[], { sensors, beacons }: Flags, output: string | undefined) {
    if ([...paths, sensors, beacons].filter((path) => path === "-").length > 1)
      throw new UsageError("only one of the inputs, --sensors and --beacons can be standard input");
    setMaxListeners(0, this.controller.signal);
    this.inputs = filesIn(paths, [sensors, beacons, output]).map((path) => new FileInput(path, this.controller.signal));
    // Results on the same terminal are their own progress, and would be garbled by more.
    const wanted = process.stderr.isTTY && (output !== undefined || !process.stdout.isTTY);
    this.nextProgress = wanted ? performance.now() + PROGRESS_DELAY : Infinity;
  }

  /** The signal that has stopped it, if any. */
  get signal(): NodeJS.Signals | undefined {
    return this.controller.signal.reason;
  }

  /** NaN where a pipe is among the inputs. */
  get shareRead(): number {
    return Math.min(sum(this.inputs.map(({ done }) => done)) / sum(this.inputs.map(({ size }) => size)), 1);
  }

  /** From here on, signals are the run's to handle. One that `reports` has no output until its input ends. */
  start(reports = false): void {
    for (const name of SIGNALS) process.on(name, this.onSignal);
    const note = "the report is of the whole log; on a live feed, Ctrl+C ends the reading";
    if (reports) setTimeout(() => this.isFeeding && warn(note), PIPE_PATIENCE).unref();
  }

  readonly checkpoint = async (stage: Stage): Promise<void> => {
    const now = performance.now();
    if (now >= this.nextProgress) this.showProgress(stage, now);
    if (now >= this.nextLook) {
      await setImmediate();
      this.nextLook = performance.now() + BETWEEN_LOOKS;
    }
    if (now > this.deadline || (stage === "reading" && this.deadline < Infinity)) throw new Interrupted();
  };

  /** After a signal, leaves with the status that a shell gives for it, once the output is written. */
  end(): void {
    const { signal } = this;
    if (this.nextProgress < Infinity) process.stderr.write(CLEAR_LINE);
    if (!signal) return;
    process.exitCode = 128 + constants.signals[signal];
    process.stdin.destroy();
    // A read that waits on a named pipe would keep the process alive.
    process.stdout.write("", () => setTimeout(() => this.die(signal), FLUSH).unref());
  }

  private get isFeeding(): boolean {
    return this.inputs.some(({ live, ended }) => live && !ended);
  }

  private readonly onSignal = (signal: NodeJS.Signals): void => {
    if (this.signal) return this.die(signal);
    if (!this.isFeeding) this.deadline = performance.now() + GRACE;
    this.controller.abort(signal);
  };

  private die(signal: NodeJS.Signals): void {
    for (const name of SIGNALS) process.off(name, this.onSignal);
    // Its listeners remove an unfinished file.
    process.emit("exit", 128 + constants.signals[signal]);
    process.kill(process.pid, signal);
  }

  private showProgress(stage: Stage, now: number): void {
    this.nextProgress = now + PROGRESS_INTERVAL;
    const done = sum(this.inputs.map((input) => input.done));
    const read = this.shareRead >= 0 ? `${Math.floor(100 * this.shareRead)}%` : `${(done / 1e6).toFixed(1)} MB`;
    const busy = stage === "calibrating" || stage === "smoothing" ? `, ${stage} (${Math.round(now / 1000)} s)` : "";
    process.stderr.write(`${CLEAR_LINE}${read} read, ${this.fixes} fixes${busy}`);
  }
}
