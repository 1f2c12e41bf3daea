// Compiled by test/released/library.test.ts: a status tells the compiler what else a fix has.
import { createSolver, type Observation, solve } from "clear-tdoa";

export function read(observation: Observation): number[] {
  const fix = solve(observation);
  if (fix.status === "ok") return [...fix.position, fix.covariance[0][0], fix.ellipse.semiMajor, fix.cost];
  // @ts-expect-error -- any other fix may have no position
  const unknown: number[] = fix.position;
  return createSolver()
    .solveAll([observation])
    .flatMap((other) => (other.status === "ambiguous" ? other.position : unknown));
}
