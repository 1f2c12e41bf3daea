// `clear-tdoa solve`: streams files through the solver.
import { UsageError } from "../core/usage.js";
import { type OutputFormat, writerFor } from "../formats/output/index.js";
import { Interrupted, readBytes } from "../formats/text.js";
import { Entries } from "../stream/entries.js";
import { checkStandardInput, type InputFlags } from "../stream/input.js";
import { openPipeline } from "../stream/pipeline.js";
import { Tally } from "../stream/tally.js";
import { keepHeapSmall } from "./heap.js";
import { catchInterrupts, leaveAfter } from "./interrupt.js";
import { Progress } from "./progress.js";
import { print, tell, warn } from "./terminal.js";

export interface FileFlags extends InputFlags {
  format: OutputFormat;
}

export async function runSolve(files: string[], flags: FileFlags): Promise<void> {
  if (files.length === 0 && process.stdin.isTTY)
    throw new UsageError("name a file to solve, or - to type records; --help shows how");
  const paths = files.length ? files : ["-"];
  checkStandardInput(paths, flags);
  keepHeapSmall();
  const pipeline = await openPipeline(flags, warn);
  const writer = writerFor(flags.format, warn);
  const progress = new Progress(paths);
  const tally = new Tally();
  const source = new Entries(flags, pipeline, warn);
  const stop = catchInterrupts();
  const inputs = paths.map((path) => ({ path, bytes: progress.count(readBytes(path, stop)) }));
  // The opening waits for the first fixes, so that a file which is refused leaves no output.
  let head = writer.head;
  try {
    for await (const entries of source.read(inputs, stop)) {
      progress.show(tally.total);
      if (entries.length === 0) continue;
      const results = pipeline.solve(entries);
      tally.add(results.map(({ fix }) => fix));
      await print(head + results.map((result) => writer.write(result)).join(""));
      head = "";
    }
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error;
  }
  await print(head + writer.tail);
  progress.clear();
  for (const { header, found } of flags.column ?? [])
    if (header && !found) warn(`--column names "${header}", which no file has`);
  pipeline.flagUse.report(warn);
  if (stop.aborted) warn(`stopped by ${stop.reason}: the last events may lack rows that were not yet read`);
  tell([tally.summary(), ...source.advice()].join("\n"));
  process.exitCode = tally.counts.invalid ? 1 : 0;
  if (stop.aborted) leaveAfter(stop);
}
