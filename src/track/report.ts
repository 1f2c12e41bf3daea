// Turns a track's hypotheses into a fix. They are laid out as the kernel lays out a solved row, and read as one.
import { Cause, Field, MAX_ALTERNATIVES, RIVAL_COST, Status } from "../../assembly/abi.js";
import type { Job } from "../../bindings/job.js";
import type { Fixes } from "../core/blocks/fixes.js";
import { frameIn } from "../core/blocks/observations.js";
import { TrackCause } from "../core/status.js";
import { deviationsTo, entry, type Estimate, lengthOf, predicted, spreadOf } from "./estimate.js";
import type { Jobs } from "./jobs.js";
import type { Row } from "./row.js";

/** Room for the estimate that is reported, in 2-D and in 3-D. */
const reported = [2, 3].map((n) => new Float64Array(lengthOf(n)));

export interface Candidate {
  estimate: Estimate;
  /** Its acceleration. */
  expected: number;
  deficit: number;
  cost: number;
  excluded: Iterable<number> | undefined;
}

/** What a track knows beside its hypotheses. */
export interface Standing {
  troubled: boolean;
  /** What is added to each covariance, after it is multiplied by `widening`. */
  floor: Estimate | undefined;
  widening: number;
}

export const reportWaiting = ({ index }: Row, fixes: Fixes): void =>
  fixes.leaveUnsolved(index, Status.Unobservable, TrackCause.Waiting);

/** The candidates `seconds` later, with no row to check them. */
export function carried(candidates: readonly Candidate[], seconds: number): Candidate[] {
  return candidates.map(({ estimate, expected, deficit, cost }) => {
    return { estimate: predicted(estimate, seconds, expected), expected, deficit, cost, excluded: undefined };
  });
}

function widened(estimate: Estimate, n: number, { floor, widening }: Standing, out = estimate.slice()): Estimate {
  for (let k = 0; k < out.length; k++)
    out[k] = k < 2 * n ? estimate[k] : widening * estimate[k] + (floor ? floor[k] : 0);
  return out;
}

/** The squared number of the best's deviations at which a rival should lie, as in the kernel. */
const allowance = ({ deficit }: Candidate): number => 1.5 * deficit + 3;

/** Whether a rival lies in the best's own region: within twice the deviations that its deficit allows. */
function isInside(estimate: Estimate, rival: Candidate, n: number): boolean {
  return deviationsTo(estimate, rival.estimate, n) < 4 * allowance(rival);
}

/** Widens the best's covariance towards a rival. */
function cover(best: Estimate, rival: Candidate, n: number): void {
  const { estimate } = rival;
  const allowed = allowance(rival);
  const deviations = deviationsTo(best, estimate, n);
  const share = Math.max(1 / allowed - 1 / deviations, 0);
  // A rival that is less sure than the best brings a part of its own covariance too.
  const ofOwn = (2 * Math.max(1 - spreadOf(best) / spreadOf(estimate), 0)) / allowed;
  for (let k = 2 * n; k < best.length; k++) best[k] += ofOwn * estimate[k];
  for (let i = 0; i < 2 * n; i++)
    for (let j = 0; j < 2 * n; j++) best[entry(n, i, j)] += share * ((estimate[i] - best[i]) * (estimate[j] - best[j]));
}

function writeAlternative(job: Job, k: number, estimate: Estimate, cost: number): void {
  const { f64 } = job.kernel;
  const at = job.alternative(0, k);
  for (let j = 0; j < estimate.length; j++) f64[at + j + (j < job.states ? 0 : 1)] = estimate[j];
  f64[at + job.states] = cost;
}

/** Writes a row's fix. The candidates are in order, the best first. */
export function report(jobs: Jobs, row: Row, candidates: readonly Candidate[], standing: Standing, fixes: Fixes): void {
  const job = jobs.claim(row);
  const { f64, u8 } = job.kernel;
  const n = row.dimension;
  const { estimate, cost, excluded } = candidates[0];
  const plain = candidates.length === 1 && !standing.floor && standing.widening === 1;
  const best = plain ? estimate : widened(estimate, n, standing, reported[n - 2]);
  // With N+1 sensors the floor is the rest of a bent region. With more, a rival that it covers is a mirror image.
  const region = row.spare === 0 && candidates.length > 1 ? best.slice() : estimate;
  let others = 0;
  for (let k = 1; k < candidates.length && others < MAX_ALTERNATIVES; k++) {
    const rival = candidates[k];
    if (rival.deficit >= RIVAL_COST) continue;
    if (isInside(region, rival, n)) cover(best, rival, n);
    else writeAlternative(job, others++, widened(rival.estimate, n, standing), cost + rival.deficit);
  }
  for (let j = 0; j < n; j++) {
    f64[job.doubles(Field.Position) + j] = best[j];
    f64[job.doubles(Field.Velocity) + j] = best[n + j];
  }
  for (let k = 2 * n, at = job.doubles(Field.Covariance); k < best.length; k++) f64[at++] = best[k];
  f64[job.doubles(Field.Cost)] = cost;
  u8[job.bytes(Field.AlternativeCount)] = others;
  u8[job.bytes(Field.Cause)] = standing.troubled
    ? TrackCause.Disagreement
    : others
      ? TrackCause.SeveralPaths
      : Cause.None;
  u8[job.bytes(Field.Status)] = standing.troubled ? Status.Inconsistent : others ? Status.Ambiguous : Status.Ok;
  // The kind of an ambiguity is told from the sensors' places.
  if (others) jobs.open(row);
  fixes.read(row.index, job, 0, frameIn(row.traits));
  if (excluded)
    fixes.excluded.set(
      row.index,
      [...excluded].sort((a, b) => a - b),
    );
}
