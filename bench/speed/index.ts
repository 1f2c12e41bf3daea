// npm run bench -- [SECTION…] [--quick]: speed beside its targets, as Markdown.
import { availableParallelism, cpus } from "node:os";
import { parseArgs } from "node:util";
import { backends, batchSizes } from "./sections/backends.js";
import { fieldWork } from "./sections/field.js";
import { marshalling } from "./sections/marshalling.js";
import { memory, startUp } from "./sections/process.js";
import { parallel } from "./sections/parallel.js";
import { sensorCounts, singleFix } from "./sections/scaling.js";
import { tracking } from "./sections/tracking.js";
import { type Effort, FULL, QUICK } from "./timing.js";

const SECTIONS: Record<string, (effort: Effort) => Promise<void>> = {
  work: fieldWork,
  backends,
  batches: batchSizes,
  sensors: sensorCounts,
  single: singleFix,
  tracking,
  memory,
  start: startUp,
  parallel,
  marshalling,
};
const USAGE = `Usage: npm run bench -- [SECTION…] [--quick]
Sections: ${Object.keys(SECTIONS).join(", ")}; all of them by default.
--quick takes fewer, shorter samples, for a rough look.`;

function readArguments(): { names: string[]; effort: Effort } {
  try {
    const options = { quick: { type: "boolean" }, help: { type: "boolean", short: "h" } } as const;
    const { values, positionals } = parseArgs({ options, allowPositionals: true });
    if (values.help) {
      console.log(USAGE);
      process.exit(0);
    }
    const unknown = positionals.find((name) => !Object.hasOwn(SECTIONS, name));
    if (unknown !== undefined) throw new Error(`There is no section "${unknown}"`);
    return { names: positionals.length ? positionals : Object.keys(SECTIONS), effort: values.quick ? QUICK : FULL };
  } catch (error) {
    console.error(`${(error as Error).message}\n${USAGE}`);
    process.exit(2);
  }
}

const { names, effort } = readArguments();
console.log(`${cpus()[0]?.model ?? process.arch}, ${availableParallelism()} cores, Node ${process.versions.node}.

Things compared are timed in turns, for ${effort.rounds} rounds; a time is the best round's median, marshalling included.
In brackets is the share of right answers: fixes with a reported solution within five times the Cramér–Rao bound of
the true position.`);
for (const name of names) await SECTIONS[name](effort);
