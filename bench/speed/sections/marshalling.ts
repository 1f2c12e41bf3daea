// The cost of moving an array into WebAssembly and back: the package's bindings beside as-bind. This is the one section
// that reaches past the public interface, which cannot move numbers without solving them.
import { execSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Field } from "../../../assembly/abi.js";
import { Job } from "../../../bindings/job.js";
import { Defaults } from "../../../src/core/defaults.js";
import { readEngine, shapeOf } from "../../../src/core/engine.js";
import { count, duration, heading, table, times } from "../report.js";
import { type Contender, type Effort, inTurns } from "../timing.js";
import { oneLayout, Workload } from "../workload.js";

type RoundTrip = (values: Float64Array, back: Float64Array) => void;

const AS_BIND = new URL("../../as-bind/", import.meta.url);
const LENGTHS = [8, 32, 512, 4096];
const CALLS = 200;

function throughAsBind(): RoundTrip {
  const npm = (command: string): unknown => execSync(`npm ${command}`, { cwd: AS_BIND, stdio: "pipe" });
  if (!existsSync(new URL("node_modules/as-bind", AS_BIND))) {
    console.error("Installing as-bind and its compiler in bench/as-bind…");
    npm("ci --ignore-scripts --include=dev");
  }
  npm("run build");
  const { instantiateSync } = createRequire(AS_BIND)("as-bind/dist/as-bind.cjs.js");
  const { echo } = instantiateSync(readFileSync(new URL("build/index.wasm", AS_BIND)), {}).exports;
  // What it returns is a view of the module's memory, which a later call may overwrite.
  return (values, back) => back.set(echo(values));
}

/** With `seen`, the input array has been through a batch that made its own output, so the bindings have a view of it. */
function throughBindings(seen: boolean): RoundTrip {
  // Nine sensors have eight differences a row, and a chunk has room for 512 rows.
  const { site } = new Defaults({ ...new Workload(oneLayout(3, 9), false, 1).site });
  const engine = readEngine({});
  const job = new Job(engine.kernel, shapeOf(engine, site!, false));
  let last: Float64Array | undefined;
  return (values, back) => {
    job.mayAllocate = seen && values !== last;
    last = values;
    job.claim();
    job.copyIn(Field.RangeDiffs, values, 0, values.length, 1);
    job.solve(0);
    job.copyOut(Field.RangeDiffs, back, 0, back.length);
  };
}

function contender(roundTrip: RoundTrip, length: number): Contender {
  const values = new Float64Array(length).map((_, k) => Math.sqrt(k + 2));
  const back = new Float64Array(length);
  const run = (): void => {
    for (let call = 0; call < CALLS; call++) roundTrip(values, back);
  };
  run();
  return { run, units: CALLS, right: back.filter((x, k) => x === values[k]).length / length };
}

export async function marshalling(effort: Effort): Promise<void> {
  heading(
    "Moving arrays",
    "Doubles in, a call that solves nothing, and the doubles out. In brackets, the share that came back unchanged.",
  );
  const ways = [throughBindings(true), throughBindings(false)];
  try {
    ways.push(throughAsBind());
  } catch (error) {
    console.error(`as-bind is left out, because it could not be installed or built: ${(error as Error).message}`);
  }
  const rows: string[][] = [];
  for (const length of LENGTHS) {
    const [ours, unseen, theirs] = await inTurns(
      ways.map((way) => contender(way, length)),
      effort,
    );
    rows.push([
      count(length),
      duration(ours),
      duration(unseen),
      ...(theirs ? [duration(theirs), times(theirs.ns / ours.ns)] : ["", ""]),
    ]);
  }
  table(["doubles", "these bindings", "from a new array", "as-bind 0.8.2", "as-bind / these"], rows);
}
