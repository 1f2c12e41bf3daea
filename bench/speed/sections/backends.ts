// SIMD, scalar and pure TypeScript side by side.
import type { Settings } from "clear-tdoa";
import { timesOnly } from "../../support/families.js";
import { count, heading, rate, table, times } from "../report.js";
import { specialised } from "../specialised.js";
import { type Effort, inTurns } from "../timing.js";
import { oneLayout, SCENARIO_5, Workload } from "../workload.js";

const SETTINGS: Settings[] = [
  { method: "closed-form", backend: "simd" },
  { method: "closed-form", backend: "scalar" },
  { method: "closed-form", backend: "js" },
  { method: "auto", backend: "simd" },
  { method: "auto", backend: "scalar" },
];

async function compare(title: string, cases: [name: string, Workload, rows?: number][], effort: Effort): Promise<void> {
  const closedForm: string[][] = [];
  const auto: string[][] = [];
  for (const [name, workload, rows] of cases) {
    const contenders = SETTINGS.map((settings) => workload.contender(settings, rows));
    const [simd, scalar, js, autoSimd, autoScalar] = await inTurns(contenders, effort);
    closedForm.push([name, ...[simd, scalar, js].map(rate), times(scalar.ns / simd.ns), times(js.ns / simd.ns)]);
    const ratios = [autoScalar.ns / autoSimd.ns, simd.ns / autoSimd.ns];
    auto.push([name, rate(autoSimd), rate(autoScalar), ...ratios.map(times)]);
  }
  table([`closed form: ${title}`, "SIMD", "scalar", "TypeScript", "SIMD / scalar", "SIMD / TypeScript"], closedForm);
  table([`default method: ${title}`, "SIMD", "scalar", "SIMD / scalar", "SIMD / its closed form"], auto);
}

/** The closed form against JavaScript that is written out for the one layout. */
async function compareSpecialised(effort: Effort): Promise<void> {
  const workload = new Workload(SCENARIO_5);
  const units = workload.trials.length;
  const { rangeDiffs, rangeRateDiffs } = workload.batch(units);
  const [position, velocity] = [new Float64Array(3 * units), new Float64Array(3 * units)];
  const solve = specialised(workload.trials[0]);
  const run = (): void => solve(rangeDiffs!, rangeRateDiffs!, position, velocity);
  // V8 takes a while to optimise so long a function.
  for (let k = 0; k < 100; k++) run();
  const right = workload.judge((row) => [[...position.subarray(3 * row, 3 * row + 3)]]);
  const ours = (["simd", "js"] as const).map((backend) => workload.contender({ method: "closed-form", backend }));
  const [simd, js, special] = await inTurns([...ours, { run, units, right }], effort);
  table(
    [
      "closed form",
      "SIMD",
      "TypeScript",
      "specialised JavaScript",
      "SIMD / TypeScript",
      "SIMD / specialised JavaScript",
    ],
    [["paper, scenario 5", ...[simd, js, special].map(rate), times(js.ns / simd.ns), times(special.ns / simd.ns)]],
  );
}

export async function backends(effort: Effort): Promise<void> {
  heading("Backends", "Fixes a second on one core, in batches of 2,000, at σ = 0.1 m and 0.1 m/s.");
  const layouts = (dimension: number, counts: number[]): [string, Workload][] =>
    counts.map((sensors) => [`${dimension}-D, ${sensors} sensors`, new Workload(oneLayout(dimension, sensors))]);
  await compareSpecialised(effort);
  await compare(
    "layout",
    [
      ["paper, scenario 5", new Workload(SCENARIO_5)],
      ["the same, sensors per row", new Workload(SCENARIO_5, true)],
      ...layouts(2, [3, 4, 8]),
      ...layouts(3, [4, 5, 8, 16]),
      ["2-D, 4 sensors, TDOA alone", new Workload(timesOnly(oneLayout(2, 4)))],
      ["3-D, 6 sensors, TDOA alone", new Workload(timesOnly(oneLayout(3, 6)))],
    ],
    effort,
  );
}

export function batchSizes(effort: Effort): Promise<void> {
  heading("Batch size", "Fixes a second on one core, in the paper's scenario 5.");
  const workload = new Workload(SCENARIO_5);
  const sizes = [1, 10, 100, 1000, 50_000 * effort.scale];
  return compare(
    "rows",
    sizes.map((rows) => [count(rows), workload, rows]),
    effort,
  );
}
