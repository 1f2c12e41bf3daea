// With --crs, events are solved on the Earth and their fixes put back on the projection's grid.
import type { Solution } from "../core/types.js";
import type { ReportedFix } from "../read/entry.js";
import type { Result } from "../write/writer.js";
import type { Projection } from "../read/projection.js";

/** Sensors with no heights are in 2-D, where the source lies level with them and no height flag applies. */
export function supplyGround(record: Record<string, unknown>): void {
  if (record.frame !== "wgs84") return;
  record.height = { value: 0 };
  if (record.bounds) record.bounds = { ...record.bounds, minHeight: undefined, maxHeight: undefined };
}

/** The fix is in the wgs84 frame. Its velocity, covariance and ellipse stay in metres towards true east and north. */
export function onGrid(fix: ReportedFix, projection: Projection): Result {
  const solutions = fix.position ? [fix as Solution, ...(fix.alternatives ?? [])] : [];
  const places = solutions.map(({ position }) => position);
  const isLevel = (_: unknown, index: number): boolean => index % 3 < 2;
  for (const solution of solutions) {
    solution.position = projection.toGrid(solution.position);
    if (!projection.flat) continue;
    solution.velocity &&= solution.velocity.filter(isLevel);
    solution.covariance = solution.covariance.filter(isLevel).map((row) => row.filter(isLevel));
  }
  return { fix, frame: "local", places: projection.flat ? places.map((place) => place.slice(0, 2)) : places };
}
