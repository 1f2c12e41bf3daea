// The fixture is table 1 of Orellana and De Michele, "Algorithm 1010", ACM TOMS 46(2).
import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { Random } from "../../bench/support/random.js";
import { compile } from "../../tools/compile.js";

const CASES = JSON.parse(readFileSync("test/fixtures/quartics.json", "utf8"));
const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
const gap = ([a, b], [c, d]) => Math.hypot(a - c, b - d);
const orders = (items) =>
  items.length ? items.flatMap((x, k) => orders(items.toSpliced(k, 1)).map((rest) => [x, ...rest])) : [[]];

/** The coefficients of the monic polynomial with these roots. */
function expand(roots) {
  let poly = [[1, 0]];
  for (const root of roots) {
    poly = [...poly, [0, 0]].map((c, k, all) => {
      const term = k ? times(all[k - 1], root) : [0, 0];
      return [c[0] - term[0], c[1] - term[1]];
    });
  }
  return poly.map(([re]) => re);
}

/** How far a root can move when each coefficient changes by `ulps` roundings: where ∏|x − rᵢ| reaches that change. */
function leeway(coefficients, roots, root, ulps) {
  const size = Math.hypot(...root);
  const change = ulps * 2 ** -53 * coefficients.reduce((sum, c) => sum * size + Math.abs(c), 0);
  let radius = size * 2 ** -53;
  while (roots.reduce((product, other) => product * Math.max(radius, gap(root, other)), 1) < change) radius *= 1.1;
  return radius;
}

describe.each(["simd", "scalar"])("the %s quartic solver", (target) => {
  let kernel;
  beforeAll(async () => {
    kernel = new WebAssembly.Instance(new WebAssembly.Module(await compile("test/kernel/quartic-entry.ts", target)))
      .exports;
  }, 60_000);

  /** The largest error of a root, as a share of its leeway. */
  function excess(coefficients, roots, ulps) {
    kernel.solve(...coefficients.slice(1));
    const found = [0, 1, 2, 3].map((k) => [kernel.real(k), kernel.imaginary(k)]);
    const allowed = roots.map((root) => leeway(coefficients, roots, root, ulps));
    return Math.min(...orders(found).map((order) => Math.max(...order.map((x, k) => gap(x, roots[k]) / allowed[k]))));
  }

  // Coefficients past 1e150 are out of the solver's range; assembly/math/quartic.ts says why they cannot arise.
  test.each(CASES.filter((c) => Math.max(...c.coefficients.map(Math.abs)) < 1e150))(
    "solves hard case $case to rounding",
    (c) => {
      expect(excess(c.coefficients, c.roots, 8)).toBeLessThanOrEqual(1);
    },
  );

  test("solves random quartics whose roots span twelve orders of magnitude", () => {
    const random = new Random(1);
    const value = () => Math.sign(random.normal()) * 10 ** random.uniform(-6, 6);
    const pair = () => {
      const [a, b] = [value(), value()];
      return random.index(2)
        ? [
            [a, 0],
            [b, 0],
          ]
        : [
            [a, b],
            [a, -b],
          ];
    };
    for (let run = 0; run < 3000; run++) {
      const roots = [...pair(), ...pair()];
      expect(excess(expand(roots), roots, 1000), JSON.stringify(roots)).toBeLessThanOrEqual(1);
    }
  });

  test.each([
    [
      "a biquadratic",
      [
        [1, 0],
        [-1, 0],
        [2, 0],
        [-2, 0],
      ],
    ],
    [
      "two double roots",
      [
        [1, 0],
        [1, 0],
        [-3, 0],
        [-3, 0],
      ],
    ],
    [
      "a double complex pair",
      [
        [1, 2],
        [1, -2],
        [1, 2],
        [1, -2],
      ],
    ],
    [
      "x⁴ − 1",
      [
        [1, 0],
        [-1, 0],
        [0, 1],
        [0, -1],
      ],
    ],
    [
      "x⁴ + 4",
      [
        [1, 1],
        [1, -1],
        [-1, 1],
        [-1, -1],
      ],
    ],
  ])("solves %s", (_, roots) => {
    expect(excess(expand(roots), roots, 8)).toBeLessThanOrEqual(1);
  });

  test("finds roots at zero", () => {
    kernel.solve(-3, 2, 0, 0);
    expect([0, 1, 2, 3].map((k) => kernel.real(k)).sort()).toEqual([0, 0, 1, 2].map((x) => expect.closeTo(x, 7)));
  });
});
