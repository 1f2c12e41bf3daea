// The ways in which a fix can mislead, judged against the truth.
import { crlb, type Fix, type Solution } from "clear-tdoa";
import { axesAt, placeOf } from "../support/earth.js";
import { distance, dot, minus, type Trial } from "../support/model.js";
import { costAt } from "./reference.js";

/** docs/accuracy.md says what each means. */
export const FAULTS = ["position", "velocity", "ellipse", "lost", "beaten", "alarm", "padded"] as const;
export type Fault = (typeof FAULTS)[number];

/** The root of the trace of a covariance's block of `n` from `at`. */
export const spread = (covariance: number[][], n: number, at = 0): number =>
  Math.sqrt(covariance.slice(at, at + n).reduce((sum, row, j) => sum + row[at + j], 0));

/** The 95% ellipse is this many deviations wide. */
const ELLIPSE = 2.448;

function deviationsFromEllipse(trial: Trial, { position, ellipse }: Fix): number {
  const error = minus(trial.position, position!);
  const [east, north] = trial.frame ? axesAt(placeOf(position!)).map((axis) => dot(axis, error)) : error;
  const turn = Math.atan2(east, north) - (ellipse!.bearing * Math.PI) / 180;
  const shares = Math.hypot(Math.cos(turn) / ellipse!.semiMajor, Math.sin(turn) / ellipse!.semiMinor);
  return ELLIPSE * Math.hypot(east, north) * shares;
}

export function faultsOf(trial: Trial, fix: Fix): Fault[] {
  const n = trial.position.length;
  const bound = spread(crlb(trial), n);
  const range = Math.min(...trial.sensors.map((sensor) => distance(sensor, trial.position)));
  const solutions = fix.position ? [fix as Solution, ...(fix.alternatives ?? [])] : [];
  const errors = solutions.map(({ position }) => distance(position, trial.position));
  const ok = fix.status === "ok";
  const found: Record<Fault, boolean> = {
    position: ok && errors[0] > 6 * spread(fix.covariance!, n),
    velocity: ok && !!fix.velocity && distance(fix.velocity, trial.velocity!) > 6 * spread(fix.covariance!, n, n),
    ellipse: ok && deviationsFromEllipse(trial, fix) > 6,
    lost: bound < 0.02 * range && !(Math.min(...errors) <= 8 * bound),
    beaten: fix.cost! > costAt(trial, [...trial.position, ...(trial.velocity ?? [])]) + 1,
    alarm: fix.status === "inconsistent",
    padded: ok && spread(fix.covariance!, n) > 20 * Math.max(bound, errors[0]),
  };
  return FAULTS.filter((fault) => found[fault]);
}
