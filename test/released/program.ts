// A program written against the types of 0.1.0. It must compile, unchanged, against every later release.
import { createSolver, crlb, explain, InputError, solve, STATUSES } from "clear-tdoa";
import type * as Api from "clear-tdoa";
import { createPool, type Pool, type PoolOptions } from "clear-tdoa/parallel";

const sensors: Api.Vector[] = [[0, 0, 0]];
const sigma: Api.Sigma = [1];
const stamps: Api.Timestamp[] = [1n, "1", 1];
const frames: Api.Frame[] = ["local", "ecef", "wgs84"];
const methods: Api.Method[] = ["auto", "closed-form"];
const backends: Api.Backend[] = ["simd", "scalar", "js"];
const extras: Api.BatchExtra[] = ["covariance", "alternatives", "excluded"];
const height: Api.Height = { value: 0, sigma: 1 };
const bounds: Api.Bounds = { minHeight: 0, maxHeight: 1, maxRange: 1, maxSpeed: 1 };
const noises: Api.Noise[] = [
  { range: sigma, rangeRate: 1, sensorPosition: sigma, sensorVelocity: 1 },
  { time: sigma, frequency: 1 },
  { rangeDiff: 1, rangeRateDiff: 1 },
  { covariance: [[1]] },
];
const site: Api.Site = { sensors, sensorVelocities: sensors, noise: noises[0], frame: frames[0], height, bounds };
const heard: Api.Measurements[] = [
  { id: {}, rangeDiffs: [1, null], rangeRateDiffs: new Float64Array(2) },
  { timeDiffs: [1], frequencyDiffs: [null] },
  { arrivalTimesNs: [...stamps, null] },
];
const observation: Api.Observation = { ...site, ...heard[0], propagationSpeed: 343, carrierFrequency: 1e3 };
const settings: Api.Settings = { method: methods[0], backend: backends[0], maxOutliers: 1, module: {} };
const options: Api.SolverOptions = { ...observation, ...settings };
const solver: Api.Solver = createSolver(options);
const query: Api.BoundQuery = { ...site, position: [0, 0, 0], velocity: [0, 0, 0], module: {} };

export const bound: number[][] = crlb(query);
export const fixes: Api.Fix[] = [solve(observation), solver.solve({}), ...solver.solveAll([{}])];
export const names: [Api.Backend, Api.Method] = [solver.backend, solver.method];
export const usable: Record<Api.Status, boolean> = {
  ok: true,
  ambiguous: true,
  inconsistent: false,
  unobservable: false,
  invalid: false,
};
export const cores: Record<Api.Backend, number> = { simd: 2, scalar: 1, js: 1 };

// Programs extend a fix, make their own and change them.
export interface Labelled extends Api.Fix {
  label: string;
}
export const own: Api.Fix[] = [{ status: "ok" }, { status: STATUSES[0], id: 1, message: explain(1) }];
const changed = solve(observation);
changed.status = STATUSES[1];
changed.position = undefined;

export function read(fix: Api.Fix): unknown[] {
  const vectors: (number[] | undefined)[] = [fix.position, fix.velocity, fix.covariance?.[0], fix.excluded];
  const ellipse: Api.Ellipse | undefined = fix.ellipse;
  const other: Api.Solution | undefined = fix.alternatives?.[0];
  const numbers: (number | undefined)[] = [fix.cost, ellipse?.semiMajor, ellipse?.semiMinor, ellipse?.bearing];
  return [vectors, numbers, other?.position, other?.velocity, other?.covariance, other?.cost, fix.id, fix.message];
}

const doubles = new Float64Array(0);
const bytes = new Uint8Array(0);
const inputs: Api.BatchInput[] = [
  { rangeDiffs: doubles, rangeRateDiffs: doubles, sensors: doubles, sensorVelocities: sensors, include: extras },
  { timeDiffs: doubles, frequencyDiffs: doubles, heights: doubles, height, bounds, noise: noises[0] },
  { arrivalTimesNs: new BigInt64Array(0) },
];
const state = { position: doubles, velocity: doubles, cost: doubles };
const alternatives: Api.BatchAlternatives = { ...state, count: bytes, covariance: doubles };
const least: Api.BatchOutput = { ...state, count: 0, status: bytes, cause: bytes };
export const out: Api.BatchOutput = solver.solveBatch(inputs[0], {
  ...least,
  covariance: doubles,
  alternatives,
  excluded: bytes,
});

const forPool: PoolOptions = { ...options, threads: 2 };
const pool: Pool = createPool(forPool);
export const later: [Promise<Api.BatchOutput>, Promise<void>, number, Api.Backend, Api.Method] = [
  pool.solveBatch(inputs[1], least),
  pool.close(),
  pool.threads,
  pool.backend,
  pool.method,
];

export function describe(error: unknown): [string, unknown, string] | Error {
  return error instanceof InputError ? [error.field, error.value, error.message] : new InputError("a", "b", 1);
}

// A stand-in for a solver, as a program's own tests would make.
export const standIn: Api.Solver = { ...solver, solve: () => own[0], solveAll: () => own };
