// How much of the errors that are left in the measurements shows in their residuals. The rest looks like a moved source.
import { sum } from "../core/statistics.js";
import { Row } from "./equations.js";
import type { Fit } from "./fit.js";
import { NormalEquations } from "./least-squares.js";

/** The weights depend on the answer, and settle in so many passes. */
const PASSES = 3;

/** By station: the variances of its ranges, and of its rates. The events are given no error but the `effect` of those terms. */
export function findVisible({ sourceBlocks, ranges, rates }: Fit, effect: (row: Row) => number): number[][] {
  const twins = new Map(
    sourceBlocks.flat().map((row) => [row, new Row().set(effect(row), row.variance / row.repeats, row.own)]),
  );
  for (const [row, twin] of twins) twin.excluded = row.excluded;
  const blocks = sourceBlocks.map((rows) => rows.map((row) => twins.get(row) as Row));
  const open = new Map<Row[], number>();
  let visible: number[][] = [];
  for (let pass = 0; pass < PASSES; pass++) {
    new NormalEquations(blocks);
    visible = [ranges, rates].map((noise) =>
      noise.rows.map((all) => {
        const rows = all.filter((row) => !row.excluded && twins.has(row));
        const own = rows.map((row) => twins.get(row) as Row);
        // What the fit leaves uncertain shows too.
        if (pass === 0) open.set(all, sum(rows.map((row, k) => Math.max(row.fitted / row.repeats - own[k].fitted, 0))));
        const variance =
          (sum(own.map(({ residual }) => residual ** 2)) + (open.get(all) as number)) /
          (sum(own.map(({ redundancy }) => redundancy)) + 1e-3);
        rows.forEach((row, k) => (own[k].variance = row.variance / row.repeats + variance));
        return variance;
      }),
    );
  }
  return visible;
}
