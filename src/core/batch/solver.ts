// Solves batches of flat arrays. What a kind of batch needs is worked out once and kept.
import { Job, Supply } from "../../../bindings/job.js";
import { type Defaults, hasSiteKey } from "../defaults.js";
import { type Engine, shapeOf } from "../engine.js";
import { InputError } from "../errors.js";
import { type Fields, given, oneOf, record } from "../input/check.js";
import { rangeKeyOf } from "../input/measurements.js";
import { checkRatesAlone, checkUse, readGeometry, readSite } from "../input/site.js";
import type { BatchExtra, BatchInput, BatchOutput } from "../types.js";
import { ChunkWriter, countRows, inferSensors, isFlat } from "./input.js";
import { checkOutput, createOutput, Extra } from "./output.js";
import { LONGEST_ROW, PassPlan } from "./passes.js";
import { BatchPlan } from "./plan.js";

/** In the order of their bits. */
const EXTRAS: readonly BatchExtra[] = ["covariance", "alternatives", "excluded", "ambiguity", "direction"];

/** The bits above those of `Extra`. */
enum Has {
  Doppler = 32,
  Sensors = 64,
  Velocities = 128,
  Heights = 256,
  RatesAlone = 512,
}

function kindOf(input: BatchInput, out: BatchOutput | undefined): number {
  let traits = 0;
  for (let k = 0; out && k < EXTRAS.length; k++) if (out[EXTRAS[k]]) traits |= 1 << k;
  const { include } = input;
  if (given(include) && !Array.isArray(include)) throw new InputError("include", "must be an array", include);
  for (let k = 0; include && k < include.length; k++)
    traits |= 1 << EXTRAS.indexOf(oneOf("include", include[k], EXTRAS));
  if (given(input.rangeRateDiffs ?? input.frequencyDiffs)) traits |= Has.Doppler;
  if (!rangeKeyOf(input as Fields)) traits |= Has.RatesAlone;
  if (isFlat(input.sensors)) traits |= Has.Sensors;
  if (isFlat(input.sensorVelocities)) traits |= Has.Velocities;
  return given(input.heights) ? traits | Has.Heights : traits;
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
    const count = countRows(input as Fields, plan.site);
    if (reused) checkOutput(plan, count, reused);
    const out = reused ?? createOutput(plan, count);
    plan.job.mayAllocate = mayAllocate;
    plan.run(input, out, count);
    return out;
  }

  plan(input: BatchInput, out: BatchOutput | undefined): BatchPlan {
    const call = record("input", input);
    if (given(out)) record("out", out);
    const traits = kindOf(input, out);
    const nested =
      (given(call.sensors) && !(traits & Has.Sensors)) || (given(call.sensorVelocities) && !(traits & Has.Velocities));
    if (nested || hasSiteKey(call, false) || !this.defaults.hasSensors) return this.makePlan(call, traits);
    let plan = this.plans.get(traits);
    if (!plan) this.plans.set(traits, (plan = this.makePlan(call, traits)));
    return plan;
  }

  private makePlan(call: Fields, traits: number): BatchPlan {
    const has = (trait: number): boolean => (traits & trait) !== 0;
    const fields = this.defaults.siteFields({
      ...call,
      sensors: has(Has.Sensors) ? undefined : call.sensors,
      sensorVelocities: has(Has.Velocities) ? undefined : call.sensorVelocities,
    });
    if (has(Has.Sensors)) fields.sensors ??= inferSensors(call);
    const site = readSite(fields, has(Has.Heights));
    if (has(Has.Heights) && site.dimension === 2)
      throw new InputError("heights", "needs sensors with three coordinates", call.heights);
    if (has(Has.RatesAlone)) checkRatesAlone(site);
    else checkUse(site, has(Has.Doppler), has(Has.Heights));
    const overTime = has(Has.RatesAlone) && given(site.measuredAt);
    if (overTime && site.count > LONGEST_ROW)
      throw new InputError("sensors", `must number at most ${LONGEST_ROW} in a batch`, site.count);

    const shape = shapeOf(this.engine, site, has(Has.Doppler));
    shape.covariance = has(Extra.Covariance | Extra.Ambiguity | Extra.Direction);
    shape.alternatives = has(Extra.Alternatives | Extra.Ambiguity | Extra.Direction);
    shape.excluded = has(Extra.Excluded);
    if (has(Has.Sensors)) shape.sensors = Supply.PerRow;
    if (has(Has.Velocities) && shape.doppler) shape.velocities = Supply.PerRow;
    if (has(Has.Heights)) shape.priors = Supply.PerRow;
    // An east-north-up velocity depends on the place, so if either changes from row to row, both do.
    const converts = site.frame === "wgs84" && (shape.sensors === Supply.PerRow || shape.velocities === Supply.PerRow);
    if (converts) shape.sensors = Supply.PerRow;
    if (converts && shape.velocities !== Supply.None) shape.velocities = Supply.PerRow;
    const job = new Job(this.engine.kernel, shape, overTime ? 1 : undefined);
    const local = converts ? readGeometry({ ...fields, frame: "local", path: undefined }) : undefined;
    const parts = [site, job, traits, new ChunkWriter(job, site, local)] as const;
    return overTime ? new PassPlan(this.engine, ...parts) : new BatchPlan(...parts);
  }
}
