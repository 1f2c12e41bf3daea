// Runs the built command, and makes files for it.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

export const COMMAND = "dist/cli.js";

const folder = mkdtempSync(join(tmpdir(), "clear-tdoa-"));
afterAll(() => rmSync(folder, { recursive: true }));
let files = 0;

export function file(content: string | Buffer, ending = "csv") {
  const path = join(folder, `${files++}.${ending}`);
  writeFileSync(path, content);
  return path;
}

/** For node's -r: the command's clock runs a thousand times as fast, so that a short run does what a long one would. */
export const FAST_CLOCK = file(
  "const now = performance.now.bind(performance); performance.now = () => 1000 * now();",
  "cjs",
);

export const jsonLines = (text: string) =>
  text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** Workers start only on a long run, so the clock is sped up wherever threads are asked for. `words` is split at spaces; `paths` are added as they are. */
export function run(words: string, input = "", ...paths: string[]) {
  const clock = words.includes("--threads") ? ["-r", FAST_CLOCK] : [];
  const args = [...clock, COMMAND, ...words.split(" ").filter(Boolean), ...paths];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { input, encoding: "utf8", maxBuffer: 2 ** 28 });
  return { status, stdout, stderr };
}

export const distance = (a: number[], b: number[]) => Math.hypot(...a.map((x, i) => x - b[i]));
