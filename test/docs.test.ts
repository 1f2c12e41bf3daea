// Runs every code sample in the README and the docs. A `text` block straight after one is what it must show on a
// terminal, notes included; a line `…` there stands for any lines.
// One that writes `-o NAME.svg` must draw docs/figures/NAME.svg, if there is one; `vitest run -u` redraws them.
// Samples tagged `e2e` need a broker or another runtime, and are run by the tests in test/e2e/.
import { execFile, execFileSync } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import { afterAll, describe, expect, test } from "vitest";

const PAGES = [
  "README.md",
  "CHANGELOG.md",
  ...readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const { scripts } = JSON.parse(readFileSync("package.json", "utf8"));

/** A folder in which the package is installed, as a reader's would be. */
const home = mkdtempSync(join(tmpdir(), "clear-tdoa-docs-"));
mkdirSync(join(home, "node_modules/.bin"), { recursive: true });
writeFileSync(join(home, "package.json"), "{}");
symlinkSync(resolve("."), join(home, "node_modules/clear-tdoa"));
symlinkSync(resolve("dist/cli.js"), join(home, "node_modules/.bin/clear-tdoa"));
symlinkSync(resolve("node_modules/@duckdb"), join(home, "node_modules/@duckdb"));
execFileSync(resolve("dist/cli.js"), ["examples"], { cwd: home, stdio: "ignore" });
afterAll(() => rmSync(home, { recursive: true }));

let serial = 0;
function run(language, code, { withNotes }) {
  const file = join(home, `sample-${serial++}.${language === "js" ? "mjs" : "sh"}`);
  // Starting npx costs more than most samples do.
  const prelude = `npx() { "node_modules/.bin/$@"; }\n${withNotes ? "exec 2>&1\n" : ""}`;
  writeFileSync(file, language === "js" ? code : prelude + code);
  const [command, ...args] = language === "js" ? [process.execPath, file] : ["bash", "-eo", "pipefail", file];
  return promisify(execFile)(command, args, { cwd: home });
}

const literally = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
const patternOf = (printed) => new RegExp(`^${printed.split(/^…\n/m).map(literally).join("(?:.*\n)+")}$`);

/** `npm run paper` draws the scenarios, and a JPEG is a screenshot. */
const FIGURES = readdirSync("docs/figures").filter((name) => !/^scenario-|\.jpg$/.test(name));
const figuresOf = (code) => FIGURES.filter((name) => code.includes(`-o ${name}`));

test("every figure has a sample that draws it", () => {
  expect(figuresOf(PAGES.map((page) => readFileSync(page, "utf8")).join(""))).toEqual(FIGURES);
});

const anchorsOf = (text) =>
  [...text.matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} -]/gu, "")
      .replaceAll(" ", "-"),
  );

describe.each(PAGES)("%s", (page) => {
  const text = readFileSync(page, "utf8");
  const blocks = [...text.matchAll(/^```(js|sh)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?/gms)];
  // The README's commands for a checkout are what runs this test; its install line is in test/e2e/package.test.ts.
  const samples = blocks.filter(([, , code]) => !/^npm (ci|install)/.test(code));
  for (const [k, [, language, code, printed]] of samples.entries()) {
    test(`sample ${k + 1} runs`, async () => {
      const { stdout } = await run(language, code, { withNotes: printed !== undefined });
      const shown = stdout.replace(/[ \r]+$/gm, "");
      if (printed?.includes("…")) expect(shown).toMatch(patternOf(printed));
      else expect(shown).toBe(printed ?? "");
      for (const name of figuresOf(code))
        await expect(readFileSync(join(home, name), "utf8")).toMatchFileSnapshot(`../docs/figures/${name}`);
    });
  }

  test("its links and scripts exist", () => {
    const links = [...text.matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].filter(([, file, anchor]) => {
      const path = file ? join(dirname(page), file) : page;
      return !existsSync(path) || (anchor && !anchorsOf(readFileSync(path, "utf8")).includes(anchor));
    });
    expect(links.map(([link]) => link)).toEqual([]);
    expect(Object.keys(scripts)).toEqual(
      expect.arrayContaining([...text.matchAll(/npm run ([\w:]+)/g)].map(([, name]) => name)),
    );
  });
});

test("npm start prints readable fixes", async () => {
  const { stdout } = await promisify(execFile)("npm", ["start", "--silent"]);
  expect(stdout).toMatch(/\bok\b.*\d/);
});
