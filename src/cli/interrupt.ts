// Ctrl+C and SIGTERM end the reading, so that what was read is still answered.
import { setMaxListeners } from "node:events";
import { constants } from "node:os";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;
/** Milliseconds. */
const GRACE = 200;

/** Signals with the name of the first that comes. A second one ends the process at once. */
export function catchInterrupts(): AbortSignal {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  const stop = (name: NodeJS.Signals): void => {
    for (const signal of SIGNALS) process.off(signal, stop);
    controller.abort(name);
  };
  for (const signal of SIGNALS) process.on(signal, stop);
  return controller.signal;
}

/** Leaves with the status that a shell gives for the signal, once the output is written. */
export function leaveAfter({ reason }: AbortSignal): void {
  process.exitCode = 128 + constants.signals[reason as NodeJS.Signals];
  process.stdin.destroy();
  // A read that waits on a named pipe would keep the process alive.
  process.stdout.write("", () => setTimeout(() => process.kill(process.pid, reason), GRACE).unref());
}
