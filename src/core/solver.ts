import { BatchSolver } from "./batch/solver.js";
import { Defaults } from "./defaults.js";
import { readEngine } from "./engine.js";
import { record } from "./input/check.js";
import { RecordSolver } from "./records.js";
import type { Answer, AnsweringSolver, Observation, SolverOptions } from "./types.js";

/** A solver with its settings, and any observation keys as the defaults for every call. Throws `InputError`. */
export function createSolver(options: SolverOptions = {}): AnsweringSolver {
  const fields = record("options", options);
  const engine = readEngine(fields);
  const defaults = new Defaults(fields);
  const records = new RecordSolver(engine, defaults);
  const batches = new BatchSolver(engine, defaults);
  return {
    backend: engine.kernel.name,
    method: engine.method,
    solve: (observation) => records.solve(observation) as Answer,
    solveAll: (observations) => records.solveAll(observations) as Answer[],
    solveBatch: (input, out) => batches.solve(input, out),
  };
}

let plain: AnsweringSolver | undefined;

/** Solves one observation with the default settings. Throws `InputError` if it is malformed. */
export function solve(observation: Observation): Answer {
  return (plain ??= createSolver()).solve(observation);
}
