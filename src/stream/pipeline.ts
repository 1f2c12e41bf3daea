// From entries to fixes: conversion, flags, then the batch kernel. Every entry gives one fix, in order.
import { InputError } from "../core/errors.js";
import type { Warn } from "../core/usage.js";
import type { Entry, ReportedFix } from "../formats/entry.js";
import { describe } from "../formats/log/describe.js";
import type { Result } from "../formats/output/writer.js";
import type { Projection } from "../formats/projection.js";
import type { SensorTable } from "../formats/sensor-table.js";
import { createSolver } from "../core/solver.js";
import { unsolved } from "../core/status.js";
import type { Observation, Solver } from "../core/types.js";
import { type Conversion, conversionFor } from "./conversions.js";
import { FlagUse } from "./flag-use.js";
import { onGrid, supplyGround } from "./grid.js";
import { KeyCheck } from "./keys.js";
import { Plausibility } from "./plausibility.js";
import type { SolveFlags } from "./settings.js";
import { isDraft, loadSensorTable, Supplier } from "./supply.js";

function refusal(message: string, record: unknown): Entry {
  const { id, source, time } = isDraft(record) ? record : ({} as Record<string, unknown>);
  const fix: ReportedFix = unsolved("invalid", message, id);
  return { fix: Object.assign(fix, source !== undefined && { source }, time !== undefined && { time }) };
}

export class Pipeline {
  private readonly solver: Solver;
  private readonly supplier: Supplier;
  private readonly plausibility = new Plausibility();
  private readonly keys: KeyCheck;
  readonly flagUse: FlagUse;

  constructor(
    flags: SolveFlags,
    readonly table?: SensorTable,
    private readonly convert?: Conversion,
    readonly projection?: Projection,
    warn?: Warn,
  ) {
    this.solver = createSolver({ method: flags.method, maxOutliers: flags.maxOutliers });
    this.supplier = new Supplier(flags, table);
    this.keys = new KeyCheck(warn);
    this.flagUse = new FlagUse(flags);
  }

  /** The fixes, each with its frame. */
  results(entries: readonly Entry[]): Result[] {
    for (const { observation, heard } of entries) {
      if (heard || this.convert) continue;
      this.keys.check(observation);
      this.plausibility.notice(observation);
    }
    const ready = entries.map((entry) => (entry.fix ? entry : this.prepare(entry)));
    const solved = this.solver.solveAll(
      ready.filter(({ fix }) => !fix).map(({ observation }) => observation as Observation),
    );
    let next = 0;
    return ready.map((entry, index) => {
      const fix: ReportedFix = entry.fix ?? solved[next++];
      const { line, heard } = entries[index];
      const observation = entry.observation as Observation | undefined;
      if (heard) describe(fix, heard, observation);
      entry.annotate?.(fix);
      if (fix.status === "invalid" && line !== undefined) {
        fix.line = line;
        fix.message = `line ${line}: ${fix.message}`;
      }
      const frame = observation?.frame ?? "local";
      return this.projection && frame === "wgs84" ? onGrid(fix, this.projection) : { fix, frame };
    });
  }

  private prepare(entry: Entry): Entry {
    try {
      if (this.convert) entry = this.convert(entry.observation);
      const { observation, heard } = entry;
      if (!isDraft(observation)) return entry;
      const tookTable = Boolean(heard ?? this.convert) || !observation.sensors;
      this.supplier.apply(observation);
      if (this.projection?.flat) supplyGround(observation);
      this.flagUse.notice(observation, tookTable);
      const doubt = !this.convert && this.plausibility.doubt(observation, heard?.step);
      return doubt ? refusal(doubt, observation) : entry;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return refusal(error.message, entry.observation);
    }
  }
}

/** Loads the projection, the sensor table and the conversion that the flags name. Throws `UsageError`. */
export async function openPipeline(flags: SolveFlags & { input?: string }, warn: Warn): Promise<Pipeline> {
  const projection = flags.crs ? new (await import("../formats/projection.js")).Projection(flags.crs) : undefined;
  const table = await loadSensorTable(flags, warn, projection);
  return new Pipeline(flags, table, await conversionFor(flags, table, warn), projection, warn);
}
