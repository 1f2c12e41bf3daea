// Loads the WebAssembly modules. Loading is synchronous, and one instance of each serves every solver,
// so jobs take turns in its arena.
import { ABI_VERSION } from "../assembly/abi.js";
import { SCALAR_BASE64, SIMD_BASE64 } from "./generated/modules.js";

/** What assembly/index.ts exports. The pure TypeScript backend offers the same, but for the last three. */
export interface KernelExports {
  memory: { buffer: ArrayBuffer };
  arena(): number;
  solve(job: number): number;
  bound?(job: number): number;
  update?(job: number, tracks: number): number;
  geodesic?(x: number, y: number, z: number, toX: number, toY: number, toZ: number): number;
}

interface ModuleExports extends KernelExports {
  version?(): number;
  laneCount?(): number;
}

export type KernelName = "simd" | "scalar" | "js";

export class Kernel {
  // Memory never grows, so these views stay valid.
  readonly f64: Float64Array;
  readonly i32: Int32Array;
  readonly u8: Uint8Array;
  readonly arena: number;
  /** The job whose description and shared inputs are in the arena. */
  tenant: object | undefined;

  constructor(
    readonly name: KernelName,
    readonly exports: KernelExports,
  ) {
    this.f64 = new Float64Array(exports.memory.buffer);
    this.i32 = new Int32Array(exports.memory.buffer);
    this.u8 = new Uint8Array(exports.memory.buffer);
    this.arena = exports.arena();
  }
}

const instances = new WeakMap<object, Kernel>();
const builtIn: Partial<Record<KernelName, Kernel>> = {};

/** Throws unless `module` is a compiled module of this version. */
export function kernelOf(module: object): Kernel {
  let kernel = instances.get(module);
  if (!kernel) {
    const exports = new WebAssembly.Instance(module as WebAssembly.Module).exports as unknown as ModuleExports;
    if (exports.version?.() !== ABI_VERSION || !exports.laneCount) throw new Error("its interface is another one");
    kernel = new Kernel(exports.laneCount() > 1 ? "simd" : "scalar", exports);
    instances.set(module, kernel);
  }
  return kernel;
}

function decode(base64: string): Uint8Array<ArrayBuffer> {
  // Where there is a Buffer, it saves the milliseconds that the loop takes before V8 has compiled it.
  if (globalThis.Buffer) return globalThis.Buffer.from(base64, "base64");
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** Throws if the runtime cannot compile it. */
export function builtInKernel(name: "simd" | "scalar"): Kernel {
  return (builtIn[name] ??= kernelOf(new WebAssembly.Module(decode(name === "simd" ? SIMD_BASE64 : SCALAR_BASE64))));
}
