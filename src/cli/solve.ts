// `clear-tdoa solve` and `track`: stream files through the solver, or through a track for each source.
import { UsageError, type Warn } from "../diagnostics/index.js";
import type { Entry } from "../read/entry.js";
import { FIX_FORMATS, type FixFormat } from "../write/encoder.js";
import { nameOf } from "../read/text.js";
import { Entries } from "../stream/entries.js";
import { canBeReadAgain, checkStandardInput, inputAt, type InputFlags } from "../stream/input.js";
import { encoderFor, partsOf, solverFor } from "../stream/parts.js";
import { openPipeline } from "../stream/pipeline.js";
import type { TrackFlags } from "../stream/settings.js";
import { Tally } from "./tally.js";
import { Destination } from "./destination.js";
import { keepHeapSmall } from "./heap.js";
import { catchInterrupts, leaveAfter } from "./interrupt.js";
import { Progress } from "./progress.js";
import { tell, warn } from "./terminal.js";
import { Threads } from "./threads.js";

export interface FileFlags extends InputFlags, TrackFlags {
  format?: FixFormat;
  output?: string;
  threads?: number;
}

function withoutRepeats(warn: Warn): Warn {
  const said = new Set<string>();
  return (note) => {
    if (!said.has(note)) warn(note);
    said.add(note);
  };
}

/** Each thread reads the files for itself. */
function threadsFor(paths: string[], wanted = 1): number {
  const pipe = paths.find((path) => !canBeReadAgain({ path }));
  if (pipe && wanted > 1) warn(`--threads has no effect: ${nameOf(pipe)} is not a named file`);
  return pipe ? 1 : wanted;
}

export async function runTrack(files: string[], flags: FileFlags): Promise<void> {
  if ((flags.threads ?? 1) > 1) warn("--threads has no effect: a track takes its observations one after another");
  const { FOR_TRACKS, tracked } = await import("../stream/tracking.js");
  return runSolve(files, { ...flags, ...FOR_TRACKS, threads: 1 }, (batches) => tracked(batches, flags));
}

/** `follow` gives the entries their fixes, in place of the solver. */
export async function runSolve(
  files: string[],
  flags: FileFlags,
  follow?: (batches: AsyncIterable<Entry[]>) => AsyncIterable<Entry[]>,
): Promise<void> {
  if (files.length === 0 && process.stdin.isTTY)
    throw new UsageError("name a file to solve, or - to type records; --help shows how");
  const paths = files.length ? files : ["-"];
  checkStandardInput(paths, flags);
  keepHeapSmall();
  const everyPath = [...paths, flags.sensors ?? [], flags.beacons ?? []].flat();
  const destination = new Destination(flags, FIX_FORMATS, everyPath);
  const { format } = destination;
  const count = threadsFor(everyPath, flags.threads);
  const note = count > 1 ? withoutRepeats(warn) : warn;
  const threads = new Threads({ paths, flags, format, threads: count }, note);
  const pipeline = await openPipeline(flags, note);
  const source = new Entries(flags, pipeline, note);
  const stop = catchInterrupts();
  const inputs = paths.map((path) => inputAt(path, stop));
  const progress = new Progress(inputs);
  const tally = new Tally();
  const encoder = await encoderFor(format, destination.path, inputs, note, {
    table: pipeline.table,
    tracked: flags.tracking,
  });
  const solve = solverFor(source, pipeline, encoder);
  const batches = follow ? follow(source.read(inputs, stop)) : source.batches(inputs, stop);
  for await (const own of partsOf(batches, solve, encoder, (number) => number % count === 0)) {
    // The other threads read on, so their parts would not fit what is left here.
    if (stop.aborted && count > 1) break;
    const part = own ?? (await threads.next());
    tally.merge(part.tally);
    await destination.write(...encoder.place(part.bytes));
    progress.show(tally.total);
  }
  const unused = stop.aborted ? pipeline.flagUse.notes() : await threads.agreed(pipeline.flagUse.notes());
  await destination.write(...encoder.end());
  progress.clear();
  destination.close(!stop.aborted);
  for (const { header, found } of flags.column ?? [])
    if (header && !found) warn(`--column names "${header}", which no file has`);
  for (const remark of unused) warn(remark);
  if (stop.aborted) warn(`stopped by ${stop.reason}: the last events may lack rows that were not yet read`);
  tell([tally.summary(), ...source.advice()].join("\n"));
  process.exitCode = tally.counts.invalid ? 1 : 0;
  if (stop.aborted) leaveAfter(stop);
}
