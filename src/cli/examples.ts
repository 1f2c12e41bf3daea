// `clear-tdoa examples`: copies the example files out of the package.
import { constants, copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type { Command } from "commander";
import { UsageError } from "../diagnostics/index.js";
import { tell, warn } from "./terminal.js";

/** A file that is already there stays as it is. */
function copyFolder(from: string, to: string): void {
  mkdirSync(to, { recursive: true });
  for (const entry of readdirSync(from, { withFileTypes: true })) {
    const [source, target] = [from, to].map((folder) => join(folder, entry.name));
    if (entry.isDirectory()) copyFolder(source, target);
    else if (!existsSync(target)) copyFileSync(source, target, constants.COPYFILE_EXCL);
    else if (!readFileSync(target).equals(readFileSync(source)))
      warn(`${target} differs from the example, and is left as it is`);
  }
}

function runExamples(folder: string): void {
  const root = dirname(createRequire(import.meta.url).resolve("clear-tdoa/package.json"));
  try {
    copyFolder(join(root, "examples", "data"), folder);
  } catch (error) {
    throw new UsageError(`cannot copy the examples to ${folder}: ${(error as Error).message}`);
  }
  const path = (name: string): string => join(folder, name).replace(/^.*[^\w./\\:-].*$/s, '"$&"');
  tell(`The examples are in ${folder}. Try a drone's radio bursts, or claps in a field:
  npx clear-tdoa solve ${path("bursts.csv")} --sensors ${path("receivers.csv")} --carrier 2.44GHz --min-height 0
  npx clear-tdoa solve ${path("claps.csv")} --sensors ${path("microphones.csv")} --speed 343 --time-sigma 0.2ms
Add -o map.html for a page to explore, or -o map.svg for a picture.`);
}

export function addExamples(program: Command): void {
  program
    .command("examples")
    .description("copy the example files to a folder, and show how to solve them; it overwrites nothing")
    .argument("[folder]", "where they go", "examples/data")
    .action(runExamples);
}
