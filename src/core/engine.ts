// Turns a solver's settings into the kernel that serves it, and into the shape of its jobs.
import { Field, Flag, MAX_SENSORS } from "../../assembly/abi.js";
import { type Job, type JobShape, Supply } from "../../bindings/job.js";
import { builtInKernel, type Kernel, kernelOf } from "../../bindings/kernel.js";
import { jsKernel } from "../js/kernel.js";
import { InputError } from "./errors.js";
import { type Fields, given, oneOf } from "./input/check.js";
import type { SiteNoise } from "./input/noise.js";
import type { FlatSite } from "./input/site.js";
import type { Backend, Frame, Method } from "./types.js";

export interface Engine {
  kernel: Kernel;
  method: Method;
  maxOutliers: number;
}

const METHODS: readonly Method[] = ["auto", "closed-form"];
const BACKENDS: readonly Backend[] = ["simd", "scalar", "js"];
const NEEDS_WASM = 'needs the "simd" or "scalar" backend';

function fromModule(module: unknown, backend: Backend | undefined): Kernel {
  let kernel: Kernel;
  try {
    kernel = kernelOf(module as object);
  } catch {
    throw new InputError("module", "must be this version's simd.wasm or scalar.wasm, compiled", module);
  }
  if (backend && backend !== kernel.name)
    throw new InputError("backend", `must be "${kernel.name}" with this module`, backend);
  return kernel;
}

function chooseKernel(backend: Backend | undefined, method: Method | undefined): Kernel {
  if (backend === "js") return jsKernel();
  let cause: unknown;
  for (const name of backend ? [backend] : (["simd", "scalar"] as const)) {
    try {
      return builtInKernel(name);
    } catch (error) {
      cause = error;
    }
  }
  // Falling back on another method than the caller's would change the answers in silence.
  if (!backend && method === "closed-form") return jsKernel();
  const advice = 'pass the compiled "clear-tdoa/simd.wasm" or "clear-tdoa/scalar.wasm" as module, or use backend "js"';
  throw new Error(`This runtime cannot compile the ${backend ?? "WebAssembly"} kernel: ${advice}`, { cause });
}

export function readEngine(settings: Fields): Engine {
  const method = given(settings.method) ? oneOf("method", settings.method, METHODS) : undefined;
  const backend = given(settings.backend) ? oneOf("backend", settings.backend, BACKENDS) : undefined;
  const maxOutliers = (settings.maxOutliers ?? 0) as number;
  if (!Number.isInteger(maxOutliers) || maxOutliers < 0) {
    throw new InputError("maxOutliers", "must be a whole number, zero or more", maxOutliers);
  }
  const kernel = given(settings.module) ? fromModule(settings.module, backend) : chooseKernel(backend, method);
  if (kernel.name === "js" && method === "auto") throw new InputError("method", NEEDS_WASM, method);
  if (kernel.name === "js" && maxOutliers > 0) throw new InputError("maxOutliers", NEEDS_WASM, maxOutliers);
  return {
    kernel,
    method: method ?? (kernel.name === "js" ? "closed-form" : "auto"),
    maxOutliers: Math.min(maxOutliers, MAX_SENSORS),
  };
}

export const flagsOf = ({ method }: Engine, frame: Frame, surface: boolean): number =>
  (method === "closed-form" ? Flag.ClosedForm : 0) |
  (frame === "local" ? 0 : Flag.EarthCentred) |
  (surface ? Flag.Surface : 0);

export function checkBackend({ kernel }: Engine, { priors, surface }: FlatSite): void {
  if (surface && kernel.name === "js") throw new InputError("path", NEEDS_WASM, "surface");
  if (priors && kernel.name === "js")
    throw new InputError("backend", 'must be "simd" or "scalar" with height or bounds', "js");
}

/** The shape of a job whose rows share this site, with no extra outputs. */
export function shapeOf(engine: Engine, site: FlatSite, doppler: boolean): JobShape {
  checkBackend(engine, site);
  return {
    dimension: site.dimension,
    count: site.count,
    doppler,
    flags: flagsOf(engine, site.frame, site.surface),
    maxOutliers: engine.maxOutliers,
    sensors: Supply.Shared,
    velocities: doppler && site.velocities ? Supply.Shared : Supply.None,
    sigmas: Supply.Shared,
    priors: site.priors ? Supply.Shared : Supply.None,
    noiseCovariance: site.noise.covariance !== undefined,
    covariance: false,
    alternatives: false,
    excluded: false,
  };
}

/** Writes a site as what the job's rows share. */
export function writeSite(job: Job, { sensors, velocities, priors, noise }: FlatSite): void {
  job.write(Field.Sensors, sensors);
  job.write(Field.Sigmas, noise.sigmas);
  if (velocities && job.shape.doppler) job.write(Field.Velocities, velocities);
  if (priors) job.write(Field.Priors, priors);
  if (noise.covariance) writeCovariance(job, noise);
}

export function writeCovariance(job: Job, { covariance = [], side }: SiteNoise): void {
  // Without Doppler measurements, only the ranges' block is used.
  const used = (job.shape.count - 1) * (job.shape.doppler ? 2 : 1);
  for (let i = 0; i < used; i++)
    job.write(Field.NoiseCovariance, covariance.slice(i * side, i * side + used), i * used);
}
