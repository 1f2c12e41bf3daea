// What 0.1.0 promised to programs. Later releases may add to these lists, and may not change them.
import { spawnSync } from "node:child_process";
import * as library from "clear-tdoa";
import * as parallel from "clear-tdoa/parallel";
import { expect, test } from "vitest";

const { createSolver, explain, solve, STATUSES } = library;
const square = [0, 1, 3, 2].map((k) => [1000 * (k % 2), 1000 * (k >> 1)]);

test("the exports", () => {
  expect(Object.keys(library)).toEqual(
    expect.arrayContaining(["InputError", "STATUSES", "createSolver", "crlb", "explain", "solve"]),
  );
  expect(parallel.createPool).toBeTypeOf("function");
});

test("a typed program still compiles, and so does one that narrows by the status", () => {
  const flags = "--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --target es2022 --lib es2022";
  const tsc = [
    "node_modules/typescript/bin/tsc",
    ...flags.split(" "),
    "test/released/program.ts",
    "test/library/narrowing.ts",
  ];
  expect(spawnSync(process.execPath, tsc, { encoding: "utf8" })).toMatchObject({ stdout: "", status: 0 });
});

test("the status and cause codes", () => {
  expect(STATUSES).toEqual(["ok", "ambiguous", "inconsistent", "unobservable", "invalid"]);
  const meanings = [
    /^$/,
    /several solutions/i,
    /farther/,
    /does not agree/,
    /bounds/,
    /more than one sensor/,
    /no position fits/i,
    /too few/i,
    /do not fix a position/,
    /one plane/,
    /infinite/,
    /sensorVelocities/,
    /noise/,
    /height/,
  ];
  meanings.forEach((meaning, cause) => expect(explain(cause)).toMatch(meaning));
});

test("the keys of a fix", () => {
  const vector = (length) => Array(length).fill(expect.any(Number));
  const solution = { position: vector(2), velocity: vector(2), covariance: Array(4).fill(vector(4)) };
  const fix = solve({
    id: "a",
    sensors: [0, 400, 1000, 700].map((x) => [x, 0]),
    rangeDiffs: [-87.689, 306.226, 65.685],
    rangeRateDiffs: [-8.425, -14.682, -13.071],
    noise: { range: 0.1, rangeRate: 0.01 },
  });
  const [number, text] = [expect.any(Number), expect.any(String)];
  expect(fix).toMatchObject({ ...solution, id: "a", status: "ambiguous", cost: number, message: text });
  expect(fix.ellipse).toMatchObject({ semiMajor: number, semiMinor: number, bearing: number });
  expect(fix.alternatives).toMatchObject([{ ...solution, cost: number }]);
});

test("a batch fills an output that has only the arrays of 0.1.0", () => {
  const doubles = (length) => new Float64Array(length);
  const out = { status: new Uint8Array(2), cause: new Uint8Array(2), position: doubles(4), cost: doubles(2) };
  const rangeDiffs = Float64Array.of(306.226, 421.954, 170.82, 1, NaN, NaN);
  const solver = createSolver({ sensors: square, noise: { range: 0.5 } });
  const { count } = solver.solveBatch({ rangeDiffs }, { ...out, velocity: doubles(0), count: 0 });
  expect([count, ...out.status, ...out.cause]).toEqual([2, 0, 3, 0, 7]);
  expect([...out.position].map(Math.round)).toEqual([300, 400, NaN, NaN]);
});
