import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { file, run } from "./run.js";

it("copies the examples, and overwrites nothing", () => {
  const folder = `${file("")}.folder`;
  expect(run("examples", "", folder)).toMatchObject({ status: 0, stderr: expect.not.stringContaining("note:") });
  const copy = (name) => readFileSync(join(folder, name), "utf8");
  expect(copy("lake/beacons.csv")).toBe(readFileSync("examples/data/lake/beacons.csv", "utf8"));
  writeFileSync(join(folder, "claps.csv"), "mine");
  const again = run("examples", "", folder);
  expect(again.stderr.match(/^note: .*/gm)).toEqual([expect.stringMatching(/claps.csv differs/)]);
  expect([again.status, copy("claps.csv")]).toEqual([0, "mine"]);
});

it("says why it cannot", () => {
  expect(run("examples", "", file(""))).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^error: cannot copy/),
  });
});
