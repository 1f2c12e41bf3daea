// The package installs outside the checkout and does its job there.
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { publint } from "publint";
import { beforeAll, describe, expect, it } from "vitest";
import { PACKAGES_FOR } from "../../src/diagnostics/packages.js";
import { deploy } from "./support/deployment.js";
import { pack, run, scratchProject } from "./support/package.js";
import { sampleIn } from "./support/samples.js";
import { observations, startSolver } from "./support/traffic.js";

const OBSERVATION = {
  sensors: [[0, 0], [1000, 0], [1000, 1000], [0, 1000]], // prettier-ignore
  rangeDiffs: [306.226, 421.954, 170.82],
  noise: { range: 0.5 },
};
const POSITION = [expect.closeTo(300, 1), expect.closeTo(400, 1)];

const BY_IMPORT = `
import { readFileSync } from "node:fs";
import { createSolver, solve } from "clear-tdoa";
import { createPool } from "clear-tdoa/parallel";

const observation = ${JSON.stringify(OBSERVATION)};
const modules = ["simd", "scalar"].map((name) => readFileSync(new URL(import.meta.resolve(\`clear-tdoa/\${name}.wasm\`))));
const fixes = modules.map((bytes) => createSolver({ module: new WebAssembly.Module(bytes) }).solve(observation));
const pool = createPool({ sensors: observation.sensors, noise: observation.noise, threads: 2 });
const batch = await pool.solveBatch({ rangeDiffs: Float64Array.from(Array(200_000).fill(observation.rangeDiffs).flat()) });
await pool.close();
fixes.push({ position: [...batch.position.slice(-2)] });
const internal = await import("clear-tdoa/dist/index.js").catch((error) => error.code);
console.log(JSON.stringify({ positions: [solve(observation), ...fixes].map((fix) => fix.position), internal }));
`;

const TYPED = `
import { createSolver, type Fix, InputError } from "clear-tdoa";
import { createPool, type Pool } from "clear-tdoa/parallel";
import { calibrate, type CalibrationReport, type ReportedFix, solveLog, trackLog } from "clear-tdoa/log";
import { createTracker, smooth, type Tracker } from "clear-tdoa/track";
import scalar from "clear-tdoa/scalar.wasm";
import simd from "clear-tdoa/simd.wasm";

export const solvers = [simd, scalar].map((module) => createSolver({ module }));
export const fix: Fix = createSolver({ method: "closed-form" }).solve({ rangeDiffs: [1, null] });
export const pool: Pool = createPool({ threads: 2 });
export const tracker: Tracker = createTracker({ acceleration: 0.5 });
export const fixes: AsyncIterable<ReportedFix> = solveLog("", { sensors: [{ id: "a", x: 0, y: 0 }], timeSigma: "1ms" });
export const report: Promise<CalibrationReport> = calibrate(new Uint8Array(), { fit: ["speed"], speed: 1480 });
export const field = (error: unknown): string => (error instanceof InputError ? error.field : "");
// @ts-expect-error There is no such method.
createSolver({ method: "magic" });

export const velocities: number[][] = [];
for (const one of [createTracker().update({}), ...smooth([])]) {
  if (one.status === "ok" || one.status === "ambiguous" || one.status === "inconsistent") velocities.push(one.velocity);
  // @ts-expect-error A fix with no position has no velocity.
  else velocities.push(one.velocity);
}
for await (const one of trackLog("")) if (one.status === "ok") velocities.push(one.position, one.velocity);
`;

const [store, repository] = [scratchProject(), scratchProject()];
let packed: Awaited<ReturnType<typeof pack>>;
beforeAll(async () => void (packed = await pack(store)));

