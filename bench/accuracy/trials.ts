// The trials that the command line asks for: --runs of each family whose name matches the pattern --only, from --seed.
import { parseArgs } from "node:util";
import type { Family } from "../support/families.js";
import { observe, type Trial } from "../support/model.js";
import { Random } from "../support/random.js";

export function* trialsByFamily(families: Record<string, Family>, runs: number): Generator<[string, Trial[]]> {
  const { values } = parseArgs({
    options: {
      runs: { type: "string", default: String(runs) },
      seed: { type: "string", default: "1" },
      only: { type: "string", default: "" },
    },
  });
  for (const [name, family] of Object.entries(families)) {
    if (!new RegExp(values.only).test(name)) continue;
    const random = new Random(Number(values.seed));
    yield [name, Array.from({ length: Number(values.runs) }, () => observe(family(random), random))];
  }
}
