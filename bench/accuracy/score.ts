// Scores fixes against the reference fit.
import type { Fix, Solution } from "clear-tdoa";
import { distance, type Trial } from "../support/model.js";
import { spread } from "./faults.js";
import { costAt, fitFromTruth, type Reference } from "./reference.js";

export interface Judgement {
  /** The reference's spread is smaller than the array, yet no reported solution comes within 1 of its cost. */
  missed: boolean;
  /** Status `ok`, and a position error over six times the reported spread. */
  silent: boolean;
  ok: boolean;
}

export function judge(trial: Trial, fix: Fix, reference: Reference = fitFromTruth(trial)): Judgement {
  const n = trial.position.length;
  const size = Math.max(...trial.sensors.map((sensor) => distance(sensor, trial.sensors[0])));
  const solutions = fix.position ? [fix as Solution, ...(fix.alternatives ?? [])] : [];
  const reached = solutions.some((s) => costAt(trial, [...s.position, ...(s.velocity ?? [])]) <= reference.cost + 1);
  const ok = fix.status === "ok";
  return {
    missed: spread(reference.covariance, n) < size && !reached,
    silent: ok && !(distance(fix.position!, trial.position) <= 6 * spread(fix.covariance!, n)),
    ok,
  };
}

/** The percentage of judgements for which each holds. */
export function percentages(judgements: Judgement[]): Record<keyof Judgement, number> {
  const share = (key: keyof Judgement): number => (100 * judgements.filter((j) => j[key]).length) / judgements.length;
  return { missed: share("missed"), silent: share("silent"), ok: share("ok") };
}
