// How much of the errors that are left in the measurements shows in their residuals. The rest looks like a moved source.
import { sum } from "../core/statistics.js";
import { Row } from "./equations.js";
import type { Fit } from "./fit.js";
import { NormalEquations } from "./least-squares.js";

/** The weights depend on the answer, and settle in so many passes. */
const PASSES = 2;

/** By station: the variances of its ranges, and of its rates. The events are given no error but the `effect` of those terms. */
export function findVisible({ sourceBlocks, ranges, rates }: Fit, effect: (row: Row) => number): number[][] {
  const twins = new Map(
    sourceBlocks.flat().map((row) => [row, new Row().set(effect(row), row.variance / row.repeats, row.own)]),
  );
  for (const [row, twin] of twins) twin.excluded = row.excluded;
  const blocks = sourceBlocks.map((rows) => rows.map((row) => twins.get(row) as Row));
  const stations = [ranges, rates].map((noise) =>
    noise.rows.map((rows) => rows.filter((row) => !row.excluded && twins.has(row))),
  );
  const meanOver = (rows: Row[], value: (twin: Row, row: Row) => number): number => {
    const own = rows.map((row) => twins.get(row) as Row);
    return sum(own.map((twin, k) => value(twin, rows[k]))) / (sum(own.map(({ redundancy }) => redundancy)) || 1);
  };
  const each = (value: (twin: Row, row: Row) => number): number[][] =>
    stations.map((kind) => kind.map((rows) => meanOver(rows, value)));
  new NormalEquations(blocks);
  // What the fit leaves uncertain shows too.
  const open = each((twin, row) => Math.max(row.fitted / row.repeats - twin.fitted, 0));
  // It starts as if all of each error showed. With too much weight, rates would pull the position away from the ranges.
  let visible = each(({ misfit }) => misfit ** 2);
  for (let pass = 0; pass < PASSES; pass++) {
    stations.forEach((kind, k) =>
      kind.forEach((rows, station) =>
        rows.forEach((row) => ((twins.get(row) as Row).variance = row.variance / row.repeats + visible[k][station])),
      ),
    );
    new NormalEquations(blocks);
    visible = each(({ residual }) => residual ** 2);
  }
  return visible.map((kind, k) => kind.map((variance, station) => variance + open[k][station]));
}
