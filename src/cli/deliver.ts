// The last stage of `solve` and `track`: blocks are solved if need be, written in order, and counted.
import { statSync } from "node:fs";
import type { Fixes } from "../core/blocks/fixes.js";
import { Labels } from "../core/blocks/labels.js";
import type { Observations } from "../core/blocks/observations.js";
import { untilInterrupted } from "../core/live.js";
import type { Task } from "../core/task.js";
import { FLAG_WORDS } from "../diagnostics/index.js";
import type { SolveSettings } from "../pipeline/solve.js";
import type { LabelTypes } from "../read/columnar/index.js";
import type { SensorTable } from "../read/sensor-table.js";
import {
  type Encoder,
  encoderFor,
  type Encoding,
  encodingOf,
  type FixFormat,
  writerFor,
  type WriterOptions,
} from "../write/index.js";
import type { Destination } from "./destination.js";
import { Tally } from "./tally.js";
import { SolveThreads } from "./threads.js";
import { blockWorker, encodeBlock, type EncodedBlock } from "./transfer.js";

export type Blocks =
  | { fixes: AsyncIterable<Fixes> }
  | { observations: AsyncIterable<Observations>; settings(): SolveSettings; threads: number; shareRead(): number };

export interface Output extends Pick<WriterOptions, "beacons"> {
  /** The caller closes it. */
  destination: Pick<Destination<FixFormat>, "format" | "path" | "write">;
  tracked: boolean;
  /** For each input. It is asked once the first block has come. */
  labelTypes(): (LabelTypes | undefined)[];
  table?: SensorTable;
  /** Hears how many fixes have been written. */
  progress?(fixes: number): void;
}

async function* paced<T>(blocks: AsyncIterable<T>, task: Task): AsyncGenerator<T> {
  for await (const block of blocks) {
    yield block;
    await task.checkpoint("solving");
  }
}

/** Whoever reads a pipe or a device cannot go to an index at its end. */
const takesIndex = (path: string | undefined): boolean =>
  path !== undefined && !/\.arrows$/i.test(path) && (statSync(path, { throwIfNoEntry: false })?.isFile() ?? true);

interface Outlet {
  encoding: Encoding;
  encode: Encoder;
  write(result: EncodedBlock): Promise<void>;
  end(): Promise<Tally>;
}

/** The labels of the first block settle the types of columns. */
async function open(output: Output, labels: Labels, task: Task): Promise<Outlet> {
  const { destination, tracked, table } = output;
  const encoding = await encodingOf(destination.format, labels, output.labelTypes());
  const indexed = takesIndex(destination.path);
  const writer = await writerFor(encoding, FLAG_WORDS, {
    indexed,
    tracked,
    table,
    beacons: output.beacons,
    warn: (note) => task.warn(note),
  });
  const tally = new Tally();
  return {
    encoding,
    encode: await encoderFor(encoding, FLAG_WORDS),
    async write(block) {
      await destination.write(...(await writer.add(block.content)));
      tally.merge(block.tally);
      output.progress?.(tally.total);
    },
    async end() {
      await destination.write(...(await writer.end()));
      return tally;
    },
  };
}

/** Each block is written as soon as those before it are, so a live feed is answered at once. Throws `UsageError`. */
export async function deliver(work: Blocks, output: Output, task: Task): Promise<Tally> {
  let outlet: Outlet | undefined;
  if ("fixes" in work) {
    for await (const fixes of untilInterrupted(paced(work.fixes, task))) {
      outlet ??= await open(output, fixes.observations.labels, task);
      await outlet.write(encodeBlock(fixes, outlet.encode));
    }
  } else {
    let threads: SolveThreads | undefined;
    try {
      for await (const block of untilInterrupted(paced(work.observations, task))) {
        const { encoding, encode, write } = (outlet ??= await open(output, block.labels, task));
        if (!threads) {
          const settings = work.settings();
          const solveHere = await blockWorker(settings, encode);
          threads = new SolveThreads(work.threads, { settings, encoding }, solveHere, write, work.shareRead);
        }
        await threads.add(block);
      }
    } finally {
      // Also after a fault in the input, as one thread would have written all that came before it.
      await threads?.finish();
    }
  }
  return (outlet ?? (await open(output, new Labels(), task))).end();
}
