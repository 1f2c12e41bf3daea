// A program written against what 0.2.0 added to the types. It must compile, unchanged, against every later release.
import { AMBIGUITIES, createSolver, solve } from "clear-tdoa";
import type * as Api from "clear-tdoa";
import { createPool } from "clear-tdoa/parallel";
import scalar from "clear-tdoa/scalar.wasm";
import simd from "clear-tdoa/simd.wasm";
import { createTracker, smooth, type Tracker, type TrackerOptions } from "clear-tdoa/track";

const heard: Api.Measurements = { source: {}, time: "2026-05-01T10:00:00Z", rangeDiffs: [1] };
const observation: Api.Observation = { ...heard, time: 1, sensors: [[0, 0]], noise: { range: 1 } };
const solver: Api.AnsweringSolver = createSolver({ module: simd });
export const plain: Api.Solver = solver;

const options: TrackerOptions = { ...observation, module: scalar, acceleration: 1, idle: 1, maxSources: 1 };
const tracker: Tracker = createTracker(options);
export const size: number = createTracker().size;
export const standIn: Tracker = { ...tracker, update: () => ({ status: "invalid" }) };

const recording: readonly Partial<Api.Observation>[] = [heard, {}];
export const answers: Api.Answer[] = [
  ...[solve(observation), solver.solve(heard), ...solver.solveAll(recording)],
  ...[tracker.update(heard), ...smooth(recording), ...smooth(recording, options)],
];
export const fixes: Api.Fix[] = answers;

const direction: Api.Direction = { azimuth: 0, elevation: 0 };
const ambiguities: Api.Ambiguity[] = ["height", "range", "position"];
export const own: Api.Fix = { status: "ambiguous", source: 1, time: 1, ambiguity: ambiguities[0], direction };
export const named: readonly (Api.Ambiguity | undefined)[] = [...AMBIGUITIES, own.ambiguity];

export function read(fix: Api.Answer): (number | undefined)[] {
  if (fix.status === "ok" || fix.status === "ambiguous" || fix.status === "inconsistent") {
    const sure: number[] = [...fix.position, fix.covariance[0][0], fix.cost, fix.ellipse.bearing];
    return [...sure, fix.direction?.azimuth, fix.direction?.elevation];
  }
  return [];
}

const include: Api.BatchExtra[] = ["ambiguity", "direction"];
const out: Api.BatchOutput = solver.solveBatch({ include });
export const arrays: [Uint8Array | undefined, Float64Array | undefined] = [out.ambiguity, out.direction];
export const later: Promise<Api.BatchOutput> = createPool().solveBatch({ include }, out);
