// npm run accuracy -- [--runs N] [--seed N] [--only REGEXP]: both methods on every family, as a Markdown table.
import { createSolver } from "clear-tdoa";
import { FAMILIES } from "../support/families.js";
import { fitFromTruth } from "./reference.js";
import { judge, percentages } from "./score.js";
import { trialsByFamily } from "./trials.js";

const solvers = [createSolver({ method: "auto" }), createSolver({ method: "closed-form" })];

console.log("| family | missed | silent | ok | closed form: missed | silent | ok |");
console.log("| --- | --: | --: | --: | --: | --: | --: |");
for (const [name, trials] of trialsByFamily(FAMILIES, 5000)) {
  const references = trials.map(fitFromTruth);
  const cells = solvers.flatMap((solver) => {
    const { missed, silent, ok } = percentages(
      solver.solveAll(trials).map((fix, i) => judge(trials[i], fix, references[i])),
    );
    return [missed.toFixed(2), silent.toFixed(2), ok.toFixed(1)];
  });
  console.log(`| ${[name, ...cells].join(" | ")} |`);
}
