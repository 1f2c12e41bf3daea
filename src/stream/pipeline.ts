// From entries to fixes: conversion, flags, then the batch kernel. Every entry gives one fix, in order.
import { type Engine, readEngine } from "../core/engine.js";
import { InputError } from "../core/errors.js";
import type { Warn } from "../diagnostics/index.js";
import type { Entry, ReportedFix } from "../read/entry.js";
import { describe } from "../read/log/describe.js";
import type { Result } from "../write/writer.js";
import type { Projection } from "../read/projection.js";
import type { SensorTable } from "../read/sensor-table.js";
import { createSolver } from "../core/solver.js";
import { unsolved } from "../core/status.js";
import type { Observation, Solver } from "../core/types.js";
import { type Conversion, conversionFor } from "./conversions.js";
import { FlagUse } from "./flag-use.js";
import { inFlagWords } from "./flag-words.js";
import { onGrid, supplyGround } from "../pipeline/reproject.js";
import { KeyCheck } from "../read/json/misspelt-keys.js";
import { Plausibility } from "./plausibility.js";
import type { SolveFlags } from "./settings.js";
import { DEGREES, slipIn } from "../pipeline/unit-checks.js";
import { isDraft, loadSensorTable, Supplier } from "../read/defaults.js";

function refused({ line, heard, observation }: Entry, message: string): Entry {
  const { id, source, time }: Record<string, unknown> = isDraft(observation) ? observation : {};
  const fix: ReportedFix = unsolved("invalid", message, id);
  if (source !== undefined) fix.source = source;
  if (time !== undefined) fix.time = time;
  return { line, heard, fix };
}

/** Takes an entry through a step, unless it has its fix already. */
function attempt(entry: Entry, step: (entry: Entry) => Entry): Entry {
  try {
    return entry.fix ? entry : step(entry);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return refused(entry, error.message);
  }
}

export class Pipeline {
  readonly engine: Engine;
  private readonly solver: Solver;
  private readonly supplier: Supplier;
  readonly plausibility = new Plausibility();
  private readonly keys: KeyCheck;
  readonly flagUse: FlagUse;
  private anyCompleted = false;

  constructor(
    private readonly flags: SolveFlags,
    readonly table?: SensorTable,
    private readonly convert?: Conversion,
    readonly projection?: Projection,
    private readonly warn?: Warn,
  ) {
    const settings = { method: flags.method, maxOutliers: flags.maxOutliers };
    this.engine = readEngine(settings);
    this.solver = createSolver(settings);
    this.supplier = new Supplier(flags, table);
    this.keys = new KeyCheck(warn);
    this.flagUse = new FlagUse(flags);
  }

  /** The fixes, each with its frame. */
  results(entries: readonly Entry[]): Result[] {
    return this.solve(this.prepare(entries));
  }

  /** The same for entries that are prepared. */
  solve(ready: readonly Entry[]): Result[] {
    const solved = this.solver.solveAll(
      ready.filter(({ fix }) => !fix).map(({ observation }) => observation as Observation),
    );
    let next = 0;
    return ready.map((entry) => this.finish(entry, entry.fix ?? solved[next++]));
  }

  /** Each entry with a complete observation, or else with its fix. */
  prepare(entries: readonly Entry[]): Entry[] {
    // Every record's times are seen before any is judged.
    return entries.map((entry) => attempt(entry, this.read)).map((entry) => attempt(entry, this.complete));
  }

  /** Completes an observation in place, from the flags and the table. Throws `InputError`. */
  supply(observation: Record<string, unknown>): void {
    this.supplier.apply(observation);
    if (this.projection?.flat) supplyGround(observation);
  }

  /** Adds to the fix of a prepared entry what its input knows. */
  finish(entry: Entry, fix: ReportedFix): Result {
    const { line, heard, annotate, observation } = entry;
    if (heard) describe(fix, heard, observation as Observation | undefined);
    annotate?.(fix);
    this.reword(entry, fix);
    if (fix.status === "invalid" && line !== undefined) {
      fix.line = line;
      fix.message = `line ${line}: ${fix.message}`;
    }
    const solved = observation as Partial<Observation> | undefined;
    const frame = solved?.frame ?? "local";
    const result: Result = { fix, frame, observation: solved, names: heard?.sensors };
    return this.projection && frame === "wgs84" ? { ...result, ...onGrid(fix, this.projection) } : result;
  }

  /** Puts a fix's message in the words of the command line, and blames a unit where that is the likelier cause. */
  reword(entry: Entry, fix: ReportedFix): void {
    const { status, message } = fix;
    if (!message) return;
    const failed = (status === "unobservable" || status === "inconsistent") && isDraft(entry.observation);
    const slip = failed
      ? slipIn(entry.observation as Observation, status === "inconsistent", this.table?.positions)
      : undefined;
    fix.message = this.worded(slip ?? message, entry);
  }

  private worded(message: string, { observation, heard, converted }: Entry): string {
    return inFlagWords(message, this.flags, heard || converted ? undefined : observation);
  }

  private readonly read = (entry: Entry): Entry => {
    if (entry.heard) return entry;
    const converted = this.convert?.(entry.observation) ?? entry;
    if (converted.observation !== entry.observation) return { ...converted, line: entry.line, converted: true };
    this.keys.check(entry.observation);
    this.plausibility.notice(entry.observation);
    return entry;
  };

  private readonly complete = (entry: Entry): Entry => {
    const { observation, heard, converted } = entry;
    if (!isDraft(observation)) return entry;
    const tookTable = Boolean(heard ?? converted) || !observation.sensors;
    this.supply(observation);
    this.flagUse.notice(observation, tookTable);
    const doubt = !converted && this.plausibility.doubt(observation, heard?.step);
    // A wrong unit shows from the start. It may leave fixes `ok` yet useless, or be refused for another reason.
    const slip = !this.anyCompleted && slipIn(observation, Boolean(doubt), this.table?.positions);
    if (slip && !(slip === DEGREES && this.table)) this.warn?.(this.worded(slip, entry));
    this.anyCompleted = true;
    return doubt ? refused(entry, doubt) : entry;
  };
}

/** Loads the projection, the sensor table and the conversion that the flags name. Throws `UsageError`. */
export async function openPipeline(flags: SolveFlags & { input?: string }, warn: Warn): Promise<Pipeline> {
  const projection = flags.crs ? new (await import("../read/projection.js")).Projection(flags.crs) : undefined;
  const table = await loadSensorTable(flags, warn, projection);
  return new Pipeline(flags, table, conversionFor(flags, table, warn), projection, warn);
}
