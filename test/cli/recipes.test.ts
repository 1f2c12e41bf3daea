// The recipes' fixes against the truth that tools/make-examples.ts wrote. test/docs.test.ts checks what they print.
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { jsonLines, run } from "./run.js";

/** The page's first command on a folder of examples, without its flags for output. */
function fixesOf(name: string) {
  const sample = new RegExp(`^${name}=(.*)\\nnpx clear-tdoa ([^]*?) (?:-o|--format) `, "m");
  const [, folder, command] = sample.exec(readFileSync("docs/recipes.md", "utf8"))!;
  return jsonLines(run(command.replaceAll(`$${name}`, folder).replace(/\\\n */g, "")).stdout);
}

const truthOf = (name: string) =>
  readFileSync(`examples/data/${name}/truth.csv`, "utf8")
    .trim()
    .split("\n")
    .slice(1)
    .map((row) => row.split(","));

const missBy = ({ position }, x: string, y: string) => Math.hypot(position[0] - Number(x), position[1] - Number(y));

it("follows each fish to a metre, before and after a receiver is moved", () => {
  const [fixes, truth] = [fixesOf("season"), truthOf("season")];
  expect(fixes).toHaveLength(truth.length);
  const errors = truth.map(([source, time, x, y]) => {
    const sent = Date.parse(`${time.replace(" ", "T")}Z`);
    const fix = fixes.find((fix) => fix.source === source && Math.abs(Date.parse(fix.time) - sent) < 10);
    return missBy(fix, x, y);
  });
  expect(errors.filter((error) => error < 1).length).toBeGreaterThan(0.9 * truth.length);
  expect(Math.max(...errors)).toBeLessThan(3);
});

it("finds every firecracker, and nothing else", () => {
  const [fixes, truth] = [fixesOf("fireworks"), truthOf("fireworks")];
  expect(fixes).toHaveLength(truth.length);
  for (const [time, x, y] of truth)
    expect(fixes.filter((fix) => Math.abs(fix.time - Number(time)) < 0.002 && missBy(fix, x, y) < 0.2)).toHaveLength(1);
});
