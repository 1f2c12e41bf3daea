import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";

/** Waits for a condition; fails with `describe()` if it does not come. */
export async function until(holds: () => boolean, describe: () => string, seconds = 60): Promise<void> {
  const deadline = Date.now() + 1000 * seconds;
  while (!holds()) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting: ${describe()}`);
    await sleep(5);
  }
}

/** A running program, with all that it has printed. */
export class Watched {
  log = "";
  /** Its standard output alone. */
  output = "";
  /** Resolves to its exit status, or null if a signal ended it. */
  readonly exited: Promise<number | null>;
  private ended = false;

  constructor(readonly child: ChildProcess) {
    for (const stream of [child.stdout, child.stderr]) stream?.on("data", (text) => (this.log += text));
    child.stdout?.on("data", (text) => (this.output += text));
    this.exited = once(child, "close").then(([status]) => {
      this.ended = true;
      return status;
    });
  }

  /** Waits until it has printed something `times` times. */
  async says(pattern: RegExp, times = 1): Promise<void> {
    const said = (): boolean => [...this.log.matchAll(new RegExp(pattern, "g"))].length >= times;
    const describe = (): string => `${pattern} is not in:\n${this.log}`;
    await until(() => said() || this.ended, describe);
    if (!said()) throw new Error(`The program ended, and ${describe()}`);
  }

  stop(signal: NodeJS.Signals): Promise<number | null> {
    this.child.kill(signal);
    return this.exited;
  }
}
