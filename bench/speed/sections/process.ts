// What only a fresh process can show: start-up and memory.
import { execFileSync } from "node:child_process";
import { statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { count, duration, heading, share, table, target, times } from "../report.js";
import type { Effort } from "../timing.js";
import { SCENARIO_5, Workload } from "../workload.js";

const path = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

/** Compiles a probe, so that no TypeScript loader is in the process it measures. Each call then runs it afresh. */
export function probe<Result>(name: string, flags: string[] = []): (argument: unknown) => Result {
  const outfile = path(`../../../build/probes/${name}.js`);
  buildSync({
    entryPoints: [path(`../probes/${name}.ts`)],
    outfile,
    bundle: true,
    format: "esm",
    packages: "external",
  });
  return (argument) =>
    JSON.parse(execFileSync(process.execPath, [...flags, outfile, JSON.stringify(argument)], { encoding: "utf8" }));
}

function median<Result>(runs: number, run: () => Result, key: (result: Result) => number): Result {
  return Array.from({ length: runs }, run).sort((a, b) => key(a) - key(b))[runs >> 1];
}

export async function startUp({ processes, scale }: Effort): Promise<void> {
  heading("Start-up", `The paper's scenario 5 by the default method; the median of ${processes} fresh processes.`);
  const workload = new Workload(SCENARIO_5, false, 1);
  const firstFix = probe<{ ms: number; position: number[] }>("first-fix");
  const { ms, position } = median(
    processes,
    () => firstFix(workload.trials[0]),
    (result) => result.ms,
  );
  const rows = [
    [
      "import to first fix",
      `${ms.toFixed(1)} ms ${share(workload.judge(() => [position]))}`,
      target(ms, "<", 35, "ms"),
    ],
  ];
  for (const name of ["simd", "scalar"]) {
    const size = statSync(path(`../../../dist/${name}.wasm`)).size / 1000;
    rows.push([`${name}.wasm`, `${size.toFixed(1)} kB`, ""]);
  }
  table(["what", "measured", "target"], rows);

  const firstBatch = probe<{ first: number; later: number; right: number }>("first-batch");
  const batches = [100_000, 1_000_000].map((full) => {
    const length = full * scale;
    const runs = Math.min(processes, full > 100_000 ? 3 : 5);
    const { first, later, right } = median(
      runs,
      () => firstBatch(length),
      (result) => result.first / result.later,
    );
    const cells = [first, later].map((ns) => duration({ ns, right }));
    return [count(length), ...cells, times(first / later), full > 100_000 ? target(first / later, "≤", 1.25) : ""];
  });
  table(["rows", "a fix in the first batch", "in later ones", "ratio", "near full speed"], batches);
}

export async function memory({ scale }: Effort): Promise<void> {
  heading("Memory", "The paper's scenario 5 in batches that reuse their output, each line in a fresh process.");
  // With a young generation this large collections are rare, so its growth is all that was allocated.
  const allocation = probe<number>("allocation", ["--min-semi-space-size=128", "--max-semi-space-size=128"]);
  const rows = ["simd", "scalar", "js"].map((backend) => {
    const bytes = allocation(backend);
    return [`${backend}: allocated by a batch of 10 rows`, `${bytes.toFixed(1)} bytes`, target(bytes, "<", 1, "byte")];
  });
  const length = 10_000_000 * scale;
  const { early, late, ns, right } = probe<{ early: number; late: number; ns: number; right: number }>("long-run")(
    length,
  );
  const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(1)} MB`;
  rows.push(
    [`${count(length)} rows: a fix`, duration({ ns, right }), ""],
    ["peak resident memory after a tenth of them", megabytes(early), ""],
    ["and after all", `${megabytes(late)}, ${times(late / early)}`, target(late / early, "≤", 1.05)],
  );
  table(["what", "measured", "target"], rows);
}
