// One of the threads of `clear-tdoa solve --threads`.
import { on } from "node:events";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { UsageError } from "../diagnostics/index.js";
import { Entries } from "../stream/entries.js";
import { inputAt } from "../stream/input.js";
import { encoderFor, partsOf, solverFor } from "../stream/parts.js";
import { openPipeline } from "../stream/pipeline.js";
import type { Assignment, Report } from "./threads.js";

/** So many bytes of parts may wait for their turn, besides one part. */
const AHEAD = 2 ** 23;

const port = parentPort as MessagePort;
const send = (report: Report): void => port.postMessage(report);
const warn = (note: string): void => send({ note });

async function work({ paths, flags, format, turn, threads }: Assignment): Promise<void> {
  const pipeline = await openPipeline(flags, warn);
  const source = new Entries(flags, pipeline, warn);
  const inputs = paths.map((path) => inputAt(path));
  const encoder = await encoderFor(format, undefined, inputs, warn);
  const receipts = on(port, "message");
  const waiting: number[] = [];
  const mine = (number: number): boolean => number % threads === turn;
  for await (const part of partsOf(source.batches(inputs), solverFor(source, pipeline, encoder), encoder, mine)) {
    if (!part) continue;
    const bytes = new Uint8Array(part.bytes);
    waiting.push(bytes.length);
    port.postMessage({ part: { ...part, bytes } }, [bytes.buffer]);
    for (; waiting.length > 1 && waiting.reduce((a, b) => a + b) > AHEAD; waiting.shift()) await receipts.next();
  }
  send({ unused: pipeline.flagUse.notes() });
}

try {
  await work(workerData);
} catch (error) {
  if (!(error instanceof UsageError)) throw error;
  send({ error: error.message });
}
