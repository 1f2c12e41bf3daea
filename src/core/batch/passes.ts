// A batch whose rates were measured over time. Each row is a fit of its own, and may be longer than the kernel has room for.
import { Field, Prior } from "../../../assembly/abi.js";
import { Supply } from "../../../bindings/job.js";
import { Observations } from "../blocks/observations.js";
import { type Engine, writeSite } from "../engine.js";
import { ratesAlone, readMeasuredAt } from "../input/measurements.js";
import { solvePasses } from "../passes/index.js";
import type { BatchInput, BatchOutput } from "../types.js";
import { Extra, readRows } from "./output.js";
import { BatchPlan } from "./plan.js";

/** A row passes through the kernel's arena, which has room for this many measurements. */
export const LONGEST_ROW = 40_000;

export class PassPlan extends BatchPlan {
  constructor(
    private readonly engine: Engine,
    ...rest: ConstructorParameters<typeof BatchPlan>
  ) {
    super(...rest);
  }

  override run(input: BatchInput, out: BatchOutput, rows: number): void {
    const { job, site, extras } = this;
    const { count, sensors } = site;
    const each = ArrayBuffer.isView(input.measuredAt) ? input.measuredAt : undefined;
    const shared = each ? undefined : readMeasuredAt(site);

    const take = (field: Field, length: number): number[] =>
      Array.from(job.kernel.f64.subarray(job.doubles(field), job.doubles(field) + length));

    for (let row = 0; row < rows; row++) {
      // The writer brings units and frames to the kernel's.
      if (job.claim()) writeSite(job, site);
      this.writer.write(input, row, 1);
      const own = {
        ...site,
        sensors: take(Field.Sensors, sensors.length),
        velocities: job.shape.velocities === Supply.None ? undefined : take(Field.Velocities, sensors.length),
        priors: take(Field.Priors, Prior.Count),
      };
      const measuredAt = shared ?? each?.subarray(row * count, (row + 1) * count);
      const block = Observations.of(own, ratesAlone(site, take(Field.RateDiffs, count - 1), measuredAt));
      const fix = solvePasses(this.engine, block, 0);
      readRows({ job: fix.job, extras: extras & ~Extra.Excluded }, site.frame, out, row, 1);
      if (!(extras & Extra.Excluded)) continue;
      out.excluded!.fill(0, row * count, (row + 1) * count);
      for (const member of fix.excluded) out.excluded![row * count + member] = 1;
    }
    out.count = rows;
  }
}
