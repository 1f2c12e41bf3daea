// JSON beside loops that only move it.
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { COMMAND, inFolder, print, report, run, sizeOf } from "./measure.js";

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
