// Solves logs in this process, with flags as the command takes them.
import { Command } from "commander";
import { FileInput, withTables } from "../../src/cli/files.js";
import { addCalibrationFlags, addLogFlags, addSolveFlags } from "../../src/cli/flags.js";
import { FLAG_WORDS, UsageError } from "../../src/diagnostics/index.js";
import { Pipeline } from "../../src/pipeline/index.js";
import { reportedAt } from "../../src/write/reported.js";
import { file } from "../cli/run.js";

export function parseFlags(words: string) {
  const command = addCalibrationFlags(addLogFlags(addSolveFlags(new Command())))
    .exitOverride()
    .configureOutput({ writeErr() {} });
  return command
    .parse(words.match(/"[^"]*"|\S+/g)?.map((word) => word.replaceAll('"', "")) ?? [], { from: "user" })
    .opts();
}

/** Gives an error's message the command's words. */
export function asCommand(error) {
  if (error instanceof UsageError && typeof error.why !== "string") error.message = FLAG_WORDS.say(error.why);
  throw error;
}

/** `log` is a file's content, or an object with that of several by the ends of their names. Pieces are `size` bytes. */
export async function solveLog(
  log,
  table,
  words = "",
  { size = 65_536, tracking = false, notes = [], ...settings } = {},
) {
  const task = { warn: (note) => notes.push(FLAG_WORDS.say(note)), async checkpoint() {} };
  const flags = { ...parseFlags(words), ...settings, sensors: table ? file(table) : undefined };
  const pipeline = await Pipeline.open(withTables(flags), task, tracking).catch(asCommand);
  const inputs = Object.entries(typeof log === "string" || Buffer.isBuffer(log) ? { txt: log } : log).map(
    ([name, content]) => {
      const bytes = Buffer.from(content);
      async function* chunks() {
        for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
      }
      return Object.assign(new FileInput(file(bytes, `log_${name}`)), { chunks });
    },
  );
  const blocks = [];
  try {
    for await (const block of pipeline.fixes(inputs)) blocks.push(block);
  } catch (error) {
    asCommand(error);
  }
  notes.push(...pipeline.closingNotes().map(FLAG_WORDS.say));
  const fixes = blocks.flatMap((block) =>
    Array.from({ length: block.count }, (_, row) => reportedAt(block, row, FLAG_WORDS)),
  );
  const outline = fixes.map(({ id, status, line }) => [id, status, line].filter(Boolean).join(" "));
  return { blocks, fixes, notes, outline, advice: () => pipeline.advice().map(FLAG_WORDS.say) };
}
