// Builds the kernel, then the package in dist/. A step whose sources have not changed is skipped.
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { createRequire } from "node:module";
import { basename, join } from "node:path";
import { promisify } from "node:util";
import { build, type Plugin } from "esbuild";

const TARGETS = ["simd", "scalar"];
// Bundled apart, or the command's optional parts would split the library into many files, each of which slows its import.
const LIBRARY = {
  index: "src/index.ts",
  track: "src/track/index.ts",
  parallel: "src/parallel/index.ts",
  worker: "src/parallel/worker.ts",
};
// Bundled together, so that the package holds the pipeline once.
const PIPELINE = {
  log: "src/log/index.ts",
  cli: "src/cli/main.ts",
  "solve-worker": "src/cli/solve-worker.ts",
  "parquet-worker": "src/read/columnar/parquet-worker.ts",
};
const MODULES = "bindings/generated/modules.ts";
const EPSG = "bindings/generated/epsg.ts";
const VIEWER = "bindings/generated/viewer.ts";
const FOR_NODE = { bundle: true, format: "esm", platform: "node", target: "es2022", packages: "external" } as const;

const node = (...args: string[]): Promise<unknown> => promisify(execFile)(process.execPath, args);

function filesIn(path: string): string[] {
  return statSync(path).isDirectory() ? readdirSync(path).flatMap((name) => filesIn(join(path, name))) : [path];
}

async function step(name: string, sources: string[], products: string[], run: () => Promise<void>): Promise<void> {
  const hash = createHash("sha256");
  for (const file of sources.flatMap(filesIn)) hash.update(file).update(readFileSync(file));
  const digest = hash.digest("hex");
  const stamp = `build/${name}.stamp`;
  if ([stamp, ...products].every(existsSync) && readFileSync(stamp, "utf8") === digest) return;
  console.error(`Building the ${name}…`);
  rmSync(stamp, { force: true });
  await run();
  writeFileSync(stamp, digest);
}

async function buildKernel(): Promise<void> {
  // Under tsx the compiler takes longer to load than to run, so its driver is bundled for plain Node.
  await build({ ...FOR_NODE, entryPoints: ["tools/build-kernel.ts"], outdir: "build" });
  await Promise.all(TARGETS.map((target) => node("build/build-kernel.js", target)));
  const lines = TARGETS.map((target) => {
    const base64 = readFileSync(`build/index-${target}.wasm`).toString("base64");
    return `export const ${target.toUpperCase()}_BASE64: string = "${base64}";\n`;
  });
  mkdirSync("bindings/generated", { recursive: true });
  writeFileSync(MODULES, lines.join(""));
}

const sharedModules: Plugin = {
  name: "one copy of what is generated",
  setup: ({ onResolve }) =>
    onResolve({ filter: /generated\/(modules|epsg|viewer)/ }, ({ path }) => ({
      path: `./${basename(path)}`,
      external: true,
    })),
};

async function buildPackage(): Promise<void> {
  rmSync("dist", { recursive: true, force: true });
  await build({ entryPoints: [MODULES, EPSG, VIEWER], outdir: "dist" });
  const inChunks = { ...FOR_NODE, outdir: "dist", splitting: true, plugins: [sharedModules] };
  await build({ ...inChunks, entryPoints: LIBRARY });
  // Without its spaces, the small install stays under 5 MB. Names and short lines are kept, for the sake of stack traces.
  await build({ ...inChunks, entryPoints: PIPELINE, minifyWhitespace: true, lineLimit: 120 });
  chmodSync("dist/cli.js", 0o755);
  for (const target of TARGETS) copyFileSync(`build/index-${target}.wasm`, `dist/${target}.wasm`);
  await node(createRequire(import.meta.url).resolve("typescript/bin/tsc"), "-p", "tools/declarations.json");
  copyFileSync("tools/wasm.d.ts", "dist/types/wasm.d.ts");
}

const compiler = ["asconfig.json", "tools/compile.ts", "tools/specialise.ts", "tools/expand.ts"];
const modules = [MODULES, ...TARGETS.map((target) => `build/index-${target}.wasm`)];
await step("kernel", ["assembly", ...compiler], modules, buildKernel);
await step("projections", ["tools/build-epsg.ts", "package-lock.json"], [EPSG], async () =>
  writeFileSync(EPSG, (await import("./build-epsg.js")).epsgModule()),
);
const viewer = ["src/page", "src/draw", "src/core", "tools/build-viewer.ts", "package-lock.json"];
await step("viewer", viewer, [VIEWER], async () =>
  writeFileSync(VIEWER, await (await import("./build-viewer.js")).viewerModule()),
);
await step("package", ["src", "bindings", "tools", "package.json"], ["dist/index.js"], buildPackage);
