// One kind of batch. It serves call after call, so that one which reuses its output allocates nothing.
import type { Chunks, Job } from "../../../bindings/job.js";
import { writeSite } from "../engine.js";
import type { FlatSite } from "../input/site.js";
import type { BatchInput, BatchOutput } from "../types.js";
import type { ChunkWriter } from "./input.js";
import { type Order, readRows } from "./output.js";

export class BatchPlan implements Order, Chunks {
  private input: BatchInput | undefined;
  private out: BatchOutput | undefined;

  constructor(
    readonly site: FlatSite,
    readonly job: Job,
    readonly extras: number,
    protected readonly writer: ChunkWriter,
  ) {}

  run(input: BatchInput, out: BatchOutput, count: number): void {
    this.input = input;
    this.out = out;
    if (this.job.claim()) writeSite(this.job, this.site);
    this.job.solveAll(count, this);
    this.input = this.out = undefined;
    out.count = count;
  }

  write(start: number, rows: number): void {
    this.writer.write(this.input!, start, rows);
  }

  read(start: number, rows: number): void {
    readRows(this, this.site.frame, this.out!, start, rows);
  }
}
