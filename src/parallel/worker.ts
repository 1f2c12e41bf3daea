// What each worker thread runs: one solver, for slices whose arrays are all in shared memory.
import { workerData } from "node:worker_threads";
import { BatchSolver } from "../core/batch/solver.js";
import { Defaults } from "../core/defaults.js";
import { readEngine } from "../core/engine.js";
import type { Fields } from "../core/input/check.js";
import type { Slice } from "./slices.js";

// tinypool puts its own data first.
const options: Fields = workerData[1];
const solver = new BatchSolver(readEngine(options), new Defaults(options));

export default function solveSlice({ input, out }: Slice): void {
  solver.solve(input, out, true);
}
