// Solves batches of flat arrays. What a kind of batch needs is worked out once and kept.
import { Job, Supply } from "../../../bindings/job.js";
import { type Defaults, hasSiteKey } from "../defaults.js";
import { type Engine, shapeOf, writeSite } from "../engine.js";
import { InputError } from "../errors.js";
import { toWgs84 } from "../fix.js";
import { type Fields, given, oneOf, record } from "../input/check.js";
import { checkUse, type FlatSite, readGeometry, readSite } from "../input/site.js";
import type { BatchExtra, BatchInput, BatchOutput } from "../types.js";
import { ChunkWriter, countRows, inferSensors, isFlat } from "./input.js";
import { checkOutput, createOutput, Extra, type Order, readAmbiguities, readChunk } from "./output.js";

/** In the order of their bits. */
const EXTRAS: readonly BatchExtra[] = ["covariance", "alternatives", "excluded", "ambiguity", "direction"];

/** The bits above those of `Extra`. */
enum Trait {
  Doppler = 32,
  Sensors = 64,
  Velocities = 128,
  Heights = 256,
}

export interface BatchPlan extends Order {
  site: FlatSite;
  writer: ChunkWriter;
}

function traitsOf(input: BatchInput, out: BatchOutput | undefined): number {
  let traits = 0;
  for (let k = 0; out && k < EXTRAS.length; k++) if (out[EXTRAS[k]]) traits |= 1 << k;
  const { include } = input;
  if (given(include) && !Array.isArray(include)) throw new InputError("include", "must be an array", include);
  for (let k = 0; include && k < include.length; k++)
    traits |= 1 << EXTRAS.indexOf(oneOf("include", include[k], EXTRAS));
  if (given(input.rangeRateDiffs ?? input.frequencyDiffs)) traits |= Trait.Doppler;
  if (isFlat(input.sensors)) traits |= Trait.Sensors;
  if (isFlat(input.sensorVelocities)) traits |= Trait.Velocities;
  return given(input.heights) ? traits | Trait.Heights : traits;
}

export class BatchSolver {
  private readonly plans = new Map<number, BatchPlan>();

  constructor(
    private readonly engine: Engine,
    private readonly defaults: Defaults,
  ) {}

  /** A pool's slices set `mayAllocate`: they reuse an output, but are new views anyway. */
  solve(input: BatchInput, reused?: BatchOutput, mayAllocate = !reused): BatchOutput {
    const plan = this.plan(input, reused);
    const { site, job, writer } = plan;
    const count = countRows(input as Fields, site);
    if (reused) checkOutput(plan, count, reused);
    const out = reused ?? createOutput(plan, count);
    job.mayAllocate = mayAllocate;
    if (job.claim()) writeSite(job, site, 0);
    for (let start = 0; start < count; start += job.capacity) {
      const rows = Math.min(job.capacity, count - start);
      writer.write(input, start, rows);
      job.solve(rows);
      readAmbiguities(plan, out, start, rows);
      for (let row = 0; site.frame === "wgs84" && row < rows; row++) toWgs84(job, row);
      readChunk(plan, out, start, rows);
    }
    out.count = count;
    return out;
  }

  plan(input: BatchInput, out: BatchOutput | undefined): BatchPlan {
    const call = record("input", input);
    if (given(out)) record("out", out);
    const traits = traitsOf(input, out);
    const nested =
      (given(call.sensors) && !(traits & Trait.Sensors)) ||
      (given(call.sensorVelocities) && !(traits & Trait.Velocities));
    if (nested || hasSiteKey(call, false) || !this.defaults.hasSensors) return this.makePlan(call, traits);
    let plan = this.plans.get(traits);
    if (!plan) this.plans.set(traits, (plan = this.makePlan(call, traits)));
    return plan;
  }

  private makePlan(call: Fields, traits: number): BatchPlan {
    const has = (trait: number): boolean => (traits & trait) !== 0;
    const fields = this.defaults.siteFields({
      ...call,
      sensors: has(Trait.Sensors) ? undefined : call.sensors,
      sensorVelocities: has(Trait.Velocities) ? undefined : call.sensorVelocities,
    });
    if (has(Trait.Sensors)) fields.sensors ??= inferSensors(call);
    const site = readSite(fields, has(Trait.Heights));
    if (has(Trait.Heights) && site.dimension === 2)
      throw new InputError("heights", "needs sensors with three coordinates", call.heights);
    checkUse(site, has(Trait.Doppler), has(Trait.Heights));

    const shape = shapeOf(this.engine, site, has(Trait.Doppler), Supply.Shared);
    shape.covariance = has(Extra.Covariance | Extra.Ambiguity | Extra.Direction);
    shape.alternatives = has(Extra.Alternatives | Extra.Ambiguity | Extra.Direction);
    shape.excluded = has(Extra.Excluded);
    if (has(Trait.Sensors)) shape.sensors = Supply.PerRow;
    if (has(Trait.Velocities) && shape.doppler) shape.velocities = Supply.PerRow;
    if (has(Trait.Heights)) shape.priors = Supply.PerRow;
    // An east-north-up velocity depends on the place, so if either changes from row to row, both do.
    const converts = site.frame === "wgs84" && (shape.sensors === Supply.PerRow || shape.velocities === Supply.PerRow);
    if (converts) shape.sensors = Supply.PerRow;
    if (converts && shape.velocities !== Supply.None) shape.velocities = Supply.PerRow;
    const job = new Job(this.engine.kernel, shape);
    return {
      site,
      job,
      extras: traits,
      writer: new ChunkWriter(job, site, converts ? readGeometry({ ...fields, frame: "local" }) : undefined),
    };
  }
}
