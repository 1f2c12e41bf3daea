// From inputs to the parts of the output. Each of several threads goes through all the batches, and answers its share.
import type { Warn } from "../diagnostics/index.js";
import type { InputBatch } from "../read/entry.js";
import { type Encoder, type FixFormat, type Solved, WriterEncoder } from "../write/encoder.js";
import { GatherEncoder } from "../write/gather.js";
import { writerFor } from "../write/index.js";
import type { Scene } from "../write/svg.js";
import { Interrupted } from "../read/text.js";
import type { Entries } from "./entries.js";
import { type Input, isLive } from "./input.js";
import type { Pipeline } from "./pipeline.js";
import { Tally } from "../cli/tally.js";

export interface Part {
  bytes: Uint8Array;
  tally: Tally;
}

export type BatchSolver = (batch: InputBatch) => Solved | Promise<Solved>;

/** `path` is where the bytes go, if to a file. The larger formats load only here. */
export async function encoderFor(
  format: FixFormat,
  path: string | undefined,
  inputs: readonly Input[],
  warn: Warn,
  scene: Scene = {},
): Promise<Encoder> {
  if (format === "table") return new GatherEncoder(new (await import("../write/table.js")).TablePrinter());
  if (format === "svg") return new GatherEncoder((await import("../write/svg.js")).picturePrinter(scene));
  if (format === "parquet") return new (await import("../write/parquet.js")).ParquetEncoder(inputs);
  if (format !== "arrow") return new WriterEncoder(writerFor(format, warn, scene.tracked));
  const { ArrowEncoder } = await import("../write/arrow.js");
  return new ArrowEncoder(
    inputs,
    path !== undefined && !/\.arrows$/i.test(path) && !isLive({ path }),
    inputs.some(isLive),
  );
}

/** Solves each record by itself. */
export function solverFor(source: Entries, pipeline: Pipeline, { typed }: Encoder): BatchSolver {
  return async (batch) => {
    if (Array.isArray(batch)) return { results: pipeline.solve(batch) };
    if (!batch.rows) return { results: pipeline.solve(await source.ready(await batch.entries())) };
    const { solveColumns } = await import("./columns.js");
    return solveColumns(await batch.rows(), pipeline, (entries) => source.ready(entries, true), typed);
  };
}

/** The parts in order, with nothing in place of those whose number is not `mine`. An interruption ends them. */
export async function* partsOf(
  batches: AsyncIterable<InputBatch>,
  solve: BatchSolver,
  encoder: Encoder,
  mine: (number: number) => boolean = () => true,
): AsyncGenerator<Part | undefined> {
  let [number, rows, tally] = [0, 0, new Tally()];
  function close(): Part | undefined {
    const part = mine(number) ? { bytes: encoder.take(), tally } : undefined;
    [number, rows, tally] = [number + 1, 0, new Tally()];
    return part;
  }
  try {
    for await (const batch of batches) {
      const count = Array.isArray(batch) ? batch.length : batch.count;
      if (count === 0) continue;
      // Every encoder sees the first fixes, which settle the types of columns.
      if (mine(number) || number + rows === 0) {
        const solved = await solve(batch);
        encoder.add(solved);
        if (mine(number)) tally.add(solved.results.map((result) => result?.fix));
        else encoder.take();
      }
      if ((rows += count) >= encoder.partRows) yield close();
    }
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error;
  }
  if (rows) yield close();
}
