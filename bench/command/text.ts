// JSON beside loops that only move it, and CSV logs beside another build of the command.
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { COMMAND, inFolder, print, report, run, sizeOf, typical, type Usage } from "./measure.js";

const SENSORS = `id,x,y,z,vx,vy,vz
a,300,100,150,30,-20,20
b,400,150,100,-30,10,20
c,300,500,200,10,-20,10
d,350,200,100,10,20,30
e,-100,-100,-100,-20,10,10
`;
const TABLE = ["--sensors", inFolder("sensors.csv"), "--range-sigma", "0.1"];
const SIMULATE = [COMMAND, "simulate", ...TABLE, "--source", "285,325,275", "--velocity", "-20,15,40"];

export function measureJson(lines: number): void {
  const [input, fixes, loop] = ["input.jsonl", "fixes.jsonl", "loop.mjs"].map(inFolder);
  // Plain JavaScript, so that the loop pays for no TypeScript loader.
  buildSync({ entryPoints: [fileURLToPath(new URL("loop.ts", import.meta.url))], outfile: loop });
  writeFileSync(inFolder("sensors.csv"), SENSORS);
  print(`\nJSON, ${lines} lines, five sensors in 3-D`, ["seconds", "peak MB", "× same", "× echo", "thread gain"]);
  for (const [name, noise] of Object.entries({ "TDOA and FDOA": ["--rate-sigma", "0.03"], "TDOA alone": [] })) {
    run([...SIMULATE, ...noise, "--count", String(lines)], input);
    run([...SIMULATE, ...noise, "--count", String(Math.min(lines, 1000))], inFolder("sample.jsonl"));
    run([COMMAND, "solve", inFolder("sample.jsonl")], fixes);
    const [echo, same] = [run([loop, input]), run([loop, input, fixes])];
    const [one, two] = ["1", "2"].map((threads) => run([COMMAND, "solve", input, "--threads", threads]));
    console.log(`${name}, ${sizeOf(input)}`);
    report("  echo: parse each line and print it", echo);
    report("  same: parse each line, print a ready fix", same);
    report("  clear-tdoa solve", one, [one.seconds / same.seconds, one.seconds / echo.seconds]);
    report("  on two threads", two, [undefined, undefined, one.seconds / two.seconds]);
  }
}

/** `other` is the cli.js of a build to compare with. */
export function measureLogs(events: number, repeats: number, other: string | undefined): void {
  const [log, gaps] = ["log.csv", "gaps.csv"].map(inFolder);
  // Sensors at rest, so that the log's rows need not say where they are.
  writeFileSync(inFolder("sensors.csv"), SENSORS.replace(/(,[^,\n]*){3}$/gm, ""));
  run(
    [...SIMULATE, "--count", String(events), "--interval", "0.001", "--velocity", "0,0,0.01", "--format", "csv"],
    log,
  );
  writeFileSync(gaps, readFileSync(log, "latin1").replace(/^\d*[05],c,.*\n/gm, ""));
  const solve = (command: string, ...args: string[]): Usage =>
    typical(repeats, () => run([command, "solve", ...args, ...TABLE, "--format", "csv"], inFolder("fixes.csv")));
  print(`\nCSV log to CSV, ${events} events, ${sizeOf(log)}`, ["seconds", "peak MB", "gain", "thread gain"]);
  for (const [name, input] of Object.entries({
    "Five sensors hear each": log,
    "One sensor misses every fifth": gaps,
  })) {
    const before = other ? solve(other, input) : undefined;
    const [one, two] = ["1", "2"].map((threads) => solve(COMMAND, input, "--threads", threads));
    console.log(name);
    if (before) report("  the other build", before);
    report("  clear-tdoa solve", one, [before && before.seconds / one.seconds]);
    report("  on two threads", two, [undefined, one.seconds / two.seconds]);
  }
  report("With no ids, grouped by time", solve(COMMAND, log, "--column", "id="));
}
