// Compiles an AssemblyScript entry to WebAssembly, with the options in asconfig.json.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import asc from "assemblyscript/asc";
import binaryen from "assemblyscript/binaryen";
import { specialise, type Target } from "./specialise.js";

/** V8 keeps no register across a call, so functions up to this size are worth inlining. Larger ones delay the first fix. */
const INLINE_SIZE = 105;

/** The compiler has no option for that size. */
function inline(bytes: Uint8Array, keepNames: boolean): Uint8Array {
  const module = binaryen.readBinary(bytes);
  const { SIMD128, BulkMemory, BulkMemoryOpt, SignExt, NontrappingFPToInt, MutableGlobals } = binaryen.Features;
  module.setFeatures(SIMD128 | BulkMemory | BulkMemoryOpt | SignExt | NontrappingFPToInt | MutableGlobals);
  binaryen.setDebugInfo(keepNames);
  binaryen.setAlwaysInlineMaxSize(INLINE_SIZE);
  module.runPasses(["inlining-optimizing"]);
  return module.emitBinary();
}

/** The expanded source and the module are left in build/, for reading and profiling. */
export async function compile(entry: string, target: Target, flags: string[] = []): Promise<Buffer> {
  const stem = `build/${basename(entry, ".ts")}-${target}`;
  mkdirSync("build", { recursive: true });
  writeFileSync(`${stem}.ts`, specialise(entry, target));
  // The compiler looks up operators on v128 in this class of its standard library, which is empty as shipped.
  if (target === "simd") asc.libraryFiles.vector = readFileSync("assembly/lane/operators.ts", "utf8");
  const { error, stderr } = await asc.main([`${stem}.ts`, "--target", target, "--outFile", `${stem}.wasm`, ...flags]);
  if (error) throw new Error(`${error.message}\n${stderr}`);
  if (target === "simd") writeFileSync(`${stem}.wasm`, inline(readFileSync(`${stem}.wasm`), flags.includes("--debug")));
  return readFileSync(`${stem}.wasm`);
}
