// How the time depends on the number of sensors and the way of calling. All on the SIMD kernel.
import { createSolver, type Method } from "clear-tdoa";
import { paperScene } from "../../support/families.js";
import { duration, heading, table, target, times } from "../report.js";
import { type Contender, type Effort, inTurns } from "../timing.js";
import { oneLayout, SCENARIO_5, Workload } from "../workload.js";

const METHODS: Method[] = ["closed-form", "auto"];
const SENSOR_COUNTS = [8, 16, 32, 64, 128, 256];

export async function sensorCounts(effort: Effort): Promise<void> {
  heading("Sensor count", "Time for a fix in 3-D: the paper's scenarios 4 and 5, then random layouts.");
  const scenarios = [new Workload(() => paperScene(4, 0.1)), new Workload(SCENARIO_5)];
  const minimal: string[][] = [];
  for (const method of METHODS) {
    const [four, five] = await inTurns(
      scenarios.map((workload) => workload.contender({ method })),
      effort,
    );
    const ratio = five.ns / four.ns;
    minimal.push([method, duration(four), duration(five), times(ratio), target(ratio, "≥", 2)]);
  }
  table(["method", "4 sensors", "5 sensors", "speed-up", "target"], minimal);

  const workloads = SENSOR_COUNTS.map((sensors) => new Workload(oneLayout(3, sensors), false, 500));
  for (const method of METHODS) {
    const timings = await inTurns(
      workloads.map((workload) => workload.contender({ method })),
      effort,
    );
    const each = timings.map(({ ns }, k) => ns / SENSOR_COUNTS[k]);
    const rows = timings.map((timing, k) => {
      const ratio = each[k] / each[0];
      const verdict = k ? target(ratio, "≤", 1.25) : "";
      return [String(SENSOR_COUNTS[k]), duration(timing), `${each[k].toFixed(1)} ns`, times(ratio), verdict];
    });
    table([`${method}: sensors`, "a fix", "a sensor", `against ${SENSOR_COUNTS[0]} sensors`, "linear"], rows);
  }
}

function oneByOne(workload: Workload, method: Method): Contender {
  const solver = createSolver({ ...workload.site, method });
  const calls = workload.trials.map(({ rangeDiffs, rangeRateDiffs }) => ({ rangeDiffs, rangeRateDiffs }));
  const right = workload.judgeFixes((row) => solver.solve(calls[row]));
  return { run: () => calls.forEach((call) => solver.solve(call)), units: calls.length, right };
}

export async function singleFix(effort: Effort): Promise<void> {
  heading("One fix", "`solver.solve`, which also gives the covariance and the ellipse, in the paper's scenario 5.");
  const workload = new Workload(SCENARIO_5);
  const rows: string[][] = [];
  for (const method of METHODS) {
    const [row, single] = await inTurns([workload.contender({ method }), oneByOne(workload, method)], effort);
    const ratio = single.ns / row.ns;
    rows.push([method, duration(row), duration(single), times(ratio), target(ratio, "≤", 5)]);
  }
  table(["method", "a batch's row", "solve", "ratio", "target"], rows);
}
