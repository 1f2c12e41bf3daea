// `npm run bench:command`: time and peak memory of `clear-tdoa solve` on long files, beside loops that only move JSON.
// `-- --lines 100000` gives a quicker look, and `-- --logs` leaves out the JSON.
import { spawnSync } from "node:child_process";
import { closeSync, mkdtempSync, openSync, rmSync, statSync, writeFileSync } from "node:fs";
import { devNull, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { buildSync } from "esbuild";

interface Usage {
  seconds: number;
  megabytes: number;
}

const COMMAND = fileURLToPath(new URL("cli.js", import.meta.resolve("clear-tdoa")));
/** Loaded into each measured process, to report its peak memory in kilobytes on a descriptor of its own. */
const PROBE = `data:text/javascript,import { writeSync } from "node:fs";
  process.on("exit", () => writeSync(3, String(process.resourceUsage().maxRSS)));`;
const SENSORS = `id,x,y,z,vx,vy,vz
a,300,100,150,30,-20,20
b,400,150,100,-30,10,20
c,300,500,200,10,-20,10
d,350,200,100,10,20,30
e,-100,-100,-100,-20,10,10
`;

const { values } = parseArgs({ options: { lines: { type: "string", default: "1000000" }, logs: { type: "boolean" } } });
const lines = Number(values.lines);
if (!Number.isInteger(lines) || lines < 5)
  throw new Error(`--lines must be a whole number, 5 or more; got ${values.lines}`);
const folder = mkdtempSync(join(tmpdir(), "clear-tdoa-"));
const inFolder = (name: string): string => join(folder, name);

function run(args: string[], output = devNull): Usage {
  const descriptor = openSync(output, "w");
  const start = performance.now();
  const child = spawnSync(process.execPath, ["--import", PROBE, ...args], {
    stdio: ["ignore", descriptor, "pipe", "pipe"],
  });
  const seconds = (performance.now() - start) / 1000;
  closeSync(descriptor);
  if (child.status !== 0) throw new Error(`${args.join(" ")} failed: ${child.stderr}`);
  return { seconds, megabytes: (Number(String(child.output[3])) * 1024) / 1e6 };
}

function report(name: string, { seconds, megabytes }: Usage, ratios: Usage[] = []): void {
  const cells = [
    seconds.toFixed(2),
    megabytes.toFixed(0),
    ...ratios.map((loop) => (seconds / loop.seconds).toFixed(2)),
  ];
  console.log(name.padEnd(46) + cells.map((cell) => cell.padStart(11)).join(""));
}

const sizeOf = (path: string): string => `${(statSync(path).size / 1e6).toFixed(0)} MB`;

function measureJson(name: string, simulate: string[]): void {
  const [input, fixes] = [inFolder("input.jsonl"), inFolder("fixes.jsonl")];
  run([...simulate, "--count", String(lines)], input);
  run([...simulate, "--count", String(Math.min(lines, 1000))], inFolder("sample.jsonl"));
  run([COMMAND, "solve", inFolder("sample.jsonl")], fixes);
  const echo = run([inFolder("loop.mjs"), input]);
  const sameSize = run([inFolder("loop.mjs"), input, fixes]);
  console.log(`${name}, ${sizeOf(input)}`);
  report("  echo: parse each line and print it", echo);
  report("  same: parse each line, print a ready fix", sameSize);
  report("  clear-tdoa solve", run([COMMAND, "solve", input]), [sameSize, echo]);
}

try {
  // Plain JavaScript, so that the loop pays for no TypeScript loader.
  buildSync({ entryPoints: [fileURLToPath(new URL("loop.ts", import.meta.url))], outfile: inFolder("loop.mjs") });
  writeFileSync(inFolder("sensors.csv"), SENSORS);
  const table = ["--sensors", inFolder("sensors.csv"), "--range-sigma", "0.1"];
  const simulate = [COMMAND, "simulate", ...table, "--source", "285,325,275", "--velocity", "-20,15,40"];
  console.log(
    `${lines} lines, five sensors in 3-D`.padEnd(46) +
      ["seconds", "peak MB", "× same", "× echo"].map((cell) => cell.padStart(11)).join(""),
  );
  if (!values.logs) {
    measureJson("TDOA and FDOA", [...simulate, "--rate-sigma", "0.03"]);
    measureJson("TDOA alone", simulate);
  }
  // Sensors at rest, so that the log's rows need not say where they are.
  writeFileSync(inFolder("sensors.csv"), SENSORS.replace(/(,[^,\n]*){3}$/gm, ""));
  const log = inFolder("log.csv");
  for (const rows of [lines, 10 * lines]) {
    const events = ["--count", String(Math.floor(rows / 5)), "--interval", "0.001", "--velocity", "0,0,0.01"];
    run([...simulate, ...events, "--format", "csv"], log);
    console.log(`CSV log of ${rows} rows, five to an event, ${sizeOf(log)}`);
    report("  clear-tdoa solve", run([COMMAND, "solve", log, ...table]));
    report("  the same, grouped by time", run([COMMAND, "solve", log, ...table, "--column", "id="]));
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
