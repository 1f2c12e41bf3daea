// Runs the command in a process of its own, on files in a folder that goes when the benchmark ends.
import { spawnSync } from "node:child_process";
import { closeSync, mkdtempSync, openSync, rmSync, statSync } from "node:fs";
import { devNull, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export interface Usage {
  seconds: number;
  megabytes: number;
}

export const COMMAND = fileURLToPath(new URL("cli.js", import.meta.resolve("clear-tdoa")));
/**
 * Loaded into each measured process, to report its peak memory in kilobytes on a descriptor of its own. On Linux,
 * `maxRSS` starts from the size of the process that started it.
 */
const PROBE = `data:text/javascript,${encodeURIComponent(`
  import { readFileSync, writeSync } from "node:fs";
  import { isMainThread } from "node:worker_threads";
  const peak = () => process.platform === "linux"
    ? /VmHWM:\\s*(\\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1]
    : String(process.resourceUsage().maxRSS);
  if (isMainThread) process.on("exit", () => writeSync(3, peak()));`)}`;

const folder = mkdtempSync(join(tmpdir(), "clear-tdoa-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));

export const inFolder = (name: string): string => join(folder, name);
export const sizeOf = (path: string): string => `${(statSync(path).size / 1e6).toFixed(0)} MB`;

export function run(args: string[], output = devNull): Usage {
  const descriptor = openSync(output, "w");
  const start = performance.now();
  const child = spawnSync(process.execPath, ["--import", PROBE, ...args], {
    stdio: ["ignore", descriptor, "pipe", "pipe"],
  });
  const seconds = (performance.now() - start) / 1000;
  closeSync(descriptor);
  if (child.status !== 0) throw new Error(`${args.join(" ")} failed: ${child.stderr}`);
  return { seconds, megabytes: (Number(String(child.output[3])) * 1024) / 1e6 };
}

/** The seconds in which two commands run side by side. Against one, that shows what a second core can give here. */
export function runBoth(first: string[], second: string[]): Usage {
  const start = `const run = (args) => require("node:child_process").spawn(process.execPath, args, { stdio: "ignore" });`;
  return run(["--eval", `${start} ${JSON.stringify([first, second])}.forEach(run);`]);
}

/** The median by time. */
export function typical<T extends { seconds: number }>(repeats: number, measure: () => T): T {
  return Array.from({ length: repeats }, measure).sort((a, b) => a.seconds - b.seconds)[repeats >> 1];
}

export function print(name: string, cells: string[]): void {
  console.log(name.padEnd(46) + cells.map((cell) => cell.padStart(13)).join(""));
}

export function report(name: string, { seconds, megabytes }: Usage, ratios: (number | undefined)[] = []): void {
  print(name, [seconds.toFixed(2), megabytes.toFixed(0), ...ratios.map((ratio) => ratio?.toFixed(2) ?? "")]);
}
