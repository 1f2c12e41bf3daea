// npm run accuracy:cross -- [--runs N] [--seed N] [--only REGEXP]: each fault over all cells, and in its worst one.
import { createSolver } from "clear-tdoa";
import { CELLS } from "../support/cells.js";
import { markdownTable } from "../support/markdown.js";
import { FAULTS, faultsOf } from "./faults.js";
import { trialsByFamily } from "./trials.js";

const solver = createSolver();
const cells = Array.from(trialsByFamily(CELLS, 2000), ([name, trials]) => {
  const found = solver.solveAll(trials).flatMap((fix, k): string[] => [fix.status, ...faultsOf(trials[k], fix)]);
  const percent = (key: string): number => (100 * found.filter((other) => other === key).length) / trials.length;
  return { name, shares: Object.fromEntries(["ok", ...FAULTS].map((key) => [key, percent(key)])) };
});
const mean = (key: string): number => cells.reduce((sum, { shares }) => sum + shares[key], 0) / cells.length;

const rows = FAULTS.map((fault) => {
  const worst = cells.reduce((a, b) => (b.shares[fault] > a.shares[fault] ? b : a));
  return [fault, mean(fault).toFixed(3), worst.shares[fault].toFixed(2), worst.shares[fault] ? worst.name : ""];
});
console.log(`${cells.length} cells; ${mean("ok").toFixed(1)}% of their fixes are ok.\n`);
console.log(markdownTable(["fault", "% of all fixes", "% in the worst cell", "which is"], rows, 1));
