// The packed library, without its dependencies, gives the same fixes on every runtime.
import { once } from "node:events";
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join, resolve } from "node:path";
import { build } from "esbuild";
import { Miniflare } from "miniflare";
import { beforeAll, expect, it, onTestFinished } from "vitest";
import { FAMILIES, paperScene } from "../../bench/support/families.js";
import { observe } from "../../bench/support/model.js";
import { Random } from "../../bench/support/random.js";
import { launchChromium } from "./support/browser.js";
import { pack, run, scratchProject } from "./support/package.js";
import { sampleIn } from "./support/samples.js";

const random = new Random(20);
const local = Object.values(FAMILIES).flatMap((family) => [1, 2, 3].map(() => observe(family(random), random)));
const onEarth = {
  frame: "wgs84",
  sensors: [[47.39, 8.52, 450], [47.38, 8.57, 520], [47.35, 8.53, 430], [47.36, 8.5, 600]], // prettier-ignore
  arrivalTimesNs: ["1700000000250007506", "1700000000250007790", "1700000000250009608", "1700000000250011529"],
  noise: { time: 50e-9 },
  height: { value: 410 },
};
const scene = { ...paperScene(5, 1), velocity: undefined };
const INPUT = {
  observations: [...local, onEarth, { id: "bad", sensors: [] }],
  site: scene,
  rangeDiffs: Array.from({ length: 1001 }, () => observe(scene, random).rangeDiffs).flat(),
};

const project = scratchProject();
const installed = join(project, "node_modules/clear-tdoa");
const tool = (path: string) => resolve("test/e2e/node_modules", path);
let expected;

beforeAll(async () => {
  mkdirSync(installed, { recursive: true });
  await run(installed, "tar", "-xzf", (await pack(project)).tarball, "--strip-components=1");
  copyFileSync("test/e2e/support/job.js", join(project, "job.js"));
  const main = `import { work } from "./job.js";\nconsole.log(JSON.stringify(work(${JSON.stringify(INPUT)})));`;
  writeFileSync(join(project, "main.js"), main);
  expected = JSON.parse(await run(project, process.execPath, "main.js"));
});

/** Matches numbers to within the rounding of a runtime's own trigonometry, and all else exactly. */
function roughly(value) {
  if (typeof value === "number") return expect.closeTo(value, 6 - Math.log10(Math.max(Math.abs(value), 1)));
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(roughly);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, roughly(item)]));
}

function expectSame(result, wanted = expected) {
  expect(result).toEqual(roughly(wanted));
  const exact = ({ fixes, batch, bound }) => [
    fixes.slice(0, local.length).map(({ position, velocity, covariance }) => [position, velocity, covariance]),
    batch,
    bound,
  ];
  expect(exact(result)).toEqual(exact(wanted));
}

it("has a reference worth comparing with", () => {
  expect(expected.backend).toBe("simd");
  expect(expected.fixes.filter(({ position }) => position).length).toBeGreaterThan(0.9 * local.length);
  expect(expected.fixes.at(-2).position).toEqual([47.375, 8.54, 410].map((x) => expect.closeTo(x, 3)));
  expect(expected.fixes.at(-1).status).toBe("invalid");
  expect(expected.batch.filter(Number.isFinite)).toHaveLength(3 * 1001);
});

it.each([
  ["Node 20", "node20/bin/node", /^v20\./, []],
  ["Node 22", "node22/bin/node", /^v22\./, []],
  ["Deno, with no permissions", ".bin/deno", /^deno /, ["run", "--no-prompt", "--no-remote"]],
  ["Bun", ".bin/bun", /^\d+\./, ["--no-install"]],
])("gives the same fixes on %s", async (_, program, version, args) => {
  expect(await run(project, tool(program), "--version")).toMatch(version);
  expectSame(JSON.parse(await run(project, tool(program), ...args, "main.js")));
});

