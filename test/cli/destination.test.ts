import { linkSync, lstatSync, mkdtempSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { beforeEach, expect, test } from "vitest";
import { Destination } from "../../src/cli/destination.js";

const FORMATS = ["jsonl", "csv", "geojson"] as const;
let folder: string;
const at = (name) => join(folder, name);
const to = (name, format?, inputs: string[] = []) => new Destination({ output: at(name), format }, FORMATS, inputs);

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), "destination-"));
  writeFileSync(at("old.csv"), "good");
});

test("the ending picks the format, and one that does not suit is refused", () => {
  expect([to("a.CSV"), to("a"), to("b", "csv"), to("a.json", "geojson")].map(({ format }) => format)).toEqual([
    "csv",
    "jsonl",
    "csv",
    "geojson",
  ]);
  for (const name of ["a.png", "a.svg", "a.json"]) expect(() => to(name)).toThrow("end in .jsonl, .csv, .geojson");
  expect(() => to("a.csv", "geojson")).toThrow("for --format geojson the name must end in .geojson");
  expect(() => to("nowhere/a.csv")).toThrow("there is no such folder");
});

test("an input is not overwritten under any of its names", () => {
  symlinkSync(at("old.csv"), at("soft.csv"));
  linkSync(at("old.csv"), at("hard.csv"));
  for (const name of ["old.csv", "soft.csv", "hard.csv"])
    expect(() => to(name, undefined, [at("old.csv")])).toThrow("one of this command's inputs");
});

test("a file is replaced only when it is whole, and through its link", async () => {
  symlinkSync(at("old.csv"), at("soft.csv"));
  const destination = to("soft.csv");
  await destination.write("new");
  expect(readFileSync(at("old.csv"), "utf8")).toBe("good");
  destination.close();
  expect(readFileSync(at("old.csv"), "utf8")).toBe("new");
  expect(lstatSync(at("soft.csv")).isSymbolicLink()).toBe(true);
  expect(readdirSync(folder).sort()).toEqual(["old.csv", "soft.csv"]);
});

test("results that were cut short go beside a good file", async () => {
  const destination = to("old.csv");
  await destination.write("half");
  destination.close(false);
  expect(["old.csv", "old.partial.csv"].map((name) => readFileSync(at(name), "utf8"))).toEqual(["good", "half"]);
});
