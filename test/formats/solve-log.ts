// Solves logs in this process, with flags as the command takes them.
import { Readable } from "node:stream";
import { Command } from "commander";
import { addCalibrationFlags, addLogFlags, addSolveFlags } from "../../src/cli/flags.js";
import { Entries } from "../../src/stream/entries.js";
import { openPipeline } from "../../src/stream/pipeline.js";
import { file } from "../cli/run.js";

export function parseFlags(words: string) {
  const command = addCalibrationFlags(addLogFlags(addSolveFlags(new Command())))
    .exitOverride()
    .configureOutput({ writeErr() {} });
  return command
    .parse(words.match(/"[^"]*"|\S+/g)?.map((word) => word.replaceAll('"', "")) ?? [], { from: "user" })
    .opts();
}

/** `log` is a file's content, or an object with that of several by the ends of their names. Pieces are `size` bytes. */
export async function solveLog(log, table, words = "", { size = 65_536, ...settings } = {}) {
  const notes = [];
  const warn = (note) => notes.push(note);
  const flags = { ...parseFlags(words), ...settings, sensors: table ? file(table) : undefined };
  const pipeline = await openPipeline(flags, warn);
  const inputs = Object.entries(typeof log === "string" || Buffer.isBuffer(log) ? { txt: log } : log).map(
    ([name, content]) => {
      const bytes = Buffer.from(content);
      const pieces = Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
        bytes.subarray(i * size, (i + 1) * size),
      );
      return { path: file(bytes, `log_${name}`), bytes: Readable.from(pieces) };
    },
  );
  const [entries, results] = [[], []];
  const source = new Entries(flags, pipeline, warn);
  for await (const batch of source.read(inputs)) {
    entries.push(...batch);
    results.push(...pipeline.solve(batch));
  }
  notes.push(...pipeline.flagUse.notes());
  const fixes = results.map(({ fix }) => fix);
  const outline = fixes.map(({ id, status, line }) => [id, status, line].filter(Boolean).join(" "));
  return { entries, results, fixes, notes, outline, advice: () => source.advice() };
}