/** What a script of the project prints first in Chromium, under a Content Security Policy. */
async function printedInChromium(path: string) {
  const imports = {
    "clear-tdoa": "/node_modules/clear-tdoa/dist/index.js",
    "clear-tdoa/log": "/node_modules/clear-tdoa/dist/log.js",
  };
  const server = createServer(({ url = "" }, response) => {
    const script = url.endsWith(".js");
    response.writeHead(200, {
      "Content-Type": script ? "text/javascript" : "text/html",
      "Content-Security-Policy": "script-src 'self' 'nonce-map' 'wasm-unsafe-eval'",
    });
    const map = `<script type="importmap" nonce="map">${JSON.stringify({ imports })}</script>`;
    response.end(script ? readFileSync(join(project, url)) : `${map}<script type="module" src="/${path}"></script>`);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const printed = page.waitForEvent("console");
  await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
  return JSON.parse((await printed).text());
}

it("gives the same fixes in Chromium", async () => expectSame(await printedInChromium("main.js")));

it("calibrates and smooths a log in Chromium, from a stream, as in Node", async () => {
  const [log, sensors, beacons] = ["detections", "hydrophones", "beacons"].map((name) =>
    readFileSync(`examples/data/lake/${name}.csv`, "utf8"),
  );
  const source = `
    import { trackLog } from "clear-tdoa/log";
    const fixes = [];
    const options = ${JSON.stringify({ sensors, beacons, speed: 1480, smooth: true })};
    for await (const { status, position } of trackLog(new Blob([${JSON.stringify(log)}]).stream(), options))
      fixes.push([status, position?.map((x) => x.toFixed(2))]);
    console.log(JSON.stringify(fixes));`;
  writeFileSync(join(project, "log.js"), source);
  const fixes = await printedInChromium("log.js");
  expect(fixes.filter(([status]) => status === "ok").length).toBeGreaterThan(100);
  expect(fixes).toEqual(JSON.parse(await run(project, process.execPath, "log.js")));
});

/** Bundles a worker as Wrangler does, with each .wasm import uploaded as a compiled module, and posts to it. */
async function askWorker(source: string, body: unknown) {
  const modules: { type: "CompiledWasm"; path: string; contents: Uint8Array<ArrayBuffer> }[] = [];
  const { outputFiles } = await build({
    stdin: { contents: source, resolveDir: project },
    bundle: true,
    write: false,
    format: "esm",
    conditions: ["workerd", "worker", "browser"],
    plugins: [
      {
        name: "compiled modules",
        setup(bundler) {
          bundler.onResolve({ filter: /\.wasm$/ }, async ({ path, kind, resolveDir, pluginData }) => {
            if (pluginData) return undefined;
            const file = await bundler.resolve(path, { kind, resolveDir, pluginData: "inner" });
            modules.push({ type: "CompiledWasm", path: "/kernel.wasm", contents: readFileSync(file.path) });
            return { path: "./kernel.wasm", external: true };
          });
        },
      },
    ],
  });
  const worker = new Miniflare({
    cf: false,
    compatibilityDate: "2025-01-01",
    modulesRoot: "/",
    modules: [{ type: "ESModule", path: "/worker.js", contents: outputFiles[0].text }, ...modules],
  });
  onTestFinished(() => worker.dispose());
  return (await worker.dispatchFetch(await worker.ready, { method: "POST", body: JSON.stringify(body) })).json();
}

it("gives the same fixes on Cloudflare Workers, from a compiled module", async () => {
  const source = `
    import module from "clear-tdoa/simd.wasm";
    import { work } from "./job.js";
    export default { fetch: async (request) => Response.json(work(await request.json(), module)) };`;
  expectSame(await askWorker(source, INPUT), { ...expected, scalar: undefined });
});

it("runs the worker in docs/embedding.md", async () => {
  const fixes = await askWorker(sampleIn("docs/embedding.md", "js e2e"), [onEarth]);
  expect(fixes).toEqual(roughly([expected.fixes.at(-2)]));
});

it("tells a worker without a module what to pass", async () => {
  const source = `
    import { createSolver } from "clear-tdoa";
    export default { fetch() { try { createSolver(); } catch (error) { return Response.json(error.message); } } };`;
  expect(await askWorker(source, null)).toMatch(/cannot compile.*clear-tdoa\/simd\.wasm/);
});
