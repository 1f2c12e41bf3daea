// From entries to fixes: conversion, flags, then the batch kernel. Every entry gives one fix, in order.
import { InputError } from "../core/errors.js";
import type { Warn } from "../core/usage.js";
import type { Entry, ReportedFix } from "../formats/entry.js";
import type { Result } from "../formats/output/writer.js";
import type { SensorTable } from "../formats/sensor-table.js";
import { createSolver } from "../core/solver.js";
import { unsolved } from "../core/status.js";
import type { Observation, Solver } from "../core/types.js";
import { type Conversion, conversionFor } from "./conversions.js";
import type { SolveFlags } from "./settings.js";
import { loadSensorTable, Supplier } from "./supply.js";

export class Pipeline {
  private readonly solver: Solver;
  private readonly supplier: Supplier;

  constructor(
    flags: SolveFlags,
    readonly table?: SensorTable,
    private readonly convert?: Conversion,
  ) {
    this.solver = createSolver({ method: flags.method, maxOutliers: flags.maxOutliers });
    this.supplier = new Supplier(flags, table);
  }

  /** The fixes, each with its frame. */
  results(entries: readonly Entry[]): Result[] {
    const ready = entries.map((entry) => (entry.fix ? entry : this.prepare(entry)));
    const solved = this.solver.solveAll(
      ready.filter(({ fix }) => !fix).map(({ observation }) => observation as Observation),
    );
    let next = 0;
    return ready.map((entry, index) => {
      const fix: ReportedFix = entry.fix ?? solved[next++];
      const { line } = entries[index];
      entry.annotate?.(fix);
      if (fix.status === "invalid" && line !== undefined) {
        fix.line = line;
        fix.message = `line ${line}: ${fix.message}`;
      }
      return { fix, frame: (entry.observation as Partial<Observation> | undefined)?.frame ?? "local" };
    });
  }

  private prepare(entry: Entry): Entry {
    try {
      if (this.convert) entry = this.convert(entry.observation);
      this.supplier.apply(entry.observation);
      return entry;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return { fix: unsolved("invalid", error.message, (entry.observation as Partial<Observation> | null)?.id) };
    }
  }
}

/** Loads the sensor table and the conversion that the flags name. Throws `UsageError`. */
export async function openPipeline(flags: SolveFlags & { input?: string }, warn: Warn): Promise<Pipeline> {
  const table = await loadSensorTable(flags, warn);
  return new Pipeline(flags, table, await conversionFor(flags, table, warn));
}
