// Turns a track's hypotheses into a fix. They are laid out as the kernel lays out a solved row, and read as one.
import { Cause, Field, MAX_ALTERNATIVES, Status } from "../../assembly/abi.js";
import type { Job } from "../../bindings/job.js";
import { readFix } from "../core/fix.js";
import { unsolved } from "../core/status.js";
import type { Fix } from "../core/types.js";
import { deviationsTo, entry, type Estimate, predicted, spreadOf } from "./estimate.js";
import { RIVAL_GAP } from "./hypothesis.js";
import type { Jobs } from "./jobs.js";
import type { Sighting } from "./sighting.js";

const AMBIGUOUS =
  "Several paths fit the measurements so far. The source's motion may yet tell them apart; a known height, bounds, or another sensor away from the others would.";
const INCONSISTENT =
  "The measurements do not agree with the track: they are echoes, or the source has jumped or turned sharply. If most fixes say so, check the clocks and the sigmas.";
const WAITING =
  "These sensors do not fix a position by themselves, and the source's track cannot add to them yet. It starts once enough different sensors have been heard within a short time.";

export interface Candidate {
  estimate: Estimate;
  /** Its acceleration. */
  expected: number;
  deficit: number;
  cost: number;
  excluded: readonly number[] | undefined;
}

/** What a track knows beside its hypotheses. */
export interface Standing {
  troubled: boolean;
  /** What is added to each covariance, after it is multiplied by `widening`. */
  floor: Estimate | undefined;
  widening: number;
}

export const waiting = (id: unknown): Fix => unsolved("unobservable", WAITING, id);

/** The candidates `seconds` later, with no sighting to check them. */
export function carried(candidates: readonly Candidate[], seconds: number): Candidate[] {
  return candidates.map(({ estimate, expected, deficit, cost }) => {
    return { estimate: predicted(estimate, seconds, expected), expected, deficit, cost, excluded: undefined };
  });
}

function widened(estimate: Estimate, side: number, { floor, widening }: Standing): Estimate {
  const out = estimate.slice();
  for (let k = side; k < out.length; k++) out[k] = widening * out[k] + (floor ? floor[k] : 0);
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

/** The candidates are in order, the best first. */
export function report(jobs: Jobs, sighting: Sighting, candidates: readonly Candidate[], standing: Standing): Fix {
  const job = jobs.open(sighting);
  const { f64, u8 } = job.kernel;
  const { dimension: n, frame } = sighting.site;
  const { estimate, cost, excluded } = candidates[0];
  const plain = candidates.length === 1 && !standing.floor && standing.widening === 1;
  const best = plain ? estimate : widened(estimate, 2 * n, standing);
  // With N+1 sensors the floor is the rest of a bent region. With more, a rival that it covers is a mirror image.
  const region = sighting.spare === 0 && !plain ? best.slice() : estimate;
  let others = 0;
  for (let k = 1; k < candidates.length && others < MAX_ALTERNATIVES; k++) {
    const rival = candidates[k];
    if (rival.deficit >= RIVAL_GAP) continue;
    if (isInside(region, rival, n)) cover(best, rival, n);
    else writeAlternative(job, others++, widened(rival.estimate, 2 * n, standing), cost + rival.deficit);
  }
  for (let j = 0; j < n; j++) {
    f64[job.doubles(Field.Position) + j] = best[j];
    f64[job.doubles(Field.Velocity) + j] = best[n + j];
  }
  for (let k = 2 * n, at = job.doubles(Field.Covariance); k < best.length; k++) f64[at++] = best[k];
  f64[job.doubles(Field.Cost)] = cost;
  u8[job.bytes(Field.AlternativeCount)] = others;
  u8[job.bytes(Field.Cause)] = Cause.None;
  u8[job.bytes(Field.Status)] = standing.troubled ? Status.Inconsistent : others ? Status.Ambiguous : Status.Ok;
  const fix = readFix(job, 0, frame, sighting.labels.id);
  if (excluded) fix.excluded = [...excluded].sort((a, b) => a - b);
  if (fix.position && fix.status !== "ok") fix.message = standing.troubled ? INCONSISTENT : AMBIGUOUS;
  return fix;
}