/** A repository of the files as they are now, committed or not. Nothing built is in it. */
async function gitUrl() {
  const files = await run(".", "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const file of files.split("\0").filter(existsSync)) cpSync(file, join(repository, file));
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"];
  for (const args of [["init"], ["add", "--all"], [...identity, "commit", "--no-verify", "--message", "Snapshot"]])
    await run(repository, "git", ...args);
  return `git+${pathToFileURL(repository)}`;
}

it("packs only what users need", () => {
  const needed =
    /^(package\.json|README\.md|LICENSE|dist\/[\w-]+\.(js|wasm)|dist\/types\/.*\.d\.ts|examples\/data\/.*)$/;
  expect(packed.files.filter((file) => !needed.test(file))).toEqual([]);
  expect(packed.files).toEqual(expect.arrayContaining(["LICENSE", "dist/simd.wasm", "dist/scalar.wasm"]));
});

it("passes publint, suggestions included", async () => {
  const tarball = new Uint8Array(readFileSync(packed.tarball)).buffer;
  expect((await publint({ pack: { tarball }, strict: true })).messages).toEqual([]);
});

describe.each([
  ["npm pack", async () => packed.tarball],
  ["a git URL", gitUrl],
])("installed from %s", (_, source) => {
  const project = scratchProject();
  const write = (name: string, text: string) => writeFileSync(join(project, name), text);
  // From git, npm installs the compiler and builds the kernel.
  beforeAll(async () => {
    await run(project, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", await source());
  }, 900_000);

  it("solves by import", async () => {
    write("main.js", BY_IMPORT);
    expect(JSON.parse(await run(project, process.execPath, "main.js"))).toEqual({
      positions: Array(4).fill(POSITION),
      internal: "ERR_PACKAGE_PATH_NOT_EXPORTED",
    });
  });

  it("solves by command, from JSON and from tables", async () => {
    const command = (...args: string[]) => run(project, "npx", "--no", "--", "clear-tdoa", ...args);
    write("one.jsonl", JSON.stringify(OBSERVATION));
    expect(JSON.parse(await command("solve", "one.jsonl")).position).toEqual(POSITION);

    write("sensors.csv", `id,x,y\n${OBSERVATION.sensors.map((place, i) => `s${i},${place}\n`).join("")}`);
    const times = [0, ...OBSERVATION.rangeDiffs].map((metres, i) => `bang,s${i},${10 + metres / 343}\n`);
    write("log.csv", `id,sensor,time_s\n${times.join("")}`);
    const fix = await command(..."solve log.csv --sensors sensors.csv --speed 343 --range-sigma 0.5".split(" "));
    expect(JSON.parse(fix).position).toEqual(POSITION);

    for (const [name, mark] of Object.entries({ "fixes.arrow": "ARROW1", "fixes.parquet": "PAR1" })) {
      await command("solve", "one.jsonl", "-o", name);
      expect(readFileSync(join(project, name), "latin1").slice(-mark.length)).toBe(mark);
    }
  });

  it("brings its examples, and the commands that it suggests solve them", async () => {
    const advice = await run(project, "sh", "-c", "npx --no -- clear-tdoa examples 2>&1");
    const [bursts, claps] = await Promise.all(
      advice.match(/npx clear-tdoa .*/g)!.map(async (line) => {
        const fixes = await run(project, "sh", "-c", line.replace("npx", "npx --no --"));
        return JSON.parse(fixes.split("\n")[0]);
      }),
    );
    expect(bursts).toMatchObject({ status: "ok", velocity: { 0: expect.closeTo(14, 0), 1: expect.closeTo(9, 0) } });
    expect(claps.position).toEqual([expect.closeTo(20, 0), expect.closeTo(15, 0)]);
    expect(existsSync(join(project, "examples/data/lake/detections.csv"))).toBe(true);
  });

  it("solves from a broker", async () => {
    const { broker, traffic } = await deploy();
    const solver = startSolver(broker.url, [], {}, join(project, "node_modules/.bin/clear-tdoa"));
    try {
      await solver.says(/Ready/);
      await traffic.sendAll(observations(1));
      await traffic.gather(1);
      expect(traffic.fixes[0].position).toHaveLength(3);
    } finally {
      await solver.stop("SIGKILL");
    }
  });

  it("has types that suit the README, need neither Node's nor the DOM's, and leave no declaration unused", async () => {
    write("typed.ts", TYPED);
    write("readme.ts", `declare const console: { log(...values: unknown[]): void };\n${sampleIn("README.md", "js")}`);
    const flags = "--noEmit --strict --module nodenext --lib es2022 --listFiles typed.ts readme.ts".split(" ");
    const tsc = resolve("node_modules/typescript/bin/tsc");
    const output: string = await run(project, process.execPath, tsc, ...flags).catch((error) => error.stdout);
    expect(output).not.toMatch(/error TS/);
    const used = output.match(/(?<=node_modules\/clear-tdoa\/)dist.*/g) ?? [];
    expect(used.sort()).toEqual(packed.files.filter((file) => file.endsWith(".d.ts")).sort());
  });
});

it("advises each optional package, at the version that package.json asks for", () => {
  const { optionalDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
  const specs = Object.entries<string>(optionalDependencies).map(
    ([name, range]) => `${name}@${/(0\.)?\d+/.exec(range)![0]}`,
  );
  expect(new Set(Object.values(PACKAGES_FOR).flat())).toEqual(new Set(specs));
});

describe("installed with --omit=optional", () => {
  const project = scratchProject();
  const write = (name: string, content: string | Uint8Array) => writeFileSync(join(project, name), content);
  const read = (name: string) => readFileSync(join(project, name), "utf8");
  const install = (...specs: string[]) =>
    run(project, "npm", "install", "--omit=optional", "--prefer-offline", "--no-audit", "--no-fund", ...specs);
  const command = (line: string) => run(project, "node_modules/.bin/clear-tdoa", ...line.split(" "));
  const DATA = "node_modules/clear-tdoa/examples/data";
  const BURSTS = `--sensors ${DATA}/receivers.csv --time-sigma 5ns --frequency-sigma 1Hz --carrier 2.44GHz --min-height 0`;

  /** The command must stop with one line of advice, and leave no file. */
  async function expectAdvice(line: string, feature: keyof typeof PACKAGES_FOR) {
    const before = readdirSync(project);
    const { code, stdout, stderr } = await command(line).catch((error) => error);
    expect({ code, stdout, files: readdirSync(project) }).toEqual({ code: 2, stdout: "", files: before });
    expect(stderr).toMatch(
      new RegExp(`^error: ${feature} needs .*npm install ${PACKAGES_FOR[feature].join(" ")} .*\n$`),
    );
  }

  beforeAll(async () => {
    await install(packed.tarball);
    write("one.jsonl", JSON.stringify(OBSERVATION));
    // Their first bytes are all that is read before the packages are needed.
    write("in.parquet", "PAR1\0\0\0\0\0\0\0\0PAR1");
    write("in.xlsx", "PK\x03\x04\0\0\0\0\0\0\0\0");
    write("grid.prj", "+proj=utm +zone=32");
    cpSync("test/fixtures/polars-lz4.arrow", join(project, "in.arrow"));
  }, 120_000);

  it("takes at most 5 MB", async () => {
    expect(1024 * parseInt(await run(project, "du", "-sk", "node_modules"))).toBeLessThanOrEqual(5e6);
  });

  it("solves by import", async () => {
    write("main.js", BY_IMPORT);
    expect(JSON.parse(await run(project, process.execPath, "main.js")).positions).toEqual(Array(4).fill(POSITION));
  });

  it("reads and writes text, gzip and pictures", async () => {
    expect(await command("mqtt --help")).toContain("--subscribe");
    write("bursts.csv.gz", gzipSync(read(`${DATA}/bursts.csv`)));
    const marks = { csv: /burst-5,ok,+54\.3452/, geojson: /10\.1526\d*, ?54\.3452/, svg: /<\/svg>/ };
    for (const [ending, mark] of Object.entries(marks)) {
      await command(`solve bursts.csv.gz ${BURSTS} --threads 2 -o fixes.${ending}`);
      expect(read(`fixes.${ending}`)).toMatch(mark);
    }
  });

  it.each([
    ["solve one.jsonl -o out.parquet --threads 2", "Parquet"],
    ["solve one.jsonl -o out.arrow", "Arrow"],
    ["solve in.parquet -o out.csv", "Parquet"],
    ["solve in.arrow -o out.csv", "Arrow"],
    ["solve in.xlsx -o out.csv", "a workbook"],
    ["solve one.jsonl --crs EPSG:32632 -o out.csv", "a projection"],
    ["track one.jsonl --crs grid.prj -o out.csv", "a projection"],
  ] as const)("says what to install for %s", expectAdvice);

  it("says what to install for a broker", async () => {
    await expectAdvice(`mqtt ${(await deploy()).broker.url}`, "MQTT");
  });

  it("bundles for a browser, and the bundle tracks and says what it lacks", async () => {
    const contents = `
      import { solveLog, trackLog } from "clear-tdoa/log";
      export { createTracker } from "clear-tdoa/track";
      const { value } = await trackLog(${JSON.stringify(JSON.stringify({ ...OBSERVATION, time: 0 }))}).next();
      const { name, message } = await solveLog("", { crs: "EPSG:32632" }).next().catch((error) => error);
      console.log(JSON.stringify([value.position, name, message]));`;
    const [stdin, outfile] = [{ contents, resolveDir: project }, join(project, "bundle.js")];
    expect((await build({ stdin, outfile, bundle: true, format: "esm" })).warnings).toEqual([]);
    const printed = JSON.parse(await run(project, process.execPath, outfile));
    expect(printed).toEqual([POSITION, "UsageError", expect.stringContaining("npm install proj4@")]);
  });

  it("gains one format by its advice, and no other", async () => {
    await install(...PACKAGES_FOR.Arrow);
    await command("solve one.jsonl -o out.arrow");
    expect(read("out.arrow")).toMatch(/ARROW1$/);
    // Now only the thread that decodes Parquet, and the writer, lack their package.
    await expectAdvice("solve in.parquet -o out.csv", "Parquet");
    await expectAdvice("solve one.jsonl -o out.parquet", "Parquet");
  }, 120_000);
});
