// `clear-tdoa solve`: streams a file through the solver.
import { detectFormat } from "../formats/detect.js";
import type { Entry } from "../formats/entry.js";
import { UsageError } from "../core/usage.js";
import { readJsonRecords } from "../formats/json-stream.js";
import { type OutputFormat, writerFor } from "../formats/output/index.js";
import type { SensorTable } from "../formats/sensor-table.js";
import { decodeText, nameOf, readBytes } from "../formats/text.js";
import type { SolveFlags } from "../stream/settings.js";
import { keepHeapSmall } from "./heap.js";
import { openPipeline } from "../stream/pipeline.js";
import { Progress } from "./progress.js";
import { signalOf } from "../stream/supply.js";
import { Tally } from "../stream/tally.js";
import { print, tell, warn } from "./terminal.js";

export interface FileFlags extends SolveFlags {
  input?: string;
  format: OutputFormat;
  openEvents?: number;
}

async function openEntries(
  path: string,
  flags: FileFlags,
  table: SensorTable | undefined,
  progress: Progress,
): Promise<AsyncIterable<Entry[]>> {
  const name = nameOf(path);
  const all = decodeText(progress.count(readBytes(path)), name, { ...flags, warn });
  const { format, texts } = flags.input
    ? { format: flags.input, texts: all }
    : await detectFormat(path, all, Boolean(table));
  if (format !== "csv") return readJsonRecords(texts);
  const { readLog } = await import("../formats/log/index.js");
  return readLog(texts, name, { ...flags, table, signal: signalOf(flags), warn });
}

export async function runSolve(file: string | undefined, flags: FileFlags): Promise<void> {
  if (file === undefined && process.stdin.isTTY)
    throw new UsageError("name a file to solve, or - to type records; --help shows how");
  const path = file ?? "-";
  if (path === "-" && flags.sensors === "-")
    throw new UsageError("the input and --sensors cannot both be standard input");
  keepHeapSmall();
  const pipeline = await openPipeline(flags, warn);
  const writer = writerFor(flags.format, warn);
  const progress = new Progress(path);
  const tally = new Tally();
  // The opening waits for the first fixes, so that a file which is refused leaves no output.
  let head = writer.head;
  for await (const entries of await openEntries(path, flags, pipeline.table, progress)) {
    progress.show(tally.total);
    if (entries.length === 0) continue;
    const results = pipeline.results(entries);
    tally.add(results.map(({ fix }) => fix));
    await print(head + results.map((result) => writer.write(result)).join(""));
    head = "";
  }
  await print(head + writer.tail);
  progress.clear();
  for (const { header, found } of flags.column ?? [])
    if (header && !found) warn(`--column names "${header}", which no file has`);
  tell(tally.summary());
  process.exitCode = tally.counts.invalid ? 1 : 0;
}
