import ts from "typescript";
import { expect, test } from "vitest";
import { Expander, isMacro } from "../../tools/expand.js";

function expand(source) {
  const { statements } = ts.createSourceFile("sample.ts", source, ts.ScriptTarget.Latest, true);
  const macros = new Map(statements.filter(isMacro).map((macro) => [macro.name.text, macro]));
  const expander = new Expander(macros, new Map(), []);
  return statements
    .filter((node) => !isMacro(node))
    .map((node) => expander.topLevel(node))
    .join("\n");
}

/** With numbers for lanes, both the source and its expansion are TypeScript. */
const run = (source) =>
  new Function("lane", "lanes", `${ts.transpile(source)}; return main(3);`)(Number, (n) => Array(n).fill(0));

test("expansion keeps the meaning of loops, arrays, branches and nested calls", () => {
  const source = `
    const N = 3;
    /** @expand */
    function dot(a: Lanes, b: Lanes, size: i32): Lane {
      let sum = a[0] * b[0];
      for (let j = 1; j < size; j++) sum += a[j] * b[j];
      return sum;
    }
    /** @expand */
    function scale(a: Lanes, x: Lane): void {
      const sum = dot(a, a, N);
      for (let j = N - 1; j >= 0; j--) a[j] = j == 1 && N > 2 ? x : a[j] / sum;
    }
    function main(count: i32): Lane {
      const a = lanes(N);
      let sum = 0.5;
      for (let j = 0; j < count; j++) {
        for (let k = 0; k < N; k++) if (k != 1) a[k] += j + k; else a[k] = sum;
        if (j > 0) scale(a, sum + dot(a, a, 2));
        sum += dot(a, a, N);
      }
      return sum;
    }`;
  const expanded = expand(source);
  expect(expanded).not.toMatch(/\[|dot|scale/);
  expect(run(expanded)).toBe(run(source));
});

test("an embedded class's fields are laid in place, and reached by name", () => {
  const expanded = expand(`
    class Point { state: Lanes = lanes(2); cost: Lane; }
    class Work { point: Point = embed(); }
    function main(w: Work): Lane { return w.point.state[1] + w.point.cost + other(w.point); }`);
  expect(expanded).toContain("point$state$0: Lane; point$state$1: Lane;");
  expect(expanded).toContain("w.point$state$1 + w.point$cost + other(w.point)");
});

test.each([
  ["const a = lanes(2); a[n] = 1;", /sample.ts:1: the index is not a constant/],
  ["const a = lanes(2); a[2] = 1;", /index 2 is out of range/],
  ["const a = lanes(2); other(a);", /can only be indexed/],
  ["for (let j = 0; j < 2; j++) if (n) break;", /cannot be unrolled/],
])("refuses what it cannot expand: %s", (body, message) => {
  expect(() => expand(`function main(n: i32): void { ${body} }`)).toThrow(message);
});
