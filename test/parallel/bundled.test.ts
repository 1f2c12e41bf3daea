import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { afterAll, expect, test } from "vitest";

// Inside the package, where its own name resolves.
const folder = mkdtempSync("build/bundle-");
afterAll(() => rmSync(folder, { recursive: true }));
writeFileSync(join(folder, "worker.js"), "// The application's own.");

const PROGRAM = `
import { createPool } from "clear-tdoa/parallel";
const pool = createPool({ sensors: [[0, 0], [9, 0], [9, 9], [0, 9]], noise: { range: 1 }, threads: 2 });
pool.solveBatch({ rangeDiffs: new Float64Array(30_000) }).then(({ count }) => console.log(count));`;

function runBundled(format, external = []) {
  const outfile = join(folder, format === "esm" ? "main.mjs" : "main.cjs");
  const stdin = { contents: PROGRAM, resolveDir: "." };
  buildSync({ stdin, outfile, bundle: true, platform: "node", format, external, logLevel: "silent" });
  return spawnSync(process.execPath, [outfile], { encoding: "utf8", env: { ...process.env, FORCE_COLOR: "0" } });
}

test.each(["esm", "cjs"])("a pool that is bundled as %s says what to do", (format) => {
  expect(runBundled(format).stderr).toMatch(/Error: .*cannot be bundled.*--external:clear-tdoa\/parallel/);
});

test("and doing it works", () => {
  expect(runBundled("esm", ["clear-tdoa/parallel"]).stdout).toBe("10000\n");
});
